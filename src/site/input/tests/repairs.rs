use super::*;
use crate::geometry::{Point, ring_area};

/// Pairs of coordinates.
fn ring(numbers: &[f64]) -> Vec<Point> {
    numbers
        .chunks(2)
        .map(|pair| Point::new(pair[0], pair[1]))
        .collect()
}

fn rectangle(x0: f64, y0: f64, x1: f64, y1: f64) -> Vec<Point> {
    ring(&[x0, y0, x1, y0, x1, y1, x0, y1])
}

fn room_with(holes: &[Vec<Point>]) -> Result<Vec<Polygon>> {
    repair(&Polygon::new(rectangle(0., 0., 10., 10.), holes.to_vec()))
}

fn outline(numbers: &[f64]) -> Result<Vec<Polygon>> {
    repair(&Polygon::new(ring(numbers), vec![]))
}

/// The area, the vertices of the outline and the holes of each part.
fn figures(parts: Result<Vec<Polygon>>) -> Vec<(f64, usize, usize)> {
    let figures = |part: Polygon| {
        assert!(ring_area(&part.outline) > 0.0);
        assert!(part.holes.iter().all(|hole| ring_area(hole) < 0.0));
        (part.area(), part.outline.len(), part.holes.len())
    };
    parts.unwrap().into_iter().map(figures).collect()
}

#[test]
fn a_clean_polygon_comes_through_bit_for_bit() {
    for shift in [0.0, 5_812_345.678] {
        let place =
            |numbers: &[f64]| ring(&Vec::from_iter(numbers.iter().map(|n| n / 3.0 + shift)));
        let holes = vec![
            place(&[7., 7., 8., 8., 8., 7.]),
            place(&[2., 2., 2., 3., 3.1, 3.]),
        ];
        let polygon = Polygon::new(place(&[10., 0.1, 10.7, 10., 0., 9., -0.3, 0.]), holes);
        assert_eq!(repair(&polygon), Ok(vec![polygon]));
    }
}

#[test]
fn orientation_and_spare_vertices_make_no_difference() {
    let untidy = [
        0., 0., 0., 3., 0., 3., 2., 3., 9., 3., 4., 3., 4., 0., 1., 0., -0., 0.,
    ];
    assert_eq!(
        outline(&untidy).unwrap()[0].outline,
        rectangle(0., 0., 4., 3.)
    );
}

#[test]
fn holes_may_touch_and_overlap() {
    let diamond = ring(&[5., 0., 6., 1., 5., 2., 4., 1.]);
    assert_eq!(figures(room_with(&[diamond])), [(98., 5, 1)]);
    let at_corners = [rectangle(2., 2., 4., 4.), rectangle(4., 4., 6., 6.)];
    assert_eq!(figures(room_with(&at_corners)), [(92., 4, 2)]);
    let overlapping = [
        rectangle(2., 2., 5., 5.),
        rectangle(4., 4., 6., 6.),
        rectangle(2., 2., 3., 3.),
    ];
    assert_eq!(figures(room_with(&overlapping)), [(88., 4, 1)]);
    assert_eq!(
        figures(room_with(&[rectangle(0., 4., 2., 6.)])),
        [(96., 8, 0)]
    );
    assert_eq!(
        figures(room_with(&[rectangle(20., 4., 22., 6.)])),
        [(100., 4, 0)]
    );
    let wall = rectangle(3., -1., 4., 11.);
    assert_eq!(figures(room_with(&[wall])), [(60., 4, 0), (30., 4, 0)]);
}

#[test]
fn a_hole_against_a_slanted_wall_leaves_no_hairline() {
    for step in 1..70 {
        let on_wall = |x: f64| [x, x * 0.3];
        let (left, right) = (f64::from(step) / 10.0, 8.1);
        let desk = ring(&[on_wall(left), on_wall(right), [right, 5.], [left, 5.]].concat());
        let room = Polygon::new(ring(&[0., 0., 10., 3., 10., 9., 0., 9.]), vec![desk]);
        assert!(matches!(figures(repair(&room))[..], [(_, 8, 0)]), "{step}");
    }
}

#[test]
fn an_outline_may_touch_itself() {
    let keyhole = [
        0., 0., 4., 4., 4., 6., 6., 6., 6., 4., 4., 4., 0., 0., 10., 0., 10., 10., 0., 10.,
    ];
    assert_eq!(figures(outline(&keyhole)), [(96., 4, 1)]);
    let pinched = [
        0., 0., 2., 0., 2., 2., 3., 2., 3., 3., 2., 3., 2., 2., 0., 2.,
    ];
    assert_eq!(figures(outline(&pinched)), [(4., 4, 0), (1., 4, 0)]);
}

#[test]
fn what_has_no_clear_inside_is_refused_with_its_place() {
    assert_refused(
        outline(&[0., 0., 4., 3., 4., 0., 0., 3.]),
        "the outline crosses itself at (2, 1.5)",
    );
    assert_refused(
        outline(&[0., 0., 2., 2., 4., 4., 4., 0., 0., 4.]),
        "crosses itself at (2, 2)",
    );
    let bow = ring(&[2., 2., 4., 4., 4., 2., 2., 4.]);
    assert_refused(room_with(&[bow]), "hole 1 crosses itself at (3, 3)");
    assert_refused(outline(&[0., 0., 1., 1.]), "needs at least 3");
    assert_refused(outline(&[0., 0., 1., 1., 2., 2.]), "encloses no area");
    assert_refused(outline(&[1.; 6]), "encloses no area");
    assert_refused(
        outline(&[0., 0., 1., f64::NAN, 2., 0.]),
        "vertex 2 of the outline",
    );
    assert_refused(room_with(&[rectangle(-1., -1., 11., 11.)]), "no free space");
    let thin_wall = [0., 0., 2., 0., 2., 3., 2., 0., 4., 0., 4., 4., 0., 4.];
    assert_refused(outline(&thin_wall), "ends at (2, 3) has no thickness");
}

#[test]
fn a_crossing_an_ulp_from_a_vertex_is_that_vertex() {
    #[rustfmt::skip]
    let rings: [&[f64]; 6] = [
        &[-70.86131293020829, -51.60171120667535, -23.094488473927996, -36.82570087360836,
          -26.04969054054139, -27.272335982352306, 67.21651499682169, 43.448346315419286,
          -37.87049880699497, 10.941123582671933],
        &[45.84234183911205, 78.70660381383013, 20.13744923195726, 60.28763272273388,
          38.556420323053516, 34.5827401155791],
        &[-28.31713391573891, 13.896325649285327, -50.37906576486442, 17.5392864073146,
          -22.40672978251212, -5.210404133226791],
        &[41.511622389666904, 25.029375224323037, 29.69081412321332, 63.24283478934728,
          -46.73610500683516, 39.60121825644011],
        &[-15.120808266453583, 38.91345956502424, 13.539286407314599, 47.77906576486443,
          22.40489260715479, 19.118971091096245, -6.255202066613395, 10.253364891256059],
        &[30.582740115579096, -41.15642032305351, 78.3495645718594, -26.38040998998653,
          66.52875630540582, 11.833049575037709],
    ];
    let holes = rings[1..].iter().map(|hole| ring(hole)).collect();
    let parts = repair(&Polygon::new(ring(rings[0]), holes)).unwrap();
    let area: f64 = parts.iter().map(Polygon::area).sum();
    assert!((area - 2920.0).abs() < 1e-6, "{area}");
}
