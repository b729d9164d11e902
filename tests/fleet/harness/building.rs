//! A small building with doors, docks and checkpoints.

use std::f64::consts::FRAC_PI_2;

use watchman_routes::internal::fleet::grid::samples;
use watchman_routes::internal::geometry::{Pose, Segment};
use watchman_routes::internal::settings::ChargingSettings;
use watchman_routes::internal::site::Disc;
use watchman_routes::{Checkpoint, Point, Polygon};

use super::jobs::Worker;
use super::{Setup, map_input, points, site_options};

pub const RADIUS: f64 = 0.2;
pub const MOST_ROBOTS: usize = 4;
/// A hall, with a room of one door and a room of two along its north side.
#[rustfmt::skip]
const OUTLINE: [[f64; 2]; 20] = [
    [0., 0.], [11., 0.], [11., 3.4], [10.2, 3.4], [10.2, 3.6], [11., 3.6], [11., 7.], [5.1, 7.],
    [5.1, 3.6], [5.8, 3.6], [5.8, 3.4], [3., 3.4], [3., 3.6], [4.9, 3.6], [4.9, 7.], [0., 7.],
    [0., 3.6], [2., 3.6], [2., 3.4], [0., 3.4],
];
const HOLES: [[[f64; 2]; 4]; 2] = [
    [[6.8, 3.4], [6.8, 3.6], [9.0, 3.6], [9.0, 3.4]],
    [[1.9, 5.0], [1.9, 5.5], [3.1, 5.5], [3.1, 5.0]],
];
pub const DOORS: [[[f64; 2]; 2]; 3] = [
    [[2., 3.5], [3., 3.5]],
    [[5.8, 3.5], [6.8, 3.5]],
    [[9., 3.5], [10.2, 3.5]],
];
/// Where robots start, and where they are put down again.
const STARTS: [[f64; 2]; MOST_ROBOTS] = [[1.5, 1.5], [9.5, 1.5], [4.2, 1.5], [6.8, 1.5]];
/// The docks stand against the south wall.
const DOCKS: [[f64; 2]; 2] = [[2.9, 0.3], [8.1, 0.3]];
/// The metres a second that robots with erratic speeds keep here, with their turns and stalls.
const PATROL_SPEED: f64 = 0.25;
/// The planner's first guess at the seconds of work in a battery.
const GUESSED_BATTERY_LIFE: f64 = 1500.0;
/// The seconds in which a battery charges.
const CHARGING_TIME: f64 = 300.0;

pub fn floor() -> Polygon {
    Polygon::new(points(&OUTLINE), HOLES.map(|it| points(&it)).into())
}

pub fn starts(robots: usize) -> Vec<Point> {
    points(&STARTS[..robots])
}

pub fn door(index: usize) -> Segment {
    Segment::new(DOORS[index][0].into(), DOORS[index][1].into())
}

/// The obstacles that a shut door is to the robots.
pub fn shut_door(index: usize) -> impl Iterator<Item = Disc> {
    let radius = RADIUS + 0.05;
    samples(door(index), 0.1).map(move |centre| Disc { centre, radius })
}

/// A checkpoint at which a robot turns and stays.
pub fn gauge() -> Checkpoint {
    let mut gauge = Checkpoint::new("gauge", Point::new(8.0, 6.2));
    (gauge.yaw, gauge.stay) = (Some(1.5), 4.0);
    gauge
}

/// With the first so many of the building's docks.
pub fn charging(docks: usize) -> ChargingSettings {
    let dock = |at: &[f64; 2]| Pose::new((*at).into(), -FRAC_PI_2);
    ChargingSettings {
        docks: DOCKS[..docks].iter().map(dock).collect(),
        life: GUESSED_BATTERY_LIFE,
        charging_time: Some(CHARGING_TIME),
        ..ChargingSettings::default()
    }
}

/// A paced patrol of the building, with checkpoints and without docks.
pub fn setup(worker: Worker) -> Setup {
    let mut setup = Setup::new(site_options(RADIUS, 0.05));
    setup.map = Some(map_input("the building", floor().into()));
    setup.worker = worker;
    setup.settings.require_drivers = true;
    setup.options.plan.speed = Some(PATROL_SPEED);
    let mut fire_door = Checkpoint::new("fire door", Point::new(0.6, 2.0));
    fire_door.stay = 0.0;
    setup.options.plan.checkpoints = vec![gauge(), fire_door];
    setup
}
