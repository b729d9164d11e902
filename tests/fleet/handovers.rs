//! Changes of plan cost little, and nobody stands to get in step.

use watchman_routes::internal::fleet::{ClearanceGrid, Parking};
use watchman_routes::{Point, Polygon};

use crate::harness::{FleetSim, SpeedNoise, TestSite, points, site_options};

/// A corridor of 2 m round a block.
fn ring() -> TestSite {
    let outline = points(&[[0., 0.], [30., 0.], [30., 20.], [0., 20.]]);
    let block = points(&[[2., 2.], [2., 18.], [28., 18.], [28., 2.]]);
    let map = Polygon::new(outline, vec![block]).into();
    let mut site = TestSite::new(map, site_options(0.2, 0.05)).unwrap();
    site.setup.options.plan.sensor_range = Some(3.0);
    site.setup.options.plan.speed = Some(0.45);
    site
}

/// Returns the most seconds for which one robot has stood to get in step.
fn drive(sim: &mut FleetSim, seconds: f64) -> u32 {
    let mut held = [0; 3];
    for _ in 0..seconds as u32 {
        sim.pass(1.0);
        for (robot, held) in held.iter_mut().enumerate() {
            *held += u32::from(sim.activity(robot) == "pacing");
        }
    }
    held.into_iter().max().unwrap()
}

/// For a start side by side, and then for a break and a return: the longest standing to get in step,
/// and the longest wait over that of the plan.
fn changes(site: &TestSite) -> [(u32, f64); 2] {
    let starts = ClearanceGrid::new(&site.site).starts(Point::new(10.0, 1.0), 3);
    let mut sim = FleetSim::new(&site.setup, &starts, 1).with_speed_noise(SpeedNoise::NONE);
    sim.end_all_jobs();
    let pacing = |sim: &FleetSim| sim.active_plan().unwrap().staged.plan.pacing.clone();
    let whole = pacing(&sim).unwrap();
    let start = (
        drive(&mut sim, whole.lap_time),
        sim.longest_wait() / whole.longest_wait,
    );
    sim.park(0, Parking::Haven).unwrap();
    let held = drive(&mut sim, whole.lap_time);
    let fewer = pacing(&sim).unwrap();
    sim.set_duty(0, true);
    let held = held.max(drive(&mut sim, whole.lap_time));
    [start, (held, sim.longest_wait() / fewer.longest_wait)]
}

#[test]
fn a_start_side_by_side_a_break_and_a_return_cost_less_than_entering_nearby() {
    let mut site = ring();
    let chosen = changes(&site);
    site.setup = site.setup.without_handovers();
    let nearby = changes(&site);
    let is_better =
        |(ours, other): (&(u32, f64), &(u32, f64))| ours.0 < other.0 && ours.1 < other.1;
    assert!(
        chosen.iter().zip(&nearby).all(is_better),
        "{chosen:?} {nearby:?}"
    );
}
