//! One robot with its driver, against the simulated controller.

mod commands;
mod route_follower;
mod with_errors;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use watchman_routes::internal::driver::{AvailableServers, Command, Progress};
use watchman_routes::internal::fleet::{DriverState, Grant};
use watchman_routes::internal::geometry::polyline::segments;
use watchman_routes::internal::geometry::{Pose, Vector, path_poses, position, route_poses};
use watchman_routes::internal::sim::{ControllerSettings, Robot, World};
use watchman_routes::internal::site::Disc;
use watchman_routes::{Point, Polygon, Route};

use crate::harness::jobs::plan_of;
use crate::harness::{FleetSim, Setup, SpeedNoise, TestSite, points, site_options};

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

fn route(pairs: &[[f64; 2]]) -> Route {
    Route::new(points(pairs))
}

/// A hall of 8 x 6 m with `holes`.
fn hall(holes: Vec<Vec<Point>>) -> TestSite {
    let hall = Polygon::new(points(&[[0., 0.], [8., 0.], [8., 6.], [0., 6.]]), holes);
    TestSite::new(hall.into(), site_options(0.2, 0.0)).unwrap()
}

fn one_robot(setup: &Setup, start: Point) -> FleetSim {
    let mut sim = FleetSim::new(setup, &[start], 0).with_speed_noise(SpeedNoise::NONE);
    sim.robots[0].track = Some(vec![]);
    sim
}

/// A robot to which the planner grants `route`, however often it gets stuck.
fn patrol_on(site: &TestSite, route: Route, start: Point) -> FleetSim {
    let mut setup = site.setup.clone().with_plans(vec![plan_of(&[route], &[])]);
    setup.settings.stuck_timeout = 0.0;
    let mut sim = one_robot(&setup, start);
    sim.end_all_jobs();
    sim
}

/// The same for [`ROUTE`] in the empty hall.
fn patrol(start: [f64; 2]) -> FleetSim {
    patrol_on(&hall(vec![]), route(&ROUTE), start.into())
}

/// A robot that has [`ROUTE`] and no planner, so that the test gives the grants.
fn without_planner(start: [f64; 2]) -> FleetSim {
    let mut sim = one_robot(&Setup::new(site_options(0.2, 0.0)), start.into());
    sim.stop_planner();
    sim.robots[0].driver.set_route(&route(&ROUTE));
    sim
}

/// How near `track` comes to `point`.
fn miss(track: &[Point], point: [f64; 2]) -> f64 {
    let distances = track.iter().map(|at| (at - Point::from(point)).norm());
    distances.fold(f64::INFINITY, f64::min)
}

/// These are all about the first robot.
impl FleetSim {
    fn grant(&mut self, course: u64, start: f64, path: &[[f64; 2]]) {
        self.robots[0].driver.set_grant(Grant {
            course,
            start,
            points: points(path),
            laps: 0.0,
        });
    }

    fn progress(&self) -> Progress {
        self.robots[0].driver.progress()
    }

    fn run(&mut self, seconds: f64) -> Progress {
        self.pass(seconds);
        self.progress()
    }

    #[track_caller]
    fn run_laps(&mut self, laps: f64) -> Progress {
        self.until(200.0 * laps, |it| it.progress().laps >= laps);
        self.progress()
    }

    fn track(&self) -> &[Point] {
        self.robots[0].track.as_ref().unwrap()
    }

    fn miss(&self, point: [f64; 2]) -> f64 {
        miss(self.track(), point)
    }

    fn is_at(&self, point: [f64; 2]) -> bool {
        (self.robots[0].body.position() - Point::from(point)).norm() <= 0.05
    }
}

#[test]
fn it_drives_every_turn_and_spur_lap_after_lap_within_the_margin() {
    let mut sim = patrol([2., 4.5]);
    assert_eq!(sim.run(0.5).state, DriverState::Yielding);
    sim.run_laps(2.0);
    sim.robots[0].track = Some(vec![]);
    let progress = sim.run_laps(3.0);
    assert_eq!(
        (progress.state, progress.skipped_legs),
        (DriverState::Driving, 0)
    );
    assert!(ROUTE.iter().all(|&turn| sim.miss(turn) <= 0.05));
    let route = route(&ROUTE);
    assert!(
        sim.track()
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
        let mut sim = without_planner(pairs[0]);
        sim.grant(1, 0.0, &pairs);
        assert_eq!(sim.run(60.0).state, DriverState::Yielding, "seed {seed}");
        assert!(sim.miss(pairs[pairs.len() - 1]) <= 0.06, "seed {seed}");
        for &at in sim.track() {
            let is_near = segments(&way).any(|piece| piece.distance(at) <= 0.05);
            assert!(is_near, "seed {seed}: {at}");
        }
    }
}

#[test]
fn it_drives_every_turn_of_one_long_grant_that_crosses_itself() {
    let laps = [&ROUTE[..], &ROUTE, &ROUTE[..1]].concat();
    let mut sim = without_planner(ROUTE[0]);
    sim.grant(1, 0.0, &laps);
    let length = route(&ROUTE).length();
    for lap in [1.0, 2.0] {
        sim.robots[0].track = Some(vec![]);
        sim.until(100.0, |it| {
            it.progress().course_driven > lap * length - 0.01
        });
        assert!(ROUTE.iter().all(|&turn| sim.miss(turn) <= 0.05));
    }
    assert_eq!(sim.run(10.0).state, DriverState::Yielding);
    assert!(sim.is_at(ROUTE[0]));
}

#[test]
fn the_controller_alone_skips_a_closed_route_and_a_spur() {
    let mut body = Robot::new(
        Pose::new(ROUTE[0].into(), 0.0),
        ControllerSettings::default(),
    );
    let world = World::default();
    body.follow(route_poses(&route(&ROUTE)).iter().map(position).collect());
    assert_eq!(body.control(&world), Some(Ok(())));

    let spur = points(&[[1., 1.], [3., 1.], [3., 1.5], [3., 1.], [5., 1.]]);
    body.follow(path_poses(&spur).iter().map(position).collect());
    while body.control(&world).is_none() {
        body.move_body();
        assert!((body.position() - spur[2]).norm() > 0.15);
    }
}

#[test]
fn it_is_led_round_a_wall_onto_the_route() {
    let wall = points(&[[5., 4.8], [7.5, 4.8], [7.5, 4.9], [5., 4.9], [5., 4.8]]);
    let mut sim = patrol_on(
        &hall(vec![wall.clone()]),
        route(&ROUTE),
        Point::new(6.5, 5.5),
    );
    sim.run_laps(0.2);
    assert!(
        sim.track()
            .iter()
            .all(|&at| segments(&wall).all(|side| side.distance(at) > 0.15))
    );
}

#[test]
fn it_switches_routes_stands_on_one_point_and_stops_on_none() {
    let mut sim = patrol(ROUTE[0]);
    let laps = sim.run_laps(0.1).laps;
    sim.robots[0].driver.set_route(&route(&ROUTE));
    assert!(
        sim.progress().laps == laps && sim.run(1.0).laps > laps,
        "the same route must not start afresh"
    );
    sim.stop_planner();
    let at = sim.body(0).position();
    sim.robots[0].driver.set_route(&route(&[[2., 5.]]));
    sim.grant(100, 0.0, &[at.into(), [2., 5.]]);
    assert_eq!(sim.run(20.0).state, DriverState::Standing);
    assert!(sim.is_at([2., 5.]));

    sim.robots[0].driver.set_route(&route(&ROUTE));
    sim.grant(101, 0.0, &[[2., 5.], [2., 1.]]);
    assert_eq!(sim.run(3.0).state, DriverState::Driving);
    let at = sim.body(0).position();
    sim.robots[0].driver.set_route(&Route::default());
    assert_eq!(sim.run(3.0).state, DriverState::Idle);
    assert_eq!(sim.body(0).position(), at);
}

#[test]
fn a_blocked_spur_is_skipped_once_a_lap() {
    let mut sim = patrol(ROUTE[0]);
    sim.world.obstacles = vec![Disc {
        centre: Point::new(4., 5.),
        radius: 0.4,
    }];
    assert_eq!(sim.run_laps(1.0).skipped_legs, 1);
    // The planner avoids a blockage for at least a minute, which is longer than this lap.
    sim.set_paused(true);
    sim.pass(60.0);
    sim.set_paused(false);
    let progress = sim.run_laps(2.0);
    assert_eq!(progress.skipped_legs, 2);
    assert!((progress.last_skipped - Point::new(4., 4.4)).norm() < 0.2);
    assert!(sim.miss([4., 5.]) > 0.4 && sim.miss([1., 4.]) <= 0.05);
}

#[test]
fn the_planner_leads_past_a_blocked_leg() {
    let mut sim = patrol(ROUTE[0]);
    sim.world.obstacles = vec![Disc {
        centre: Point::new(7., 2.5),
        radius: 0.5,
    }];
    assert_eq!(sim.run_laps(1.0).skipped_legs, 1);
    assert!(sim.miss([7., 2.5]) > 0.5 && sim.miss([7., 1.]) <= 0.05);
}

#[test]
fn it_stops_without_a_pose_and_outlasts_jumps_of_the_clock_and_the_robot() {
    let mut sim = patrol(ROUTE[0]);
    sim.run(3.0);
    let now = sim.now;
    assert_eq!(
        sim.robots[0]
            .driver
            .step(now, None, AvailableServers::default()),
        Some(Command::Stop)
    );
    assert_eq!(sim.robots[0].driver.progress().state, DriverState::NotReady);
    sim.run(1.0);
    sim.robots[0].link.clock_offset = 1e6;
    sim.run(1.0);
    sim.robots[0].link.clock_offset = -sim.now;
    sim.body(0).pose = Pose::translation(6., 5.);
    assert_eq!(sim.run_laps(1.0).skipped_legs, 0);
}

#[test]
fn it_never_sets_off_without_a_grant() {
    let mut sim = without_planner(ROUTE[0]);
    assert_eq!(sim.run(100.0).state, DriverState::Yielding);
    assert!(sim.track().iter().all(|&at| at == Point::from(ROUTE[0])));
}

#[test]
fn it_drives_what_is_granted_and_no_further() {
    let mut sim = without_planner([5., 5.]);
    sim.grant(7, 0.0, &[[5., 5.], [6., 5.]]);
    let progress = sim.run(60.0);
    assert_eq!(
        (progress.state, progress.course, progress.course_driven),
        (DriverState::Yielding, 7, 1.0)
    );
    assert!(sim.is_at([6., 5.]));

    // Into a bay and out again, on through a change of route; the late grant changes nothing.
    sim.grant(7, 1.0, &[[6., 5.], [6., 5.6], [6., 5.], [7., 5.]]);
    sim.grant(7, 0.0, &[[5., 5.], [6., 5.]]);
    sim.robots[0].driver.set_route(&route(&ROUTE[1..]));
    sim.run(20.0);
    assert!(sim.miss([6., 5.6]) <= 0.05 && sim.is_at([7., 5.]));
}

#[test]
fn it_takes_up_no_course_that_began_without_it() {
    for (start, path) in [(3.0, [[5., 5.], [6., 5.]]), (0.0, [[2., 2.], [3., 2.]])] {
        let mut sim = without_planner([5., 5.]);
        sim.grant(7, start, &path);
        assert_eq!(sim.run(10.0).course, 0);
        assert!(sim.is_at([5., 5.]));
    }
}

#[test]
fn blocked_on_a_course_it_waits_for_another() {
    let mut sim = without_planner([5., 5.]);
    sim.world.obstacles = vec![Disc {
        centre: Point::new(6.5, 5.),
        radius: 0.3,
    }];
    sim.grant(7, 0.0, &[[5., 5.], [7., 5.]]);
    let progress = sim.run(60.0);
    assert_eq!(
        (progress.state, progress.skipped_legs),
        (DriverState::Blocked, 1)
    );
    sim.grant(8, 0.0, &[[6., 5.], [6., 4.]]);
    sim.run(10.0);
    assert!(sim.is_at([6., 4.]));
}
