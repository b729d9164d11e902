//! What a day in the building was really like. It takes nothing from the fleet.

use watchman_routes::internal::fleet::DriverState;
use watchman_routes::{Control, PlanOptions, Point, Site, plan};

use super::building::{self, DOORS, MOST_ROBOTS, door};
use super::true_sight::TrueSight;
use super::{FleetSim, SimRobot};

/// The metres across a disc that must never wait unannounced.
const DISC: f64 = 0.4;
/// A robot that is blocked within this many metres of a shut door has met it.
const AT_DOOR: f64 = 1.0;

#[derive(Clone)]
pub struct Oracle {
    sight: TrueSight,
    /// The longest wait of the plan for one robot, for two, and so on.
    planned_waits: Vec<f64>,
    /// Each has a bit for each door. A pose does not show a shut door, so one hides nothing here
    /// until a robot has met it.
    shut: u32,
    met: u32,
    has_begun: bool,
}

impl Oracle {
    pub fn new(site: &Site, options: &PlanOptions) -> Self {
        let planned_wait = |robots| {
            let mut options = options.clone();
            options.robots = robots;
            let plan = plan(site, &options, &Control::default()).unwrap();
            plan.pacing.unwrap().longest_wait
        };
        Self {
            sight: TrueSight::new(&building::floor(), &[0, 1, 2].map(door), DISC),
            planned_waits: (1..=MOST_ROBOTS).map(planned_wait).collect(),
            shut: 0,
            met: 0,
            has_begun: false,
        }
    }

    /// Begins a day, and returns the seconds that a disc may wait on it.
    pub fn begin_day(&mut self, sim: &FleetSim) -> f64 {
        (self.shut, self.met, self.has_begun) = (0, 0, false);
        let charging = &sim.setup.charging;
        let strength = sim.initial_members.saturating_sub(charging.docks.len());
        let strength = strength.max(charging.min_on_duty).max(1);
        (1.5 * self.planned_waits[strength - 1]).max(30.0)
    }

    /// Returns the doors that are shut afterwards.
    pub fn set_door(&mut self, door: usize, is_shut: bool) -> impl Iterator<Item = usize> + '_ {
        self.shut = self.shut & !(1 << door) | u32::from(is_shut) << door;
        self.met &= self.shut;
        (0..DOORS.len()).filter(|door| self.shut >> door & 1 == 1)
    }

    /// Notes what the robots on patrol see. With no planner, nobody is told of that.
    pub fn look(&mut self, sim: &FleetSim) {
        let patrols = |robot: &&SimRobot| {
            robot.fault().is_none() && robot.route().is_some_and(|it| it.points.len() > 1)
        };
        for robot in (sim.robots.iter().filter(patrols)).filter(|_| sim.is_planner_up()) {
            let at = robot.body.position();
            if robot.driver.progress().state == DriverState::Blocked {
                let near = (0..DOORS.len()).filter(|&it| door(it).distance(at) < AT_DOOR);
                self.met |= near.map(|door| 1 << door).sum::<u32>() & self.shut;
            }
            if !std::mem::replace(&mut self.has_begun, true) {
                self.sight.reset(sim.now);
            }
            self.sight.look(at, self.met);
        }
    }

    /// The seconds for which the oldest disc has waited, and its centre.
    pub fn oldest_disc(&mut self, now: f64) -> Option<(f64, Point)> {
        self.has_begun.then(|| self.sight.oldest(now))
    }
}
