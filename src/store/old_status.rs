//! The faults of a status line that has only sentences, as the first releases wrote it.

use super::{Conditions, Fault, FaultKind};

/// Those releases gave each blockage this radius, in metres, and named only the first.
const BLOCKAGE_RADIUS: f64 = 0.45;
/// Each of their sentences is of the first kind whose words it holds. Any other is a warning.
const KINDS: [(&str, FaultKind); 18] = [
    ("refused ", FaultKind::Warning),
    ("the patrol is paused", FaultKind::Halt),
    (" has failed", FaultKind::Robot),
    (" has no pose", FaultKind::Robot),
    (" stands, as its pose", FaultKind::Robot),
    (" is returning", FaultKind::Robot),
    (" is off duty", FaultKind::Robot),
    (" is stuck", FaultKind::Stuck),
    ("something blocks the way", FaultKind::Blockage),
    ("no robot is available", FaultKind::NobodyPatrols),
    ("planning the first routes", FaultKind::NobodyPatrols),
    ("waiting for a map", FaultKind::NobodyPatrols),
    (" cut off", FaultKind::CutOff),
    (" is shut in", FaultKind::HeldUp),
    ("cannot avoid the stopped robots", FaultKind::HeldUp),
    (" has no way onto", FaultKind::HeldUp),
    ("no room to pass", FaultKind::HeldUp),
    (" for right of way", FaultKind::HeldUp),
];

/// `place_of` tells where a robot was last known to be.
pub fn faults(conditions: &Conditions, place_of: impl Fn(&str) -> Option<[f64; 2]>) -> Vec<Fault> {
    let mut faults = vec![];
    for text in &conditions.causes {
        let known = KINDS.iter().find(|(words, _)| text.contains(words));
        let mut fault = Fault::new(known.map_or(FaultKind::Warning, |(_, kind)| *kind), text);
        match known {
            Some((words, FaultKind::Robot | FaultKind::Stuck)) => {
                fault.robot = text.split(words).next().map(String::from);
                fault.at = fault.robot.as_deref().and_then(&place_of);
            }
            Some((words, FaultKind::Blockage)) => {
                let before = faults.len();
                let blockages = conditions.opaque.iter();
                for &[x, y, _] in blockages.filter(|[.., radius]| *radius == BLOCKAGE_RADIUS) {
                    faults.push(Fault {
                        at: Some([x, y]),
                        ..Fault::new(fault.kind, format!("{words} at ({x:.1}, {y:.1})"))
                    });
                }
                if faults.len() > before {
                    continue;
                }
            }
            _ => {}
        }
        faults.push(fault);
    }
    faults
}
