use super::*;

const U: [[f64; 2]; 8] = [
    [0., 0.],
    [9., 0.],
    [9., 5.],
    [7., 5.],
    [7., 2.],
    [3., 2.],
    [3., 5.],
    [0., 5.],
];
const WATCHMAN_ROUTE: [[f64; 2]; 2] = [[3., 1.], [7., 1.]];

fn proof(routes: &[&[[f64; 2]]]) -> Proof {
    let points = |ring: &[[f64; 2]]| ring.iter().map(|&point| point.into()).collect();
    let routes: Vec<Route> = routes
        .iter()
        .map(|route| Route::new(points(route)))
        .collect();
    check(
        &Polygon::new(points(&U), vec![]),
        &routes,
        Promise::Opposite,
    )
}

#[test]
fn the_walls_and_a_watchman_route_guard_from_any_start_in_either_direction() {
    let mut walls = U.to_vec();
    walls.insert(1, [4.0, 0.0]);
    for _ in 0..walls.len() {
        walls.rotate_left(1);
        let backwards: Vec<_> = walls.iter().rev().copied().collect();
        assert_eq!(proof(&[&walls, &WATCHMAN_ROUTE]), Proof::Guarded);
        assert_eq!(proof(&[&WATCHMAN_ROUTE, &backwards]), Proof::Guarded);
    }
}

#[test]
fn a_lone_route_need_only_see() {
    assert_eq!(
        proof(&[&[[3., 1.], [5., 0.5], [7., 1.], [5., 0.]]]),
        Proof::Guarded
    );
}

#[test]
fn a_corner_that_nobody_visits_is_named() {
    let fault = "no route visits the corner at (9, 0)";
    assert_eq!(
        proof(&[&[&U[..1], &[[8., 0.]], &U[2..]].concat(), &WATCHMAN_ROUTE]),
        Proof::Refuted(fault.into())
    );
}

#[test]
fn a_route_that_stops_short_of_a_cut_is_named() {
    let fault = "route 2 does not see the corner at (7, 5)";
    assert_eq!(
        proof(&[&U, &[[3., 1.], [6.9999, 1.]]]),
        Proof::Refuted(fault.into())
    );
    assert!(matches!(
        proof(&[&U, &[[3., 1.], [6.999_999_9, 1.]]]),
        Proof::Undecided(_)
    ));
}

#[test]
fn a_route_inside_one_pocket_misses_only_the_other() {
    let fault = "route 1 does not see the corner at (3, 5)";
    assert_eq!(proof(&[&[[8., 4.]]]), Proof::Refuted(fault.into()));
}

#[test]
fn dents_twists_and_second_laps_are_left_to_sampling() {
    let dented = [[3., 1.], [5., 0.], [7., 1.], [5., 0.999_99]];
    let twisted = [[3., 0.], [7., 1.], [7., 0.], [3., 1.]];
    for route in [
        &dented,
        &twisted,
        &[WATCHMAN_ROUTE, WATCHMAN_ROUTE].concat()[..],
    ] {
        let reason = "route 2 is not relatively convex";
        assert_eq!(proof(&[&U, route]), Proof::Undecided(reason.into()));
    }
}
