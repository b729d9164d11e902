//! What was wrong with a fleet, in a form that lets a report tell one cause from another.

use serde::{Deserialize, Serialize};

use crate::geometry::Point;

/// Blockages within this many metres of each other are guesses at the same door.
const SAME_PLACE: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    /// The whole patrol stands, as in a pause.
    Halt,
    /// A robot cannot be counted on.
    Robot,
    /// A robot gets no further, by its own fault or at a blockage.
    Stuck,
    /// Something that is not on the map has stopped a robot.
    Blockage,
    /// The robots do not keep the plan's time.
    Slow,
    /// No robot has a route. This and the next two mostly follow from another fault.
    NobodyPatrols,
    /// A part of the floor is out of reach.
    CutOff,
    /// A robot cannot get onto its route or past the others.
    HeldUp,
    #[serde(other)]
    Warning,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fault {
    pub kind: FaultKind,
    pub text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub robot: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<[f64; 2]>,
}

impl Fault {
    pub fn new(kind: FaultKind, text: impl Into<String>) -> Self {
        Self {
            kind,
            text: text.into(),
            robot: None,
            at: None,
        }
    }

    /// Whether the two sentences differ in nothing but their numbers, which may change every second.
    pub fn says_the_same(&self, other: &Self) -> bool {
        words(&self.text).eq(words(&other.text))
    }

    pub fn is_near(&self, other: &Self) -> bool {
        let distance = |(a, b)| (Point::from(a) - Point::from(b)).norm();
        (self.at.zip(other.at)).is_some_and(|places| distance(places) < SAME_PLACE)
    }

    pub fn has_same_cause(&self, other: &Self) -> bool {
        match (self.kind, other.kind) {
            (FaultKind::Blockage, FaultKind::Blockage) if self.at.is_some() => self.is_near(other),
            (FaultKind::Slow, FaultKind::Slow) => true,
            _ if self.robot.is_some() => self.robot == other.robot,
            (own, others) => own == others && self.says_the_same(other),
        }
    }
}

/// The words of `text`, without numbers and units of time.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split_whitespace();
    let bare = words.map(|it| it.trim_matches(|c: char| c.is_ascii_punctuation()));
    bare.filter(|it| !it.starts_with(|c: char| c.is_ascii_digit()))
        .filter(|it| !["s", "min", "h"].contains(it))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cause_outlasts_its_numbers_but_not_its_robot() {
        let warning = |text| Fault::new(FaultKind::Warning, text);
        let first = warning("robot1 has 9% left at (-1.5, 2.0), for 2 h 5 min; hurry");
        assert!(first.has_same_cause(&warning(
            "robot1 has 8% left at (0.5, -2.0), for 9 s; hurry"
        )));
        assert!(!first.has_same_cause(&warning(
            "robot2 has 9% left at (-1.5, 2.0), for 9 s; hurry"
        )));
    }
}
