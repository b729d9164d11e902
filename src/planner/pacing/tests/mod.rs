mod longest_wait;

use proptest::prelude::*;

use super::*;
use crate::coverage::{Promise, verify_promise, visits};
use crate::geometry::tests::sites::*;
use crate::geometry::{Point, Polygon};
use crate::planner::{Objective, first_plan, plan};

/// A corridor with three rooms on each side.
fn wing() -> Site {
    let rows = [
        "...#...#...",
        "...#...#...",
        ".###.###.##",
        "...........",
        "##.###.###.",
        "...#...#...",
    ];
    site(drawn(1.0, &rows), 0.2)
}

fn at_speed(robots: usize, speed: f64) -> PlanOptions {
    PlanOptions {
        speed: Some(speed),
        ..PlanOptions::unlimited(robots)
    }
}

fn planned(site: &Site, options: &PlanOptions) -> Plan {
    plan(site, options, &Control::default()).unwrap()
}

/// Asserts that the plan holds as it is, and returns its revisit time.
fn checked_revisit(site: &Site, plan: &Plan) -> f64 {
    let pacing = plan.pacing.as_ref().unwrap();
    assert_eq!(pacing.timetables.len(), plan.routes.len());
    for (route, timetable) in plan.routes.iter().zip(&pacing.timetables) {
        let fault = timetable.fault(route.length(), pacing.lap_time, pacing.speed);
        assert_eq!(fault, None);
        let stays = timetable.stays(route, pacing.turn_rate);
        assert!(stays.iter().all(|stay| stay[1] > -1e-3), "{stays:?}");
        assert!(timetable.entries[0][1] < route.length().max(1e-9));
    }
    let coverage = verify_promise(site, &plan.routes, None, plan.coverage.promise);
    assert!(coverage.holds(), "{:?}", coverage.faults);
    assert!((coverage.guarded - plan.coverage.guarded).abs() < 1e-4);
    pacing.revisit
}

#[test]
fn a_wait_is_the_time_out_of_range() {
    // The robot drives out and back along a corridor of 20 m at 2 m/s. It is within 3 m of the end
    // for 6 m of the 40.
    let site = site(rectangle(20.0, 1.0), 0.0);
    let route = route(&[[0.0, 0.5], [20.0, 0.5]]);
    let points = ring(&[[20.0, 0.5], [10.0, 0.5]]);
    let waits = |starts: &[f64]| {
        let timetables: Vec<_> = starts
            .iter()
            .map(|&s| Timetable::steady(s, 40.0, 20.0))
            .collect();
        let motion = Motion::paced(&vec![route.clone(); starts.len()], &timetables);
        let waits = motion.waits(&site, Some(3.0), &points);
        waits
            .iter()
            .map(|wait| (wait * 1e3).round() / 1e3)
            .collect::<Vec<_>>()
    };
    assert_eq!(waits(&[7.0]), [17.0, 7.0]);
    assert_eq!(waits(&[7.0, 27.0]), [7.0, 7.0]);
    assert_eq!(waits(&[7.0, 17.0]), [12.0, 2.0]);
}

#[test]
fn a_track_does_not_repeat_and_a_standing_robot_sees() {
    let site = site(pillared_room(), 0.0);
    let (west, north) = (Point::new(1.0, 3.0), Point::new(1.0, 5.5));
    let track = vec![(10.0, west), (14.0, west), (16.5, north), (20.0, north)];
    // The second point is always behind the pillar, and the third until the robot passes y = 4.
    let points = ring(&[[2.0, 3.0], [6.5, 3.0], [9.0, 4.0]]);
    let waits = Motion::driven([track]).waits(&site, None, &points);
    assert_eq!(waits[..2], [0.0, f64::INFINITY]);
    assert!((waits[2] - 5.0).abs() < 1e-6, "{waits:?}");
}

#[test]
fn a_delayed_timetable_can_be_kept_to_whatever_the_rounding_and_wherever_its_stays() {
    let entries = [
        [0., 0.],
        [3., 0.1 + 0.2],
        [5., 0.3],
        [8., 1. + 1e-15],
        [10., 1.],
    ];
    for delay in 0..20 {
        let timetable = Timetable::delayed(entries.into(), 0.5 * f64::from(delay));
        assert_eq!(timetable.fault(1.0, 10.0, 0.25), None, "{timetable:?}");
    }
}

#[test]
fn a_timetable_is_read_both_ways_in_any_lap() {
    let timetable = Timetable::delayed(vec![[0.0, 0.0], [2.0, 8.0], [10.0, 10.0]], 9.0);
    assert_eq!(
        timetable.entries,
        [[0.0, 4.0], [1.0, 8.0], [9.0, 10.0], [10.0, 14.0]]
    );
    assert_eq!(
        [5.0, 9.5, -0.5].map(|time| timetable.metres_at(time)),
        [9.0, 2.0, 2.0]
    );
    assert_eq!(
        [9.0, 2.0, 14.0].map(|along| timetable.seconds_at(along)),
        [5.0, 9.5, 0.0]
    );
    assert_eq!(timetable.fault(10.0, 10.0, 4.0), None);
    for (length, lap_time, speed) in [(11.0, 10.0, 4.0), (10.0, 9.0, 4.0), (10.0, 10.0, 3.9)] {
        assert!(timetable.fault(length, lap_time, speed).is_some());
    }
}

#[test]
fn a_timetable_stands_at_each_corner_for_the_turn_and_any_stay() {
    use std::f64::consts::PI;
    // The route has two U-turns, two right angles and a point on a straight line.
    let lap = Lap {
        route: route(&[[0., 0.], [2., 0.], [4., 0.], [4., 3.], [4., 0.]]),
        stays: vec![[4.0, 5.0]],
        pauses: vec![],
        start: 0.1,
    };
    assert_eq!(lap.least_time(0.5, 0.0), 33.0);
    let lap_time = lap.least_time(0.5, 2.0);
    assert!((lap_time - (33.0 + 1.5 * PI)).abs() < 1e-9);
    let timetable = lap.timetable(0.5, 2.0, lap_time);
    assert_eq!(timetable.fault(14.0, lap_time, 0.5), None);
    let expected = [PI / 2.0, 0.0, PI / 4.0 + 5.0, PI / 2.0, PI / 4.0];
    for (metres, seconds) in [0.0, 2.0, 4.0, 7.0, 10.0].into_iter().zip(expected) {
        assert!((timetable.standing_at(metres) - seconds).abs() < 1e-9);
    }
}

#[test]
fn timed_routes_keep_their_length_and_share_the_lap_between_them() {
    let site = wing();
    for (robots, objective) in [(2, Objective::MinSum), (3, Objective::MinMax)] {
        let options = PlanOptions {
            objective,
            ..at_speed(robots, 0.5)
        };
        let free = planned(
            &site,
            &PlanOptions {
                speed: None,
                ..options.clone()
            },
        );
        let paced = pace(&site, free.clone(), &options, &Control::default());
        for (a, b) in free.routes.iter().zip(&paced.routes) {
            assert!((a.length() - b.length()).abs() < 1e-9);
        }
        let lap_time = paced.pacing.as_ref().unwrap().lap_time;
        let least_time = |route: &Route| {
            route.length() / 0.5 + route.turn_times(1.0).iter().map(|it| it[1]).sum::<f64>()
        };
        let slowest = paced.routes.iter().map(least_time).fold(0.0, f64::max);
        assert!((slowest - lap_time).abs() < 1e-9);
        let revisit = checked_revisit(&site, &paced);
        let restarted = PlanOptions {
            earlier: paced.routes.clone(),
            ..options
        };
        let kept = crate::planner::adopt(&site, &free, paced.coverage.clone(), &restarted);
        assert_eq!(kept.routes, paced.routes);
        assert!(checked_revisit(&site, &kept) < 1.1 * revisit);
        assert!(
            revisit < 1.25 * lap_time / robots as f64,
            "{revisit} s of {lap_time} s"
        );
    }
}

#[test]
fn robots_that_need_only_see_share_the_shortest_route_evenly() {
    let site = wing();
    let lone = planned(&site, &at_speed(1, 1.0));
    let options = PlanOptions {
        promise: Promise::Seen,
        ..at_speed(3, 1.0)
    };
    let three = planned(&site, &options);
    assert_eq!(three.routes, vec![lone.routes[0].clone(); 3]);
    assert_eq!(
        three.coverage,
        verify_promise(&site, &three.routes, None, Promise::Seen)
    );
    assert!(!verify_promise(&site, &three.routes, None, Promise::Opposite).holds());
    assert!(checked_revisit(&site, &three) <= checked_revisit(&site, &lone) / 3.0);
    checked_revisit(&site, &first_plan(&site, &options).unwrap());
}

#[test]
fn a_robot_that_sees_all_from_one_place_stands_there() {
    let site = site(rectangle(4.0, 3.0), 0.0);
    assert_eq!(
        checked_revisit(&site, &planned(&site, &at_speed(1, 1.0))),
        0.0
    );
}

#[test]
fn coverage_stays_proven_after_pacing() {
    let comb: Polygon = site(drawn(1.0, &[".#..#.", ".#.##.", "......"]), 0.0)
        .free()
        .clone();
    let site = site(comb, 0.0);
    let plan = planned(&site, &at_speed(2, 1.0));
    checked_revisit(&site, &plan);
    assert!(verify_promise(&site, &plan.routes, None, Promise::Opposite).proven);
}

#[test]
fn the_fleet_is_the_smallest_that_keeps_the_time() {
    let site = wing();
    let options = PlanOptions {
        promise: Promise::Seen,
        ..at_speed(1, 1.0)
    };
    let sized = |revisit| plan_for_revisit(&site, &options, revisit, &Control::default());
    let four = planned(
        &site,
        &PlanOptions {
            robots: 4,
            ..options.clone()
        },
    );
    checked_revisit(&site, &four);
    let revisit = four.pacing.as_ref().unwrap().longest_wait;
    assert_eq!(sized(revisit).unwrap(), four);
    assert_eq!(sized(0.99 * revisit).unwrap().routes.len(), 5);
    let error = sized(1e-3).unwrap_err().to_string();
    assert!(error.contains("a fleet of 16 reaches"), "{error}");
}

proptest! {
    #![proptest_config(config(40))]

    /// Points of a small lattice make routes that cross, touch and retrace themselves.
    #[test]
    fn any_order_drives_the_same_legs_in_the_lap_time(
        points in prop::collection::vec([0..4_u8, 0..4_u8], 3..14),
        spare in prop::sample::select(vec![0.0, 0.01, 5.0]),
        turn_rate in prop::sample::select(vec![0.0, 1.5]),
        seed in 0..100_u64,
        stops_at in prop::collection::btree_set(0..6_usize, 0..3),
    ) {
        let route = Route::new(points.iter().map(|point| point.map(f64::from).into()).collect());
        prop_assume!(route.length() > 0.0);
        let checkpoint = |&index: &usize| Some(crate::Checkpoint::new("", *route.points.get(index)?));
        let checkpoints: Vec<_> = stops_at.iter().filter_map(checkpoint).collect();
        let visits = |route: &Route, timetables: &[Timetable]| {
            visits(std::slice::from_ref(route), timetables, turn_rate, &checkpoints, 0.0)
        };
        let stays: Vec<_> = visits(&route, &[]).iter().map(|visit| [visit.metres, 1.5]).collect();
        let own = Lap { route: route.clone(), stays: stays.clone(), pauses: vec![], start: 0.0 };
        let lap = 2.0 * own.least_time(2.0, turn_rate) + spare;
        let split = split_route::SplitRoute::new(&own, [2.0, turn_rate], lap, lap / 50.0, true);
        let mut order = split_route::Traversal::new(&split);
        let mut random = <rand_pcg::Pcg64Mcg as rand::SeedableRng>::seed_from_u64(seed);
        for _ in 0..9 {
            // Even a loop that adds too much turning must leave a whole route.
            order.reverse_a_loop(&mut random);
            order.move_a_pause(&mut random);
            order.delay(0.37 * lap);
            order.reverse_all();
        }
        let searched: f64 = order.times().map(|(_, [begin, end])| end - begin).sum();
        prop_assert!((searched - lap).abs() < 1e-5);
        let finished = order.finish();
        let lap_time = finished.least_time(2.0, turn_rate).max(lap / 2.0);
        let (timetable, driven) = (finished.timetable(2.0, turn_rate, lap_time), finished.route);
        prop_assert!((driven.length() - route.length()).abs() < 1e-9);
        prop_assert_eq!(timetable.fault(driven.length(), lap_time, 2.0), None);
        let kept = visits(&driven, std::slice::from_ref(&timetable));
        prop_assert_eq!(kept.len(), stays.len());
        for [metres, stay] in timetable.stays(&driven, turn_rate) {
            let is_visit = kept.iter().any(|visit| visit.metres == metres);
            let least = if is_visit { 1.5 } else { 0.0 };
            prop_assert!(stay > least - 1e-3);
        }
        for middle in route.legs().flat_map(|leg| [0.0, 0.3, 0.7].map(|share| leg.at(share))) {
            prop_assert!(driven.legs().any(|leg| leg.distance(middle) < 1e-9));
        }
    }
}
