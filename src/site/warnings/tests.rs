use crate::geometry::tests::sites::{rectangle, ring, site};
use crate::geometry::{Point, Polygon};
use crate::site::input::Cell::{Free, Occupied, Unknown};
use crate::site::tests::maps::{floor_area, scanned_flat};
use crate::site::{Grid, Site, SiteOptions};

fn plain(_: &mut SiteOptions) {}

/// The site's only warning, which must hold each of `phrases`.
#[track_caller]
fn warning<'a>(site: &'a Site, phrases: &[&str]) -> &'a str {
    let [warning] = site.warnings() else {
        panic!("expected one warning, got {:?}", site.warnings());
    };
    for phrase in phrases {
        assert!(warning.contains(phrase), "{phrase:?} in {warning}");
    }
    warning
}

#[track_caller]
fn assert_quiet(site: &Site) {
    assert_eq!((site.warnings(), site.shortfall()), (&[][..], None));
}

/// The first two numbers after `lead`.
fn point_after(text: &str, lead: &str) -> Point {
    let rest = text.split_once(lead).unwrap().1;
    let mut numbers = rest
        .split(['(', ')', ',', ' ', '`'])
        .filter_map(|word| word.parse().ok());
    Point::new(numbers.next().unwrap(), numbers.next().unwrap())
}

fn zone([left, bottom, right, top]: [f64; 4]) -> Polygon {
    Polygon::new(
        ring(&[[left, bottom], [right, bottom], [right, top], [left, top]]),
        vec![],
    )
}

#[test]
fn a_narrow_door_is_measured_and_the_advised_slack_opens_it() {
    assert_quiet(&scanned_flat(0.9).site(plain));
    let map = scanned_flat(0.55);
    let site = map.site(plain);
    let phrases = [
        "33% of the free",
        "a passage of 0.55 m",
        "`--slack 0.07` would take in 18 m²",
    ];
    let text = warning(&site, &phrases);
    assert!((point_after(text, "0.55 m at") - Point::new(7.05, 3.975)).norm() < 0.06);
    assert_eq!(
        site.left_out()[0].distance(point_after(text, "around")),
        0.0
    );
    assert!(!text.contains("--clean"));
    let opened = map.site(|options| options.slack = Some(0.07));
    assert_quiet(&opened);
    assert!((floor_area(&opened) - floor_area(&site) - 18.0).abs() < 0.3);
}

#[test]
fn no_slack_is_advised_that_the_robot_or_its_margin_rules_out() {
    for (door, margin) in [(0.4, 0.0), (0.55, 0.04)] {
        let site = scanned_flat(door).site(|options| options.driving_margin = Some(margin));
        assert!(!warning(&site, &["where the robots need 0.60 m"]).contains("--slack"));
    }
}

#[test]
fn a_passage_between_a_corner_and_a_long_wall_is_measured_across() {
    let wall = ring(&[[6.0, 0.0], [6.5, 4.5], [7.0, 0.0]]);
    let site = site(Polygon::new(rectangle(10.0, 5.0).outline, vec![wall]), 0.2);
    let text = warning(&site, &["a passage of 0.50 m", "--slack 0.04"]);
    assert!((point_after(text, "0.50 m at") - Point::new(6.5, 4.75)).norm() < 0.05);
}

#[test]
fn a_start_in_a_pocket_is_told_of_the_rest() {
    let map = scanned_flat(0.9)
        .boxed(Occupied, [1.0, 2.5, 2.6, 2.6])
        .boxed(Occupied, [2.5, 1.55, 2.6, 2.5]);
    let site = map.site(|options| options.start = Some(Point::new(1.5, 1.5)));
    let text = warning(&site, &["96% of the free", "0.55 m", "--slack"]);
    let advised = map.site(|options| options.start = Some(point_after(text, "--start")));
    assert!(floor_area(&advised) > 50.0);
}

#[test]
fn a_shut_room_is_told_by_what_shuts_it() {
    let drawn_shut = scanned_flat(0.9)
        .boxed(Occupied, [7.0, 3.7, 7.05, 4.6])
        .site(plain);
    let text = warning(&drawn_shut, &["33%", "walled off"]);
    assert!((3.7..4.6).contains(&point_after(text, "thinly at").y));
    let unscanned = scanned_flat(0.9)
        .boxed(Unknown, [6.5, 3.2, 7.0, 5.1])
        .site(plain);
    assert!(!warning(&unscanned, &["0.50 m of unknown cells"]).contains("--clean"));
    let narrowed = scanned_flat(0.9)
        .boxed(Unknown, [6.5, 4.0, 7.6, 5.1])
        .site(plain);
    warning(
        &narrowed,
        &["0.30 m", "beside unknown cells", "scan those cells again"],
    );
    let zones = vec![zone([6.5, 3.0, 7.5, 5.0])];
    let barred = scanned_flat(0.9).site(|options| options.keepout_zones = zones);
    warning(&barred, &["cut off by a keep-out area"]);
}

#[test]
fn a_speck_in_a_door_is_cleaned_on_advice() {
    let map = scanned_flat(0.9).boxed(Unknown, [7.0, 4.1, 7.05, 4.15]);
    warning(
        &map.site(plain),
        &[
            "beside unknown cells",
            "`--clean` (clean_map) would take in 18 m²",
        ],
    );
    let cleaned = map.site(|options| options.clean_map = true);
    assert_quiet(&cleaned);
    assert!(floor_area(&cleaned) > 53.5);
}

#[test]
fn the_slivers_between_rays_are_cleaned_on_advice() {
    let is_between_rays = |at: Point| {
        let way = at - Point::new(6.0, 6.0);
        let off_ray = (way.y.atan2(way.x).to_degrees().rem_euclid(2.0) - 1.0).abs();
        at.coords.min() > 1.0 && at.coords.max() < 11.0 && off_ray.to_radians() * way.norm() > 0.05
    };
    let hall = Grid::blank(12.0, 12.0, Unknown).room([1.0, 1.0, 11.0, 11.0]);
    let map = hall.painted(Unknown, is_between_rays);
    let site = map.site(plain);
    warning(&site, &["specks and slivers", "--clean"]);
    let cleaned = map.site(|options| options.clean_map = true);
    assert_quiet(&cleaned);
    // Of 100 m², the cells beside the walls stay unknown.
    assert!(
        floor_area(&site) < 50.0 && floor_area(&cleaned) > 95.0,
        "{}",
        floor_area(&cleaned)
    );
}

#[test]
fn a_speckled_room_of_a_large_building_is_found() {
    let is_speck = |at: Point| {
        let is_in_room = (21.3..23.8).contains(&at.x) && (1.2..4.8).contains(&at.y);
        is_in_room && at.iter().all(|it| it.rem_euclid(0.25) < 0.05)
    };
    let map = Grid::blank(25.0, 17.0, Unknown)
        .room([1.0, 1.0, 21.0, 16.0])
        .room([21.1, 1.0, 24.0, 5.0])
        .boxed(Free, [21.0, 2.5, 21.1, 3.5])
        .painted(Unknown, is_speck);
    let site = map.site(plain);
    assert!(point_after(warning(&site, &["--clean"]), "around").x > 21.1);
}

#[test]
fn a_tenth_of_the_floor_among_chair_legs_is_told() {
    let is_leg = |at: Point| {
        let is_in_corner = at.iter().all(|it| (1.2..4.0).contains(it));
        is_in_corner && at.iter().all(|it| it.rem_euclid(0.3) < 0.05)
    };
    let site = scanned_flat(0.9).painted(Occupied, is_leg).site(plain);
    let at = point_after(warning(&site, &["clutter and narrow gaps"]), "around");
    assert!(at.coords.max() < 4.0);
}

#[test]
fn hollow_walls_hollow_furniture_and_rays_raise_no_alarm() {
    let hall = || Grid::blank(16.0, 16.0, Unknown).room([1.0, 1.0, 13.0, 9.0]);
    let rack = || hall().room([3.0, 4.0, 11.0, 6.0]);
    let is_ray = |at: Point| at.y > 9.0 && (2.0..12.0).contains(&at.x) && at.x.fract() < 0.15;
    for map in [
        hall().room([1.0, 9.1, 13.0, 9.8]),
        rack(),
        rack().boxed(Free, [5.0, 3.9, 5.1, 4.0]),
        hall().painted(Free, |at| is_ray(at) && at.y < 15.5),
    ] {
        let site = map.site(plain);
        assert!(crate::site::area(site.left_out()) > 8.0);
        assert_quiet(&site);
    }
}

#[test]
fn a_fan_through_a_window_is_named_until_it_is_barred() {
    let is_fan = |at: Point| (7.0..13.0).contains(&at.y) && (at.x - 4.0).abs() < (at.y - 5.5) / 3.0;
    let map = Grid::blank(11.0, 14.0, Unknown)
        .flat(0.9)
        .painted(Free, is_fan);
    let site = map.site(plain);
    assert!(is_fan(point_after(
        warning(&site, &["bounded by unknown cells"]),
        "around"
    )));
    assert_quiet(&map.site(|options| options.keepout_zones = vec![zone([3.0, 7.0, 5.0, 7.2])]));
}

#[test]
fn the_building_of_a_drawing_is_preferred_to_the_paper() {
    // Amid the paper and in a corner of it, with a scale bar far off.
    for left in [4.0, 0.1] {
        let sheet = Grid::blank(30.0, 22.0, Free).boxed(Occupied, [25.0, 20.0, 28.0, 20.1]);
        let map = sheet.room([left, left, left + 8.0, left + 6.0]);
        let site = map.site(plain);
        assert!((floor_area(&site) - 48.0).abs() < 0.2 && site.left_out_indoors().is_empty());
        let start = point_after(warning(&site, &["taken for the outdoors"]), "--start");
        assert!(floor_area(&map.site(|options| options.start = Some(start))) > 200.0);
        assert_quiet(&map.site(|options| options.start = Some(Point::new(5.0, 5.0))));
    }
}

#[test]
fn racks_in_a_hall_without_walls_are_no_building() {
    for (count, width) in [(2, 2.0), (4, 4.0)] {
        let racks = (0..count).map(|rack| 2.0 + 6.0 * f64::from(rack));
        let hall = Grid::blank(26.0, 16.0, Free);
        let map = racks.fold(hall, |map, left| map.room([left, 3.0, left + width, 13.0]));
        let site = map.site(plain);
        assert!(floor_area(&site) > 200.0);
        assert!(site.warnings()[0].contains("reaches the edge of the map"));
    }
}

#[test]
fn a_start_off_the_map_is_told_so() {
    let site = scanned_flat(0.9).site(|options| options.start = Some(Point::new(120.0, 80.0)));
    warning(
        &site,
        &[
            "outside the map",
            "(0.00, 0.00) to (11.00, 8.00)",
            "`--start 6.00,4.00`",
        ],
    );
}

#[test]
fn keepout_areas_are_measured_and_those_that_bar_nothing_are_named() {
    let map = scanned_flat(0.9);
    let with_zones = |zones: &[[f64; 4]]| {
        map.site(|options| options.keepout_zones = zones.iter().copied().map(zone).collect())
    };
    let overlapping = with_zones(&[[0.0, 0.0, 3.0, 3.0], [4.0, 2.0, 2.0, 0.0]]);
    assert_quiet(&overlapping);
    assert!((overlapping.barred_area().unwrap() - 5.0).abs() < 1e-4);
    let stray = with_zones(&[[0.0, 0.0, 3.0, 3.0], [50.0, 0.0, 53.0, 3.0]]);
    warning(
        &stray,
        &["zone 2 bars nothing", "(50.00, 0.00) to (53.00, 3.00)"],
    );
    warning(
        &with_zones(&[[7.0, 1.0, 7.1, 3.0]]),
        &["zone 1 bars nothing", "wall or unknown"],
    );
    warning(
        &with_zones(&[[0.0, 0.0, 3.0, 3.0], [7.0, 1.0, 7.1, 3.0]]),
        &["zone 2 bars nothing", "wall or unknown"],
    );
    let mut elsewhere = Grid::blank(2.0, 2.0, Occupied);
    elsewhere.origin.translation.x = 20.0;
    for (mask, cause) in [
        (elsewhere, "misses the map"),
        (Grid::blank(11.0, 8.0, Free), "none of its cells"),
    ] {
        let site = map.site(|options| options.keepout = Some(mask));
        warning(&site, &["mask bars nothing", cause]);
        assert_eq!(site.barred_area(), Some(0.0));
    }
}
