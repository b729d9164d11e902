//! What a robot is to drive.

use crate::geometry::{Route, Timetable};

#[derive(Debug, Clone)]
pub struct Assignment<'a> {
    pub route: &'a Route,
    /// Without one, it drives as fast as it can.
    pub timetable: Option<&'a Timetable>,
}

impl<'a> Assignment<'a> {
    pub fn unpaced(route: &'a Route) -> Self {
        Self {
            route,
            timetable: None,
        }
    }
}
