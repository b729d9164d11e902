//! What a robot is to drive.

use crate::Checkpoint;
use crate::geometry::{Route, Timetable};

#[derive(Debug, Clone)]
pub struct Assignment<'a> {
    pub route: &'a Route,
    /// Without one, it drives as fast as it can.
    pub timetable: Option<&'a Timetable>,
    pub stops: Vec<Stop<'a>>,
}

/// A checkpoint on a route.
#[derive(Debug, Clone)]
pub struct Stop<'a> {
    pub laps: f64,
    pub checkpoint: &'a Checkpoint,
    /// The seconds since any robot was there.
    pub age: f64,
}

impl<'a> Assignment<'a> {
    pub fn unpaced(route: &'a Route) -> Self {
        Self {
            route,
            timetable: None,
            stops: vec![],
        }
    }
}
