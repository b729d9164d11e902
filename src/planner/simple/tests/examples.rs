//! Polygons whose answers are known.

use super::hardness::{partition_star, salesman_polygon};
use super::shapes::{draw, polygon};
use super::*;
use crate::geometry::Point;
use crate::geometry::simple::tolerance::BOUND_MARGIN;
use crate::site::{Map, Site, SiteOptions};

#[test]
fn one_robot_reflects_between_the_cuts() {
    // The cuts of a U are the inner walls of its arms, extended.
    let u = [
        [0., 0.],
        [9., 0.],
        [9., 5.],
        [7., 5.],
        [7., 2.],
        [3., 2.],
        [3., 5.],
        [0., 5.],
    ];
    assert_near(
        "u",
        cost("u", &polygon(&u), 1, Objective::MinMax),
        8.0,
        1e-9,
    );
}

#[test]
fn one_robot_stands_where_it_sees_everything() {
    for family in ["star", "convex"] {
        let (solution, _) = solved(family, &draw(family, 30, 0), &PlanOptions::new(1));
        assert_eq!(solution.routes[0].points.len(), 1);
    }
}

#[test]
fn a_rectangle_is_guarded_from_its_short_sides_or_its_corners() {
    let rectangle = polygon(&[[0., 0.], [7., 0.], [7., 2.], [0., 2.]]);
    assert_near(
        "two",
        cost("two", &rectangle, 2, Objective::MinMax),
        4.0,
        1e-9,
    );
    assert_near(
        "three",
        cost("three", &rectangle, 3, Objective::MinSum),
        4.0,
        1e-9,
    );
    assert_eq!(cost("sixteen", &rectangle, 16, Objective::MinSum), 0.0);
}

#[test]
fn among_plans_of_equal_cost_the_other_routes_are_shortest() {
    // One of three robots needs two corners; only one should take them.
    let square = polygon(&[[0., 0.], [1., 0.], [1., 1.], [0., 1.]]);
    let (solution, longest) = solved("square", &square, &PlanOptions::new(3));
    assert_eq!(
        (longest, solution.routes.iter().map(Route::length).sum()),
        (2.0, 2.0)
    );
}

#[test]
fn partition_stars_split_evenly_though_no_arcs_do() {
    let epsilon = 0.01;
    let stars: [(usize, &[f64]); 4] = [
        (2, &[8., 7., 6., 5., 4., 2.]),
        (3, &[9., 9., 9., 5., 5., 5., 2., 2., 2.]),
        (
            2,
            &[
                91., 83., 77., 71., 64., 58., 52., 47., 41., 36., 29., 23., 19., 17., 13., 11., 7.,
                5.,
            ],
        ),
        (
            3,
            &[
                97., 89., 83., 79., 73., 61., 53., 47., 43., 37., 31., 29., 23., 19., 13., 11., 7.,
                6.,
            ],
        ),
    ];
    for (robots, numbers) in stars {
        let share = numbers.iter().sum::<f64>() / robots as f64;
        let arc = |start: usize| {
            numbers.iter().cycle().skip(start).scan(0.0, |sum, number| {
                *sum += number;
                (*sum <= share).then_some(*sum)
            })
        };
        let even_arcs = (0..numbers.len()).filter(|&start| arc(start).last() == Some(share));
        assert!(even_arcs.count() < robots, "{numbers:?} splits into arcs");

        let star = partition_star(numbers, epsilon);
        assert_eq!(star.outline.len(), 2 * numbers.len() + 2);
        assert_near(
            "star",
            cost("star", &star, robots, Objective::MinMax),
            share,
            epsilon,
        );
    }
}

#[test]
fn the_salesman_polygon_hides_something_at_every_point() {
    let points = [[0., 0.], [10., 1.], [4., 3.], [11., 7.], [6., 5.], [1., 8.]].map(Point::from);
    let delta = 0.4;
    let polygon = salesman_polygon(&points, delta);
    assert_eq!((polygon.outline.len(), polygon.holes.len()), (4 * 9, 2));
    let site = Site::new(&Map::from(polygon.clone()), &SiteOptions::default()).unwrap();
    assert_near("area", site.free().area(), polygon.area(), 1e-9);
    let far = crate::geometry::scan::spread(std::slice::from_ref(&polygon), 2000, 0.3);
    for point in points {
        let is_hidden = |&corner: &Point| {
            let sees = |&from: &Point| {
                site.free_mesh()
                    .is_clear(crate::geometry::Segment::new(from, corner))
            };
            !far.iter()
                .filter(|&from| (from - point).norm() > delta)
                .any(sees)
        };
        let mut near = polygon
            .rings()
            .flatten()
            .filter(|&vertex| (vertex - point).norm() < delta);
        assert!(near.any(is_hidden), "all is seen at {point}");
    }
}

#[test]
fn the_papers_method_refuses_what_is_out_of_reach() {
    let options = options(8, Objective::MinMax, Method::Paper);
    let refusal = super::super::solve(&draw("comb", 200, 0), &options, &Control::default());
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .ends_with("use --method best")
    );
}

#[test]
fn more_corners_than_a_table_holds_are_handed_out_in_runs() {
    let comb = draw("comb", 4400, 0);
    let (solution, cost) = solved("comb", &comb, &options(3, Objective::MinSum, Method::Best));
    let (_, watchman) = solved("comb", &comb, &PlanOptions::new(1));
    assert!(cost <= comb.perimeter() + 2.0 * watchman + 1e-3);
    assert!((3.0 * watchman..cost).contains(&solution.lower_bound));
}

#[test]
fn crowded_cuts_give_the_same_route_from_either_hand() {
    let pinwheel = draw("pinwheel", 240, 0);
    let mirrored = pinwheel.outline.iter().rev().map(|p| Point::new(-p.x, p.y));
    let [left, right] = [Polygon::new(mirrored.collect(), vec![]), pinwheel].map(|polygon| {
        let (solution, cost) = solved("pinwheel", &polygon, &PlanOptions::new(1));
        assert_near(
            "bound",
            solution.lower_bound / (1.0 - BOUND_MARGIN),
            cost,
            1e-6 * cost,
        );
        cost
    });
    assert_near("pinwheel", left, right, 1e-8);
}
