//! Fleets on a site made for trouble: two rooms, a corridor too narrow to pass in, and a dead end.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use watchman_routes::internal::fleet::ClearanceGrid;
use watchman_routes::internal::geometry::polyline::segments;
use watchman_routes::internal::site::Disc;
use watchman_routes::{Control, PlanOptions, Point, Route, Timetable};

use crate::harness::jobs::plan_of;
use crate::harness::laps::{Death, LapLog, LapResult, LapRun};
use crate::harness::{Fault, SpeedNoise, TestSite, points, site_options};

pub const RADIUS: f64 = 0.2;
#[rustfmt::skip]
pub const TWO_ROOMS: [[f64; 2]; 16] = [
    [0., 0.], [5., 0.], [5., 2.], [7., 2.], [7., 0.], [7.8, 0.], [7.8, 2.], [10., 2.],
    [10., 0.], [15., 0.], [15., 5.], [10., 5.], [10., 2.8], [5., 2.8], [5., 5.], [0., 5.],
];
/// From one room to the other and back, and the same by way of the dead end.
pub const SHUTTLE: [[f64; 2]; 2] = [[2., 2.4], [13., 2.4]];
pub const DETOUR: [[f64; 2]; 5] = [[12., 2.4], [7.4, 2.4], [7.4, 0.5], [7.4, 2.4], [3., 2.4]];

pub fn routes<const N: usize>(each: [&[[f64; 2]]; N]) -> [Route; N] {
    each.map(|pairs| Route::new(points(pairs)))
}

pub fn site(outline: &[[f64; 2]]) -> TestSite {
    TestSite::of_outline(outline, site_options(RADIUS, 0.05))
}

/// Whether a dead robot has left another no room at all, and that was reported.
fn is_shut_in(run: &LapRun, result: &LapResult) -> bool {
    let is_about_room = |text: &String| {
        text.ends_with("no way onto its route") || text.starts_with("no room to pass")
    };
    run.death.is_some() && result.warnings.iter().any(is_about_room)
}

#[track_caller]
fn run_safely(run: &LapRun) -> LapResult {
    let result = run.run();
    assert_eq!(result.checks.violations, [""; 0], "seed {}", run.seed);
    if !is_shut_in(run, &result) {
        assert_eq!(
            (result.is_deadlocked, &result.warnings[..]),
            (false, &[][..]),
            "seed {}",
            run.seed
        );
    }
    let (clearance, radius) = (result.clearance, run.site.site.robot_radius());
    assert!(clearance >= radius, "seed {}: {clearance}", run.seed);
    result
}

/// Where a robot drove on the last two of so many `laps`.
fn last_laps(log: &LapLog, laps: f64) -> Vec<Point> {
    let samples = log
        .track
        .iter()
        .filter(|it| (laps - 2.0..laps).contains(&it.laps));
    samples.map(|it| it.at).collect()
}

/// Within the goal tolerance and the spacing of the track.
fn passes(track: &[Point], point: Point) -> bool {
    segments(track).any(|piece| piece.distance(point) < 0.11)
}

#[test]
fn robots_that_meet_head_on_drive_their_whole_routes_and_collide_without_right_of_way() {
    let (site, routes) = (site(&TWO_ROOMS), routes([&SHUTTLE, &DETOUR]));
    // Face to face in the corridor, and one shut into the dead end by the other.
    for (seed, starts) in [(0, [[6., 2.4], [9., 2.4]]), (1, [[7.4, 0.5], [7.4, 1.5]])] {
        let run = LapRun {
            seed,
            ..LapRun::new(&site, plan_of(&routes, &[]), points(&starts), 6.0)
        };
        let result = run_safely(&run);
        for (route, log) in routes.iter().zip(&result.robots) {
            let track = &last_laps(log, run.laps);
            let missed = route.points.iter().find(|&&turn| !passes(track, turn));
            assert_eq!(missed, None, "seed {seed}");
        }
        assert!(
            LapRun {
                right_of_way: false,
                ..run
            }
            .run()
            .checks
            .contacts
                > 0
        );
    }
}

/// A tour of a few places in either room and in the dead end.
fn random_route(ground: &ClearanceGrid, random: &mut Pcg64) -> Route {
    let rooms = [
        (1.0..4.0, 1.8..3.0),
        (11.0..14.0, 1.8..3.0),
        (7.39..7.41, 0.4..1.5),
    ];
    let stops: Vec<_> = [0, 1, random.random_range(0..3), random.random_range(0..3)]
        .map(|room| rooms[room].clone())
        .map(|(x, y)| Point::new(random.random_range(x), random.random_range(y)))
        .into();
    let ways = Route::new(stops)
        .legs()
        .flat_map(|leg| ground.path(leg.from, leg.to, &[]).unwrap())
        .collect();
    Route::new(ways)
}

/// A random fleet's run, and the same with a death.
fn random_runs(site: &TestSite, seed: u64, robots: usize) -> [LapResult; 2] {
    let (ground, mut random) = (ClearanceGrid::new(&site.site), Pcg64::seed_from_u64(seed));
    let routes: Vec<_> = (1..2 * robots)
        .map(|_| random_route(&ground, &mut random))
        .collect();
    let (routes, fewer) = routes.split_at(robots);
    let death = Death {
        robot: random.random_range(0..robots),
        after: random.random_range(0.0..2.0),
        fault: if random.random() {
            Fault::Radio
        } else {
            Fault::Dead
        },
        plan: plan_of(fewer, &[]),
    };
    let starts = ground.starts(Point::new(random.random_range(1.0..14.0), 2.4), robots);
    let run = LapRun {
        seed,
        ..LapRun::new(site, plan_of(routes, &[]), starts, 3.0)
    };
    [None, Some(death)].map(|death| {
        run_safely(&LapRun {
            death,
            ..run.clone()
        })
    })
}

#[test]
fn random_fleets_neither_touch_nor_deadlock_though_one_dies() {
    let site = site(&TWO_ROOMS);
    let results = (0..24).flat_map(|seed| random_runs(&site, seed, 2 + seed as usize % 3));
    // Those that do not finish are shut in, which takes a death in just the wrong place.
    assert!(results.filter(|result| result.is_deadlocked).count() <= 3);
}

#[test]
fn planned_routes_are_driven_clear_of_the_furniture() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/office/map.yaml");
    let site = TestSite::read(file.as_ref(), site_options(0.22, 0.05)).unwrap();
    let plan =
        watchman_routes::plan(&site.site, &PlanOptions::unlimited(3), &Control::default()).unwrap();
    let (ground, turns) = (ClearanceGrid::new(&site.site), &plan.routes[0].points);
    for seed in 0..20 {
        let starts = ground.starts(turns[seed * turns.len() / 20], 3);
        run_safely(&LapRun {
            seed: seed as u64,
            ..LapRun::new(&site, plan.clone(), starts, 2.0)
        });
    }
}

#[test]
fn no_robot_starves_behind_one_that_waits_for_a_busy_third() {
    // A death shuts four robots into one room, and leaves one of them a lap of a metre.
    let site = site(&TWO_ROOMS);
    assert!(
        !random_runs(&site, 107, 5)
            .iter()
            .any(|result| result.is_deadlocked)
    );
}

#[test]
fn robots_leave_docks_that_are_closer_than_the_separation() {
    let (site, routes) = (site(&TWO_ROOMS), routes([&SHUTTLE, &DETOUR, &SHUTTLE]));
    run_safely(&LapRun::new(
        &site,
        plan_of(&routes, &[]),
        points(&[[1., 0.22], [1.5, 0.22], [2., 0.22]]),
        2.0,
    ));
}

#[test]
fn a_robot_whose_route_is_one_point_makes_way_and_returns() {
    let site = site(&TWO_ROOMS);
    let routes = routes([&SHUTTLE, &[[6., 2.4]]]);
    let result = run_safely(&LapRun::new(
        &site,
        plan_of(&routes, &[]),
        points(&[[2., 2.4], [6., 2.4]]),
        3.0,
    ));
    let [shuttle, post] = [0, 1].map(|it| &result.robots[it]);
    assert!(shuttle.lap_time.is_some() && post.lap_time.is_none());
    assert!(post.arrivals >= 3, "{}", post.arrivals);
}

#[test]
fn a_robot_is_led_round_something_that_is_not_on_the_map() {
    let (site, routes) = (site(&TWO_ROOMS), routes([&SHUTTLE, &DETOUR]));
    let obstacles = vec![Disc {
        centre: Point::new(11.2, 2.4),
        radius: 0.35,
    }];
    let run = LapRun {
        obstacles,
        ..LapRun::new(
            &site,
            plan_of(&routes, &[]),
            points(&[[2., 2.4], [3., 2.4]]),
            3.0,
        )
    };
    let result = run_safely(&run);
    assert!(passes(
        &last_laps(&result.robots[0], run.laps),
        routes[0].points[1]
    ));
}

/// Round the first room, and round the second.
const RINGS: [[[f64; 2]; 4]; 2] = [
    [[0.6, 0.6], [4.4, 0.6], [4.4, 4.4], [0.6, 4.4]],
    [[10.6, 0.6], [14.4, 0.6], [14.4, 4.4], [10.6, 4.4]],
];

/// At each second from `from` on, the laps by which the second robot is ahead of the first.
fn leads(result: &LapResult, centres: [[f64; 2]; 2], from: f64) -> Vec<f64> {
    let bearing = |robot: usize, time: f64| {
        let track = &result.robots[robot].track;
        let way =
            track[track.partition_point(|it| it.time < time) - 1].at - Point::from(centres[robot]);
        way.y.atan2(way.x) / std::f64::consts::TAU
    };
    let seconds = from as u32..result.robots[0].track.last().unwrap().time as u32;
    let lead = |time: f64| (bearing(1, time) - bearing(0, time)).rem_euclid(1.0);
    seconds.map(f64::from).map(lead).collect()
}

#[test]
fn paced_robots_of_different_speeds_are_in_step_within_a_lap_and_stay_so() {
    let (site, [west, east]) = (site(&TWO_ROOMS), [[2.5, 2.5], [12.5, 2.5]]);
    let timetables = [0.0, 7.6].map(|start| Timetable::steady(start, 15.2, 30.0));
    let speed_noise = SpeedNoise {
        spread: Some(0.15),
        longest_stall: 0.0,
    };
    for (routes, starts, centres) in [
        (
            routes([&RINGS[0], &RINGS[1]]),
            [[1., 1.], [11., 1.]],
            [west, east],
        ),
        (
            routes([&RINGS[0], &RINGS[0]]),
            [[2., 1.], [1., 1.]],
            [west, west],
        ),
    ] {
        let run = LapRun {
            speed_noise,
            ..LapRun::new(&site, plan_of(&routes, &[]), points(&starts), 10.0)
        };
        let paced = run_safely(&LapRun {
            plan: plan_of(&routes, &timetables),
            ..run.clone()
        });
        let drifting = run_safely(&run);
        let is_in_step = |lead: &f64| (lead - 0.5).abs() < 0.15;
        let lap = paced.robots[0].lap_time.unwrap();
        assert!(leads(&paced, centres, lap).iter().all(is_in_step));
        assert!(!leads(&drifting, centres, lap).iter().all(is_in_step));
        assert!(lap < 1.12 * drifting.robots[0].lap_time.unwrap(), "{lap}");
    }
}

#[test]
fn nobody_waits_long_for_a_robot_that_is_held_up() {
    let (site, routes) = (site(&TWO_ROOMS), routes([&RINGS[0], &RINGS[1]]));
    let timetables = [0.0; 2].map(|start| Timetable::steady(start, 15.2, 30.0));
    // The first robot is stopped, until it has given up and is led round.
    let run = LapRun {
        plan: plan_of(&routes, &timetables),
        speed_noise: SpeedNoise::NONE,
        obstacles: vec![Disc {
            centre: Point::new(4.4, 2.5),
            radius: 0.5,
        }],
        ..LapRun::new(
            &site,
            plan_of(&routes, &[]),
            points(&[[1., 1.], [11., 1.]]),
            1.0,
        )
    };
    let result = run_safely(&run);
    let halts = result.robots[0].track.chunk_by(|a, b| a.laps == b.laps);
    let spans = halts.map(|it| it[0].time..it[it.len() - 1].time);
    let long: Vec<_> = spans.filter(|it| it.end - it.start > 12.0).collect();
    assert!(!long.is_empty());
    for halt in long {
        let at = |time: f64| {
            result.robots[1]
                .track
                .iter()
                .find(|it| it.time >= time)
                .unwrap()
                .laps
        };
        assert!(at(halt.start + 12.0) > at(halt.start + 9.0), "{halt:?}");
    }
}
