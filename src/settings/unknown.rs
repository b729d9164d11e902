//! What to say of a name that is no parameter.

use super::driver::DriverParameters;
use super::planner::PlannerParameters;
use super::simulator::SimParameters;
use super::table::Table;

/// Parameters of the driver that saved fleet files may hold. They have no effect.
pub const RETIRED: [&str; 2] = ["require_grant", "planner_id"];
/// The least Jaro-Winkler similarity of a name to the one that it was probably meant to be.
const SIMILAR: f64 = 0.85;

pub fn names<T: Table>() -> Vec<&'static str> {
    T::default().table().iter().map(|it| it.name).collect()
}

/// The parameters of all three nodes, which may share a file.
pub fn all_names() -> Vec<&'static str> {
    [
        names::<PlannerParameters>(),
        names::<DriverParameters>(),
        names::<SimParameters>(),
    ]
    .concat()
}

/// The one of `known` that `name` most probably stands for.
pub fn likely_word<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = name.to_lowercase().replace(['-', ' '], "_");
    let similarity = |word: &str| strsim::jaro_winkler(&name, word);
    let is_near = |word: &&str| {
        similarity(word) >= SIMILAR
            || strsim::damerau_levenshtein(&name, word) == 1
            || word.split('_').any(|part| part == name)
    };
    let near = known.iter().copied().filter(is_near);
    near.max_by(|a, b| similarity(a).total_cmp(&similarity(b)))
}

/// Says that `name` is none of `known`, and which it may stand for.
pub fn no_parameter(name: &str, known: &[&str]) -> String {
    match likely_word(name, known) {
        _ if RETIRED.contains(&name) => format!("{name} has no effect; remove it"),
        Some(word) => format!("{name} is no parameter; did you mean {word}?"),
        None => format!("{name} is no parameter of this node"),
    }
}
