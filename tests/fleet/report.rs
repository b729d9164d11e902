//! The report on what a simulated fleet has logged.

use std::sync::Arc;

use watchman_routes::internal::fleet::record::Floor;
use watchman_routes::internal::pages::{RecordedPatrol, ReportOptions, Summary};
use watchman_routes::internal::store::LogEntry;
use watchman_routes::{Point, Promise, Site};

use crate::harness::{Fault, FleetSim, building, jobs};

fn patrol() -> FleetSim {
    let mut setup = building::setup(jobs::cached());
    setup.settings.overdue_after = 300.0;
    let mut sim = FleetSim::new(&setup, &building::starts(3), 1).without_stalls();
    sim.pass(200.0);
    sim
}

fn report(sim: &FleetSim) -> Summary {
    let options = &sim.setup.options;
    let site = Site::new(&building::floor().into(), &options.site).unwrap();
    let floor = Arc::new(Floor::new(Arc::new(site), &options.plan));
    let patrol = RecordedPatrol::of(floor, &sim.entries, ReportOptions::default()).unwrap();
    patrol.summary(Promise::Opposite)
}

#[test]
fn a_dead_robot_a_shut_door_and_an_outage_are_three_incidents() {
    let mut sim = patrol();
    assert!(report(&sim).green && report(&sim).incidents.is_empty());
    sim.robots[1].set_fault(Some(Fault::CarriedOff));
    sim.pass(20.0);
    sim.robots[1].set_fault(None);
    sim.pass(400.0);
    assert!(report(&sim).green);
    sim.world.obstacles = building::shut_door(0).collect();
    sim.pass(900.0);
    sim.world.obstacles.clear();
    sim.pass(900.0);
    sim.stop_planner();
    sim.pass(400.0);
    sim.start_planner();
    sim.pass(300.0);

    let Summary {
        green, incidents, ..
    } = report(&sim);
    let [door, outage, robot] = &incidents[..] else {
        panic!("{incidents:#?}")
    };
    assert!(
        !green && door.cost_a_miss && outage.cost_a_miss,
        "{incidents:#?}"
    );
    assert!(building::door(0).distance(Point::from(door.at.unwrap())) < 1.0);
    assert!((400.0..402.0).contains(&outage.seconds), "{outage:#?}");
    assert_eq!(
        [&robot.cause, &robot.cost],
        ["robot2 has failed", "It cost no miss."]
    );
}

#[test]
fn a_warning_whose_numbers_change_is_one_incident_and_fills_no_log() {
    let mut sim = patrol();
    let before = sim.entries.len();
    for left in (100..200).rev() {
        sim.set_outside_faults(vec![format!("the disk has {left} MB left")]);
        sim.pass(1.0);
    }
    let is_status = |it: &&LogEntry| matches!(it, LogEntry::Status { .. });
    assert!(sim.entries[before..].iter().filter(is_status).count() <= 11);
    let report = report(&sim);
    assert!(report.green && report.incidents.len() == 1, "{report:#?}");
}
