//! How the patrol is doing, in a level and a sentence: a function of the state and the record.

use super::state::Activity;
use super::{DriverState, Fleet, Health, Level, Robot, duration};
use crate::coverage::Promise;
use crate::geometry::Polygon;

#[derive(Debug, Clone, PartialEq)]
pub struct Status {
    pub level: Level,
    pub summary: String,
}

type Finding = (Level, String);

impl Fleet {
    pub fn status(&self) -> Status {
        let findings = [self.strength()].into_iter().chain(self.faults());
        let (levels, sentences): (Vec<_>, Vec<_>) = findings
            .chain(self.overdue())
            .chain(self.unvisited())
            .chain(self.doubt())
            .unzip();
        Status {
            level: levels.into_iter().max().unwrap_or(Level::Ok),
            summary: sentences.join("; "),
        }
    }

    /// All that is wrong and might keep the floor from being seen.
    pub(super) fn causes(&self) -> Vec<String> {
        let idle = (self.patrolling() == 0).then(|| self.strength());
        let findings = idle.into_iter().chain(self.faults());
        let faults = findings.filter(|(level, _)| *level != Level::Ok);
        faults.map(|(_, sentence)| sentence).collect()
    }

    /// The robot's own health, or stuck if stopped robots shut it in.
    pub fn health(&self, robot: usize) -> Health {
        let handout = self.routes.handout();
        let is_stranded = handout.is_some_and(|it| it.layout.stranded.contains(&robot));
        match self.robots()[robot].is_available() && is_stranded {
            true => Health::Stuck,
            false => self.robots()[robot].health(),
        }
    }

    /// What the robot is doing, in a word.
    pub fn activity(&self, robot: usize) -> &'static str {
        let own = &self.robots()[robot];
        if let Some(errand) = own.errand.as_ref().filter(|_| !own.has_stopped()) {
            return match errand.activity {
                Activity::Going if errand.dock().is_some() => "to_dock",
                Activity::Going => "to_haven",
                Activity::Docking => "docking",
                Activity::Resting if errand.dock().is_some() => "docked",
                Activity::Resting => "parked",
                Activity::Undocking => "undocking",
            };
        }
        match own.driver_state() {
            _ if self.routes.route(robot).is_none() => "idle",
            Some(DriverState::Relocalizing) => "relocalizing",
            Some(_) if self.is_paused() => "paused",
            Some(DriverState::Idle | DriverState::NotReady) => "not_ready",
            Some(DriverState::Yielding) if own.has_stay() => "visiting",
            Some(DriverState::Yielding) if self.traffic.holds(robot) => "pacing",
            Some(DriverState::Yielding) => "yielding",
            Some(DriverState::Blocked) => "blocked",
            _ => "patrolling",
        }
    }

    /// Of the target, in square metres, that robots cannot reach for now.
    pub fn cut_off_area(&self) -> f64 {
        let parts = self.routes.cut_off().iter();
        parts.map(Polygon::area).fold(0.0, |sum, area| sum + area)
    }

    fn patrolling(&self) -> usize {
        let robots = 0..self.robots().len();
        robots.filter_map(|robot| self.routes.route(robot)).count()
    }

    fn strength(&self) -> Finding {
        let (all, patrolling) = (self.members().count(), self.patrolling());
        let is_excused = |it: &&Robot| matches!(it.health(), Health::Charging | Health::Joining);
        let excused = self.state.members().filter(is_excused).count();
        let is_routine = patrolling + excused == all
            && patrolling >= self.charging.terms.min_on_duty
            && self.routes.is_whole();
        let is_in_doubt = self.is_paused()
            || !self.watch.overdue().is_empty()
            || self.blockages().next().is_some();
        let promise = self
            .routes
            .handout()
            .map(|it| it.draft.plan.coverage.promise);
        let deed = match promise {
            _ if is_in_doubt => "have routes",
            Some(Promise::Seen) => "see the site",
            _ => "guard the site",
        };
        let sentence = match patrolling {
            0 if !self.robots().iter().any(|robot| robot.is_available()) => {
                return (Level::Error, "no robot is available".into());
            }
            0 if self.routes.is_planning() => "planning the first routes".into(),
            0 => "waiting for a map or polygon".into(),
            1 if is_in_doubt => "a lone robot has a route".into(),
            1 if (all == 1 || is_routine) && promise == Some(Promise::Seen) => {
                return (Level::Ok, "a lone robot sees the site".into());
            }
            1 => "a lone robot sees the site, but from one side only".into(),
            _ if patrolling == all => return (Level::Ok, format!("all {all} robots {deed}")),
            _ if is_routine => return (Level::Ok, format!("{patrolling} of {all} robots {deed}")),
            _ if self.routes.is_whole() => format!("{patrolling} of {all} robots {deed}"),
            _ => format!("{patrolling} of {all} robots keep their old routes"),
        };
        (Level::Warn, sentence)
    }

    fn faults(&self) -> Vec<Finding> {
        let mut warnings = Vec::from_iter(self.is_paused().then(|| "the patrol is paused".into()));
        warnings.extend(self.members().filter_map(|(robot, _)| self.ailment(robot)));
        warnings.extend(self.charging.warnings(&self.state));
        warnings.extend(self.traffic.warnings(&self.state));
        warnings.extend(self.blockages().next().map(|first| {
            let (x, y) = (first.centre.x, first.centre.y);
            format!("something blocks the way at ({x:.1}, {y:.1})")
        }));
        let area = self.cut_off_area();
        warnings.extend((area > 0.0).then(|| match self.blockages().next() {
            Some(_) => format!("{area:.1} m² are cut off"),
            None => format!("stopped robots cut off {area:.1} m²"),
        }));
        warnings.extend(self.troubles.iter().cloned());
        let refusal = self.routes.input_error();
        let warnings = warnings.into_iter().map(|text| (Level::Warn, text));
        let routine = self
            .state
            .members()
            .filter_map(|robot| match robot.health() {
                health @ (Health::Charging | Health::Joining) => {
                    Some((Level::Ok, format!("{} is {health}", robot.name)))
                }
                _ => None,
            });
        routine
            .chain(warnings)
            .chain(self.routes.missing_plan(self.robots()))
            .chain(refusal.map(|cause| (Level::Error, format!("refused {cause}"))))
            .collect()
    }

    fn ailment(&self, index: usize) -> Option<String> {
        let robot = &self.robots()[index];
        let health = self.health(index);
        let text = match (health, robot.driver_state()) {
            (Health::Live, Some(DriverState::Relocalizing)) => "stands, as its pose has jumped",
            (Health::Live, Some(DriverState::NotReady)) if !robot.is_localized() => "has no pose",
            (Health::Expected | Health::Live | Health::Charging | Health::Joining, _) => {
                return None;
            }
            (Health::Failed, _) if robot.lacks_driver(&self.state.rules, self.state.now()) => {
                "has failed: its driver is not heard"
            }
            (Health::Failed, _) => "has failed",
            (Health::Stuck, _) if robot.is_available() => "is shut in by a stopped robot",
            _ => &format!("is {health}"),
        };
        let is_lost =
            health == Health::Failed && robot.position().is_none() && self.state.has_traffic();
        let more = if is_lost {
            ", and its place is unknown"
        } else {
            ""
        };
        Some(format!("{} {text}{more}", robot.name))
    }

    fn doubt(&self) -> Option<Finding> {
        let is_under_way = self.patrolling() > 1 && !self.is_paused() && self.state.has_traffic();
        let text = "no lap has tried the doors since the patrol was interrupted";
        (is_under_way && self.watch.doubts_doors()).then(|| (Level::Warn, text.into()))
    }

    fn unvisited(&self) -> Option<Finding> {
        let late = self
            .visits()
            .filter(|(.., age)| *age > self.watch.overdue_after());
        let names = Vec::from_iter(late.map(|(checkpoint, ..)| checkpoint.name.as_str()));
        let text = format!("checkpoints overdue: {}", names.join(", "));
        (!names.is_empty() && self.watch.record().is_some()).then_some((Level::Warn, text))
    }

    fn overdue(&self) -> Option<Finding> {
        let (largest, rest) = self.watch.overdue().split_first()?;
        let more = match rest.len() {
            0 => String::new(),
            1 => ", and 1 smaller patch is overdue".into(),
            count => format!(", and {count} smaller patches are overdue"),
        };
        let age = duration(largest.age);
        Some((Level::Warn, format!("{largest} unseen for {age}{more}")))
    }
}
