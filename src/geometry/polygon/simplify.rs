//! Douglas–Peucker simplification of a ring or a line. The caller can forbid a shortcut.

use crate::geometry::{ByMeasure, Point, Segment};

/// The vertices of `ring` that are needed to stay within `tolerance` of it, using only shortcuts
/// that `allowed` accepts. The result may cross itself.
pub fn simplify_ring(
    ring: &[Point],
    tolerance: f64,
    allowed: impl Fn(Segment) -> bool,
) -> Vec<Point> {
    let count = ring.len();
    // The two starting vertices are always kept, so take extreme ones, which would be kept anyway.
    let diagonal = |&index: &usize| ring[index].x + ring[index].y;
    let lowest = (0..count).least_by(diagonal);
    let Some(((a, _), (b, _))) = lowest.zip((0..count).greatest_by(diagonal)) else {
        return vec![];
    };
    let (first, second) = (a.min(b), a.max(b));
    let ranges = vec![(second, first + count), (first, second)];
    needed(ring, ranges, tolerance, allowed)
}

/// The vertices of an open `line` that are needed to stay within `tolerance` of it.
pub fn simplify_line(line: &[Point], tolerance: f64) -> Vec<Point> {
    let Some(last) = line.len().checked_sub(1) else {
        return vec![];
    };
    let mut kept = needed(line, vec![(0, last)], tolerance, |_| true);
    kept.push(line[last]);
    kept
}

/// The vertices that are kept of each index range on the `stack`, without the range's end. Indices
/// wrap around.
fn needed(
    points: &[Point],
    mut stack: Vec<(usize, usize)>,
    tolerance: f64,
    allowed: impl Fn(Segment) -> bool,
) -> Vec<Point> {
    let at = |index: usize| points[index % points.len()];
    let mut kept = vec![];
    while let Some((from, to)) = stack.pop() {
        let shortcut = Segment::new(at(from), at(to));
        match (from + 1..to).greatest_by(|&index| shortcut.distance(at(index))) {
            Some((worst, distance)) if distance > tolerance || !allowed(shortcut) => {
                stack.extend([(worst, to), (from, worst)]);
            }
            _ => kept.push(shortcut.from),
        }
    }
    kept
}
