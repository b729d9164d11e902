//! The promised times, after which floor and checkpoints are overdue.
//!
//! They come from the settings and the plan alone. A limit that grew with the real lap, or when a
//! robot failed, would grow just when it should raise the alarm.

use super::routes::StagedPlan;
use super::state::State;
use crate::Plan;
use crate::store::saved::Stage;

/// By default floor is overdue after this many times the plan's longest wait.
const ALLOWANCE: f64 = 1.5;
/// A checkpoint may be on one route only, and robots without timetables may all drive together. Both
/// are therefore given this many laps.
const LAPS: f64 = 2.0;
/// A plan without timetables is taken to be driven at this many metres a second.
pub const UNPACED_SPEED: f64 = 0.4;
/// No default is less than this many seconds.
const LEAST: f64 = 30.0;

/// Each is in seconds, and is 0 until it is known.
#[derive(Debug, Default)]
pub struct Limits {
    default_for_floor: f64,
    default_for_checkpoints: f64,
    is_from_search: bool,
}

impl Limits {
    /// Takes the plan for the fleet's planned strength. A first plan is much longer than the one that
    /// follows it, so it does not replace a searched one.
    pub fn follow(&mut self, staged: &StagedPlan) {
        let is_from_search = staged.stage != Stage::First;
        if is_from_search || !self.is_from_search {
            let laps = LAPS * lap_time(&staged.plan);
            let pacing = staged.plan.pacing.as_ref();
            let floor = pacing.map_or(laps, |it| ALLOWANCE * it.longest_wait);
            *self = Self {
                default_for_floor: floor.max(LEAST).ceil(),
                default_for_checkpoints: laps.max(LEAST).ceil(),
                is_from_search,
            };
        }
    }

    pub fn for_floor(&self, state: &State) -> f64 {
        match state.settings.overdue_after {
            0.0 => self.default_for_floor,
            seconds => seconds,
        }
    }

    pub fn for_checkpoints(&self, state: &State) -> f64 {
        self.for_floor(state).max(self.default_for_checkpoints)
    }
}

fn lap_time(plan: &Plan) -> f64 {
    let unpaced = |(index, route): (usize, &crate::Route)| {
        let visits = plan.visits.iter().filter(|it| it.route == index);
        let stays = visits.map(|it| plan.checkpoints[it.checkpoint].stay);
        route.length() / UNPACED_SPEED + stays.sum::<f64>()
    };
    match &plan.pacing {
        Some(pacing) => pacing.lap_time,
        None => (plan.routes.iter().enumerate().map(unpaced)).fold(0.0, f64::max),
    }
}
