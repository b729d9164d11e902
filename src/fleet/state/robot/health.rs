//! Whether one robot can be counted on.

use serde::{Deserialize, Serialize};

use super::LEAST_MOVE;
use super::Robot;
use crate::fleet::{DriverState, Event, EventKind};
use crate::geometry::Point;
use crate::settings::FleetSettings;

/// A robot that has patrolled for this many seconds past the stuck timeout has a clean record again.
const FORGIVEN_AFTER: f64 = 60.0;
/// A robot that is taken off duty is gone if no position comes from it between these seconds later.
/// One that comes sooner was on its way already.
const FAREWELL: (f64, f64) = (0.5, 2.0);
/// One that has left the fleet is gone after these seconds without a position.
const GONE_AFTER: f64 = 30.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Health {
    /// Not heard yet, within the startup grace.
    #[default]
    Expected,
    Live,
    /// Heard, but getting nowhere.
    Stuck,
    Failed,
    /// Heard again, but it has been flapping and must first stay up for a while.
    Returning,
    OffDuty,
    /// On a break, or on its way to one.
    Charging,
    /// Added to a running fleet, which has no finished plan with it yet.
    Joining,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(in crate::fleet::state) enum Standing {
    #[default]
    Member,
    Joining,
    /// It is still driven round for as long as it is heard.
    Left,
}

impl std::fmt::Display for Health {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Expected => "expected",
            Self::Live => "live",
            Self::Stuck => "stuck",
            Self::Failed => "failed",
            Self::Returning => "returning",
            Self::OffDuty => "off duty",
            Self::Charging => "charging",
            Self::Joining => "joining",
        })
    }
}

#[derive(Debug, Default)]
pub(in crate::fleet::state) struct Vitals {
    /// Never off duty, charging or joining: a robot is watched then too.
    pub health: Health,
    since: f64,
    failures: u32,
    /// Its failures since its record was last clean.
    strikes: i32,
    /// Where its driver last showed that it moves.
    mark: Option<Point>,
    /// When that was, put off by the time for which it has since stood still on purpose.
    unhindered: f64,
    reviewed: f64,
}

impl Vitals {
    pub fn follow(&mut self, at: Point, now: f64) {
        if self.mark.is_none_or(|mark| (at - mark).norm() > LEAST_MOVE) {
            (self.mark, self.unhindered) = (Some(at), now);
        }
    }
}

impl Robot {
    pub fn health(&self) -> Health {
        match self.vitals.health {
            _ if !self.on_duty => Health::OffDuty,
            own if self.has_stopped() => own,
            _ if self.errand.is_some() => Health::Charging,
            _ if self.standing == Standing::Joining => Health::Joining,
            own => own,
        }
    }

    /// Whether it has failed or is stuck, on duty or off.
    pub fn has_stopped(&self) -> bool {
        !matches!(self.vitals.health, Health::Expected | Health::Live)
    }

    pub fn is_on_duty(&self) -> bool {
        self.on_duty
    }

    pub fn is_member(&self) -> bool {
        self.standing != Standing::Left
    }

    pub fn time_in_fleet(&self, now: f64) -> f64 {
        now - self.joined
    }

    pub(in crate::fleet::state) fn set_member(&mut self, is_member: bool, now: f64) {
        self.set_duty(is_member, now);
        self.standing = if is_member {
            Standing::Joining
        } else {
            Standing::Left
        };
        self.joined = now;
    }

    /// Whether it is ready to patrol, and waits for a plan that has it.
    pub fn awaits_admission(&self) -> bool {
        self.health() == Health::Joining && self.vitals.health == Health::Live
    }

    pub fn admit(&mut self) {
        self.standing = Standing::Member;
    }

    /// Whether it is to have a route.
    pub fn is_available(&self) -> bool {
        matches!(self.health(), Health::Expected | Health::Live)
    }

    /// How often it has failed or got stuck.
    pub fn failures(&self) -> u32 {
        self.vitals.failures
    }

    /// Whether it has failed for want of a driver alone.
    pub fn lacks_driver(&self, rules: &FleetSettings, now: f64) -> bool {
        let is_heard = |heard| now - heard < rules.heartbeat_timeout / 2.0;
        self.health() == Health::Failed && self.heard.is_some_and(is_heard)
    }

    /// Putting a robot on duty also vouches for it: it need not wait out a bad record, nor for a
    /// driver that is not required.
    pub(in crate::fleet::state) fn set_duty(&mut self, on_duty: bool, now: f64) {
        match (self.on_duty, on_duty) {
            (false, true) => self.recall(),
            // It stops where it is, unless that is on its dock.
            (_, false) => drop(self.errand.take_if(|it| !it.is_at_dock())),
            (true, true) => {}
        }
        (self.on_duty, self.dismissed) = (on_duty, (!on_duty).then_some(now));
        if on_duty {
            (self.vitals.strikes, self.vitals.unhindered) = (0, now);
            self.needs_driver &= self.vitals.health != Health::Failed;
        }
    }

    /// When each source that it cannot do without was last heard.
    fn sources(&self, rules: &FleetSettings) -> impl Iterator<Item = Option<f64>> + use<> {
        let driver = self.driver.map(|driver| driver.heard);
        let is_needed = self.needs_driver || rules.require_drivers;
        std::iter::once(self.heard).chain(is_needed.then_some(driver))
    }

    /// When it will have failed, unless it is heard before.
    pub(in crate::fleet::state) fn deadline(&self, rules: &FleetSettings) -> Option<f64> {
        let timeout = Some(rules.heartbeat_timeout).filter(|&timeout| timeout > 0.0)?;
        let due =
            |heard: Option<f64>| heard.map_or(self.joined + rules.startup_grace, |at| at + timeout);
        self.sources(rules).map(due).reduce(f64::min)
    }

    /// Brings its health up to `now`, and tells of any change.
    pub(in crate::fleet::state) fn review(
        &mut self,
        rules: &FleetSettings,
        has_route: bool,
        is_paused: bool,
        now: f64,
    ) -> Option<Event> {
        self.see_off(now);
        if !self.is_member() && self.place.is_some_and(|it| now - it.heard > GONE_AFTER) {
            self.forget_place();
        }
        use DriverState::{Idle, NotReady, Standing, Yielding};
        let is_trying = self.driver.is_some_and(|driver| match driver.state {
            Idle | Yielding | Standing => false,
            // One that has never had a pose is still starting up.
            NotReady => driver.localized.is_some(),
            _ => true,
        });
        let vitals = &mut self.vitals;
        let passed = now - std::mem::replace(&mut vitals.reviewed, now);
        match vitals.health {
            Health::Stuck if is_paused => vitals.since += passed,
            Health::Stuck => {}
            _ if !has_route => vitals.unhindered = now,
            // A wedged robot waits for a grant between its tries, which must not clear its record.
            _ if is_paused || !is_trying => vitals.unhindered = now.min(vitals.unhindered + passed),
            _ => {}
        }
        if vitals.health == Health::Live
            && now > vitals.since + rules.stuck_timeout + FORGIVEN_AFTER
        {
            vitals.strikes = 0;
        }
        let health = self.next_health(rules, now);
        (health != self.vitals.health).then(|| self.enter(health, now))
    }

    /// Forgets where a robot stood that was silent when it was taken off duty: it was taken away.
    fn see_off(&mut self, now: f64) {
        if let Some(dismissed) = self.dismissed.take_if(|at| now - *at >= FAREWELL.1)
            && self
                .place
                .is_some_and(|it| it.heard <= dismissed + FAREWELL.0)
        {
            self.forget_place();
        }
    }

    fn next_health(&self, rules: &FleetSettings, now: f64) -> Health {
        let (vitals, deadline) = (&self.vitals, self.deadline(rules));
        if deadline.is_some_and(|deadline| now >= deadline) {
            return Health::Failed;
        }
        if self.sources(rules).any(|heard| heard.is_none()) {
            // One that had stopped before a restart has no grace.
            return deadline.map_or(Health::Expected, |_| vitals.health);
        }
        let is_stalled =
            rules.stuck_timeout > 0.0 && now - vitals.unhindered >= rules.stuck_timeout;
        let backoff = 2f64.powi(vitals.strikes - 1).min(rules.flap_damping);
        let must_prove_itself = vitals.strikes > 1 && backoff > 0.0;
        let waited = now - vitals.since;
        match vitals.health {
            _ if deadline.is_none() => Health::Live,
            Health::Failed if must_prove_itself => Health::Returning,
            Health::Returning
                if must_prove_itself && waited < backoff * rules.heartbeat_timeout =>
            {
                Health::Returning
            }
            Health::Live if is_stalled => Health::Stuck,
            // Without a route it cannot show that it is free, so it gets another try in time.
            Health::Stuck if is_stalled && waited < backoff.max(1.0) * rules.stuck_timeout => {
                Health::Stuck
            }
            _ => Health::Live,
        }
    }

    fn enter(&mut self, health: Health, now: f64) -> Event {
        let vitals = &mut self.vitals;
        let before = std::mem::replace(&mut vitals.health, health);
        vitals.since = now;
        let is_setback = matches!(health, Health::Failed | Health::Stuck) && self.on_duty;
        if is_setback && self.heard.is_some() && before != Health::Expected {
            vitals.failures = vitals.failures.saturating_add(1);
            vitals.strikes = vitals.strikes.saturating_add(1);
        }
        // From here on the obstacle is where it stopped, not up to a step behind.
        if let Some(place) = self.place.as_mut().filter(|_| before == Health::Live) {
            place.settled = place.at;
        }
        if health == Health::Live {
            vitals.unhindered = now;
        }
        let kind = match health {
            Health::Failed if is_setback => EventKind::Failed,
            Health::Stuck if is_setback => EventKind::Stuck,
            Health::Failed | Health::Stuck | Health::OffDuty => EventKind::OffDuty,
            Health::Returning => EventKind::Returning,
            _ => EventKind::Live,
        };
        self.event(kind, format!("was {before} and is now {health}"))
    }

    /// Takes up the health that it had before a restart.
    pub(in crate::fleet::state) fn restore_health(&mut self, health: Health) {
        (self.vitals.health, self.vitals.unhindered) = match health {
            Health::Failed | Health::Returning => (Health::Failed, 0.0),
            Health::Stuck => (Health::Stuck, f64::NEG_INFINITY),
            _ => (Health::Expected, 0.0),
        };
        self.vitals.mark = self.position().filter(|_| health == Health::Stuck);
    }
}
