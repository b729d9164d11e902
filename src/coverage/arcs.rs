//! The directions in which one point sees each robot, and whether they surround it.

use crate::geometry::tolerance::ANGLE;

/// Pseudo-angles run from 0 to 4.
const TURN: f64 = 4.0;
const HALF_TURN: f64 = 2.0;

/// A robot is seen in every direction between two pseudo-angles.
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
    let turn = to - from;
    turn - TURN * (turn / TURN).floor()
}

impl Arcs {
    pub fn clear(&mut self) {
        self.arcs.clear();
    }

    pub fn count(&self) -> usize {
        self.arcs.len()
    }

    /// Adds the shorter arc between two pseudo-angles.
    pub fn add(&mut self, robot: usize, a: f64, b: f64) {
        let (from, to) = (a.min(b), a.max(b));
        if to - from <= HALF_TURN {
            self.arcs.push(Arc { robot, from, to });
        } else {
            self.arcs.push(Arc {
                robot,
                from: to,
                to: TURN,
            });
            self.arcs.push(Arc {
                robot,
                from: 0.0,
                to: from,
            });
        }
    }

    /// Whether directions of different robots can be chosen that lie in no open half-plane.
    /// By Carathéodory's theorem, two opposite ones or three are enough.
    pub fn surround(&mut self) -> bool {
        self.merge();
        self.has_opposite_pair() || self.has_triangle()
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

    fn has_opposite_pair(&self) -> bool {
        // If two arcs overlap, one begins within the other.
        let faces = |a: &Arc, b: &Arc| {
            turn(a.from - ANGLE, b.from + HALF_TURN) <= a.to - a.from + 2.0 * ANGLE
        };
        self.arcs
            .iter()
            .any(|a| self.arcs.iter().any(|b| a.robot != b.robot && faces(a, b)))
    }

    /// With no opposite pair, a direction can move through its arc without changing the answer.
    fn has_triangle(&self) -> bool {
        let follows = |a: &Arc, b: &Arc| a.robot != b.robot && turn(a.from, b.from) < HALF_TURN;
        let arcs = || self.arcs.iter();
        arcs().any(|a| {
            let mut seconds = arcs().filter(|b| follows(a, b));
            seconds.any(|b| arcs().any(|c| follows(b, c) && follows(c, a)))
        })
    }
}
