//! Who sees a point, and whether it is guarded.

mod alibi;
mod arcs;

use std::ops::ControlFlow;

use rayon::prelude::*;

use self::alibi::{Alibi, Sighting};
use self::arcs::Arcs;
use crate::geometry::{
    Cone, Mesh, Point, Polygon, Route, Segment, TriangleId, Vector, cross, scan, tolerance,
};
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

/// About `count` evenly spread points of `region`, on rows at `angle`.
pub fn samples(site: &Site, region: &[Polygon], count: usize, angle: f64) -> Vec<Point> {
    let mut points = scan::spread(region, count, angle);
    // The floor's arcs are chords, so it can overlap a wall by a hair.
    points.retain(|&point| site.free_mesh().locate(point).is_some());
    points
}

/// How much of a verdict is wanted. Less is quicker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Question {
    /// Only who sees the point. It counts as guarded if all do.
    Seen,
    Guarded,
}

/// Points are judged in runs of this many, each run on its own, so that no verdict depends on the
/// number of threads.
const RUN: usize = 256;

/// Routes, cut up by the triangles of the free space: whatever lies in a triangle and in the cone
/// that the triangle is seen in, is seen.
#[derive(Debug)]
pub struct Survey<'a> {
    mesh: &'a Mesh,
    range: f64,
    robots: usize,
    /// Every leg, with its robot.
    legs: Vec<(usize, Segment)>,
    /// For each triangle, the parts of legs in it.
    pieces: Vec<Vec<(usize, Segment)>>,
}

/// What is kept from one point to the next.
#[derive(Default)]
struct Memory {
    arcs: Arcs,
    sightings: Vec<Sighting>,
    alibi: Option<Alibi>,
}

impl<'a> Survey<'a> {
    pub fn new(mesh: &'a Mesh, routes: &[Route], range: Option<f64>) -> Self {
        let numbered = routes.iter().enumerate();
        let legs: Vec<_> = numbered
            .flat_map(|(robot, route)| route.legs().map(move |leg| (robot, leg)))
            .collect();
        Self {
            robots: routes.len(),
            ..Self::of_legs(mesh, legs, range)
        }
    }

    /// A survey of any legs, each with its robot. It serves for sightings, not for verdicts.
    pub(super) fn of_legs(mesh: &'a Mesh, legs: Vec<(usize, Segment)>, range: Option<f64>) -> Self {
        let slop = tolerance::ON_WALL * mesh.bounds().diagonal();
        let cut_up: Vec<_> = legs
            .par_iter()
            .map(|&(_, leg)| mesh.pieces(leg, slop))
            .collect();
        let mut pieces = vec![vec![]; mesh.triangle_count()];
        for (index, ((_, leg), own)) in legs.iter().zip(cut_up).enumerate() {
            for piece in own {
                let part = Segment::new(leg.at(piece.from), leg.at(piece.to));
                pieces[piece.triangle.index()].push((index, part));
            }
        }
        Self {
            mesh,
            range: range.unwrap_or(f64::INFINITY),
            robots: 0,
            legs,
            pieces,
        }
    }

    /// Visits all that `eye` sees of the routes.
    pub fn for_each_sighting(&self, eye: Point, mut visit: impl FnMut(Sighting)) {
        self.mesh.for_each_seen(eye, self.range, |triangle, cone| {
            self.sightings(eye, triangle, cone).for_each(&mut visit);
            ControlFlow::Continue(())
        });
    }

    #[inline]
    fn sightings(
        &self,
        eye: Point,
        triangle: TriangleId,
        cone: Option<Cone>,
    ) -> impl Iterator<Item = Sighting> {
        self.pieces[triangle.index()]
            .iter()
            .filter_map(move |&(index, piece)| {
                let ends = visible_part(eye, piece, cone, self.range)?;
                let (robot, leg) = self.legs[index];
                Some(Sighting {
                    robot,
                    leg,
                    index,
                    ends,
                })
            })
    }

    /// It is quickest if neighbours in `points` are close. There must be 32 routes at most.
    pub fn verdicts(&self, points: &[Point], question: Question) -> Vec<Verdict> {
        let judge_run = |run: &[Point]| {
            let mut memory = Memory::default();
            let verdicts = run
                .iter()
                .map(|&point| self.verdict(point, question, &mut memory));
            verdicts.collect::<Vec<_>>()
        };
        points.par_chunks(RUN).flat_map_iter(judge_run).collect()
    }

    fn verdict(&self, point: Point, question: Question, memory: &mut Memory) -> Verdict {
        let everyone = ((1u64 << self.robots) - 1) as u32;
        let Memory {
            arcs,
            sightings,
            alibi,
        } = memory;
        if alibi
            .as_ref()
            .is_some_and(|alibi| alibi.serves(self.mesh, point, self.range))
        {
            return Verdict {
                seen_by: everyone,
                guarded: true,
            };
        }
        let seen_is_enough = question == Question::Seen || self.robots == 1;
        let (mut seen_by, mut surrounding) = (0, None);
        // Most points are guarded from nearby, so look for that each time the arcs have doubled.
        let mut next_look = 2 * self.robots;
        arcs.clear();
        sightings.clear();
        self.mesh
            .for_each_seen(point, self.range, |triangle, cone| {
                for sighting in self.sightings(point, triangle, cone) {
                    seen_by |= 1 << sighting.robot;
                    sightings.push(sighting);
                    if !seen_is_enough {
                        arcs.add(sighting.robot, sighting.ends);
                    }
                }
                if seen_by == everyone && seen_is_enough {
                    surrounding = Some(vec![]);
                } else if seen_by == everyone && sightings.len() >= next_look {
                    surrounding = arcs.surrounding();
                    next_look = 2 * sightings.len();
                }
                if surrounding.is_some() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
        if seen_by == everyone && surrounding.is_none() {
            surrounding = arcs.surrounding();
        }
        if let Some(surrounding) = &surrounding {
            *alibi = Alibi::new(point, self.robots, sightings, surrounding);
        }
        Verdict {
            seen_by,
            guarded: surrounding.is_some(),
        }
    }
}

/// The ends, relative to `eye`, of the part of `piece` that is in `cone` and within `range`.
#[inline]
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
