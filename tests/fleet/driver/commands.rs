//! A driver's commands, with a controller that the test plays.

use watchman_routes::internal::driver::{Driver, Localization, Outcome};

use super::*;
use crate::harness::driver_settings;

/// A driver whose robot stands still unless the test moves it.
struct StandingRobot {
    driver: Driver,
    pose: Pose,
    now: f64,
}

impl StandingRobot {
    /// The robot stands at the start of `path`, which it has been granted.
    fn granted(path: &[[f64; 2]]) -> Self {
        let points = points(path);
        let mut driver = Driver::new(driver_settings());
        driver.set_route(&Route::new(points.clone()));
        driver.set_grant(Grant {
            course: 7,
            points,
            ..Grant::default()
        });
        Self {
            driver,
            pose: Pose::new(path[0].into(), 0.0),
            now: 0.0,
        }
    }

    /// What the driver decides after so many seconds.
    fn decide(&mut self, after: f64) -> Option<Command> {
        self.now += after;
        let (pose, odometry) = (self.pose, None);
        let localization = Some(Localization { pose, odometry });
        self.driver
            .step(self.now, localization, AvailableServers::default())
    }

    /// The same, where that must be a leg. Returns the number of its request.
    fn leg(&mut self, after: f64) -> u64 {
        match self.decide(after) {
            Some(Command::Follow { request, .. }) => request,
            other => panic!("no leg, but {other:?}"),
        }
    }
}

#[test]
fn a_leg_is_retried_after_a_pause_and_a_refusal_is_no_failure() {
    let mut robot = StandingRobot::granted(&[[1., 1.], [7., 4.]]);
    let mut leg = robot.leg(0.0);
    for outcome in [&[Outcome::Refused; 5][..], &[Outcome::Failed; 2]].concat() {
        robot.driver.path_ended(leg, outcome);
        let recovery = (outcome == Outcome::Failed).then_some(Command::Recover { back_up: true });
        assert_eq!((robot.decide(0.0), robot.decide(1.0)), (recovery, None));
        let is_waiting = robot.driver.progress().state == DriverState::NotReady;
        assert_eq!(is_waiting, outcome == Outcome::Refused);
        leg = robot.leg(1.0);
    }
    assert_eq!(robot.driver.progress().skipped_legs, 0);
    robot.driver.path_ended(leg, Outcome::Failed);
    robot.decide(0.0);
    let progress = robot.driver.progress();
    assert_eq!(
        (progress.state, progress.skipped_legs),
        (DriverState::Blocked, 1)
    );
}

#[test]
fn a_robot_that_passes_beside_the_end_of_a_leg_is_not_left_to_turn_back() {
    let mut robot = StandingRobot::granted(&[[5., 5.], [5.5, 5.], [5.5, 3.]]);
    robot.leg(0.0);
    robot.pose = Pose::translation(5.49, 5.06);
    let Some(Command::Follow { poses, .. }) = robot.decide(1.0) else {
        panic!("no next leg");
    };
    assert_eq!(poses.last().map(position), Some(Point::new(5.5, 3.)));
}

#[test]
fn a_goal_that_never_ends_is_sent_again_and_an_old_result_is_ignored() {
    let mut robot = StandingRobot::granted(&[[1., 1.], [7., 4.]]);
    let first = robot.leg(0.0);
    let commands: Vec<_> = (0..35).filter_map(|_| robot.decide(1.0)).collect();
    assert!(matches!(
        commands[..],
        [Command::Recover { .. }, Command::Follow { .. }]
    ));
    robot.driver.path_ended(first, Outcome::Reached);
    assert_eq!(
        (robot.decide(0.1), robot.driver.progress().course_driven),
        (None, 0.0)
    );
}
