//! Plans with a wall gap, and with a margin too large for a thin target.

use super::*;
use crate::geometry::Segment;
use crate::site::Map;

fn with_gap(radius: f64, driving_margin: f64, wall_gap: f64) -> SiteOptions {
    SiteOptions {
        driving_margin: Some(driving_margin),
        wall_gap: Some(wall_gap),
        ..with_radius(radius)
    }
}

fn site_with(map: impl Into<Map>, options: &SiteOptions) -> Site {
    Site::new(&map.into(), options).unwrap()
}

/// Two rooms, joined by a door of 0.8 m whose middle is at (4.05, 1.4). A passage of 0.7 m leaves
/// the second, and goes on round a corner.
fn two_rooms() -> Polygon {
    let outline = [
        [0., 0.],
        [4., 0.],
        [4., 1.],
        [4.1, 1.],
        [4.1, 0.],
        [8., 0.],
        [8., 2.],
        [11., 2.],
        [11., 6.],
        [10.3, 6.],
        [10.3, 2.7],
        [8., 2.7],
        [8., 4.],
        [4.1, 4.],
        [4.1, 1.8],
        [4., 1.8],
        [4., 4.],
        [0., 4.],
    ];
    Polygon::new(ring(&outline), vec![])
}

fn assert_square_through_the_door(route: &Route) {
    let door = Segment::new(Point::new(4.05, 1.0), Point::new(4.05, 1.8));
    let through: Vec<_> = route
        .legs()
        .filter(|leg| leg.separation(&door) < 1e-9)
        .collect();
    assert!(through.len() >= 2);
    for x in [3.95, 4.05, 4.15] {
        let across = Segment::new(Point::new(x, 1.0), Point::new(x, 1.8));
        for leg in route.legs().filter(|leg| leg.crosses(&across)) {
            assert!(leg.distance(Point::new(x, 1.4)) <= 0.03, "{leg:?}");
        }
    }
}

#[test]
fn routes_keep_the_gap_in_the_open_and_the_middle_of_a_door() {
    for (robots, margin) in [(1, 0.0), (2, 0.05)] {
        let site = site_with(two_rooms(), &with_gap(0.22, margin, 0.2));
        let options = PlanOptions {
            sensor_range: Some(5.0),
            ..PlanOptions::unlimited(robots)
        };
        let (plan, first) = (
            planned(&site, &options),
            first_plan(&site, &options).unwrap(),
        );
        assert!(plan.cost() < 0.8 * first.cost());
        for plan in [plan, first] {
            assert!(plan.coverage.needlessly_close < 0.2, "{:?}", plan.coverage);
            assert!(plan.coverage.clearance > 0.31);
            plan.routes.iter().for_each(assert_square_through_the_door);
        }
        let way = site.path(Point::new(3.5, 3.5), Point::new(4.7, 3.5));
        assert_square_through_the_door(&Route::new(
            [way.clone(), way.into_iter().rev().collect()].concat(),
        ));
    }
}

#[test]
fn the_gap_splits_the_target_and_leaves_the_floor_alone() {
    let [without, with] = [0.0, 0.2].map(|gap| site_with(two_rooms(), &with_gap(0.22, 0.0, gap)));
    assert_eq!(with.floor(), without.floor());
    assert_eq!(
        [&without, &with].map(|site| site.target_parts().len()),
        [1, 2]
    );
    // The target is each room minus 0.52 m all round, plus a little towards each opening.
    let rooms = 2.96 * 2.96 + 2.86 * 2.96;
    assert!((rooms..rooms + 0.2).contains(&with.target_area()));
    let tight = planned(&without, &PlanOptions::unlimited(2));
    assert!(verify(&with, &tight.routes, None).needlessly_close > 0.3 * tight.cost());
}

#[test]
fn with_no_target_left_robots_still_see_the_floor() {
    let winding = drawn(
        0.8,
        &[".......", ".#####.", ".#...#.", ".#.#...", ".######"],
    );
    for gap in [0.3, 1e6] {
        let site = site_with(winding.clone(), &with_gap(0.2, 0.0, gap));
        assert!(site.target_parts().is_empty());
        let (options, control) = (PlanOptions::unlimited(2), Control::default());
        let found = search::solve(&site, &options, &[], &control, &mut None).unwrap();
        assert!(found.coverage.clearance > 0.36 && found.coverage.guarded == 1.0);
    }
    let closet = site_with(rectangle(0.7, 0.7), &with_gap(0.2, 0.0, 0.3));
    assert!(planned(&closet, &PlanOptions::unlimited(2)).cost() < 0.2);
}

#[test]
fn a_point_robot_keeps_the_gap_even_in_a_simple_polygon() {
    let site = site_with(two_rooms(), &with_gap(0.0, 0.0, 0.5));
    let plan = planned(&site, &PlanOptions::unlimited(2));
    assert!(plan.coverage.clearance > 0.32 && plan.coverage.needlessly_close < 0.2);
}

#[test]
fn earlier_routes_are_repaired_to_keep_the_gap_from_a_stopped_robot() {
    let options = with_gap(0.2, 0.05, 0.2);
    let before = planned(
        &site_with(pillared_room(), &options),
        &PlanOptions::unlimited(2),
    );
    let obstacles = vec![Disc {
        centre: Point::new(5.0, 1.0),
        radius: 0.3,
    }];
    let blocked = site_with(
        pillared_room(),
        &SiteOptions {
            obstacles,
            ..options
        },
    );
    let after = planned(
        &blocked,
        &PlanOptions {
            earlier: before.routes,
            ..PlanOptions::unlimited(2)
        },
    );
    assert!(after.coverage.needlessly_close < 0.2);
}

#[test]
fn a_push_that_would_tilt_a_leg_across_a_thin_target_is_held_back() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/office/map.yaml");
    let office = Map::read(file.as_ref(), &crate::ReadOptions::default()).unwrap();
    let site = site_with(office, &with_gap(0.22, 0.15, 0.0));
    let options = PlanOptions {
        sensor_range: Some(12.0),
        ..PlanOptions::unlimited(2)
    };
    assert!(planned(&site, &options).cost() < 130.0);
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn the_first_plan_keeps_any_gap_on_any_site(
        grid in prop::sample::select(vec![0.35, 0.7, 1.0]).prop_flat_map(|cell| noisy_grid(7, cell)),
        radius in prop::sample::select(vec![0.0, 0.05]),
        margin in prop::sample::select(vec![0.0, 0.03]),
        gap in 0.05..0.6,
        range in prop::option::weighted(0.3, 1.5..4.0),
    ) {
        let site = site_with(grid, &with_gap(radius, margin, gap));
        let options = PlanOptions { sensor_range: range.or(Some(0.0)), ..PlanOptions::unlimited(2) };
        let plan = first_plan(&site, &options).unwrap();
        prop_assert!(plan.coverage.needlessly_close <= 0.02 * 2.0 * plan.cost());
    }
}
