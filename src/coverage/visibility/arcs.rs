//! The directions in which one point sees each robot, and whether they surround it.

use crate::geometry::tolerance::ANGLE;
use crate::geometry::{ByMeasure, Vector, pseudo_angle, pseudo_direction};

/// Pseudo-angles run from 0 to 4.
const TURN: f64 = 4.0;
const HALF_TURN: f64 = 2.0;

/// A range of pseudo-angles in which one robot is seen.
#[derive(Debug, Clone, Copy)]
struct Arc {
    robot: usize,
    from: f64,
    to: f64,
}

/// All that one point sees of the routes.
#[derive(Debug, Default)]
pub struct Arcs {
    arcs: Vec<Arc>,
}

/// The anticlockwise turn from one pseudo-angle to another.
fn turn(from: f64, to: f64) -> f64 {
    match to - from {
        turn @ ..0.0 => turn + TURN,
        turn @ TURN.. => turn - TURN,
        turn => turn,
    }
}

impl Arcs {
    pub fn clear(&mut self) {
        self.arcs.clear();
    }

    /// Adds the shorter arc between two directions.
    pub fn add(&mut self, robot: usize, ends: [Vector; 2]) {
        let mut push = |from, to| self.arcs.push(Arc { robot, from, to });
        if ends.iter().any(|end| end.x == 0.0 && end.y == 0.0) {
            // The robot drives over the point, so it counts for every direction.
            return push(0.0, TURN);
        }
        let [a, b] = ends.map(pseudo_angle);
        let (from, to) = (a.min(b), a.max(b));
        if to - from <= HALF_TURN {
            push(from, to);
        } else {
            push(to, TURN);
            push(0.0, from);
        }
    }

    /// Directions of different robots that lie in no open half-plane, if there are such.
    /// By Carathéodory's theorem, two opposite ones or three are enough.
    pub fn surrounding(&mut self) -> Option<Vec<(usize, Vector)>> {
        self.merge();
        self.opposite_pair().or_else(|| self.triangle())
    }

    fn merge(&mut self) {
        self.arcs
            .sort_unstable_by(|a, b| a.robot.cmp(&b.robot).then(a.from.total_cmp(&b.from)));
        self.arcs.dedup_by(|next, arc| {
            let joins = next.robot == arc.robot && next.from <= arc.to + ANGLE;
            if joins {
                arc.to = arc.to.max(next.to);
            }
            joins
        });
    }

    fn pairs(&self) -> impl Iterator<Item = (&Arc, &Arc)> {
        let all = self
            .arcs
            .iter()
            .flat_map(|a| self.arcs.iter().map(move |b| (a, b)));
        all.filter(|(a, b)| a.robot != b.robot)
    }

    /// Two robots in opposite directions. It picks the middle of the widest overlap, which is the
    /// most likely to work for a neighbouring point too.
    fn opposite_pair(&self) -> Option<Vec<(usize, Vector)>> {
        // If two arcs overlap, one begins within the other.
        let overlap = |(a, b): (&Arc, &Arc)| {
            let room = a.to - a.from + 2.0 * ANGLE - turn(a.from - ANGLE, b.from + HALF_TURN);
            (room >= 0.0).then(|| (room.min(b.to - b.from), a.robot, *b))
        };
        let ((_, robot, arc), width) = self.pairs().filter_map(overlap).greatest_by(|it| it.0)?;
        let towards = pseudo_direction(arc.from + width / 2.0);
        Some(vec![(arc.robot, towards), (robot, -towards)])
    }

    /// Three robots that surround the point. With no opposite pair, any direction of an arc gives
    /// the same answer.
    fn triangle(&self) -> Option<Vec<(usize, Vector)>> {
        let follows = |a: &Arc, b: &Arc| {
            a.robot != b.robot && (ANGLE..HALF_TURN).contains(&turn(a.from, b.from))
        };
        let three = self
            .pairs()
            .filter(|(a, b)| follows(a, b))
            .find_map(|(a, b)| {
                let c = self.arcs.iter().find(|c| follows(b, c) && follows(c, a))?;
                Some([a, b, c])
            });
        let middle = |arc: &Arc| (arc.robot, pseudo_direction((arc.from + arc.to) / 2.0));
        Some(three?.map(middle).to_vec())
    }
}
