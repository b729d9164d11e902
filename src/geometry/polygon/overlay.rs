//! Offsets and set operations, by the `geo` crate.
//!
//! Results are rounded to about a billionth of their extent. Arcs become chords, so an offset
//! falls short by up to [`shortfall`].

use geo::buffer::{BufferStyle, LineJoin};
use geo::{BooleanOps, Buffer, LineString, MultiPolygon};

use crate::geometry::{Point, Polygon, Vector, left_normal, ring_area};

/// The share of its distance by which an offset may fall short if its arcs are drawn in steps of
/// `arc_step` radians.
pub fn shortfall(arc_step: f64) -> f64 {
    1.0 - (arc_step / 2.0).cos()
}

/// `polygons` grown by `distance`, or shrunk if it is negative.
pub fn offset(polygons: &[Polygon], distance: f64, arc_step: f64) -> Vec<Polygon> {
    if distance == 0.0 {
        return polygons.to_vec();
    }
    let style = BufferStyle::new(distance).line_join(LineJoin::Round(arc_step));
    from_geo(to_geo(polygons).buffer_with_style(style))
}

/// The area within `distance` of `lines`, except for notches at their bends and ends.
pub fn strips(lines: &[Vec<Point>], distance: f64) -> Vec<Polygon> {
    // Each leg gets a box with pointed ends. The ends overlap, so legs join at any angle.
    let around = |leg: &[Point]| {
        let along = (leg[1] - leg[0]).try_normalize(0.0).unwrap_or(Vector::x()) * distance;
        let (from, to, aside) = (leg[0], leg[1], left_normal(along));
        let ring = [
            to - aside,
            to + along,
            to + aside,
            from + aside,
            from - along,
            from - aside,
        ];
        Polygon::new(ring.to_vec(), vec![])
    };
    let legs = lines.iter().flat_map(|line| line.windows(2));
    union(&legs.map(around).collect::<Vec<_>>())
}

/// What both `polygons` and `others` cover.
pub fn intersection(polygons: &[Polygon], others: &[Polygon]) -> Vec<Polygon> {
    from_geo(to_geo(polygons).intersection(&to_geo(others)))
}

/// What `polygons` cover and `others` do not.
pub fn difference(polygons: &[Polygon], others: &[Polygon]) -> Vec<Polygon> {
    from_geo(to_geo(polygons).difference(&to_geo(others)))
}

/// Valid polygons for the area that the rings wind around, even if they cross or overlap.
pub fn union(polygons: &[Polygon]) -> Vec<Polygon> {
    let (all, nothing) = (to_geo(polygons), MultiPolygon::empty());
    let rule = geo::bool_ops::FillRule::Positive;
    from_geo(all.union_with_fill_rule(&nothing, rule))
}

fn to_geo(polygons: &[Polygon]) -> MultiPolygon {
    let ring = |ring: &Vec<Point>| ring.iter().map(|p| (p.x, p.y)).collect::<LineString>();
    let polygon =
        |p: &Polygon| geo::Polygon::new(ring(&p.outline), p.holes.iter().map(ring).collect());
    polygons.iter().map(polygon).collect()
}

fn from_geo(polygons: MultiPolygon) -> Vec<Polygon> {
    let ring = |line: &LineString, anticlockwise: bool| {
        let mut ring: Vec<_> = line
            .coords()
            .skip(1)
            .map(|c| Point::new(c.x, c.y))
            .collect();
        if (ring_area(&ring) > 0.0) != anticlockwise {
            ring.reverse();
        }
        ring
    };
    let polygon = |p: &geo::Polygon| {
        let holes = p.interiors().iter().map(|hole| ring(hole, false));
        Polygon::new(ring(p.exterior(), true), holes.collect())
    };
    polygons.iter().map(polygon).collect()
}
