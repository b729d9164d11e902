//! The facts that outlast a restart.

use serde::{Deserialize, Serialize};

use super::blockages::Blockage;
use super::clock::Clock;
use super::robot::{Battery, Bookmark, Errand, Pace, Place, Standing};
use super::visits::Tallies;
use super::{Health, Robot, State};
use crate::geometry::{Point, Route, Segment};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedState {
    /// The reading of the outside clock.
    time: f64,
    frame: String,
    paused: bool,
    /// The robots that the planner was started with, and those that it has now.
    first_roster: Vec<String>,
    robots: Vec<SavedRobot>,
    /// Their times count from `time`.
    checkpoints: Tallies,
    /// Each from where a robot stood to its centre.
    blockages: Vec<[[f64; 2]; 2]>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct SavedRobot {
    name: String,
    standing: Standing,
    on_duty: bool,
    battery: Battery,
    errand: Option<Errand>,
    health: Health,
    has_driver: bool,
    /// The path on which it is, or may be before the state is next saved.
    whereabouts: Vec<[f64; 2]>,
    /// Where it joined its route and where it is on that, in laps from the first point.
    progress: Option<[f64; 2]>,
    /// Seconds, and the metres that it drives in them.
    pace: [f64; 2],
}

impl SavedState {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.robots.iter().map(|robot| &robot.name);
        names.chain(&self.first_roster).map(String::as_str)
    }
}

impl State {
    /// `outlook` is where a robot will drive beyond its grant, and `route` is the one that it holds.
    pub fn save<'a>(
        &self,
        outlook: impl Fn(usize) -> &'a [Point],
        route: impl Fn(usize) -> Option<&'a Route>,
    ) -> SavedState {
        let robot = |(index, robot): (usize, &Robot)| {
            let mut path = robot.whereabouts();
            if let Some((first, place)) = path.first_mut().zip(robot.place) {
                if robot.has_stopped() {
                    *first = place.settled;
                }
                path.extend(outlook(index));
            }
            let progress = robot.progress.as_ref();
            let progress = progress.filter(|it| Some(&it.route) == route(index));
            SavedRobot {
                name: robot.name.clone(),
                standing: robot.standing,
                on_duty: robot.on_duty,
                battery: robot.battery.clone(),
                errand: robot.errand.clone(),
                health: robot.vitals.health,
                has_driver: robot.needs_driver,
                whereabouts: path.into_iter().map(Into::into).collect(),
                progress: progress.map(|it| [it.entry, it.laps]),
                pace: robot.pace.parts(),
            }
        };
        let ends = |it: &Blockage| [it.stretch.from, it.stretch.to].map(Into::into);
        let (robots, tallies) = (self.robots.iter().enumerate(), self.tallies.iter());
        SavedState {
            time: self.clock.reading(),
            frame: self.frame.clone(),
            paused: self.is_paused,
            first_roster: self.first_roster.clone(),
            robots: robots
                .filter(|(_, it)| it.is_member() || it.place.is_some())
                .map(robot)
                .collect(),
            checkpoints: tallies
                .map(|(name, it)| (name.clone(), it.as_of(self.clock.elapsed())))
                .collect(),
            blockages: self.blockages.known.iter().map(ends).collect(),
        }
    }

    /// Takes up the robots that have joined and left since it was first started with its own. If it was
    /// started with others then, its own are the later word.
    pub fn restore_roster(&mut self, saved: &SavedState) {
        if saved.first_roster == self.first_roster {
            let robot = |saved: &SavedRobot| {
                let mut robot = Robot::new(saved.name.clone());
                robot.standing = saved.standing;
                robot
            };
            self.robots = saved.robots.iter().map(robot).collect();
        }
    }

    /// Takes up what was saved, for the robots of the same names. `route` is the one that each held.
    pub fn restore<'a>(&mut self, saved: &SavedState, route: impl Fn(usize) -> Option<&'a Route>) {
        (self.clock, self.is_paused) = (Clock::since(saved.time), saved.paused);
        self.frame.clone_from(&saved.frame);
        self.tallies.clone_from(&saved.checkpoints);
        for (index, robot) in self.robots.iter_mut().enumerate() {
            let Some(saved) = saved.robots.iter().find(|it| it.name == robot.name) else {
                continue;
            };
            let mut path = saved.whereabouts.iter().copied().map(Point::from);
            robot.place = path.next().map(|at| Place::new(at, f64::NEG_INFINITY));
            robot.trail = path.collect();
            let has_rejoined = saved.standing == Standing::Left && robot.is_member();
            (robot.on_duty, robot.needs_driver) = (saved.on_duty || has_rejoined, saved.has_driver);
            (robot.battery, robot.errand) = (saved.battery.clone(), saved.errand.clone());
            robot.restore_health(saved.health);
            robot.pace = Pace::of(saved.pace[0], saved.pace[1]);
            let progress = |([entry, laps], route): ([f64; 2], &Route)| Bookmark {
                route: route.clone(),
                entry,
                laps,
                is_dated: true,
            };
            robot.progress = saved.progress.zip(route(index)).map(progress);
        }
        let blockage = |&[from, to]: &[[f64; 2]; 2]| Blockage {
            stretch: Segment::new(from.into(), to.into()),
            met: None,
            age: 0.0,
        };
        self.blockages.known = saved.blockages.iter().map(blockage).collect();
    }
}
