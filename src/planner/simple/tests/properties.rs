//! What holds for every polygon.

use nalgebra::{Rotation2, Vector2};

use super::super::{Problem, table::Table};
use super::brute_force::BruteForce;
use super::shapes::{draw, polygons};
use super::*;
use crate::coverage::check_guarding;
use crate::geometry::{Point, scan, tolerance::COINCIDENT};
use crate::site::{Map, Site, SiteOptions};

fn site(polygon: &Polygon) -> Site {
    Site::new(&Map::from(polygon.clone()), &SiteOptions::default())
        .unwrap_or_else(|error| panic!("{error}: {polygon:?}"))
}

/// `polygon` without its collinear vertices, which rounding would make corners.
fn moved(polygon: &Polygon, motion: impl Fn(Point) -> Point) -> Polygon {
    let ring = site(polygon)
        .free()
        .outline
        .iter()
        .map(|&point| motion(point))
        .collect();
    site(&Polygon::new(ring, vec![])).free().clone()
}

fn turned(polygon: &Polygon) -> Polygon {
    moved(polygon, |point| Rotation2::new(0.7) * point)
}

/// Checks by the definition, with none of the exact method's geometry.
fn assert_guarded(name: &str, polygon: &Polygon, routes: &[Route]) {
    let slack = COINCIDENT * polygon.bounds().diagonal();
    for leg in routes.iter().flat_map(Route::legs) {
        let mut along = (0..=16).map(|i| leg.at(f64::from(i) / 16.0));
        assert!(
            along.all(|point| polygon.distance(point) <= slack),
            "{name}: {leg:?} strays"
        );
    }
    let points = scan::spread(std::slice::from_ref(polygon), 300, 0.4);
    let results = check_guarding(&site(polygon), routes, None, &points);
    let unguarded = points
        .iter()
        .zip(results)
        .find(|(_, result)| !result.guarded);
    assert_eq!(unguarded, None, "{name}: {} robots", routes.len());
}

#[test]
fn every_plan_is_valid_and_costs_no_less_than_its_bound() {
    for (name, polygon) in [polygons(16, 3), polygons(48, 1)].concat() {
        for polygon in [turned(&polygon), polygon] {
            for (robots, objective) in [(1, 0), (2, 0), (2, 1), (3, 1), (5, 0)] {
                let options = options(robots, OBJECTIVES[objective], Method::Best);
                let (solution, cost) = solved(&name, &polygon, &options);
                assert_guarded(&name, &polygon, &solution.routes);
                assert!(
                    solution.lower_bound <= (cost * (1.0 - 1e-7)).max(0.0),
                    "{name}"
                );
                assert!(
                    robots > 2 || cost <= 1.01 * solution.lower_bound + 1e-9,
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn the_default_equals_a_brute_force_that_assumes_no_order() {
    let mut compared = 0;
    for (name, polygon) in [polygons(8, 3), polygons(11, 3)].concat() {
        let Some(brute_force) = BruteForce::new(&polygon) else {
            continue;
        };
        let size = polygon.bounds().diagonal();
        for (robots, objective) in (1..=3).flat_map(|robots| OBJECTIVES.map(|o| (robots, o))) {
            let (found, sampled) = (
                cost(&name, &polygon, robots, objective),
                brute_force.optimum(robots, objective),
            );
            let name = format!("{name}, {robots} robots, {objective}: {found} and {sampled}");
            assert!(found <= sampled + 1e-6 * size, "{name}");
            assert!(sampled <= found + 5e-3 * size * robots as f64, "{name}");
        }
        compared += 1;
    }
    assert!(compared >= 40, "only {compared} were small enough");
}

#[test]
fn moving_turning_mirroring_and_scaling_change_the_length_only_by_the_scale() {
    type Motion = fn(Point) -> Point;
    let motions: [(f64, Motion); 5] = [
        (1.0, |p| Rotation2::new(2.1) * p + Vector2::new(3.3, -7.1)),
        (1.0, |p| Point::new(-p.x, p.y)),
        (1024.0, |p| {
            p * 1024.0 + Vector2::new(450_000.0, 5_400_000.0)
        }),
        (1e-4, |p| p * 1e-4),
        (3e5, |p| Rotation2::new(-0.3) * p * 3e5),
    ];
    for (name, polygon) in [polygons(14, 3), polygons(60, 1)].concat() {
        let is_small = polygon
            .corners()
            .filter(|corner| corner.is_convex())
            .count()
            <= 14;
        let size = polygon.bounds().diagonal();
        // These are solved exactly; a search that is cut short may end elsewhere.
        let tasks = [
            (1, OBJECTIVES[0]),
            (2, OBJECTIVES[1]),
            (2, OBJECTIVES[0]),
            (3, OBJECTIVES[0]),
        ];
        for &(robots, objective) in &tasks[..if is_small { 4 } else { 2 }] {
            let expected = cost(&name, &polygon, robots, objective);
            for (index, (scale, motion)) in motions.iter().enumerate() {
                let name = format!("{name}, {robots} robots, {objective}, motion {index}");
                let found = cost(&name, &moved(&polygon, motion), robots, objective);
                assert_near(&name, found / scale, expected, 1e-7 * size);
            }
        }
    }
}

/// A mirror reverses the direction in which fronts travel, so the two share no rounding or order.
#[test]
fn the_table_holds_the_lengths_of_real_routes_and_reads_the_same_in_a_mirror() {
    let (options, control) = (PlanOptions::new(2), Control::default());
    for (name, polygon) in [polygons(20, 4), polygons(70, 1)].concat() {
        for polygon in [turned(&polygon), polygon] {
            let mirrored = polygon.outline.iter().rev().map(|p| Point::new(-p.x, p.y));
            let polygons = [polygon.clone(), Polygon::new(mirrored.collect(), vec![])];
            let problems = polygons
                .each_ref()
                .map(|p| Problem::new(p, &options, &control).unwrap());
            let [table, mirror] = problems
                .each_ref()
                .map(|p| Table::measure(p, &p.corners, &p.corners, 0.0).unwrap());
            let (last, corners) = (table.size() - 1, &problems[0].corners);
            for (a, b) in (0..=last).flat_map(|a| (0..=last).map(move |b| (a, b))) {
                let name = format!("{name}, from {a} to {b}");
                assert_near(&name, table.f(a, b), mirror.f(last - b, last - a), 1e-8);
                if a < b && (a + b) % 5 == 0 {
                    let tour = problems[0].shortest_tour(&[corners[a], corners[b]]);
                    assert_near(&name, tour.route.length(), table.route(&[a, b]), 1e-8);
                }
            }
        }
    }
}

#[test]
fn the_papers_method_is_valid_within_its_factors_and_never_shorter_than_the_default() {
    for (name, polygon) in polygons(16, 2) {
        for polygon in [turned(&polygon), polygon] {
            for (robots, objective) in (2..=4).flat_map(|robots| OBJECTIVES.map(|o| (robots, o))) {
                let (paper, length) =
                    solved(&name, &polygon, &options(robots, objective, Method::Paper));
                assert_guarded(&name, &polygon, &paper.routes);
                let best = cost(&name, &polygon, robots, objective);
                let factor = if objective == Objective::MinMax {
                    robots as f64
                } else {
                    2.0
                };
                assert!(
                    best <= length + 1e-7 && length <= factor * best + 1e-7,
                    "{name}"
                );
                assert!(paper.lower_bound <= best, "{name}");
            }
        }
    }
}

#[test]
fn the_plan_is_the_same_on_any_number_of_threads() {
    let polygon = draw("notched", 120, 1);
    for robots in [2, 16] {
        let routes = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                solved("notched", &polygon, &PlanOptions::new(robots))
                    .0
                    .routes
            })
        });
        assert_eq!(routes[0], routes[1]);
    }
}

#[test]
fn a_plan_that_is_stopped_at_any_time_is_valid_and_its_bound_holds() {
    let polygon = draw("random", 80, 2);
    for (robots, method) in [
        (1, Method::Best),
        (2, Method::Best),
        (4, Method::Best),
        (2, Method::Paper),
    ] {
        let best = cost("random", &polygon, robots, Objective::MinMax);
        for microseconds in [0, 300, 1_000, 3_000, 10_000, 30_000] {
            let control =
                Control::default().limited_to(Some(std::time::Duration::from_micros(microseconds)));
            let options = options(robots, Objective::MinMax, method);
            let solution = super::super::solve(&polygon, &options, &control).unwrap();
            assert_eq!(
                check(&polygon, &solution.routes, crate::Promise::Opposite),
                Proof::Guarded
            );
            assert!(solution.lower_bound <= best);
        }
    }
}
