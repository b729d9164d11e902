//! Who sees a point, and whether it is guarded.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::arcs::Arcs;
use crate::geometry::{Cone, Mesh, Point, Route, Segment, Vector, cross, pseudo_angle, tolerance};
use crate::site::Site;

/// What the routes do for one point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Verdict {
    /// Bit r is set if robot r sees it.
    pub seen_by: u32,
    pub guarded: bool,
}

/// The verdict on each of `points`.
pub fn survey(site: &Site, routes: &[Route], range: Option<f64>, points: &[Point]) -> Vec<Verdict> {
    Survey::new(site.free_mesh(), routes, range).verdicts(points, Question::Guarded)
}

/// How much of a verdict is wanted. Less is quicker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Question {
    /// Only who sees the point. It counts as guarded if all do.
    Seen,
    Guarded,
}

/// Routes, cut up by the triangles of the free space: whatever lies in a triangle and in the cone
/// that the triangle is seen in, is seen.
#[derive(Debug)]
pub struct Survey<'a> {
    mesh: &'a Mesh,
    range: f64,
    robots: usize,
    /// For each triangle, the robots' legs in it.
    pieces: Vec<Vec<(usize, Segment)>>,
}

impl<'a> Survey<'a> {
    /// `routes` are 32 at most.
    pub fn new(mesh: &'a Mesh, routes: &[Route], range: Option<f64>) -> Self {
        let slop = tolerance::ON_WALL * mesh.bounds().diagonal();
        let mut pieces = vec![vec![]; mesh.triangle_count()];
        for (robot, route) in routes.iter().enumerate() {
            for leg in route.legs() {
                for piece in mesh.pieces(leg, slop) {
                    let part = Segment::new(leg.at(piece.from), leg.at(piece.to));
                    pieces[piece.triangle.index()].push((robot, part));
                }
            }
        }
        Self {
            mesh,
            range: range.unwrap_or(f64::INFINITY),
            robots: routes.len(),
            pieces,
        }
    }

    pub fn verdicts(&self, points: &[Point], question: Question) -> Vec<Verdict> {
        let judge = |arcs: &mut Arcs, &point: &Point| self.verdict(point, question, arcs);
        points.par_iter().map_init(Arcs::default, judge).collect()
    }

    fn verdict(&self, point: Point, question: Question, arcs: &mut Arcs) -> Verdict {
        let everyone = ((1u64 << self.robots) - 1) as u32;
        let seen_is_enough = question == Question::Seen || self.robots == 1;
        let (mut seen_by, mut guarded) = (0, false);
        // Most points are guarded from nearby, so look for that each time the arcs have doubled.
        let mut next_look = 2 * self.robots;
        arcs.clear();
        self.mesh
            .for_each_seen(point, self.range, |triangle, cone| {
                for &(robot, piece) in &self.pieces[triangle.index()] {
                    let Some([a, b]) = visible_part(point, piece, cone, self.range) else {
                        continue;
                    };
                    seen_by |= 1 << robot;
                    if seen_is_enough {
                        continue;
                    }
                    if a == Vector::zeros() || b == Vector::zeros() {
                        // The robot drives over the point, so it serves for every direction.
                        arcs.add(robot, 0.0, 2.0);
                        arcs.add(robot, 2.0, 4.0);
                    } else {
                        arcs.add(robot, pseudo_angle(a), pseudo_angle(b));
                    }
                }
                if seen_by == everyone && (seen_is_enough || arcs.count() >= next_look) {
                    guarded = seen_is_enough || arcs.surround();
                    next_look = 2 * arcs.count() + 2;
                }
                if guarded {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
        Verdict {
            seen_by,
            guarded: guarded || (seen_by == everyone && arcs.surround()),
        }
    }
}

/// The ends, relative to `eye`, of the part of `piece` that is in `cone` and within `range`.
fn visible_part(eye: Point, piece: Segment, cone: Option<Cone>, range: f64) -> Option<[Vector; 2]> {
    let (mut a, mut b) = (piece.from - eye, piece.to - eye);
    if let Some(Cone { right, left }) = cone {
        for border in [right - eye, eye - left] {
            // Sight is closed, and a route may do no more than touch the border.
            let grace = tolerance::ANGLE * border.abs().sum();
            let [at_a, at_b] = [a, b].map(|end| cross(border, end) + grace * end.abs().sum());
            match (at_a >= 0.0, at_b >= 0.0) {
                (true, true) => {}
                (true, false) => b = a + (b - a) * (at_a / (at_a - at_b)),
                (false, true) => a += (b - a) * (at_a / (at_a - at_b)),
                (false, false) => return None,
            }
        }
    }
    if a.norm_squared().max(b.norm_squared()) <= range * range {
        return Some([a, b]);
    }
    let along = b - a;
    let foot = -a.dot(&along) / along.norm_squared();
    let half_chord =
        ((range * range - (a + along * foot).norm_squared()) / along.norm_squared()).sqrt();
    // Not a number if the line misses the range, or the piece is a point.
    let in_range = foot - half_chord <= 1.0 && foot + half_chord >= 0.0;
    in_range.then(|| [foot - half_chord, foot + half_chord].map(|t| a + along * t.clamp(0.0, 1.0)))
}
