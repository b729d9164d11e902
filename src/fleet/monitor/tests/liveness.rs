//! When a robot is given up, and when it is taken back.

use super::sequences::Pretender;
use super::*;

fn patrol(robots: usize, rules: Rules) -> World {
    let mut world = World::new(robots, rules, 0.2);
    world.monitor.offer(hall(8.0));
    let mut pretender = Pretender::default();
    world.work_with(|job, control| pretender.run(job, control));
    world
}

/// The seconds until the robot is in `state`.
fn time_until(world: &mut World, robot: usize, state: State) -> f64 {
    let began = world.clock;
    while world.monitor.state(robot) != state {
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
    assert_eq!(world.monitor.patience(), 0.25);
    world.pass(0.25);
    assert_eq!(world.patrolling(), [0, 2]);
    assert_eq!(world.monitor.handout().unwrap().draft.plan.routes.len(), 2);
    assert!(world.monitor.is_settled() && !world.monitor.is_planning());
    assert_eq!(
        world.monitor.health().summary,
        "2 of 3 robots guard the site; r1 has failed"
    );
}

#[test]
fn a_robot_never_heard_counts_during_the_grace() {
    let mut world = patrol(2, RULES);
    world.silent[0] = true;
    assert_eq!(world.patrolling(), [0, 1]);
    assert_eq!(time_until(&mut world, 0, State::Failed), 10.0);
    assert_eq!(world.monitor.health().level, Level::Warn);
    world.silent[0] = false;
    assert_eq!(time_until(&mut world, 0, State::Live), BEAT);
    assert_eq!(world.monitor.health().level, Level::Ok);
    assert_eq!(world.monitor.robots()[0].failures, 0);
}

#[test]
fn a_timeout_of_zero_turns_the_monitor_off() {
    let heartbeat_timeout = 0.0;
    let mut world = patrol(
        2,
        Rules {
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
        time_until(world, 0, State::Failed);
        world.silent[0] = false;
        time_until(world, 0, State::Live) - BEAT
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
    world.monitor.set_duty(0, true);
    assert_eq!(time_until(&mut world, 0, State::Live), BEAT);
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
    assert_eq!(world.monitor.robots()[0].failures, 0);
    assert_eq!(time_until(&mut world, 0, State::Stuck), 10.0 + BEAT);
    assert_eq!(world.patrolling(), [1]);

    // It gets another try, then a later one, and one at once when somebody frees it.
    assert_eq!(time_until(&mut world, 0, State::Live), 30.0);
    assert_eq!(time_until(&mut world, 0, State::Stuck), 30.0);
    assert_eq!(time_until(&mut world, 0, State::Live), 60.0);
    time_until(&mut world, 0, State::Stuck);
    world.positions[0] = Some(Point::new(2.0, 3.0));
    assert_eq!(time_until(&mut world, 0, State::Live), BEAT);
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
    assert_eq!(time_until(&mut world, 0, State::Stuck), 6.0 + BEAT);
}

#[test]
fn a_robot_that_has_no_pose_yet_is_not_stuck() {
    let mut world = patrol(2, RULES);
    world.drivers[0] = Some(DriverState::NotReady);
    world.pass(100.0);
    assert_eq!(world.monitor.robots()[0].failures, 0);
}

#[test]
fn a_robot_whose_driver_dies_is_stuck() {
    let mut world = patrol(2, RULES);
    world.drivers[0] = Some(DriverState::Yielding);
    world.pass(1.0);
    world.drivers[0] = None;
    assert_eq!(time_until(&mut world, 0, State::Stuck), 31.0);
}

#[test]
fn a_jump_of_the_clock_fails_no_robot_and_hides_no_failure() {
    for jump in [1e6, -1e6] {
        let mut world = patrol(2, RULES);
        world.pass(1.0);
        world.silent[0] = true;
        world.clock += jump;
        world.monitor.set_time(world.clock);
        world.step();
        assert_eq!(world.patrolling(), [0, 1]);
        world.pass(2.0);
        assert_eq!(world.patrolling(), [1]);
    }
}
