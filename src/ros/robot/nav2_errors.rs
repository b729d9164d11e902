//! Nav2's error codes. Jazzy sends no text with them, and Humble has none.

use serde::Serialize;

pub const TF_ERROR: u16 = 102;
pub const INVALID_PATH: u16 = 103;
pub const PATIENCE_EXCEEDED: u16 = 104;
pub const FAILED_TO_MAKE_PROGRESS: u16 = 105;
pub const FAILED_TO_DETECT_DOCK: u16 = 904;

/// Each row has a code and its name. A fault of the set-up also has what the user should check.
#[rustfmt::skip]
const CODES: &[(u16, &str, Option<&str>)] = &[
    (100, "UNKNOWN", Some("goal_checker_id, progress_checker_id and the controller server's log")),
    (101, "INVALID_CONTROLLER", Some("controller_id")),
    (TF_ERROR, "TF_ERROR", Some("the transforms from the route's frame to the costmap's")),
    (INVALID_PATH, "INVALID_PATH", None),
    (PATIENCE_EXCEEDED, "PATIENCE_EXCEEDED", None),
    (FAILED_TO_MAKE_PROGRESS, "FAILED_TO_MAKE_PROGRESS", None),
    (106, "NO_VALID_CONTROL", None),
    (107, "CONTROLLER_TIMED_OUT", Some("the local costmap's sensors")),
    (700, "UNKNOWN", None),
    (701, "TIMEOUT", None),
    (702, "TF_ERROR", None),
    (703, "COLLISION_AHEAD", None),
    (710, "UNKNOWN", None),
    (711, "TIMEOUT", None),
    (712, "TF_ERROR", None),
    (713, "INVALID_INPUT", None),
    (714, "COLLISION_AHEAD", None),
    (901, "DOCK_NOT_IN_DB", None),
    (902, "DOCK_NOT_VALID", Some("dock_type")),
    (903, "FAILED_TO_STAGE", None),
    (FAILED_TO_DETECT_DOCK, "FAILED_TO_DETECT_DOCK", None),
    (905, "FAILED_TO_CONTROL", None),
    (906, "FAILED_TO_CHARGE", None),
    (999, "UNKNOWN", None),
];

/// What an action's result says about its error.
pub struct Nav2Error {
    pub text: String,
    /// Whether any other path would fail just the same.
    pub is_setup_fault: bool,
}

impl Nav2Error {
    pub fn of(result: &impl Serialize) -> Self {
        let result = serde_json::to_value(result).unwrap_or_default();
        let code = result["error_code"].as_u64().filter(|&code| code != 0);
        let known = CODES.iter().find(|it| Some(it.0.into()) == code);
        let mut text = match (known, code) {
            (Some((code, name, _)), _) => format!("{name} (error {code})"),
            (None, Some(code)) => format!("error {code}"),
            (None, None) => "no cause given".to_owned(),
        };
        if let Some(said) = result["error_msg"].as_str().filter(|it| !it.is_empty()) {
            text += &format!(": {said}");
        }
        let advice = known.and_then(|it| it.2);
        if let Some(advice) = advice {
            text += &format!("; check {advice}");
        }
        Self {
            text,
            is_setup_fault: advice.is_some(),
        }
    }
}
