//! Parallel lines through polygons, and evenly spread sample points along them.

use crate::geometry::{Point, Polygon, Segment, Vector, cross};

/// A stretch of a scan line inside a polygon.
#[derive(Debug, Clone, Copy)]
pub struct Chord {
    pub segment: Segment,
    /// The index of the edge on which the chord begins, counted through all rings.
    pub edge: usize,
}

/// The chords along the unit vector `direction`, on lines `spacing` apart, line by line.
pub fn chords(polygons: &[Polygon], direction: Vector, spacing: f64) -> Vec<Chord> {
    let Some(&origin) = polygons.iter().find_map(|polygon| polygon.outline.first()) else {
        return vec![];
    };
    // Adding 0.5 keeps the lines off the origin, which is a vertex.
    let level = |point: Point| cross(direction, point - origin) / spacing + 0.5;
    let mut crossings = vec![];
    for (index, edge) in polygons.iter().flat_map(Polygon::edges).enumerate() {
        let (a, b) = (level(edge.from), level(edge.to));
        for line in a.min(b).ceil() as i64..a.max(b).ceil() as i64 {
            let point = edge.at((line as f64 - a) / (b - a));
            crossings.push((line, direction.dot(&(point - origin)), point, index));
        }
    }
    crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let chord = |pair: &[(i64, f64, Point, usize)]| Chord {
        segment: Segment::new(pair[0].2, pair[1].2),
        edge: pair[0].3,
    };
    crossings.chunks_exact(2).map(chord).collect()
}

/// About `count` points that each stand for the same area of `polygons`. They lie on lines at
/// `angle`. Choose an angle that no wall has, so that no thin strip fits between two lines.
pub fn spread(polygons: &[Polygon], count: usize, angle: f64) -> Vec<Point> {
    let area: f64 = polygons.iter().map(Polygon::area).sum();
    let perimeter: f64 = polygons.iter().map(Polygon::perimeter).sum();
    // On a very thin polygon, a square lattice would have far more lines than points.
    let spacing = (area / count as f64)
        .sqrt()
        .max(perimeter / (4 * count) as f64);
    let chords = chords(polygons, Vector::new(angle.cos(), angle.sin()), spacing);
    let chords = chords.iter().map(|chord| chord.segment);
    let step = chords.clone().map(|chord| chord.length()).sum::<f64>() / count as f64;
    if step <= 0.0 {
        return vec![];
    }
    points_along(chords, step / 2.0, step)
        .map(|(point, _)| point)
        .collect()
}

/// Points `step` apart along `segments` laid end to end, each with its segment. The first lies
/// `ahead` of the start.
pub fn points_along(
    segments: impl Iterator<Item = Segment>,
    mut ahead: f64,
    step: f64,
) -> impl Iterator<Item = (Point, Segment)> {
    let mut points = vec![];
    for segment in segments {
        let length = segment.length();
        while ahead < length {
            points.push((segment.at(ahead / length), segment));
            ahead += step;
        }
        ahead -= length;
    }
    points.into_iter()
}
