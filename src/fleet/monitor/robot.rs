//! Whether one robot can be counted on.

use crate::geometry::{Point, Segment};
use crate::site::Disc;

/// A robot that has come this many metres has moved, rather than been localised anew.
const LEAST_MOVE: f64 = 0.25;
/// A robot that has patrolled for this many seconds past the stuck timeout has a clean record again.
const FORGIVEN_AFTER: f64 = 60.0;

/// Along one move of a trail. Only a wild position needs more.
const MOST_DISCS: f64 = 32.0;

/// When a robot is given up, and when it is taken back. Times are in seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rules {
    /// The silence after which a robot has failed. With 0, no robot is ever given up.
    pub heartbeat_timeout: f64,
    /// For how long a robot that was never heard counts as live.
    pub startup_grace: f64,
    /// For how long a robot may try to drive without moving; 0 is for ever.
    pub stuck_timeout: f64,
    /// The longest wait of a robot that keeps failing, as a multiple of the timeout that it broke.
    pub flap_damping: f64,
    /// Whether routes avoid the place where a robot stopped.
    pub stopped_robots_block: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    /// Not heard yet, within the startup grace.
    Expected,
    Live,
    /// Heard, but getting nowhere.
    Stuck,
    Failed,
    /// Heard again, but it has been flapping and must first stay up for a while.
    Returning,
    OffDuty,
}

impl std::fmt::Display for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Expected => "expected",
            Self::Live => "live",
            Self::Stuck => "stuck",
            Self::Failed => "failed",
            Self::Returning => "returning",
            Self::OffDuty => "off duty",
        })
    }
}

/// A position, and the frame that it is in.
#[derive(Debug, Clone, PartialEq)]
pub struct Place {
    pub frame: String,
    pub at: Point,
}

impl Place {
    pub fn is_in(&self, frame: &str) -> bool {
        // ROS 1 wrote frames with a leading slash, and some publishers still do.
        self.frame.trim_start_matches('/') == frame.trim_start_matches('/')
    }

    fn is_far_from(&self, other: &Place) -> bool {
        self.frame != other.frame || (self.at - other.at).norm() > LEAST_MOVE
    }
}

/// The last position from one source.
#[derive(Debug, Default)]
struct Fix {
    place: Option<Place>,
    /// Follows `place` in steps of [`LEAST_MOVE`], so that noise does not move an obstacle.
    settled: Option<Place>,
}

impl Fix {
    /// Returns whether the robot has moved.
    fn update(&mut self, place: Option<Place>) -> bool {
        let Some(place) = place.filter(|place| place.at.iter().all(|x| x.is_finite())) else {
            return false;
        };
        let settled = self.settled.as_ref();
        let moved = settled.is_none_or(|settled| settled.is_far_from(&place));
        if moved {
            self.settled = Some(place.clone());
        }
        self.place = Some(place);
        moved
    }
}

#[derive(Debug)]
pub struct Robot {
    pub name: String,
    /// How often it has failed or got stuck.
    pub failures: u32,
    /// Never [`State::OffDuty`]: a robot is watched off duty too.
    health: State,
    health_since: f64,
    on_duty: bool,
    /// Its failures since its record was last clean.
    strikes: i32,
    heard: Option<f64>,
    /// When its driver last reported, and whether it was trying to drive then.
    driver: Option<(f64, bool)>,
    /// Whether its driver has fallen silent.
    is_adrift: bool,
    /// Where it may be then.
    pub(super) trail: Vec<Disc>,
    /// When it last moved, put off by the time for which it has since stood still on purpose.
    unhindered: f64,
    reviewed: f64,
    /// From the driver and from odometry, in order of trust.
    fixes: [Fix; 2],
}

impl Robot {
    pub(super) fn new(name: String) -> Self {
        Self {
            name,
            failures: 0,
            health: State::Expected,
            health_since: 0.0,
            on_duty: true,
            strikes: 0,
            heard: None,
            driver: None,
            is_adrift: false,
            trail: vec![],
            unhindered: 0.0,
            reviewed: 0.0,
            fixes: Default::default(),
        }
    }

    pub fn state(&self) -> State {
        if self.on_duty {
            self.health
        } else {
            State::OffDuty
        }
    }

    /// Whether it is to have a route.
    pub fn is_available(&self) -> bool {
        matches!(self.state(), State::Expected | State::Live)
    }

    /// Where it was last known to be, if that is known in `frame`.
    pub fn position(&self, frame: &str) -> Option<Point> {
        first_in(frame, self.fixes.iter().map(|fix| &fix.place))
    }

    /// Where it stands in the others' way. A robot off duty is taken to have left.
    pub(super) fn obstacles(&self, frame: &str, radius: f64) -> Vec<Disc> {
        let has_stopped = self.on_duty && !self.is_available();
        let stop = first_in(frame, self.fixes.iter().map(|fix| &fix.settled));
        match (stop.filter(|_| has_stopped), self.trail.first()) {
            (Some(_), Some(&first)) if self.is_adrift => std::iter::once(first)
                .chain(self.trail.windows(2).flat_map(sweep))
                .collect(),
            (Some(centre), _) => vec![Disc { centre, radius }],
            (None, _) => vec![],
        }
    }

    pub(super) fn hear(&mut self, place: Option<Place>, now: f64) {
        self.heard = Some(now);
        // Wheels that spin in place move the odometry too, so that proves no progress.
        self.fixes[1].update(place);
    }

    pub(super) fn hear_driver(&mut self, place: Option<Place>, is_trying: bool, now: f64) {
        if self.fixes[0].update(place) {
            self.unhindered = now;
        }
        // One that has never had a pose is still starting up.
        self.driver = Some((now, is_trying && self.fixes[0].place.is_some()));
    }

    /// Putting a robot on duty also vouches for it: it need not wait out a bad record.
    pub(super) fn set_duty(&mut self, on_duty: bool, now: f64) {
        self.on_duty = on_duty;
        if on_duty {
            self.strikes = 0;
            self.unhindered = now;
        }
    }

    /// When it will have failed, unless it is heard before.
    pub(super) fn deadline(&self, rules: &Rules) -> f64 {
        let after = |heard| heard + rules.heartbeat_timeout;
        self.heard.map_or(rules.startup_grace, after)
    }

    /// Brings its state up to `now`.
    pub(super) fn review(&mut self, rules: &Rules, has_route: bool, now: f64) {
        // Half the timeout, so that a driver which fell silent with its robot is known to have.
        self.is_adrift = self
            .driver
            .is_some_and(|(at, _)| now - at > rules.heartbeat_timeout / 2.0);
        // A driver that has gone silent is no longer waiting on purpose.
        let should_move = self.is_adrift || self.driver.is_some_and(|(_, is_trying)| is_trying);
        let passed = now - std::mem::replace(&mut self.reviewed, now);
        if self.health != State::Stuck && !has_route {
            self.unhindered = now;
        } else if self.health != State::Stuck && !should_move {
            // A wedged robot waits for a grant between its tries, which must not clear its record.
            self.unhindered = now.min(self.unhindered + passed);
        }
        let forgiven = self.health_since + rules.stuck_timeout + FORGIVEN_AFTER;
        if self.health == State::Live && now > forgiven {
            self.strikes = 0;
        }
        let health = self.next_health(rules, now);
        if health != self.health {
            self.enter(health, now);
        }
    }

    fn next_health(&self, rules: &Rules, now: f64) -> State {
        let is_watched = rules.heartbeat_timeout > 0.0;
        if is_watched && now >= self.deadline(rules) {
            return State::Failed;
        }
        if self.heard.is_none() {
            return State::Expected;
        }
        let is_stalled = rules.stuck_timeout > 0.0 && now - self.unhindered >= rules.stuck_timeout;
        let backoff = 2f64.powi(self.strikes - 1).min(rules.flap_damping);
        let must_prove_itself = self.strikes > 1 && backoff > 0.0;
        let waited = now - self.health_since;
        match self.health {
            _ if !is_watched => State::Live,
            State::Failed if must_prove_itself => State::Returning,
            State::Returning if must_prove_itself && waited < backoff * rules.heartbeat_timeout => {
                State::Returning
            }
            State::Live if is_stalled => State::Stuck,
            // Without a route it cannot show that it is free, so it gets another try in time.
            State::Stuck if is_stalled && waited < backoff.max(1.0) * rules.stuck_timeout => {
                State::Stuck
            }
            _ => State::Live,
        }
    }

    fn enter(&mut self, health: State, now: f64) {
        let is_setback = matches!(health, State::Failed | State::Stuck);
        if is_setback && self.on_duty && self.heard.is_some() {
            self.failures = self.failures.saturating_add(1);
            self.strikes = self.strikes.saturating_add(1);
            // From here on the obstacle is where it stopped, not up to a step behind.
            for fix in self.fixes.iter_mut().filter(|_| self.health == State::Live) {
                fix.settled.clone_from(&fix.place);
            }
        }
        if health == State::Live {
            self.unhindered = now;
        }
        let level = if is_setback && self.on_duty {
            log::Level::Warn
        } else {
            log::Level::Info
        };
        log::log!(
            level,
            "{} was {} and is now {health}",
            self.name,
            self.health
        );
        (self.health, self.health_since) = (health, now);
    }
}

/// Discs on the way from the first of a pair to the second, close enough to leave no room between.
fn sweep(pair: &[Disc]) -> impl Iterator<Item = Disc> + use<> {
    let (way, radius) = (Segment::new(pair[0].centre, pair[1].centre), pair[1].radius);
    let steps = (way.length() / radius).ceil().min(MOST_DISCS);
    (1..=steps as u32).map(move |step| Disc {
        centre: way.at(f64::from(step) / steps),
        radius,
    })
}

fn first_in<'a>(frame: &str, places: impl Iterator<Item = &'a Option<Place>>) -> Option<Point> {
    places
        .flatten()
        .find(|place| place.is_in(frame))
        .map(|place| place.at)
}
