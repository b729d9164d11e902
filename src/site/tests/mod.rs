pub mod maps;

use std::f64::consts::PI;

use proptest::prelude::*;

use super::cell_outlines::outlines;
use super::input::Cell;
use super::*;
use crate::geometry::tests::sites::*;
use crate::geometry::{Point, Polygon, scan};

fn error_of(map: impl Into<Map>, options: &SiteOptions) -> String {
    Site::new(&map.into(), options).unwrap_err().to_string()
}

/// A large room and a small one, with a door of 0.5 m between them.
fn two_rooms() -> Grid {
    let (wall, rooms, door) = ("###############", "#........#....#", "#.............#");
    drawn(0.5, &[wall, rooms, rooms, door, rooms, rooms, wall])
}

#[test]
fn the_regions_have_the_areas_of_their_definitions() {
    let site = site(pillared_room(), 0.2);
    let at_depth = |d: f64| (10.0 - 2.0 * d) * (6.0 - 2.0 * d) - (4.0 + 8.0 * d + PI * d * d);
    assert_eq!(site.free().area(), 56.0);
    assert!((site.target().area() - at_depth(0.3)).abs() < 0.01);
    assert!((at_depth(0.207)..at_depth(0.2)).contains(&site.drivable().area()));
    // The floor lacks only what a disc cannot reach in the four corners.
    let floor: f64 = site.floor().iter().map(Polygon::area).sum();
    assert!((floor - (56.0 - (4.0 - PI) * 0.09)).abs() < 0.02, "{floor}");
    assert!(site.left_out().is_empty() && !site.is_simple());
}

#[test]
fn a_room_behind_a_narrow_door_is_reported() {
    let site = site(two_rooms(), 0.2);
    assert!(site.target().bounds().high.x < 4.6);
    assert_eq!(site.left_out().len(), 1);
    assert!((5.0..5.3).contains(&site.left_out()[0].area()));
    assert!(site.warnings()[0].contains("a passage of 0.50 m"));
}

#[test]
fn the_start_chooses_the_part_even_from_a_wall() {
    for (x, warnings) in [(6.0, 0), (7.2, 1)] {
        let options = SiteOptions {
            start: Some(Point::new(x, 1.0)),
            ..with_radius(0.2)
        };
        let site = Site::new(&two_rooms().into(), &options).unwrap();
        assert!(site.target().bounds().low.x > 4.9);
        let of_start = site
            .warnings()
            .iter()
            .filter(|it| it.contains("is in a wall"));
        assert_eq!(of_start.count(), warnings, "{:?}", site.warnings());
    }
}

#[test]
fn free_space_at_the_edge_of_a_grid_is_warned_of() {
    let site = site(drawn(1.0, &["####", "#...", "####"]), 0.2);
    assert!(site.warnings()[0].contains("edge of the map"));
}

#[test]
fn cells_that_touch_at_a_corner_are_not_joined() {
    let site = site(drawn(1.0, &["..#", "..#", "##."]), 0.0);
    assert_eq!(site.free().area(), 4.0);
    assert_eq!(
        site.left_out()
            .iter()
            .map(Polygon::area)
            .collect::<Vec<_>>(),
        [1.0]
    );
}

#[test]
fn an_outline_that_touches_itself_is_not_simple() {
    assert!(!site(drawn(1.0, &["..#", ".#.", "..."]), 0.0).is_simple());
    assert!(site(drawn(1.0, &[".##", ".#.", "..."]), 0.0).is_simple());
}

#[test]
fn a_keepout_mask_and_an_obstacle_bar_driving_but_not_sight() {
    let options = SiteOptions {
        keepout: Some(drawn(2.0, &[".....", "..#..", "....."])),
        obstacles: vec![Disc {
            centre: Point::new(2.0, 3.0),
            radius: 0.3,
        }],
        ..with_radius(0.2)
    };
    let site = Site::new(&rectangle(10.0, 6.0).into(), &options).unwrap();
    assert_eq!(site.free().area(), 60.0);
    assert!((1.2..1.21).contains(&site.drivable().distance(Point::new(5.0, 3.0))));
    assert!((0.5..0.52).contains(&site.drivable().distance(Point::new(2.0, 3.0))));
    assert!(site.target().distance(Point::new(5.0, 3.0)) > 1.29);
}

#[test]
fn a_path_goes_round_obstacles_from_ends_that_are_not_drivable() {
    let site = site(pillared_room(), 0.2);
    let (from, to) = (Point::new(0.1, 3.0), Point::new(6.1, 3.0));
    let path = site.path(from, to);
    assert_eq!((path[0], path[path.len() - 1]), (from, to));
    assert!(path.windows(2).all(|leg| {
        site.free_mesh()
            .is_clear(crate::geometry::Segment::new(leg[0], leg[1]))
    }));
}

#[test]
fn bad_sites_are_refused_by_their_cause() {
    assert!(error_of(drawn(1.0, &["##", "##"]), &with_radius(0.2)).contains("no free space"));
    assert!(error_of(rectangle(2.0, 2.0), &with_radius(1.5)).contains("too big"));
    for radius in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(error_of(rectangle(2.0, 2.0), &with_radius(radius)).contains("robot radius"));
    }
    let options = SiteOptions {
        start: Some(Point::new(f64::NAN, 0.0)),
        ..SiteOptions::default()
    };
    assert!(error_of(rectangle(2.0, 2.0), &options).contains("the start"));
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn outlines_hold_exactly_the_chosen_cells(grid in noisy_grid(9, 1.0), free in any::<bool>()) {
        let parts = outlines(&grid, if free { |it| it == Cell::Free } else { Cell::is_wall }).unwrap();
        for (index, &cell) in grid.cells.iter().enumerate() {
            let middle = Point::new((index % 9) as f64 + 0.5, (index / 9) as f64 + 0.5);
            let holders = parts.iter().filter(|part| part.distance(middle) == 0.0).count();
            prop_assert_eq!(holders, usize::from((cell == Cell::Free) == free));
        }
    }

    #[test]
    fn the_outlines_nest_and_keep_the_radius(grid in noisy_grid(9, 0.7), radius in 0.02..0.24) {
        let site = site(grid, radius);
        for outline in [site.roadway(), site.drivable()] {
            prop_assert!(outline.edges().all(|edge| site.free_mesh().clearance(edge, 1.0) >= radius));
            prop_assert!(site.target().edges().all(|edge| outline.distance(edge.from) == 0.0));
        }
        let roomy = site.outer_outline();
        let samples = scan::spread(std::slice::from_ref(site.drivable()), 100, 0.4);
        prop_assert!(samples.into_iter().chain(site.drivable().outline.clone()).all(|point| roomy.distance(point) == 0.0));
    }
}
