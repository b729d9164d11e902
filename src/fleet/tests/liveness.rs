//! When a robot is given up, and when it is taken back.

use super::sequences::Pretender;
use super::*;

fn patrol(robots: usize, rules: FleetSettings) -> World {
    let mut world = World::new(robots, rules, 0.2);
    world.fleet.offer(hall(8.0));
    let mut pretender = Pretender::default();
    world.work_with(|job, control| pretender.run(job, control));
    world
}

/// The seconds until the robot is in `state`.
fn time_until(world: &mut World, robot: usize, state: Health) -> f64 {
    let began = world.clock;
    while world.fleet.health(robot) != state {
        assert!(world.clock < began + 1000.0, "never {state}");
        world.pass(BEAT);
    }
    world.clock - began
}

#[test]
fn a_failure_costs_no_planning() {
    let mut world = patrol(3, RULES);
    world.pass(1.0);
    world.silent[1] = true;
    world.pass(1.75);
    assert_eq!(world.patrolling(), [0, 1, 2]);
    assert_eq!(world.fleet.patience(), 0.25);
    world.pass(0.25);
    assert_eq!(world.patrolling(), [0, 2]);
    assert_eq!(
        world
            .fleet
            .routes()
            .handout()
            .unwrap()
            .draft
            .plan
            .routes
            .len(),
        2
    );
    assert!(world.fleet.is_settled() && !world.fleet.routes().is_planning());
    assert_eq!(
        world.fleet.status().summary,
        "2 of 3 robots guard the site; r1 has failed"
    );
}

#[test]
fn a_robot_never_heard_counts_during_the_grace() {
    let mut world = patrol(2, RULES);
    world.silent[0] = true;
    assert_eq!(world.patrolling(), [0, 1]);
    assert_eq!(time_until(&mut world, 0, Health::Failed), 10.0);
    assert_eq!(world.fleet.status().level, Level::Warn);
    world.silent[0] = false;
    assert_eq!(time_until(&mut world, 0, Health::Live), BEAT);
    assert_eq!(world.fleet.status().level, Level::Ok);
    assert_eq!(world.fleet.robots()[0].failures(), 0);
}

#[test]
fn a_timeout_of_zero_turns_the_monitor_off() {
    let heartbeat_timeout = 0.0;
    let mut world = patrol(
        2,
        FleetSettings {
            heartbeat_timeout,
            ..RULES
        },
    );
    world.silent[0] = true;
    world.drivers[1] = Some(DriverState::Driving);
    world.pass(100.0);
    assert_eq!(world.patrolling(), [0, 1]);
    assert_eq!(
        world.sent.concat().len(),
        4,
        "a first and a finished route each"
    );
}

#[test]
fn a_robot_that_flaps_waits_ever_longer_and_is_forgiven_in_time() {
    let mut world = patrol(3, RULES);
    let drop_out = |world: &mut World| {
        world.pass(1.0);
        world.silent[0] = true;
        time_until(world, 0, Health::Failed);
        world.silent[0] = false;
        time_until(world, 0, Health::Live) - BEAT
    };
    let waits = [(); 5].map(|()| drop_out(&mut world));
    assert_eq!(waits, [0.0, 4.0, 8.0, 16.0, 16.0]);
    world.pass(100.0);
    assert_eq!(drop_out(&mut world), 0.0);

    let before = world.sent[1].len();
    for _ in 0..50 {
        world.silent[0] = !world.silent[0];
        world.pass(3.0);
    }
    assert_eq!(
        world.sent[1].len(),
        before + 3,
        "it goes, comes back once, and stays out"
    );
    world.fleet.set_duty(0, true);
    assert_eq!(time_until(&mut world, 0, Health::Live), BEAT);
}

#[test]
fn a_robot_is_stuck_only_if_it_tries_to_drive_and_gets_nowhere() {
    let mut world = patrol(2, RULES);
    world.positions[0] = Some(Point::new(1.0, 1.0));
    world.drivers[0] = Some(DriverState::Yielding);
    world.pass(100.0);
    world.drivers[0] = Some(DriverState::Driving);
    for step in 0..10 {
        world.positions[0] = Some(Point::new(1.0 + 0.3 * f64::from(step), 1.0));
        world.pass(20.0);
    }
    assert_eq!(world.fleet.robots()[0].failures(), 0);
    assert_eq!(time_until(&mut world, 0, Health::Stuck), 10.0 + BEAT);
    assert_eq!(world.patrolling(), [1]);

    // It gets another try, then a later one, and one at once when somebody frees it.
    assert_eq!(time_until(&mut world, 0, Health::Live), 30.0);
    assert_eq!(time_until(&mut world, 0, Health::Stuck), 30.0);
    assert_eq!(time_until(&mut world, 0, Health::Live), 60.0);
    time_until(&mut world, 0, Health::Stuck);
    world.positions[0] = Some(Point::new(2.0, 3.0));
    assert_eq!(time_until(&mut world, 0, Health::Live), BEAT);
}

#[test]
fn a_wedged_robot_is_stuck_though_it_yields_between_its_tries() {
    let mut world = patrol(2, RULES);
    world.positions[0] = Some(Point::new(1.0, 1.0));
    for _ in 0..2 {
        world.drivers[0] = Some(DriverState::Driving);
        world.pass(12.0);
        world.drivers[0] = Some(DriverState::Yielding);
        world.pass(50.0);
    }
    world.drivers[0] = Some(DriverState::Driving);
    assert_eq!(time_until(&mut world, 0, Health::Stuck), 6.0 + BEAT);
}

#[test]
fn a_robot_that_has_no_pose_yet_is_not_stuck() {
    let mut world = patrol(2, RULES);
    world.drivers[0] = Some(DriverState::NotReady);
    world.pass(100.0);
    assert_eq!(world.fleet.robots()[0].failures(), 0);
}

#[test]
fn a_robot_whose_driver_dies_has_failed_until_that_is_heard_or_done_without() {
    let mut world = patrol(2, RULES);
    for is_vouched_for in [false, true] {
        world.drivers[0] = Some(DriverState::Yielding);
        world.pass(100.0);
        world.drivers[0] = None;
        assert_eq!(time_until(&mut world, 0, Health::Failed), 2.0);
        let sent = world.sent[1].len();
        world.pass(1200.0);
        assert_eq!((world.patrolling(), world.sent[1].len()), (vec![1], sent));
        let summary = world.fleet.status().summary;
        assert!(summary.ends_with("its driver is not heard, and its place is unknown"));
        match is_vouched_for {
            true => world.fleet.set_duty(0, true),
            false => world.drivers[0] = Some(DriverState::Idle),
        }
        assert_eq!(time_until(&mut world, 0, Health::Live), BEAT);
    }
}

#[test]
fn a_required_driver_has_the_startup_grace() {
    let require_drivers = true;
    let mut world = patrol(
        2,
        FleetSettings {
            require_drivers,
            ..RULES
        },
    );
    world.drivers[1] = Some(DriverState::Idle);
    assert_eq!(time_until(&mut world, 0, Health::Failed), 10.0);
    world.fleet.set_duty(0, true);
    world.pass(100.0);
    assert_eq!(world.patrolling(), [1]);
}

#[test]
fn nobody_gets_stuck_or_another_try_in_a_pause() {
    let mut world = patrol(3, RULES);
    world.positions[..2].fill(Some(Point::new(1.0, 1.0)));
    world.drivers[0] = Some(DriverState::Blocked);
    time_until(&mut world, 0, Health::Stuck);
    world.drivers[1] = Some(DriverState::Blocked);
    world.fleet.set_paused(true);
    let sent = world.sent.clone();
    world.pass(1000.0);
    assert_eq!(world.sent, sent);
}

#[test]
fn a_jump_of_the_clock_fails_no_robot_and_hides_no_failure() {
    for jump in [1e6, -1e6] {
        let mut world = patrol(2, RULES);
        world.pass(1.0);
        world.silent[0] = true;
        world.clock += jump;
        world.fleet.set_time(world.clock);
        world.step();
        assert_eq!(world.patrolling(), [0, 1]);
        world.pass(2.0);
        assert_eq!(world.patrolling(), [1]);
    }
}
