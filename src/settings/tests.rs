//! The files that are made from the tables, and those that must agree with them.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use super::common::CommonSettings;
use super::*;
use crate::site::{DEFAULT_ROBOT_RADIUS, RobotDefaults};

fn in_repository(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// With `UPDATE_SETTINGS` set, the file is written first.
fn assert_is_current(name: &str, text: &str) {
    if std::env::var_os("UPDATE_SETTINGS").is_some() {
        fs::write(in_repository(name), text).unwrap();
    }
    let is_current = fs::read_to_string(in_repository(name)).unwrap() == text;
    assert!(
        is_current,
        "{name} is out of date; run `UPDATE_SETTINGS=1 cargo test --lib settings`"
    );
}

fn with_robots(robots: &[&str]) -> Given {
    let robots = Value::list(robots, |name| Value::Text(name.to_string()));
    [("robots".into(), robots)].into()
}

/// The help, with the choices or with limits beyond the sign.
fn meaning(setting: &Setting<'_>) -> String {
    let mut text = setting.help.to_owned();
    if setting.zero_is_none {
        text += " The parameter 0 is none.";
    }
    if let Kind::Choice(names) = setting.field.kind() {
        text = format!("`{}`. {text}", names.join("`, `"));
    }
    let (least, most) = (*setting.limits.start(), *setting.limits.end());
    match (least > f64::MIN_POSITIVE, most < u32::MAX.into()) {
        (true, true) => format!("{text} From {least} to {most}."),
        (true, false) => format!("{text} At least {least}."),
        (false, true) => format!("{text} At most {most}."),
        (false, false) => text,
    }
}

fn markdown_row(setting: &Setting<'_>, flag: &str) -> String {
    let star = if setting.is_fixed { "*" } else { "" };
    let (mut default, unit) = (setting.default().unwrap_or_default(), setting.unit);
    default.extend(setting.flag_default.map(|it| format!("; as a flag, {it}")));
    let row = format!(
        "| `{}`{star} |{flag} {default} | {unit} | {} |\n",
        setting.name,
        meaning(setting)
    );
    row.replace("|  ", "| ").replace("|  ", "| ")
}

fn markdown_table<'a>(table: impl IntoIterator<Item = Setting<'a>>) -> String {
    let rows: String = table.into_iter().map(|it| markdown_row(&it, "")).collect();
    format!("| parameter | default | unit | meaning |\n| --- | --- | --- | --- |\n{rows}")
}

/// The names that a node shares with `shared`, and a table of the rest.
fn markdown_of_node<T: Table>(shared: &[Setting<'_>]) -> (String, String) {
    let mut defaults = T::default();
    let is_shared = |it: &Setting<'_>| shared.iter().any(|other| other.help == it.help);
    let (taken, own): (Vec<_>, Vec<_>) = defaults.table().into_iter().partition(is_shared);
    let names: Vec<_> = taken.iter().map(|it| format!("`{}`", it.name)).collect();
    (names.join(", "), markdown_table(own))
}

#[test]
fn the_manual_lists_every_setting() {
    let (mut planning, mut common) = (PlanningSettings::for_fleet(), CommonSettings::default());
    planning.fill_defaults(DEFAULT_ROBOT_RADIUS);
    let flag = |it: &Setting<'_>| format!(" `--{}` |", it.flag.replace('_', "-"));
    let options: String = planning
        .table()
        .iter()
        .map(|it| markdown_row(it, &flag(it)))
        .collect();
    let several = markdown_table(common.table());
    let mut shared = Vec::from_iter(planning.table().into_iter().chain(common.table()));
    let (_, planner) = markdown_of_node::<PlannerParameters>(&shared);
    let (of_driver, driver) = markdown_of_node::<DriverParameters>(&shared);
    let mut charging = ChargingSettings::default();
    shared.extend(charging.table());
    let (of_sim, sim) = markdown_of_node::<SimParameters>(&shared);
    let text = format!(
        "# Settings

<!-- Made from src/settings by `UPDATE_SETTINGS=1 cargo test --lib settings`. -->

No number may be negative, except in a list of coordinates. A bad parameter ends a node with status 2 at
its start, and `ros2 param set` refuses it with the cause. A file is read when its parameter is set.
Those marked * can be set only at the start.

## Planning options

Each is a flag, a parameter of the planner and an option of `PlanRoutes`. `world` has the parameters' defaults.

| parameter | flag | default | unit | meaning |
| --- | --- | --- | --- | --- |
{options}
## Several nodes

{several}
## `watchman_planner`

It also takes the planning options, and the four parameters above that are not about velocities.

{planner}
A planner started without a launch file keeps `state.json` and `log/` in a folder under
`$ROS_HOME/watchman_routes/`, one for each ROS domain, node name and `map_file`, and logs the paths.
Under `use_sim_time` it keeps neither unless told where.

## `watchman_driver`

It also takes {of_driver}.
All can be set only at the start.

{driver}
## `watchman_sim`

It also takes {of_sim}.
Only `obstacles` can be set while it runs.

{sim}"
    );
    assert_is_current("docs/settings.md", &text);
}

#[test]
fn the_shipped_planner_file_lists_every_parameter_with_its_default() {
    let mut text = String::from(
        "# Every parameter of watchman_planner, at its default. It is made from src/settings.\n\
         /**:\n  ros__parameters:",
    );
    let given = with_robots(&["robot1", "robot2", "robot3"]);
    for setting in PlannerParameters::read(&given).unwrap().table() {
        let (name, value) = (setting.name, setting.parameter());
        write!(text, "\n    # {}\n    ", setting.description()).unwrap();
        match setting.default_text.filter(|_| value.is_empty()) {
            Some(default) => writeln!(text, "# {name}: {default}"),
            // Older releases of ROS take no empty list.
            None if value == Value::List(vec![]) => writeln!(text, "# {name}: []"),
            None => writeln!(text, "{name}: {value}"),
        }
        .unwrap();
    }
    assert_is_current("config/planner.yaml", &text);
}

#[test]
fn the_shipped_fleet_file_plans_as_a_bare_planner_does() {
    let shipped = FleetFile::read(&in_repository("config/fleet.yaml")).unwrap();
    let bare = PlannerParameters::read(&with_robots(&["robot1"])).unwrap();
    assert_eq!(
        shipped.planner.planning.parameters(),
        bare.planning.parameters()
    );
    assert_eq!(shipped.planner.fleet, bare.fleet);
    let driver = DriverParameters::read(&shipped.nodes[1].given).unwrap();
    assert_eq!(driver.scan_topic, DriverParameters::default().scan_topic);
}

#[test]
fn defaults_in_words_agree_with_the_values() {
    let mut planner = PlannerParameters::read(&with_robots(&["robot1"])).unwrap();
    for setting in planner
        .planning
        .table()
        .iter()
        .filter(|it| it.default_text.is_some())
    {
        let (first, _) = setting.default_text.unwrap().split_once(';').unwrap();
        assert_eq!(
            first.parse().ok(),
            setting.parameter().number(),
            "{}",
            setting.name
        );
    }
    let paper = RobotDefaults::for_radius(0.0);
    assert_eq!(
        (paper.wall_gap, paper.driving_margin, paper.sensor_range),
        (0.0, 0.0, f64::INFINITY)
    );
}

#[test]
fn the_default_margin_gives_way_to_a_small_slack_and_a_given_one_does_not() {
    let margin = |values: &[(&str, f64)]| {
        let given = values
            .iter()
            .map(|&(name, it)| (name.into(), Value::Double(it)));
        DriverParameters::read(&given.collect())
            .unwrap()
            .planning
            .site
            .driving_margin
    };
    assert_eq!(margin(&[("slack", 0.1)]), Some(0.04));
    assert_eq!(margin(&[("slack", 0.03)]), Some(0.005));
    assert_eq!(
        margin(&[("slack", 0.03), ("driving_margin", 0.04)]),
        Some(0.04)
    );
}

#[test]
fn the_options_in_a_state_file_are_those_that_releases_have_saved() {
    let mut given = with_robots(&["robot1"]);
    for name in [
        "wall_gap",
        "driving_margin",
        "sensor_range",
        "patrol_speed",
        "time_limit",
    ] {
        given.insert(name.into(), Value::Double(0.0));
    }
    let options = PatrolOptions::from(PlannerParameters::read(&given).unwrap().planning).by_name();
    let saved = serde_json::json!({
        "robot_radius": 0.22, "driving_margin": 0.0, "wall_gap": 0.0, "sensor_range": null,
        "objective": "min-max", "method": "best", "time_limit": null, "seed": 0, "hidden": 0.3,
        "promise": "opposite", "patrol_speed": null,
    });
    for (name, value) in saved.as_object().unwrap() {
        assert_eq!(options.get(name), Some(value), "{name}");
    }
}
