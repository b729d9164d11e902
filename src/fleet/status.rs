//! How the patrol is doing, as a level and a sentence.

use super::event::{Level, duration, in_area};
use super::faults::is_routinely_away;
use super::view::{FleetView, RobotView};
use crate::coverage::Promise;
use crate::geometry::Route;
use crate::store::{Fault, FaultKind};

#[derive(Debug, Clone, PartialEq)]
pub struct Status {
    pub level: Level,
    pub summary: String,
}

/// A robot is named if it keeps under the first share of the plan's speed, or under the second while
/// floor is overdue.
const VERY_SLOW: f64 = 0.5;
const NOTICEABLY_SLOW: f64 = 0.9;

/// One part of the summary.
pub(super) type Clause = (Level, String);

impl FleetView<'_> {
    pub fn status(self) -> Status {
        let overdue = [
            self.overdue_floor(),
            self.overdue_checkpoints(),
            self.unchecked_doors(),
        ];
        let overdue = overdue
            .into_iter()
            .flatten()
            .map(|text| (Level::Warn, text));
        let clauses = [self.strength()]
            .into_iter()
            .chain(self.faults())
            .chain(overdue)
            .chain(self.places_kept_free());
        let (levels, texts): (Vec<_>, Vec<_>) = clauses.unzip();
        Status {
            level: levels.into_iter().max().unwrap_or(Level::Ok),
            summary: texts.join("; "),
        }
    }

    /// All that is wrong and might keep the floor from being seen.
    pub(super) fn causes(self) -> Vec<Fault> {
        let nobody_patrols = || Fault::new(FaultKind::NobodyPatrols, self.strength().1);
        let faults = self.graded_faults().into_iter().map(|(_, fault)| fault);
        let first = (self.patrolling() == 0).then(nobody_patrols);
        first.into_iter().chain(faults).collect()
    }

    fn patrolling(self) -> usize {
        self.robots().filter_map(RobotView::route).count()
    }

    /// How many robots patrol.
    fn strength(self) -> Clause {
        let (all, patrolling) = (self.members().count(), self.patrolling());
        let away = self
            .members()
            .filter(|it| is_routinely_away(it.state))
            .count();
        let is_whole = self.fleet.routes.is_whole();
        let is_routine = patrolling + away == all
            && patrolling >= self.fleet.tasks.settings.min_on_duty
            && is_whole;
        let is_in_doubt = self.is_paused()
            || self.unmeasured().is_some()
            || !self.coverage().overdue().is_empty()
            || self.blockages().next().is_some();
        let is_one_side_enough =
            (self.plan()).is_some_and(|it| it.staged.plan.coverage.promise == Promise::Seen);
        let claim = match (is_in_doubt, is_one_side_enough) {
            (true, _) => "have routes",
            (false, true) => "see the site",
            (false, false) => "guard the site",
        };
        let text = match patrolling {
            0 if !self.members().any(|it| it.state.is_available()) => {
                return (Level::Error, "no robot is available".into());
            }
            0 if self.is_planning() => "planning the first routes".into(),
            0 => "waiting for a map or polygon".into(),
            1 if is_in_doubt => "a lone robot has a route".into(),
            1 if (all == 1 || is_routine) && is_one_side_enough => {
                return (Level::Ok, "a lone robot sees the site".into());
            }
            1 => "a lone robot sees the site, but from one side only".into(),
            _ if patrolling == all => return (Level::Ok, format!("all {all} robots {claim}")),
            _ if is_routine => return (Level::Ok, format!("{patrolling} of {all} robots {claim}")),
            _ if is_whole => format!("{patrolling} of {all} robots {claim}"),
            _ => format!("{patrolling} of {all} robots keep their old routes"),
        };
        (Level::Warn, text)
    }

    /// Why the record does not show what the patrol sees, if it does not.
    pub(super) fn unmeasured(self) -> Option<String> {
        let state = &self.fleet.state;
        let timeouts = state.timeouts();
        let longest = timeouts.no_position.max(timeouts.failure.unwrap_or(0.0));
        let patrolling = self.robots().filter(|it| it.route().is_some());
        let is_unlocated =
            |it: &RobotView| it.motion.position_within(longest, state.now()).is_none();
        let unlocated = Vec::from_iter(patrolling.filter(is_unlocated));
        let frame = self.frame();
        match self.patrolling() {
            0 => None,
            all if unlocated.len() == all => Some(format!(
                "the patrol is not measured, as no robot tells its position in the frame {frame}"
            )),
            _ if !unlocated.is_empty() => Some(format!(
                "no position is heard from {}, whose patrol is not measured",
                names(&unlocated)
            )),
            _ if self.coverage().overdue_after() == 0.0 => {
                Some("the patrol is not measured until its time is planned".into())
            }
            _ => None,
        }
    }

    /// The robots that are too slow for the plan, with the speed that they keep.
    pub(super) fn slow_robots(self) -> Option<String> {
        let plan = &self.plan()?.staged.plan;
        let (pacing, lengths) = (plan.pacing.as_ref()?, plan.routes.iter().map(Route::length));
        // Both this and a robot's measured speed include the turns.
        let planned = lengths.fold(0.0, f64::max) / pacing.lap_time;
        let share = match self.coverage().overdue() {
            [] => VERY_SLOW,
            _ => NOTICEABLY_SLOW,
        };
        let patrolling = self.robots().filter(|it| it.route().is_some());
        let measured = patrolling.filter_map(|it| Some((it, it.motion.driving_speed()?)));
        let slow = measured.filter(|&(_, speed)| speed < share * planned);
        let (robots, speeds): (Vec<_>, Vec<_>) = slow.unzip();
        let slowest = speeds.into_iter().reduce(f64::min)?;
        let (names, keep) = (
            names(&robots),
            if robots.len() > 1 { "keep" } else { "keeps" },
        );
        Some(format!(
            "{names} {keep} only {slowest:.2} m/s, and patrol_speed is {}",
            pacing.speed
        ))
    }

    fn overdue_floor(self) -> Option<String> {
        let (largest, rest) = self.coverage().overdue().split_first()?;
        let more = match rest.len() {
            0 => String::new(),
            1 => ", and 1 smaller patch is overdue".into(),
            count => format!(", and {count} smaller patches are overdue"),
        };
        let text = format!("{largest} unseen for {}", duration(largest.age));
        Some(in_area(text, self.area_at(largest.at)) + &more)
    }

    fn overdue_checkpoints(self) -> Option<String> {
        self.coverage().record()?;
        let overdue = self.checkpoints().filter(|it| it.is_overdue);
        let names = Vec::from_iter(overdue.map(|it| it.checkpoint.name.as_str()));
        (!names.is_empty()).then(|| format!("checkpoints overdue: {}", names.join(", ")))
    }

    fn unchecked_doors(self) -> Option<String> {
        let is_under_way =
            self.patrolling() > 1 && !self.is_paused() && self.fleet.state.has_right_of_way();
        let text = "shut doors may go unnoticed until two robots finish a lap";
        (is_under_way && self.coverage().may_have_missed_doors()).then(|| text.into())
    }
}

fn names(robots: &[RobotView]) -> String {
    Vec::from_iter(robots.iter().map(|it| it.state.name.as_str())).join(", ")
}
