//! Douglas–Peucker simplification of a ring or a line, with a veto on each shortcut.

use crate::geometry::{Point, Segment};

/// The vertices of `ring` that are needed to stay within `tolerance` of it, using only shortcuts
/// that `allowed` accepts. The result may cross itself.
pub fn simplify_ring(
    ring: &[Point],
    tolerance: f64,
    allowed: impl Fn(Segment) -> bool,
) -> Vec<Point> {
    let count = ring.len();
    // The two seeds are always kept, so take extreme vertices, which would be kept anyway.
    let slant = |&index: &usize| ring[index].x + ring[index].y;
    let by_slant = |a: &usize, b: &usize| slant(a).total_cmp(&slant(b));
    let (Some(a), Some(b)) = ((0..count).min_by(by_slant), (0..count).max_by(by_slant)) else {
        return vec![];
    };
    let (first, second) = (a.min(b), a.max(b));
    let stretches = vec![(second, first + count), (first, second)];
    needed(ring, stretches, tolerance, allowed)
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

/// What is kept of each stretch on the `stack`, but for its end. Indices wrap round.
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
        let strays = (from + 1..to).map(|index| (index, shortcut.distance(at(index))));
        match strays.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((worst, distance)) if distance > tolerance || !allowed(shortcut) => {
                stack.extend([(worst, to), (from, worst)]);
            }
            _ => kept.push(shortcut.from),
        }
    }
    kept
}
