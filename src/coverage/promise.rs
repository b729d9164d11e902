//! The two promises that a plan can make.

use serde::{Deserialize, Serialize};

/// What a fleet's routes must achieve.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Promise {
    /// Each robot sees the floor, and together they see the target from opposite sides.
    #[default]
    Opposite,
    /// Each robot sees the floor. All drive one route, the shortest that does.
    Seen,
}
