//! Joins lines end to end, since CAD draws a ring as one closed line or as a line for each side.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{Point, polyline};

/// Points that are less than about this many metres apart were meant as one.
const SNAP: f64 = 0.001;

/// A square with the side [`SNAP`].
type Square = [i64; 2];

fn square(point: Point) -> Square {
    [point.x, point.y].map(|it| (it / SNAP).round() as i64)
}

/// The vertices of a ring or a line, whatever their order. It tells what is drawn twice.
pub fn vertex_set(points: &[Point]) -> Vec<Square> {
    let mut squares = Vec::from_iter(points.iter().copied().map(square));
    squares.sort_unstable();
    squares.dedup();
    squares
}

/// The rings that `lines` form, and the chains of them that stay open. Lines are joined only where
/// exactly two end, since a fork does not say which way the ring goes on.
pub fn join(mut lines: Vec<Vec<Point>>) -> (Vec<Vec<Point>>, Vec<Vec<Point>>) {
    let mut drawn = FxHashSet::default();
    lines.retain(|line| polyline::length(line) != 0.0 && drawn.insert(vertex_set(line)));
    let mut junctions = Junctions::default();
    let ends = |line: &Vec<Point>| [line[0], line[line.len() - 1]].map(|at| junctions.number(at));
    let ends = Vec::from_iter(lines.iter().map(ends));
    let mut meeting = vec![vec![]; junctions.0.len()];
    for (line, &[from, to]) in ends.iter().enumerate().filter(|(_, it)| it[0] != it[1]) {
        meeting[from].push(line);
        meeting[to].push(line);
    }
    let (mut rings, mut open) = (vec![], vec![]);
    for (first, &[mut head, mut tail]) in ends.iter().enumerate() {
        let mut chain = std::mem::take(&mut lines[first]);
        if chain.is_empty() {
            continue;
        }
        // The chain grows at its tail, is turned round, and grows at its other end.
        for _ in 0..2 {
            while let [a, b] = meeting[tail][..]
                && head != tail
                && let Some(next) = [a, b].into_iter().find(|&it| !lines[it].is_empty())
            {
                let (mut line, [from, to]) = (std::mem::take(&mut lines[next]), ends[next]);
                if from != tail {
                    line.reverse();
                }
                chain.extend(&line[1..]);
                tail = if from == tail { to } else { from };
            }
            chain.reverse();
            std::mem::swap(&mut head, &mut tail);
        }
        if head == tail && vertex_set(&chain).len() > 2 {
            chain.pop();
            rings.push(chain);
        } else {
            open.push(chain);
        }
    }
    (rings, open)
}

/// The places where lines end, each with a number.
#[derive(Default)]
struct Junctions(FxHashMap<Square, usize>);

impl Junctions {
    fn number(&mut self, end: Point) -> usize {
        let [x, y] = square(end);
        let beside = |it: i64| it.saturating_sub(1)..=it.saturating_add(1);
        let mut near = beside(x).flat_map(|x| beside(y).map(move |y| [x, y]));
        let known = near.find_map(|it| self.0.get(&it).copied());
        let count = self.0.len();
        known.unwrap_or_else(|| *self.0.entry([x, y]).or_insert(count))
    }
}
