//! Decides each robot's membership, link and mobility from when it was heard and whether it moves.

mod progress;

use super::event::{Event, EventKind};
use super::protocol::DriverState;
use super::state::{Health, Link, Liveness, Membership, Mobility, Order, Robot, State};
use crate::geometry::Point;
use progress::Progress;

/// What the routes say about one robot.
#[derive(Debug, Clone, Copy)]
pub struct RouteFacts {
    /// Whether it has a route or a destination to drive to.
    pub has_route: bool,
    pub is_shut_in: bool,
    /// Whether the fleet has a finished plan for one more robot.
    pub may_join: bool,
}

/// Watches one robot. Its times are those of [`State::now`].
#[derive(Debug, Default)]
pub struct LivenessMonitor {
    membership_changed: f64,
    health_changed: f64,
    last_heartbeat: Option<f64>,
    progress: Progress,
    /// Whether the operator has put the robot on duty although its driver was not heard.
    is_driver_waived: bool,
    /// How often it has failed or got stuck: in all, and since its record was last clean.
    failures: u32,
    recent_failures: i32,
}

impl LivenessMonitor {
    /// For a robot that was stuck at this position before a restart.
    pub fn stuck_at(position: Option<Point>) -> Self {
        Self {
            progress: Progress::stuck_at(position),
            ..Self::default()
        }
    }

    pub fn hear_heartbeat(&mut self, now: f64) {
        self.last_heartbeat = Some(now);
    }

    /// Wheels that spin in place move the odometry too, so only a driver's position proves progress.
    pub fn hear_driver(&mut self, position: Option<Point>, now: f64) {
        self.is_driver_waived = false;
        if let Some(position) = position {
            self.progress.follow(position, now);
        }
    }

    /// The robot's membership once the operator has added it to the fleet, or removed it.
    pub fn set_member(&mut self, is_member: bool, now: f64) -> Membership {
        self.membership_changed = now;
        match is_member {
            true => Membership::Joining,
            false => Membership::Left,
        }
    }

    /// A robot that is put on duty need not wait out its earlier failures, nor for a driver that
    /// is not required.
    pub fn hear_order(&mut self, order: Order, robot: &Robot, now: f64) {
        if order == Order::Patrol {
            self.recent_failures = 0;
            self.progress.reset(now);
            self.is_driver_waived |= robot.liveness.link == Link::Failed;
        }
    }

    pub fn failures(&self) -> u32 {
        self.failures
    }

    /// Whether the robot fails without its driver, even if drivers are not required.
    pub fn needs_driver(&self, robot: &Robot) -> bool {
        robot.has_driver() && !self.is_driver_waived
    }

    pub fn hears_odometry(&self, state: &State) -> bool {
        let is_recent = |time| state.now() - time < state.settings.heartbeat_timeout / 2.0;
        self.last_heartbeat.is_some_and(is_recent)
    }

    /// When each source that the robot needs was last heard, if it ever was.
    fn sources(&self, robot: &Robot, state: &State) -> impl Iterator<Item = Option<f64>> + use<> {
        let needs_driver = self.needs_driver(robot) || state.settings.require_drivers;
        let driver = robot.last_report().map(|report| report.time);
        std::iter::once(self.last_heartbeat).chain(needs_driver.then_some(driver))
    }

    /// When the robot fails, unless it is heard before.
    pub fn deadline(&self, robot: &Robot, state: &State) -> Option<f64> {
        let timeout = state.timeouts().failure?;
        let end_of_grace = self.membership_changed + state.settings.startup_grace;
        let due = |heard: Option<f64>| heard.map_or(end_of_grace, |time| time + timeout);
        self.sources(robot, state).map(due).reduce(f64::min)
    }

    /// The robot's liveness now. A change of its health is added to `events`.
    pub fn review(
        &mut self,
        robot: &Robot,
        routes: RouteFacts,
        state: &State,
        events: &mut Vec<Event>,
    ) -> Liveness {
        let (before, now) = (robot.liveness.health(), state.now());
        self.progress.review(robot, routes.has_route, state);
        if before == Health::Stuck && state.is_paused {
            // A pause does not bring a stuck robot's next try any nearer.
            self.health_changed += self.progress.last_interval();
        }
        if before == Health::Live && now > self.health_changed + state.timeouts().clean_record {
            self.recent_failures = 0;
        }
        let link = self.link(robot, state);
        let mobility = match robot.driver_state() {
            _ if self.is_stuck(robot, link, state) => Mobility::Stuck,
            _ if routes.is_shut_in => Mobility::ShutIn,
            Some(DriverState::Relocalizing) => Mobility::Relocalizing,
            _ => Mobility::Free,
        };
        let mut liveness = Liveness {
            link,
            mobility,
            ..robot.liveness
        };
        if routes.may_join && robot.health() == Health::Joining && before == Health::Live {
            liveness.membership = Membership::Member;
        }
        if liveness.health() != before {
            let event = self.note_change(robot, liveness.health(), now);
            events.extend(robot.is_member().then_some(event));
        }
        liveness
    }

    /// By how many times a robot that keeps failing waits longer before it is taken back.
    fn backoff(&self, state: &State) -> f64 {
        let doubled = 2f64.powi(self.recent_failures - 1);
        doubled.min(state.settings.flap_damping)
    }

    fn link(&self, robot: &Robot, state: &State) -> Link {
        let (before, now) = (robot.liveness.link, state.now());
        let is_unheard = self.sources(robot, state).any(|heard| heard.is_none());
        let Some(deadline) = self.deadline(robot, state) else {
            return if is_unheard {
                Link::Expected
            } else {
                Link::Heard
            };
        };
        let timeout = state.settings.heartbeat_timeout;
        let probation = match self.recent_failures {
            ..=1 => 0.0,
            _ => self.backoff(state) * timeout,
        };
        match before {
            _ if now >= deadline => Link::Failed,
            // A robot that had failed before a restart gets no grace.
            _ if is_unheard => before,
            Link::Failed if probation > 0.0 => Link::Returning,
            Link::Returning if now - self.health_changed < probation => Link::Returning,
            _ if deadline - now < timeout / 2.0 => Link::Silent,
            _ => Link::Heard,
        }
    }

    fn is_stuck(&self, robot: &Robot, link: Link, state: &State) -> bool {
        let (timeouts, now) = (state.timeouts(), state.now());
        let Some(timeout) = timeouts.stuck.filter(|_| timeouts.failure.is_some()) else {
            return false;
        };
        let has_stalled = self.progress.stalled_for(now) >= timeout;
        match (link, robot.liveness.health()) {
            (Link::Failed | Link::Returning, _) => false,
            (Link::Expected, before) => before == Health::Stuck,
            (_, Health::Live) => has_stalled,
            // Without a route it cannot show that it is free, so it gets another try in time.
            (_, Health::Stuck) => {
                has_stalled && now - self.health_changed < self.backoff(state).max(1.0) * timeout
            }
            _ => false,
        }
    }

    fn note_change(&mut self, robot: &Robot, health: Health, now: f64) -> Event {
        let before = robot.liveness.health();
        self.health_changed = now;
        if health == Health::Live {
            self.progress.reset(now);
        }
        let kind = match health {
            Health::Failed | Health::Stuck if !robot.is_on_duty() => EventKind::OffDuty,
            Health::Failed => EventKind::Failed,
            Health::Stuck => EventKind::Stuck,
            Health::Returning => EventKind::Returning,
            _ => EventKind::Live,
        };
        let was_heard = self.last_heartbeat.is_some() && before != Health::Expected;
        if was_heard && matches!(kind, EventKind::Failed | EventKind::Stuck) {
            self.failures = self.failures.saturating_add(1);
            self.recent_failures = self.recent_failures.saturating_add(1);
        }
        robot.event(kind, format!("was {before} and is now {health}"))
    }
}
