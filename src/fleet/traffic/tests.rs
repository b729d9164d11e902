//! Fleets on a site made for trouble: two rooms, a corridor too narrow to pass in, and a dead end.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::super::{DriverState, FleetSettings, Report};
use super::*;
use crate::geometry::polyline::segments;
use crate::geometry::{Polygon, Timetable};
use crate::sim::{Death, Temper, Trial, TrialResult};
use crate::site::{Disc, Map, Site, SiteOptions};

const RADIUS: f64 = 0.2;
#[rustfmt::skip]
const TWO_ROOMS: [[f64; 2]; 16] = [
    [0., 0.], [5., 0.], [5., 2.], [7., 2.], [7., 0.], [7.8, 0.], [7.8, 2.], [10., 2.],
    [10., 0.], [15., 0.], [15., 5.], [10., 5.], [10., 2.8], [5., 2.8], [5., 5.], [0., 5.],
];
/// From one room to the other and back, and the same by way of the dead end.
const SHUTTLE: [[f64; 2]; 2] = [[2., 2.4], [13., 2.4]];
const DETOUR: [[f64; 2]; 5] = [[12., 2.4], [7.4, 2.4], [7.4, 0.5], [7.4, 2.4], [3., 2.4]];

fn points(pairs: &[[f64; 2]]) -> Vec<Point> {
    pairs.iter().copied().map(Point::from).collect()
}

fn routes<const N: usize>(each: [&[[f64; 2]]; N]) -> [Route; N] {
    each.map(|pairs| Route::new(points(pairs)))
}

fn site(outline: &[[f64; 2]]) -> Site {
    let options = SiteOptions {
        robot_radius: Some(RADIUS),
        driving_margin: Some(0.05),
        wall_gap: Some(0.0),
        ..SiteOptions::default()
    };
    Site::new(&Map::from(Polygon::new(points(outline), vec![])), &options).unwrap()
}

/// Whether a dead robot has left another no room at all, and that was reported.
fn is_shut_in(trial: &Trial, result: &TrialResult) -> bool {
    let is_about_room = |text: &String| {
        text.ends_with("no way onto its route") || text.starts_with("no room to pass")
    };
    trial.death.is_some() && result.warnings.iter().any(is_about_room)
}

#[track_caller]
fn run_safely(trial: &Trial) -> TrialResult {
    let result = trial.run();
    assert_eq!(result.contacts, 0, "seed {}", trial.seed);
    if !is_shut_in(trial, &result) {
        assert_eq!(
            (result.is_deadlocked, &result.warnings[..]),
            (false, &[][..]),
            "seed {}",
            trial.seed
        );
    }
    let (clearance, radius) = (result.clearance, trial.site.robot_radius());
    assert!(clearance >= radius, "seed {}: {clearance}", trial.seed);
    result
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
        let trial = Trial {
            seed,
            ..Trial::new(&site, &routes, points(&starts), 6.0)
        };
        let result = run_safely(&trial);
        for (route, track) in routes.iter().zip(&result.last_laps) {
            let missed = route.points.iter().find(|&&turn| !passes(track, turn));
            assert_eq!(missed, None, "seed {seed}");
        }
        assert!(
            Trial {
                right_of_way: false,
                ..trial
            }
            .run()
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
        .flat_map(|leg| ground.way(leg.from, leg.to, &[]).unwrap())
        .collect();
    Route::new(ways)
}

/// A random fleet's run, and the same with a death.
fn random_trials(site: &Site, seed: u64, robots: usize) -> [TrialResult; 2] {
    let (ground, mut random) = (ClearanceGrid::new(site), Pcg64::seed_from_u64(seed));
    let routes: Vec<_> = (1..2 * robots)
        .map(|_| random_route(&ground, &mut random))
        .collect();
    let (routes, fewer) = routes.split_at(robots);
    let death = Death {
        robot: random.random_range(0..robots),
        after: random.random_range(0.0..2.0),
        drives_on: random.random(),
        routes: fewer,
        timetables: &[],
    };
    let starts = ground.starts(Point::new(random.random_range(1.0..14.0), 2.4), robots);
    let trial = Trial {
        seed,
        ..Trial::new(site, routes, starts, 3.0)
    };
    [None, Some(death)].map(|death| {
        run_safely(&Trial {
            death,
            ..trial.clone()
        })
    })
}

#[test]
fn random_fleets_neither_touch_nor_deadlock_though_one_dies() {
    let site = site(&TWO_ROOMS);
    let results = (0..24).flat_map(|seed| random_trials(&site, seed, 2 + seed as usize % 3));
    // Those that do not finish are shut in, which takes a death in just the wrong place.
    assert!(results.filter(|result| result.is_deadlocked).count() <= 3);
}

#[test]
fn planned_routes_are_driven_clear_of_the_furniture() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/office/map.yaml");
    let office = Map::read(file.as_ref(), &crate::ReadOptions::default()).unwrap();
    let options = SiteOptions {
        robot_radius: Some(0.22),
        driving_margin: Some(0.05),
        wall_gap: Some(0.0),
        ..SiteOptions::default()
    };
    let site = Site::new(&office, &options).unwrap();
    let plan = crate::plan(
        &site,
        &crate::PlanOptions::unlimited(3),
        &Default::default(),
    )
    .unwrap();
    let (ground, turns) = (ClearanceGrid::new(&site), &plan.routes[0].points);
    for seed in 0..20 {
        let starts = ground.starts(turns[seed * turns.len() / 20], 3);
        run_safely(&Trial {
            seed: seed as u64,
            ..Trial::new(&site, &plan.routes, starts, 2.0)
        });
    }
}

#[test]
fn no_robot_starves_behind_one_that_waits_for_a_busy_third() {
    // A death shuts four robots into one room, and leaves one of them a lap of a metre.
    let site = site(&TWO_ROOMS);
    assert!(
        !random_trials(&site, 107, 5)
            .iter()
            .any(|result| result.is_deadlocked)
    );
}

#[test]
fn robots_leave_docks_that_are_closer_than_the_separation() {
    let (site, routes) = (site(&TWO_ROOMS), routes([&SHUTTLE, &DETOUR, &SHUTTLE]));
    run_safely(&Trial::new(
        &site,
        &routes,
        points(&[[1., 0.22], [1.5, 0.22], [2., 0.22]]),
        2.0,
    ));
}

#[test]
fn a_robot_whose_route_is_one_point_makes_way_and_returns() {
    let site = site(&TWO_ROOMS);
    let routes = routes([&SHUTTLE, &[[6., 2.4]]]);
    let result = run_safely(&Trial::new(
        &site,
        &routes,
        points(&[[2., 2.4], [6., 2.4]]),
        3.0,
    ));
    assert_eq!(result.lap_times.len(), 1);
    assert!(result.visits_to_posts >= 3, "{}", result.visits_to_posts);
}

#[test]
fn a_robot_is_led_round_something_that_is_not_on_the_map() {
    let (site, routes) = (site(&TWO_ROOMS), routes([&SHUTTLE, &DETOUR]));
    let obstacles = vec![Disc {
        centre: Point::new(11.2, 2.4),
        radius: 0.35,
    }];
    let trial = Trial {
        obstacles,
        ..Trial::new(&site, &routes, points(&[[2., 2.4], [3., 2.4]]), 3.0)
    };
    let result = run_safely(&trial);
    assert!(passes(&result.last_laps[0], routes[0].points[1]));
}

#[test]
fn a_route_of_which_a_millimetre_is_left_is_no_track() {
    // A claim on it would never grow to its look-ahead, and the planner would hang.
    let (ground, from) = (ClearanceGrid::new(&site(&TWO_ROOMS)), Point::new(1.0, 2.4));
    let [route] = routes([&[[2., 2.4], [2.001, 2.4], [4., 2.4]]]);
    let join = |x: f64| {
        let robot = Obstacle::new(points(&[[x, 2.4], [4., 2.4]]), 0.6);
        Track::join(&ground, &route, from, None, &[robot]).is_some()
    };
    assert_eq!([2.75, 3.5].map(join), [false, true]);
}

/// Round the first room, and round the second.
const RINGS: [[[f64; 2]; 4]; 2] = [
    [[0.6, 0.6], [4.4, 0.6], [4.4, 4.4], [0.6, 4.4]],
    [[10.6, 0.6], [14.4, 0.6], [14.4, 4.4], [10.6, 4.4]],
];

/// At each second from `from` on, the laps by which the second robot is ahead of the first.
fn leads(result: &TrialResult, centres: [[f64; 2]; 2], from: f64) -> Vec<f64> {
    let bearing = |robot: usize, time: f64| {
        let track = &result.tracks[robot];
        let way =
            track[track.partition_point(|it| it.0 < time) - 1].1 - Point::from(centres[robot]);
        way.y.atan2(way.x) / std::f64::consts::TAU
    };
    let seconds = from as u32..result.tracks[0].last().unwrap().0 as u32;
    let lead = |time: f64| (bearing(1, time) - bearing(0, time)).rem_euclid(1.0);
    seconds.map(f64::from).map(lead).collect()
}

#[test]
fn paced_robots_of_different_speeds_are_in_step_within_a_lap_and_stay_so() {
    let (site, [west, east]) = (site(&TWO_ROOMS), [[2.5, 2.5], [12.5, 2.5]]);
    let timetables = [0.0, 7.6].map(|start| Timetable::steady(start, 15.2, 30.0));
    let temper = Temper {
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
        let trial = Trial {
            temper,
            ..Trial::new(&site, &routes, points(&starts), 10.0)
        };
        let paced = run_safely(&Trial {
            timetables: &timetables,
            ..trial.clone()
        });
        let drifting = run_safely(&trial);
        let is_in_step = |lead: &f64| (lead - 0.5).abs() < 0.15;
        let lap = paced.lap_times[0];
        assert!(leads(&paced, centres, lap).iter().all(is_in_step));
        assert!(!leads(&drifting, centres, lap).iter().all(is_in_step));
        assert!(lap < 1.12 * drifting.lap_times[0], "{lap}");
    }
}

#[test]
fn nobody_waits_long_for_a_robot_that_is_held_up() {
    let (site, routes) = (site(&TWO_ROOMS), routes([&RINGS[0], &RINGS[1]]));
    let timetables = [0.0; 2].map(|start| Timetable::steady(start, 15.2, 30.0));
    // The first robot is stopped, until it has given up and is led round.
    let trial = Trial {
        timetables: &timetables,
        temper: Temper {
            spread: Some(0.0),
            longest_stall: 0.0,
        },
        obstacles: vec![Disc {
            centre: Point::new(4.4, 2.5),
            radius: 0.5,
        }],
        ..Trial::new(&site, &routes, points(&[[1., 1.], [11., 1.]]), 1.0)
    };
    let result = run_safely(&trial);
    let halts = result.tracks[0].chunk_by(|a, b| a.2 == b.2);
    let spans = halts.map(|it| it[0].0..it[it.len() - 1].0);
    let long: Vec<_> = spans.filter(|it| it.end - it.start > 12.0).collect();
    assert!(!long.is_empty());
    for halt in long {
        let at = |time: f64| result.tracks[1].iter().find(|it| it.0 >= time).unwrap().2;
        assert!(at(halt.start + 12.0) > at(halt.start + 9.0), "{halt:?}");
    }
}

/// The planner's side alone, with drivers that are played by the test.
struct Desk {
    state: State,
    traffic: Traffic,
    ground: Arc<ClearanceGrid>,
    routes: Vec<Route>,
    reports: Vec<Option<Report>>,
    grants: Vec<Grant>,
    now: f64,
}

impl Desk {
    fn new(outline: &[[f64; 2]], routes: &[Route], places: &[[f64; 2]]) -> Self {
        let report = |position| Report {
            position: Some(position),
            course: 0,
            driven: 0.0,
            state: DriverState::Yielding,
        };
        let reports = (0..routes.len())
            .map(|robot| points(places).get(robot).copied().map(report))
            .collect();
        Self {
            state: State::new(
                &["a".into(), "b".into()],
                FleetSettings {
                    heartbeat_timeout: 2.0,
                    ..FleetSettings::default()
                },
                "map",
            ),
            traffic: Traffic::new(100),
            ground: Arc::new(ClearanceGrid::new(&site(outline))),
            routes: routes.to_vec(),
            reports,
            grants: vec![Grant::default(); routes.len()],
            now: 0.0,
        }
    }

    /// The drivers take up their courses, but do not move.
    fn wait(&mut self, seconds: u32) {
        for _ in 0..10 * seconds {
            self.now += 0.1;
            self.state.set_time(self.now);
            for (robot, report) in self.reports.iter().enumerate() {
                let course = self.grants[robot].course;
                report
                    .inspect(|&report| self.state.hear_driver(robot, Report { course, ..report }));
            }
            let routes = Vec::from_iter(self.routes.iter().map(|it| Some(Assignment::unpaced(it))));
            for (robot, grant) in self.traffic.advance(&mut self.state, &self.ground, &routes) {
                self.grants[robot] = grant;
            }
        }
    }

    fn may_move(&self) -> Vec<bool> {
        self.grants
            .iter()
            .map(|grant| grant.points.len() > 1)
            .collect()
    }
}

#[test]
fn a_site_with_no_room_to_pass_is_reported_before_anyone_moves() {
    let corridor = [[0., 2.], [15., 2.], [15., 2.8], [0., 2.8]];
    let ends: &[_] = &[[0.3, 2.4], [14.7, 2.4]];
    let mut desk = Desk::new(&corridor, &routes([ends, ends]), &SHUTTLE);
    desk.wait(30);
    assert_eq!(desk.may_move(), [false, false]);
    let warnings = desk.traffic.warnings(&desk.state);
    assert!(
        warnings.len() == 2 && warnings[1].starts_with("no room to pass: b"),
        "{warnings:?}"
    );
}

#[test]
fn a_robot_that_is_shut_in_is_reported_once_the_fleet_has_started() {
    let docks = [[7.4, 0.4], [7.4, 1.4]];
    let mut desk = Desk::new(&TWO_ROOMS, &routes([&SHUTTLE, &SHUTTLE]), &docks);
    desk.reports[1].as_mut().unwrap().state = DriverState::NotReady;
    desk.wait(2);
    assert_eq!(desk.traffic.warnings(&desk.state), [""; 0]);
    desk.wait(2);
    assert_eq!(
        desk.traffic.warnings(&desk.state),
        ["a has no way onto its route"]
    );
}

#[test]
fn nobody_is_sent_through_a_robot_whose_driver_starts_late() {
    let docks = [SHUTTLE[0], [2.9, 2.4]];
    let mut desk = Desk::new(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &docks);
    let late = desk.reports[1].take();
    desk.wait(8);
    assert_eq!(desk.may_move(), [false, false]);
    desk.reports[1] = late;
    desk.wait(3);
    assert_eq!(desk.may_move(), [true, false]);
    let is_clear = |at: &Point| (at - Point::from(docks[1])).norm() >= 2.0 * RADIUS;
    assert!(desk.grants[0].points.iter().all(is_clear));
}

#[test]
fn a_robot_without_a_driver_holds_the_others_up_only_for_the_startup_grace() {
    let mut desk = Desk::new(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &SHUTTLE[..1]);
    desk.wait(9);
    assert_eq!(desk.may_move(), [false, false]);
    desk.wait(3);
    assert_eq!(desk.may_move(), [true, false]);
    assert!(desk.state.robots[1].whereabouts().is_empty());
}

#[test]
fn after_a_restart_nobody_moves_until_the_old_grants_have_run_out() {
    let mut desk = Desk::new(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &SHUTTLE);
    desk.reports[1].as_mut().unwrap().state = DriverState::Driving;
    desk.wait(10);
    assert_eq!(desk.may_move(), [false, false]);
    desk.reports[1].as_mut().unwrap().state = DriverState::Yielding;
    desk.wait(1);
    assert_eq!(desk.may_move(), [true, true]);
}

#[test]
fn a_silent_robot_keeps_its_grant_until_it_is_seen_to_stand() {
    let mut desk = Desk::new(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &SHUTTLE);
    desk.wait(3);
    let report = desk.reports[0].take().unwrap();
    desk.wait(100);
    let end = desk.state.robots[0].whereabouts().pop();
    assert_eq!(end.as_ref(), desk.grants[0].points.last());
    assert!(end.unwrap().x > 3.3);

    // Its driver has restarted, and knows of no course.
    (desk.reports[0], desk.grants[0]) = (
        Some(Report {
            state: DriverState::Idle,
            ..report
        }),
        Grant::default(),
    );
    desk.wait(2);
    assert_eq!(desk.state.robots[0].whereabouts().len(), 1);
}

#[test]
fn a_grant_that_a_new_driver_may_have_found_is_kept_free_if_its_radio_dies() {
    let mut desk = Desk::new(&TWO_ROOMS, &routes([&SHUTTLE, &DETOUR]), &SHUTTLE);
    desk.wait(3);
    let end = desk.grants[0].points.last().copied();
    let report = desk.reports[0].take().unwrap();
    desk.state.hear_driver(0, report);
    desk.wait(30);
    assert_eq!(desk.grants[0].course, 0);
    assert_eq!(desk.state.robots[0].whereabouts().pop(), end);
    assert!(end.unwrap().x > 3.3);
}

#[test]
fn a_turn_that_is_barely_too_near_a_stopped_robot_is_moved_aside_and_not_left_out() {
    let (ground, [route]) = (ClearanceGrid::new(&site(&TWO_ROOMS)), routes([&SHUTTLE]));
    let miss = |stopped: [f64; 2]| {
        let obstacles = [Obstacle::new(vec![stopped.into()], ground.separation())];
        let (_, track) = Track::join(&ground, &route, route.points[1], None, &obstacles).unwrap();
        let driven = Route::new(track.points().collect());
        assert!(driven.legs().all(|step| !obstacles[0].bars(&step)));
        let distances = driven.legs().map(|step| step.distance(route.points[0]));
        distances.fold(f64::INFINITY, f64::min)
    };
    assert!(miss([2.0, 2.95]) < 0.1);
    assert!(miss([2.0, 2.45]) > 0.5);
}
