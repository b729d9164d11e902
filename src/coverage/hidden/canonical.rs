//! The legs and viewpoints of a route, in a form that does not depend on the driving order.
//!
//! Pacing reverses routes and their loops, and a Gazebo world starts them elsewhere. The proof must
//! give the same result each time, or it could reject routes that it has accepted.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::geometry::{Point, Route, Segment};

/// Legs are joined only at points where at most this many meet, since the work is quadratic in
/// their number.
const MOST_LEGS_AT_A_POINT: usize = 16;

type Key = [u64; 2];

/// The legs of `route` in a fixed order and direction, each once. Two legs that are collinear to
/// within `epsilon` are joined.
pub fn legs(route: &Route, epsilon: f64) -> Vec<Segment> {
    let key = |point: Point| [point.x.to_bits(), point.y.to_bits()];
    let leg = |from: Key, to: Key| Segment::new(point(from), point(to));
    let mut ends: BTreeMap<Key, BTreeSet<Key>> = BTreeMap::new();
    for Segment { from, to } in route.legs() {
        ends.entry(key(from)).or_default().insert(key(to));
        ends.entry(key(to)).or_default().insert(key(from));
    }
    for here in Vec::from_iter(ends.keys().copied()) {
        let straight = |others: &BTreeSet<Key>| {
            let others = Some(others).filter(|others| others.len() <= MOST_LEGS_AT_A_POINT)?;
            let mut pairs = others
                .iter()
                .flat_map(|&a| others.range(..a).map(move |&b| (b, a)));
            pairs.find(|&(a, b)| {
                ![a, b].contains(&here) && leg(a, b).distance(point(here)) <= epsilon
            })
        };
        while let Some((a, b)) = straight(&ends[&here]) {
            for (end, other) in [(a, b), (b, a)] {
                ends.entry(here).or_default().remove(&end);
                let own = ends.entry(end).or_default();
                own.remove(&here);
                own.insert(other);
            }
        }
    }
    let onward = |(&from, others): (&Key, &BTreeSet<Key>)| {
        Vec::from_iter(others.range(from..).map(|&to| leg(from, to)))
    };
    ends.iter().flat_map(onward).collect()
}

fn point(key: Key) -> Point {
    key.map(f64::from_bits).into()
}

/// The ends of `legs`, and points on them at most `spacing` apart. A point close to an earlier one
/// is left out.
pub fn viewpoints(legs: &[Segment], spacing: f64) -> Vec<Point> {
    let along = |leg: &Segment| leg.steps(spacing).skip(1);
    let ends = legs.iter().flat_map(|leg| [leg.from, leg.to]);
    let mut taken = FxHashSet::default();
    let is_new = |point: &Point| taken.insert(point.map(|x| (3.0 * x / spacing).floor() as i64));
    ends.chain(legs.iter().flat_map(along))
        .filter(is_new)
        .collect()
}
