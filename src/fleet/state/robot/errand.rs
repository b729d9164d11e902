//! A robot's trip out of the patrol: to charge, or to be out of the way.

use serde::{Deserialize, Serialize};

use super::{Health, Robot};
use crate::fleet::{Pose, position};
use crate::geometry::Point;

/// Where an errand ends.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Berth {
    /// Where right of way leads the robot.
    post: [f64; 2],
    /// The x, y and yaw of the dock that it drives onto from there. A haven has none.
    dock: Option<[f64; 3]>,
}

impl Berth {
    pub fn new(post: Point, dock: Option<Pose>) -> Self {
        let numbers = |it: Pose| [it.translation.x, it.translation.y, it.rotation.angle()];
        Self {
            post: post.into(),
            dock: dock.map(numbers),
        }
    }

    pub fn post(&self) -> Point {
        self.post.into()
    }

    pub fn dock(&self) -> Option<Pose> {
        self.dock.map(|[x, y, yaw]| Pose::new([x, y].into(), yaw))
    }

    /// Where the robot rests.
    pub fn place(&self) -> Point {
        self.dock().as_ref().map_or(self.post(), position)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Activity {
    Going,
    Docking,
    Resting,
    Undocking,
}

/// A robot on duty is on a break, and comes back by itself. One off duty is parked.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Errand {
    /// None until a haven is found.
    pub berth: Option<Berth>,
    pub activity: Activity,
    /// Whether it undocks only to dock again.
    pub tries_again: bool,
    pub failures: u32,
    /// What keeps it from ending as it should. It follows the robot's name.
    pub mishap: Option<String>,
    /// The seconds for which it could have got on with this activity.
    #[serde(skip)]
    pub spent: f64,
}

impl Errand {
    pub fn to(berth: Option<Berth>) -> Self {
        Self {
            berth,
            activity: Activity::Going,
            tries_again: false,
            failures: 0,
            mishap: None,
            spent: 0.0,
        }
    }

    pub fn enter(&mut self, activity: Activity) {
        (self.activity, self.spent) = (activity, 0.0);
    }

    pub fn dock(&self) -> Option<Pose> {
        self.berth?.dock()
    }

    /// Whether the robot may be touching its dock, and so must undock before it drives.
    pub fn is_at_dock(&self) -> bool {
        self.activity != Activity::Going && self.dock().is_some()
    }

    /// The ends of the way that the robot drives by itself, onto its dock or off it. It is kept free
    /// only once it has been found free, or another robot could be shut in there.
    pub fn sweep(&self) -> Option<[Point; 2]> {
        let is_moving = matches!(self.activity, Activity::Docking | Activity::Undocking);
        let berth = self.berth.filter(|_| is_moving)?;
        Some([berth.place(), berth.post()])
    }
}

/// A dock that a robot has failed at.
#[derive(Debug, Clone)]
pub(in crate::fleet::state) struct Shunned {
    dock: Point,
    until: f64,
    text: String,
}

impl Robot {
    /// Keeps it from the dock at `place` until then. `text` follows its name, and says why.
    pub fn shun(&mut self, place: Point, until: f64, text: String) {
        self.shunned.retain(|it| it.dock != place);
        self.shunned.push(Shunned {
            dock: place,
            until,
            text,
        });
    }

    pub fn shuns(&self, place: Point, now: f64) -> bool {
        self.shunned
            .iter()
            .any(|it| it.dock == place && now < it.until)
    }

    /// What has lately gone wrong with its errands. Each follows its name.
    pub fn mishaps(&self, now: f64) -> impl Iterator<Item = &String> {
        let shunned = self.shunned.iter().filter(move |it| now < it.until);
        let own = self.errand.iter().flat_map(|it| &it.mishap);
        own.chain(shunned.map(|it| &it.text))
    }

    /// Where it is to be led, if it is on its way out of the patrol and fit to drive.
    pub fn post(&self) -> Option<Point> {
        let errand = self
            .errand
            .as_ref()
            .filter(|it| it.activity == Activity::Going)?;
        let is_fit = matches!(self.vitals.health, Health::Expected | Health::Live);
        let berth = errand.berth.filter(|_| is_fit)?;
        // Without a driver, nothing would take it on from the post.
        Some(if self.has_driver() {
            berth.post()
        } else {
            berth.place()
        })
    }

    /// Ends its errand, once it has left its dock.
    pub fn recall(&mut self) {
        self.errand.take_if(|it| !it.is_at_dock());
        if let Some(errand) = &mut self.errand {
            errand.tries_again = false;
            if errand.activity != Activity::Undocking {
                errand.enter(Activity::Undocking);
            }
        }
    }
}
