//! Each habit of Nav2 and each mishap, against the simulated controller.

mod with_errors;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::fleet::{ClearanceGrid, Pose, position, route_poses};
use crate::geometry::polyline::segments;
use crate::geometry::{Polygon, Vector};
use crate::sim::{Robot, Tuning, World};
use crate::site::{Disc, Map, Site, SiteOptions};

/// A loop that crosses itself, with a short spur to (4, 5).
const ROUTE: [[f64; 2]; 7] = [
    [1., 1.],
    [7., 4.],
    [7., 1.],
    [4., 4.],
    [4., 5.],
    [4., 4.],
    [1., 4.],
];

fn points(pairs: &[[f64; 2]]) -> Vec<Point> {
    pairs.iter().copied().map(Point::from).collect()
}

fn route(pairs: &[[f64; 2]]) -> Route {
    Route::new(points(pairs))
}

fn grant(course: u64, start: f64, pairs: &[[f64; 2]]) -> Option<Grant> {
    Some(Grant {
        course,
        start,
        points: points(pairs),
        laps: 0.0,
    })
}

/// A hall of 8 x 6 m with `holes`, as a path planner knows it.
fn hall(holes: Vec<Vec<Point>>) -> Option<ClearanceGrid> {
    let hall = Polygon::new(points(&[[0., 0.], [8., 0.], [8., 6.], [0., 6.]]), holes);
    let options = SiteOptions {
        robot_radius: Some(0.2),
        driving_margin: Some(0.0),
        wall_gap: Some(0.0),
        ..SiteOptions::default()
    };
    Some(ClearanceGrid::new(
        &Site::new(&Map::from(hall), &options).unwrap(),
    ))
}

struct Bench {
    driver: Driver,
    robot: Robot,
    world: World,
    now: f64,
    track: Vec<Point>,
}

impl Bench {
    /// A robot at `start` that has been given [`ROUTE`], and no word on right of way.
    fn new(start: [f64; 2]) -> Self {
        let mut driver = Driver::new(DriverSettings::default());
        driver.set_route(&route(&ROUTE));
        let robot = Robot::new(Pose::new(start.into(), 0.0), Tuning::default());
        Self {
            driver,
            robot,
            world: World::default(),
            now: 0.0,
            track: vec![],
        }
    }

    fn free(start: [f64; 2]) -> Self {
        let mut bench = Self::new(start);
        bench.driver.set_grant(None);
        bench
    }

    fn run(&mut self, seconds: f64) -> Progress {
        for _ in 0..(seconds / Robot::PERIOD).round() as usize {
            self.now += Robot::PERIOD;
            self.robot.obey(&mut self.driver, &self.world, self.now);
            self.robot.roll();
            self.track.push(self.robot.position());
        }
        self.driver.progress()
    }

    fn run_laps(&mut self, laps: f64) -> Progress {
        while self.run(0.5).laps < laps {
            assert!(
                self.now < 200.0 * laps,
                "stuck: {:?}",
                self.driver.progress()
            );
        }
        self.driver.progress()
    }

    /// One decision, with the robot where it is and a controller that is played by the test.
    fn decide(&mut self, after: f64) -> Option<Command> {
        self.now += after;
        let (pose, odometry) = (self.robot.pose, None);
        self.driver
            .step(self.now, Some(Fix { pose, odometry }), Servers::default())
    }

    fn goal(&mut self, after: f64) -> u64 {
        match self.decide(after) {
            Some(Command::Follow { goal, .. }) => goal,
            other => panic!("no goal, but {other:?}"),
        }
    }

    /// How near the robot has come to `point`.
    fn miss(&self, point: [f64; 2]) -> f64 {
        let distances = self.track.iter().map(|at| (at - Point::from(point)).norm());
        distances.fold(f64::INFINITY, f64::min)
    }

    fn is_at(&self, point: [f64; 2]) -> bool {
        (self.robot.position() - Point::from(point)).norm() <= 0.05
    }
}

#[test]
fn it_drives_every_turn_and_spur_lap_after_lap_within_the_margin() {
    let mut bench = Bench::free([2., 4.5]);
    assert_eq!(bench.run(0.5).state, DriverState::Joining);
    bench.run_laps(2.0);
    bench.track.clear();
    let progress = bench.run_laps(3.0);
    assert_eq!(
        (progress.state, progress.skipped_legs),
        (DriverState::Driving, 0)
    );
    assert!(ROUTE.iter().all(|&turn| bench.miss(turn) <= 0.05));
    let route = route(&ROUTE);
    assert!(
        bench
            .track
            .iter()
            .all(|&at| route.legs().any(|leg| leg.distance(at) <= 0.05))
    );
}

/// Three bends close together: corners, and arcs like those on which routes round a wall's end.
fn tight_bends(random: &mut Pcg64) -> Vec<Point> {
    let mut steps = vec![(0.0, random.random_range(1.0..3.0))];
    for _ in 0..3 {
        let turn: f64 = random.random_range(-3.1..3.1);
        let radius = random.random_range(-0.3..0.6_f64).max(0.0);
        let count = (turn.abs() / 0.3).ceil();
        steps.extend(vec![
            (turn / count, radius * turn.abs() / count);
            count as usize
        ]);
        steps.push((0.0, random.random_range(0.0..0.6)));
    }
    let (mut way, mut heading) = (vec![Point::origin()], 0.0_f64);
    for (turn, length) in steps {
        heading += turn;
        way.push(way[way.len() - 1] + Vector::new(heading.cos(), heading.sin()) * length);
    }
    way
}

#[test]
fn it_keeps_within_the_margin_through_tight_bends() {
    for seed in 0..500 {
        let way = tight_bends(&mut Pcg64::seed_from_u64(seed));
        let pairs: Vec<_> = way.iter().map(|at| [at.x, at.y]).collect();
        let mut bench = Bench::new(pairs[0]);
        bench.driver.set_grant(grant(1, 0.0, &pairs));
        assert_eq!(bench.run(60.0).state, DriverState::Yielding, "seed {seed}");
        assert!(bench.miss(pairs[pairs.len() - 1]) <= 0.06, "seed {seed}");
        for &at in &bench.track {
            let is_near = segments(&way).any(|piece| piece.distance(at) <= 0.05);
            assert!(is_near, "seed {seed}: {at}");
        }
    }
}

#[test]
fn the_controller_alone_skips_a_closed_route_and_a_spur() {
    let mut bench = Bench::free(ROUTE[0]);
    bench
        .robot
        .follow(route_poses(&route(&ROUTE)).iter().map(position).collect());
    assert_eq!(bench.robot.control(&bench.world), Some(Ok(())));

    let spur = points(&[[1., 1.], [3., 1.], [3., 1.5], [3., 1.], [5., 1.]]);
    bench
        .robot
        .follow(path_poses(&spur).iter().map(position).collect());
    while bench.robot.control(&bench.world).is_none() {
        bench.robot.roll();
        bench.track.push(bench.robot.position());
    }
    assert!(bench.miss([3., 1.5]) > 0.15, "{}", bench.miss([3., 1.5]));
}

#[test]
fn it_asks_for_a_way_round_a_wall_onto_the_route() {
    let mut bench = Bench::free([6.5, 5.5]);
    let wall = points(&[[5., 4.8], [7.5, 4.8], [7.5, 4.9], [5., 4.9], [5., 4.8]]);
    bench.world.ground = hall(vec![wall.clone()]);
    bench.run_laps(0.2);
    assert!(
        bench
            .track
            .iter()
            .all(|&at| segments(&wall).all(|side| side.distance(at) > 0.15))
    );
}

#[test]
fn it_switches_routes_stands_on_one_point_and_stops_on_none() {
    let mut bench = Bench::free(ROUTE[0]);
    let laps = bench.run(5.0).laps;
    bench.driver.set_route(&route(&ROUTE));
    assert!(
        bench.run(0.1).laps > laps,
        "the same route must not start afresh"
    );
    bench.driver.set_route(&route(&[[2., 5.]]));
    assert_eq!(bench.run(20.0).state, DriverState::Standing);
    assert!(bench.is_at([2., 5.]));

    bench.driver.set_route(&route(&ROUTE));
    bench.run(3.0);
    let at = bench.robot.position();
    bench.driver.set_route(&Route::default());
    assert_eq!(bench.run(3.0).state, DriverState::Idle);
    assert_eq!(bench.robot.position(), at);
}

#[test]
fn a_blocked_spur_is_skipped_once_a_lap() {
    let mut bench = Bench::free(ROUTE[0]);
    bench.world.obstacles = vec![Disc {
        centre: Point::new(4., 5.),
        radius: 0.4,
    }];
    let progress = bench.run_laps(2.0);
    assert_eq!(progress.skipped_legs, 2);
    assert!((progress.last_skipped - Point::new(4., 4.4)).norm() < 0.2);
    assert!(bench.miss([4., 5.]) > 0.4 && bench.miss([1., 4.]) <= 0.05);
}

#[test]
fn a_path_planner_leads_past_a_blocked_leg() {
    let mut bench = Bench::free(ROUTE[0]);
    bench.world = World {
        ground: hall(vec![]),
        obstacles: vec![Disc {
            centre: Point::new(7., 2.5),
            radius: 0.5,
        }],
        ..World::default()
    };
    assert_eq!(bench.run_laps(1.0).skipped_legs, 1);
    assert!(bench.miss([7., 2.5]) > 0.5 && bench.miss([7., 1.]) <= 0.05);
}

#[test]
fn a_leg_is_retried_after_a_pause_and_a_refusal_is_no_failure() {
    let mut bench = Bench::free(ROUTE[0]);
    let mut goal = bench.goal(0.0);
    let outcomes = [Outcome::Refused; 5]
        .into_iter()
        .chain([Outcome::Failed; 2]);
    for outcome in outcomes {
        bench.driver.finished(goal, outcome);
        let recovery = (outcome == Outcome::Failed).then_some(Command::Recover { back_up: true });
        assert_eq!((bench.decide(0.0), bench.decide(1.0)), (recovery, None));
        let is_waiting = bench.driver.progress().state == DriverState::NotReady;
        assert_eq!(is_waiting, outcome == Outcome::Refused);
        goal = bench.goal(1.0);
    }
    assert_eq!(bench.driver.progress().skipped_legs, 0);
    bench.driver.finished(goal, Outcome::Failed);
    bench.decide(0.0);
    let progress = bench.driver.progress();
    assert_eq!(
        (progress.state, progress.skipped_legs),
        (DriverState::Blocked, 1)
    );
}

#[test]
fn a_robot_that_passes_beside_the_end_of_a_leg_is_not_left_to_turn_back() {
    let mut bench = Bench::new([5., 5.]);
    bench
        .driver
        .set_grant(grant(7, 0.0, &[[5., 5.], [5.5, 5.], [5.5, 3.]]));
    bench.goal(0.0);
    bench.robot.pose = Pose::translation(5.49, 5.06);
    let Some(Command::Follow { poses, .. }) = bench.decide(1.0) else {
        panic!("no next leg");
    };
    assert_eq!(poses.last().map(position), Some(Point::new(5.5, 3.)));
}

#[test]
fn a_goal_that_never_ends_is_sent_again_and_an_old_result_is_ignored() {
    let mut bench = Bench::free(ROUTE[0]);
    let first = bench.goal(0.0);
    let commands: Vec<_> = (0..35).filter_map(|_| bench.decide(1.0)).collect();
    assert!(matches!(
        commands[..],
        [Command::Recover { .. }, Command::Follow { .. }]
    ));
    bench.driver.finished(first, Outcome::Reached);
    assert_eq!(
        (bench.decide(0.1), bench.driver.progress().laps),
        (None, 0.0)
    );
}

#[test]
fn it_stops_without_a_pose_and_outlasts_jumps_of_the_clock_and_the_robot() {
    let mut bench = Bench::free(ROUTE[0]);
    bench.run(3.0);
    assert_eq!(
        bench.driver.step(bench.now, None, Servers::default()),
        Some(Command::Stop)
    );
    assert_eq!(bench.driver.progress().state, DriverState::NotReady);
    bench.run(1.0);
    bench.now = 1e6;
    bench.run(1.0);
    bench.now = 0.0;
    bench.robot.pose = Pose::translation(6., 5.);
    assert_eq!(bench.run_laps(1.0).skipped_legs, 0);
}

#[test]
fn it_waits_to_hear_about_right_of_way_and_for_good_if_told_to() {
    let mut bench = Bench::new(ROUTE[0]);
    assert_eq!(bench.run(1.9).state, DriverState::Yielding);
    assert_eq!(bench.run(1.0).state, DriverState::Driving);

    let mut bench = Bench::new(ROUTE[0]);
    bench.driver.settings.require_grant = true;
    assert_eq!(bench.run(100.0).state, DriverState::Yielding);
}

#[test]
fn it_drives_what_is_granted_and_no_further() {
    let mut bench = Bench::new([5., 5.]);
    bench.driver.set_grant(grant(7, 0.0, &[[5., 5.], [6., 5.]]));
    let progress = bench.run(60.0);
    assert_eq!(
        (progress.state, progress.course, progress.course_driven),
        (DriverState::Yielding, 7, 1.0)
    );
    assert!(bench.is_at([6., 5.]));

    // Into a bay and out again, on through a change of route; the late grant changes nothing.
    bench
        .driver
        .set_grant(grant(7, 1.0, &[[6., 5.], [6., 5.6], [6., 5.], [7., 5.]]));
    bench.driver.set_grant(grant(7, 0.0, &[[5., 5.], [6., 5.]]));
    bench.driver.set_route(&route(&ROUTE[1..]));
    bench.run(20.0);
    assert!(bench.miss([6., 5.6]) <= 0.05 && bench.is_at([7., 5.]));
}

#[test]
fn it_takes_up_no_course_that_began_without_it() {
    for stale in [
        grant(7, 3.0, &[[5., 5.], [6., 5.]]),
        grant(7, 0.0, &[[2., 2.], [3., 2.]]),
    ] {
        let mut bench = Bench::new([5., 5.]);
        bench.driver.set_grant(stale);
        assert_eq!(bench.run(10.0).course, 0);
        assert!(bench.is_at([5., 5.]));
    }
}

#[test]
fn blocked_on_a_course_it_waits_for_another() {
    let mut bench = Bench::new([5., 5.]);
    bench.world.obstacles = vec![Disc {
        centre: Point::new(6.5, 5.),
        radius: 0.3,
    }];
    bench.driver.set_grant(grant(7, 0.0, &[[5., 5.], [7., 5.]]));
    let progress = bench.run(60.0);
    assert_eq!(
        (progress.state, progress.skipped_legs),
        (DriverState::Blocked, 1)
    );
    bench.driver.set_grant(grant(8, 0.0, &[[6., 5.], [6., 4.]]));
    bench.run(10.0);
    assert!(bench.is_at([6., 4.]));
}
