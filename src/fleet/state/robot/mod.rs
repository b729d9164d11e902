//! What is known of one robot, and where it is.

mod battery;
mod chores;
mod course;
mod errand;
mod health;
mod pace;
mod stay;
mod travel;

pub use battery::{Battery, Load, Reading};
pub use course::Step;
pub use errand::{Activity, Berth, Errand};
pub use health::Health;
pub(super) use health::Standing;
pub(super) use pace::Pace;
pub use stay::Stay;
pub(super) use travel::Bookmark;

use crate::fleet::{DriverState, Event, EventKind, Report};
use crate::geometry::Point;
use crate::geometry::polyline::segments;
use crate::site::Disc;
use chores::Chores;
use course::Course;
use errand::Shunned;
use health::Vitals;

/// A robot that has come this many metres has moved, rather than been localized anew.
pub(in crate::fleet::state) const LEAST_MOVE: f64 = 0.25;
/// A robot stands if it has moved less than this many metres in this many seconds.
const STILL: (f64, f64) = (0.08, 1.0);
/// For this many seconds after a driver's report, its word on the position goes before odometry's.
const DRIVER_FIRST: f64 = 1.0;
/// A robot this many metres from its course, with no driver to take it there, was carried off.
const CARRIED_OFF: f64 = 1.5;
/// Along one move of a trail. Only a wild position needs more.
const MOST_DISCS: f64 = 32.0;

/// Where a robot was last known to be.
#[derive(Debug, Clone, Copy)]
pub(in crate::fleet::state) struct Place {
    pub at: Point,
    pub heard: f64,
    /// Follows `at` in steps of [`LEAST_MOVE`], so that noise does not move an obstacle.
    pub settled: Point,
    /// Where it has stood, and since when.
    rest: (Point, f64),
}

impl Place {
    pub fn new(at: Point, heard: f64) -> Self {
        Self {
            at,
            heard,
            settled: at,
            rest: (at, heard),
        }
    }
}

/// A driver's latest report.
#[derive(Debug, Clone, Copy)]
pub(in crate::fleet::state) struct Contact {
    pub heard: f64,
    pub state: DriverState,
    pub course: u64,
    /// Whether it held a position, and when one last did.
    pub is_localized: bool,
    pub localized: Option<f64>,
}

#[derive(Debug)]
pub struct Robot {
    pub name: String,
    pub pace: Pace,
    pub battery: Battery,
    pub errand: Option<Errand>,
    pub(in crate::fleet::state) shunned: Vec<Shunned>,
    /// Its latest, which may be over.
    pub stay: Option<Stay>,
    pub(in crate::fleet::state) chores: Chores,
    pub(in crate::fleet::state) standing: Standing,
    /// When it joined the fleet.
    pub(in crate::fleet::state) joined: f64,
    /// Whether its place has become known, and nobody has yet asked.
    is_newly_placed: bool,
    pub(in crate::fleet::state) on_duty: bool,
    /// When it was last taken off duty, until that has been seen to mean that it is gone.
    pub(in crate::fleet::state) dismissed: Option<f64>,
    pub(in crate::fleet::state) vitals: Vitals,
    /// Its last heartbeat.
    pub(in crate::fleet::state) heard: Option<f64>,
    pub(in crate::fleet::state) driver: Option<Contact>,
    /// Whether it has had a driver, and so cannot do without.
    pub(in crate::fleet::state) needs_driver: bool,
    pub(in crate::fleet::state) place: Option<Place>,
    /// Where it may have driven before a restart, until it is known where it is.
    pub(in crate::fleet::state) trail: Vec<Point>,
    pub(in crate::fleet::state) course: Option<Course>,
    /// Whether the latest grant that was sent lets it drive.
    is_granted: bool,
    pub(in crate::fleet::state) progress: Option<Bookmark>,
    /// When it last moved along its course, or had no reason to.
    pub(in crate::fleet::state) excused: f64,
}

impl Robot {
    pub(in crate::fleet::state) fn new(name: String) -> Self {
        Self {
            name,
            pace: Pace::default(),
            battery: Battery::default(),
            errand: None,
            shunned: vec![],
            stay: None,
            chores: Chores::default(),
            standing: Standing::Member,
            joined: 0.0,
            is_newly_placed: false,
            on_duty: true,
            dismissed: None,
            vitals: Vitals::default(),
            heard: None,
            driver: None,
            needs_driver: false,
            place: None,
            trail: vec![],
            course: None,
            is_granted: false,
            progress: None,
            excused: 0.0,
        }
    }

    /// Where it was last known to be.
    pub fn position(&self) -> Option<Point> {
        self.place.map(|place| place.at)
    }

    /// Its position, once, if that was unknown before.
    pub fn take_first_position(&mut self) -> Option<Point> {
        std::mem::take(&mut self.is_newly_placed).then(|| self.position())?
    }

    /// Its position, if that is no more than `seconds` old.
    pub fn position_within(&self, seconds: f64, now: f64) -> Option<Point> {
        let place = self.place.filter(|place| now - place.heard <= seconds);
        place.map(|place| place.at)
    }

    /// Whether it has stood for a while. A silent robot has, as far as anyone knows.
    pub fn is_at_rest(&self, now: f64) -> bool {
        self.place.is_none_or(|it| now - it.rest.1 >= STILL.1)
    }

    pub fn has_driver(&self) -> bool {
        self.needs_driver || self.driver.is_some()
    }

    pub fn driver_state(&self) -> Option<DriverState> {
        self.driver.map(|driver| driver.state)
    }

    /// Whether its driver's latest report held a position.
    pub fn is_localized(&self) -> bool {
        self.driver.is_some_and(|it| it.is_localized)
    }

    /// The path on which it is, or may be by now: out of contact, it drives on to the end of its
    /// grant. Empty if that is not known, or if it is gone.
    pub fn whereabouts(&self) -> Vec<Point> {
        self.position().into_iter().chain(self.ahead()).collect()
    }

    fn ahead(&self) -> impl Iterator<Item = Point> + '_ {
        let granted = self.course.iter().flat_map(|it| it.points().skip(1));
        // Out of contact, it finishes its chore.
        let docking = self
            .errand
            .iter()
            .filter(|_| self.has_chore() || self.has_stopped());
        let docking = docking.flat_map(Errand::sweep).flatten();
        granted.chain(self.trail.iter().copied()).chain(docking)
    }

    /// Discs of `radius` that cover its whereabouts, and that noise does not move.
    pub fn discs(&self, radius: f64) -> Vec<Disc> {
        let Some(place) = self.place else {
            return vec![];
        };
        let path: Vec<_> = std::iter::once(place.settled).chain(self.ahead()).collect();
        // Close enough to leave no room between.
        let along = segments(&path).flat_map(|way| {
            let steps = (way.length() / radius).ceil().min(MOST_DISCS);
            (1..=steps as u32).map(move |step| way.at(f64::from(step) / steps))
        });
        let centres = std::iter::once(place.settled).chain(along);
        centres.map(|centre| Disc { centre, radius }).collect()
    }

    /// The disc of its body, where it has come to stand.
    pub fn body(&self, radius: f64) -> Option<Disc> {
        let centre = self.place?.settled;
        Some(Disc { centre, radius })
    }

    /// Something that has happened to it. `text` follows its name.
    pub fn event(&self, kind: EventKind, text: impl std::fmt::Display) -> Event {
        Event {
            robot: Some(self.name.clone()),
            at: self.position(),
            ..Event::new(kind, format!("{} {text}", self.name))
        }
    }

    pub(in crate::fleet::state) fn hear(&mut self, position: Option<Point>, now: f64) {
        self.heard = Some(now);
        let driver = self.driver.filter(|it| now - it.heard <= DRIVER_FIRST);
        let knows_better = |it: Contact| it.is_localized || it.state == DriverState::Relocalizing;
        if let Some(at) = position.filter(|_| !driver.is_some_and(knows_better)) {
            self.move_to(at, now);
            let is_far = |point: Point| (point - at).norm() > CARRIED_OFF;
            self.course
                .take_if(|it| driver.is_none() && it.points().all(is_far));
            // That of a robot which had stopped is its old grant, and lasts as a course would.
            if self.is_available() || self.trail.iter().copied().all(is_far) {
                self.trail.clear();
            }
        }
    }

    pub(in crate::fleet::state) fn hear_driver(&mut self, report: Report, now: f64) {
        let before = self.driver.and_then(|driver| driver.localized);
        self.needs_driver = true;
        self.driver = Some(Contact {
            heard: now,
            state: report.state,
            course: report.course,
            is_localized: report.position.is_some(),
            localized: report.position.map(|_| now).or(before),
        });
        if let Some(at) = report.position {
            self.move_to(at, now);
            self.trail.clear();
            // Wheels that spin in place move the odometry too, so only a driver proves progress.
            self.vitals.follow(at, now);
            self.follow_course(&report, now);
        }
    }

    fn move_to(&mut self, at: Point, now: f64) {
        self.is_newly_placed |= self.place.is_none();
        let place = self.place.get_or_insert(Place::new(at, now));
        (place.at, place.heard) = (at, now);
        if (at - place.settled).norm() > LEAST_MOVE {
            place.settled = at;
        }
        if (at - place.rest.0).norm() > STILL.0 {
            (place.rest, self.excused) = ((at, now), now);
        }
    }

    pub(in crate::fleet::state) fn forget_place(&mut self) {
        (self.place, self.course, self.trail) = (None, None, vec![]);
        self.errand = None;
    }
}
