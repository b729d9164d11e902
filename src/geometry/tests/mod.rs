//! Sight and paths against brute force, on grids: those are full of collinear and touching walls.

pub mod sites;

use proptest::prelude::*;

use self::sites::{config, noisy_polygon, rectangle};
use super::*;

/// Whether all of `segment` is in `polygon`, by cutting it at every vertex that it touches.
/// With coordinates in quarters of a cell, each step is exact.
fn is_clear_by_brute_force(polygon: &Polygon, segment: Segment) -> bool {
    let on = |edge: Segment, point: Point| {
        orient(edge.from, edge.to, point) == 0.0 && Bounds::of([edge.from, edge.to]).contains(point)
    };
    let holds = |point: Point| {
        polygon.edges().any(|edge| on(edge, point)) || polygon.distance(point) == 0.0
    };
    let mut stops: Vec<Point> = polygon
        .edges()
        .map(|edge| edge.from)
        .filter(|&at| on(segment, at))
        .collect();
    stops.extend([segment.from, segment.to]);
    stops.sort_by(|a, b| {
        (a - segment.from)
            .norm()
            .total_cmp(&(b - segment.from).norm())
    });
    !polygon.edges().any(|edge| edge.crosses(&segment))
        && stops
            .windows(2)
            .all(|pair| holds(nalgebra::center(&pair[0], &pair[1])))
}

/// The length of the shortest path, by Floyd–Warshall on all vertices.
fn distance_by_brute_force(polygon: &Polygon, from: Point, to: Point) -> f64 {
    let points: Vec<Point> = [from, to]
        .into_iter()
        .chain(polygon.edges().map(|edge| edge.from))
        .collect();
    let direct = |leg: Segment| {
        if is_clear_by_brute_force(polygon, leg) {
            leg.length()
        } else {
            f64::INFINITY
        }
    };
    let row = |&a: &Point| points.iter().map(|&b| direct(Segment::new(a, b))).collect();
    let mut table: Vec<Vec<f64>> = points.iter().map(row).collect();
    for via in 0..points.len() {
        for a in 0..points.len() {
            for b in 0..points.len() {
                table[a][b] = table[a][b].min(table[a][via] + table[via][b]);
            }
        }
    }
    table[0][1]
}

/// A point of the half-cell lattice. Half of these points lie on a wall or a vertex.
fn lattice_point() -> impl Strategy<Value = Point> {
    (0..=16, 0..=16).prop_map(|(x, y)| Point::new(f64::from(x), f64::from(y)) / 2.0)
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn a_segment_is_clear_when_brute_force_says_so(
        polygon in noisy_polygon(8),
        ends in prop::collection::vec((lattice_point(), lattice_point()), 60),
    ) {
        let mesh = Mesh::new(&polygon).unwrap();
        for segment in ends.into_iter().map(|(from, to)| Segment::new(from, to)) {
            prop_assert_eq!(mesh.is_clear(segment), is_clear_by_brute_force(&polygon, segment), "{:?}", segment);
        }
    }

    #[test]
    fn the_visibility_polygon_holds_what_is_seen(
        polygon in noisy_polygon(8),
        eye in lattice_point(),
        range in prop::sample::select(vec![2.5, f64::INFINITY]),
    ) {
        let mut wedges = vec![];
        Mesh::new(&polygon).unwrap().visibility_polygon(eye, range, &mut wedges);
        // The points are off the lattice, so that none is seen along a single ray.
        for point in scan::spread(&[rectangle(8.0, 8.0)], 200, 0.4) {
            let in_wedge = |wedge: &Wedge| wedge.cone.holds(eye, point) && wedge.reach(eye, point - eye) >= 1.0;
            let is_seen = polygon.distance(point) == 0.0 && is_clear_by_brute_force(&polygon, Segment::new(eye, point));
            if (point - eye).norm() <= range {
                prop_assert_eq!(wedges.iter().any(in_wedge), is_seen, "{:?}", point);
            }
        }
    }

    #[test]
    fn shortest_paths_are_as_short_as_brute_force(
        polygon in noisy_polygon(8), from in lattice_point(), to in lattice_point(),
    ) {
        let paths = Paths::new(Mesh::new(&polygon).unwrap());
        let expected = distance_by_brute_force(&polygon, from, to);
        match paths.shortest(from, to) {
            None => prop_assert!(expected.is_infinite()),
            Some(path) => {
                let legs = || path.windows(2).map(|leg| Segment::new(leg[0], leg[1]));
                prop_assert!(legs().all(|leg| is_clear_by_brute_force(&polygon, leg)));
                prop_assert!((legs().map(|leg| leg.length()).sum::<f64>() - expected).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn clearance_is_the_distance_to_the_nearest_wall(
        polygon in noisy_polygon(8), from in lattice_point(), to in lattice_point(),
    ) {
        let segment = Segment::new(from, from + (to - from) / 8.0);
        let expected = polygon.edges().map(|edge| edge.separation(&segment)).fold(f64::MAX, f64::min);
        let mesh = Mesh::new(&polygon).unwrap();
        prop_assume!(mesh.bounds().contains(from));
        prop_assert!((mesh.clearance(segment, f64::INFINITY) - expected).abs() < 1e-12);
    }

    #[test]
    fn the_triangles_and_the_samples_fill_the_polygon(polygon in noisy_polygon(8)) {
        let mesh = Mesh::new(&polygon).unwrap();
        let area = |triangle: TriangleId| ring_area(&triangle.edges().map(|edge| mesh.point(edge)));
        prop_assert!((mesh.triangles().map(area).sum::<f64>() - polygon.area()).abs() < 1e-9);
        let samples = scan::spread(std::slice::from_ref(&polygon), 500, 0.4);
        prop_assert_eq!(samples.len(), 500);
        prop_assert!(samples.iter().all(|&point| mesh.locate(point).is_some()));
    }
}

#[test]
fn orientation_is_exact_where_rounding_would_flip_it() {
    let (a, b) = (Point::new(12.0, 12.0), Point::new(24.0, 24.0));
    let just_above = 0.5 + f64::EPSILON / 2.0;
    assert!(orient(a, b, Point::new(0.5, just_above)) > 0.0);
    assert!(orient(a, b, Point::new(just_above, 0.5)) < 0.0);
    assert_eq!(orient(a, b, Point::new(0.5, 0.5)), 0.0);
}

#[test]
fn a_mesh_refuses_crossing_edges() {
    let bow_tie = [[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 2.0]].map(Point::from);
    let error = Mesh::new(&Polygon::new(bow_tie.to_vec(), vec![])).unwrap_err();
    assert!(error.to_string().contains("crosses itself"), "{error}");
}
