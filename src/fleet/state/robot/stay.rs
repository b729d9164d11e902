//! A robot's stop at a checkpoint.

use super::Robot;
use crate::Checkpoint;
use crate::geometry::polyline::ROUNDING;

/// A stop at the end of a robot's grant.
#[derive(Debug, Clone)]
pub struct Stay {
    /// Those that it has yet to be done with. Several may share a place.
    checkpoints: Vec<Checkpoint>,
    /// The place on its route.
    laps: f64,
    /// When it began to stay at the first of them, and the seconds that it has stayed at others.
    began: Option<f64>,
    earlier: f64,
}

impl Stay {
    pub fn new(checkpoints: Vec<Checkpoint>, laps: f64) -> Self {
        Self {
            checkpoints,
            laps,
            began: None,
            earlier: 0.0,
        }
    }
}

impl Robot {
    /// Whether it is to be granted nothing more until it is done with a checkpoint.
    pub fn has_stay(&self) -> bool {
        self.stay
            .as_ref()
            .is_some_and(|it| !it.checkpoints.is_empty())
    }

    pub fn has_stayed_at(&self, laps: f64) -> bool {
        self.stay
            .as_ref()
            .is_some_and(|it| (it.laps - laps).abs() < ROUNDING)
    }

    /// The seconds that it has stayed at the place where it is, if it has.
    pub fn stayed(&self, now: f64) -> Option<f64> {
        let stay = self
            .stay
            .as_ref()
            .filter(|_| self.has_stayed_at(self.laps()))?;
        Some(stay.earlier + stay.began.map_or(0.0, |began| now - began))
    }

    /// The checkpoint that it has to visit, and when it began to stay there. A stay ends with the
    /// course that leads to it.
    pub fn stay_on_course(&mut self) -> Option<(Checkpoint, Option<f64>)> {
        let has_course = self.course.as_ref().is_some_and(|it| it.revoked.is_none());
        self.stay
            .take_if(|it| !has_course && !it.checkpoints.is_empty());
        let stay = self.stay.as_ref()?;
        Some((stay.checkpoints.first()?.clone(), stay.began))
    }

    pub fn begin_stay(&mut self, now: f64) {
        self.stay.iter_mut().for_each(|it| it.began = Some(now));
    }

    pub fn end_stay_if(&mut self, is_over: bool) {
        if let Some(stay) = self.stay.as_mut().filter(|_| is_over) {
            stay.earlier += stay.checkpoints.remove(0).stay;
            stay.began = None;
        }
    }
}
