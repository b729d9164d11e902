use proptest::prelude::*;

use super::*;
use crate::coverage::{Promise, verify, verify_promise};
use crate::geometry::Polygon;
use crate::geometry::tests::sites::*;

/// A hall of 30 m by 20 m. In its east wall is a slit of 0.8 m, and round the corner behind that a
/// closet which is 1 m wide.
fn hall_with_a_closet() -> Site {
    let outline = [
        [0., 0.],
        [30., 0.],
        [30., 9.],
        [33., 9.],
        [33., 12.],
        [32., 12.],
        [32., 9.8],
        [30., 9.8],
        [30., 20.],
        [0., 20.],
    ];
    site(Polygon::new(ring(&outline), vec![]), 0.2)
}

#[test]
fn a_route_that_sees_nearly_all_the_floor_but_misses_a_closet_is_rejected() {
    let site = hall_with_a_closet();
    let mut past = verify_promise(
        &site,
        &[route(&[[5., 9.4], [29., 9.4]])],
        None,
        Promise::Seen,
    );
    assert!(past.holds() && past.seen[0] > 0.996, "{past:?}");
    let disc = past.widest_hidden.unwrap();
    assert!(
        (1.0..1.03).contains(&disc.width) && disc.at.x > 32.0,
        "{disc:?}"
    );
    past.limit_hidden(1.1);
    assert!(past.holds());
    past.limit_hidden(0.3);
    assert!(past.faults[0].contains("may be hidden from robot 1"));

    let mut within = verify(&site, &[route(&[[5., 9.4], [32.5, 9.4]])], None);
    within.limit_hidden(LEAST_HIDDEN);
    assert!(within.holds() && within.widest_hidden.is_none());
}

#[test]
fn the_disc_beyond_a_range_is_found_however_large_the_site() {
    // A robot in the middle of a square leaves its corners.
    for scale in [1.0, 1e4] {
        let site = site(rectangle(10.0 * scale, 10.0 * scale), 0.0);
        let found = verify(&site, &[route(&[[5.0 * scale; 2]])], Some(5.0 * scale));
        let width = found.widest_hidden.unwrap().width / scale;
        let exact = 10.0 * (2_f64.sqrt() - 1.0) / (2_f64.sqrt() + 1.0);
        assert!((exact..1.05 * exact).contains(&width), "{width}");
    }
}

#[test]
fn the_proof_is_the_same_in_whatever_order_a_route_is_driven() {
    let site = site(pillared_room(), 0.2);
    let [a, b, c, d] = [[1.1, 1.2], [3.1, 4.6], [3.1, 1.2], [1.1, 4.6]];
    let (crossing, start) = ([2.1, 2.9], [3.1, 2.0]);
    let orders = [&[a, b, c, d][..], &[start, c, crossing, a, d, crossing, b]];
    let [one, other] = orders.map(|order| verify(&site, &[route(order)], Some(7.0)).widest_hidden);
    assert!(one.is_some() && one == other);
}

proptest! {
    #![proptest_config(config(40))]

    /// The oracle is a lattice of points, each checked by itself.
    #[test]
    fn the_width_is_never_too_small_and_hardly_too_large(
        polygon in noisy_polygon(7),
        stops in prop::collection::vec([0.0..7.0, 0.0..7.0], 1..5),
        range in prop::option::of(0.4..4.0),
    ) {
        const STEP: f64 = 0.05;
        let site = site(polygon, 0.0);
        let mesh = site.free_mesh();
        let stops: Vec<_> = ring(&stops).into_iter().map(|it| mesh.nearest_inside(it)).collect();
        let ways = crate::geometry::ring_edges(&stops).flat_map(|leg| site.path(leg.from, leg.to));
        let routes = [Route::new(ways.collect())];
        let lattice = (0..140 * 140).map(|it| Point::new(f64::from(it % 140) + 0.4, f64::from(it / 140) + 0.3) * STEP);
        let points: Vec<_> = lattice.filter(|&it| mesh.locate(it).is_some()).collect();
        let results = VisibilityIndex::new(mesh, &routes, range).check_points(&points, Promise::Seen);
        let (seen, unseen): (Vec<_>, Vec<_>) = points.iter().zip(&results).partition(|it| it.1.guarded);
        let room = |&(&centre, _): &(&Point, _)| {
            let nearest = seen.iter().fold(f64::MAX, |least, it| least.min((it.0 - centre).norm_squared()));
            mesh.clearance(Segment::new(centre, centre), nearest.sqrt())
        };
        let widest = 2.0 * unseen.iter().step_by(3).map(room).fold(0.0, f64::max);
        let found = HiddenDiscFinder::new(&site, range).examine(&routes, &points)[0];
        prop_assert_eq!(found.samples_seen, seen.len());
        let width = found.widest.map_or(LEAST_HIDDEN, |it| it.1);
        // A ray of sight that is thinner than the lattice can pass between its points.
        let is_crossed = |&(&centre, _): &(&Point, _)| {
            let rim = (0..2_000).map(|it| f64::from(it) * TAU / 2e3);
            let rim: Vec<_> = rim.map(|it| centre + Vector::new(it.cos(), it.sin()) * width / 2.0).collect();
            VisibilityIndex::new(mesh, &routes, range).check_points(&rim, Promise::Seen).iter().any(|it| it.guarded)
        };
        let wider = unseen.iter().step_by(3).filter(|it| 2.0 * room(it) > width);
        prop_assert!(wider.take(20).all(is_crossed), "{width} < {widest}");
        prop_assert!(width <= 1.1 * widest + 4.0 * STEP, "{width} > {widest}");
    }
}
