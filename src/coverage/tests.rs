use proptest::prelude::*;

use super::*;
use crate::geometry::tests::sites::*;
use crate::geometry::{Point, Route, Segment, cross, scan};
use crate::site::{Site, SiteOptions};

const OUTLINE: [[f64; 2]; 4] = [[0.0, 0.0], [10.0, 0.0], [10.0, 6.0], [0.0, 6.0]];

fn assert_fault(coverage: &Coverage, words: &str) {
    assert!(
        coverage.faults.iter().any(|fault| fault.contains(words)),
        "{:?}",
        coverage.faults
    );
}

#[test]
fn a_robot_on_the_walls_and_one_that_stands_guard_a_convex_room() {
    let coverage = verify(
        &site(rectangle(10.0, 6.0), 0.0),
        &[route(&OUTLINE), route(&[[3.0, 3.0]])],
        None,
    );
    assert!(coverage.holds() && coverage.proven && coverage.gaps.is_empty());
}

#[test]
fn seeing_everything_from_one_side_is_not_guarding() {
    let routes = [
        route(&[[0.0, 0.0], [0.0, 6.0]]),
        route(&[[2.0, 0.0], [2.0, 6.0]]),
    ];
    let coverage = verify(&site(rectangle(10.0, 6.0), 0.0), &routes, None);
    assert_eq!(coverage.seen, [1.0, 1.0]);
    assert!(
        (coverage.guarded - 0.2).abs() < 0.002,
        "{}",
        coverage.guarded
    );
    assert_eq!(coverage.gaps.len(), 1);
    assert!((coverage.gaps[0].area - 48.0).abs() < 0.2);
    assert_fault(&coverage, "of the target is guarded");
}

#[test]
fn a_missed_corner_is_found_with_its_place_and_area() {
    let short_cut = route(&[[0.2, 0.2], [9.8, 0.2], [9.8, 4.6], [8.6, 5.8], [0.2, 5.8]]);
    let coverage = verify(
        &site(rectangle(10.0, 6.0), 0.2),
        &[short_cut, route(&[[3.0, 3.0]])],
        None,
    );
    assert!(!coverage.holds());
    assert!(
        (coverage.gaps[0].area - 0.5).abs() < 0.02,
        "{}",
        coverage.gaps[0].area
    );
    assert!((coverage.gaps[0].at - Point::new(9.37, 5.37)).norm() < 0.1);
}

#[test]
fn a_route_through_a_wall_or_too_near_one_is_rejected() {
    let site = site(pillared_room(), 0.2);
    let through = verify(&site, &[route(&[[1.0, 3.0], [9.0, 3.0]])], None);
    assert_fault(&through, "route 1 leaves free space at (4.00, 3.00)");
    let near = verify(&site, &[route(&[[1.0, 1.9], [9.0, 1.9]])], None);
    assert!((near.clearance - 0.1).abs() < 1e-12);
    assert_fault(&near, "within 0.100 m of a wall");
    for outside in [[5.0, 3.0], [1e9, 0.0]] {
        assert_fault(
            &verify(&site, &[route(&[outside])], None),
            "leaves free space",
        );
    }
}

#[test]
fn a_route_over_a_keepout_area_is_rejected_but_sight_passes() {
    let options = SiteOptions {
        keepout: Some(drawn(2.0, &[".....", "..#..", "....."])),
        ..with_radius(0.2)
    };
    let site = Site::new(&rectangle(10.0, 6.0).into(), &options).unwrap();
    assert!(verify(&site, &[route(&[[1.0, 3.0]])], None).holds());
    assert_fault(
        &verify(&site, &[route(&[[1.0, 3.0], [9.0, 3.0]])], None),
        "enters a keep-out area",
    );
}

#[test]
fn three_robots_that_stand_guard_their_triangle() {
    let routes = [[0.0, 0.0], [10.0, 0.0], [5.0, 6.0]].map(|point| route(&[point]));
    let coverage = verify(&site(rectangle(10.0, 6.0), 0.0), &routes, None);
    assert!(
        (coverage.guarded - 0.5).abs() < 0.002,
        "{}",
        coverage.guarded
    );
}

#[test]
fn three_robots_seen_in_one_direction_surround_nothing() {
    let routes = [(); 3].map(|()| route(&[[1.0, 1.0], [9.0, 1.0]]));
    assert_eq!(
        verify(&site(rectangle(10.0, 6.0), 0.0), &routes, None).guarded,
        0.0
    );
}

#[test]
fn the_range_limits_sight_to_a_disc() {
    let coverage = verify(
        &site(rectangle(10.0, 6.0), 0.0),
        &[route(&[[5.0, 3.0]])],
        Some(2.0),
    );
    assert!((coverage.seen[0] - 4.0 * std::f64::consts::PI / 60.0).abs() < 0.002);
    assert_fault(&coverage, "robot 1 sees");
}

#[test]
fn malformed_routes_are_faults() {
    let site = site(rectangle(10.0, 6.0), 0.0);
    assert_fault(&verify(&site, &[], None), "0 routes");
    assert_fault(&verify(&site, &[Route::default()], None), "no points");
    assert_fault(
        &verify(&site, &[route(&[[f64::NAN, 0.0]])], None),
        "point 1 of route 1",
    );
    assert_fault(
        &verify(&site, &[route(&OUTLINE)], Some(-1.0)),
        "sensor range",
    );
}

/// Whether viewpoints can be chosen among those of `seen` that surround `point`, by trying all.
fn surrounds(point: Point, seen: &[Vec<Point>]) -> bool {
    let left = |a: &Point, b: &Point| cross(a - point, b - point) > 0.0;
    let between = |a: &Point, b: &Point, c: &Point| {
        (left(a, b) && left(b, c) && left(c, a)) || (left(b, a) && left(c, b) && left(a, c))
    };
    let triples = seen[0]
        .iter()
        .flat_map(|a| seen[1].iter().map(move |b| (a, b)));
    triples
        .into_iter()
        .any(|(a, b)| seen[2].iter().any(|c| between(a, b, c)))
}

proptest! {
    #![proptest_config(config(25))]

    /// Points along the routes can miss a viewpoint, so brute force may find a little less.
    #[test]
    fn checks_of_points_agree_with_the_definition(
        grid in noisy_grid(6, 1.0),
        picks in prop::collection::vec(0..100_usize, 6),
        range in prop::option::of(2.0..5.0),
    ) {
        let site = site(grid, 0.0);
        let points = scan::spread(std::slice::from_ref(site.free()), 100, 0.4);
        let jitter = |pick: usize| site.free_mesh().nearest_inside(points[pick] + crate::geometry::Vector::new(0.013, 0.007));
        let there_and_back = |ends: &[usize]| {
            let path = site.path(jitter(ends[0]), jitter(ends[1]));
            Route::new(path.iter().chain(path.iter().rev()).copied().collect())
        };
        let routes: Vec<Route> = picks.chunks(2).map(there_and_back).collect();
        let mut missed = 0;
        for (&point, result) in points.iter().zip(check_guarding(&site, &routes, range, &points)) {
            let sees = |&from: &Point| {
                (from - point).norm() <= range.unwrap_or(f64::MAX) && site.free_mesh().is_clear(Segment::new(from, point))
            };
            let along = |leg: Segment| (0..=12).map(move |step| leg.at(f64::from(step) / 12.0));
            let seen: Vec<Vec<Point>> = routes.iter().map(|route| route.legs().flat_map(along).filter(sees).collect()).collect();
            let seen_by = (0..3).fold(0, |bits, robot| bits | u32::from(!seen[robot].is_empty()) << robot);
            let guarded = surrounds(point, &seen);
            prop_assert!(seen_by & !result.seen_by == 0 && (result.guarded || !guarded), "{:?}", point);
            missed += usize::from(result != PointCoverage { seen_by, guarded });
        }
        prop_assert!(missed <= 10, "{} verdicts of 100 go beyond brute force", missed);
    }
}
