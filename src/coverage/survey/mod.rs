//! Who sees a point, and whether it is guarded.

mod alibi;
mod arcs;

use std::ops::ControlFlow;

use rayon::prelude::*;

pub use self::alibi::Alibi;
use self::alibi::Sighting;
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
    /// The parts of the legs, triangle by triangle.
    pieces: Vec<LegPiece>,
    /// For each triangle, where its pieces begin; and their number last.
    starts: Vec<u32>,
}

/// The part of a leg in one triangle.
#[derive(Debug, Clone, Copy, Default)]
struct LegPiece {
    part: Segment,
    leg: u32,
    /// The bit of its robot, if that is among the first 32. Only verdicts need it.
    robot: u32,
}

/// What is kept from one point to the next.
#[derive(Default)]
struct Memory {
    arcs: Arcs,
    sightings: Vec<Sighting>,
    /// That of the last point that needed a fresh look, and where that was.
    alibi: Alibi,
    eye: Point,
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

    /// A survey of any legs, each with its robot. They come in the order of the robots.
    pub fn of_legs(mesh: &'a Mesh, legs: Vec<(usize, Segment)>, range: Option<f64>) -> Self {
        let epsilon = tolerance::ON_WALL * mesh.bounds().diagonal();
        let cut_up: Vec<_> = legs
            .par_iter()
            .map(|&(_, leg)| mesh.pieces(leg, epsilon))
            .collect();
        let mut starts = vec![0; mesh.triangle_count() + 1];
        for piece in cut_up.iter().flatten() {
            starts[piece.triangle.index()] += 1;
        }
        let mut count = 0;
        for start in &mut starts {
            count += *start;
            *start = count;
        }
        let mut pieces = vec![LegPiece::default(); count as usize];
        for (index, (&(robot, leg), own)) in legs.iter().zip(cut_up).enumerate().rev() {
            for piece in own {
                let start = &mut starts[piece.triangle.index()];
                *start -= 1;
                pieces[*start as usize] = LegPiece {
                    part: Segment::new(leg.at(piece.from), leg.at(piece.to)),
                    leg: index as u32,
                    robot: 1_u32.unbounded_shl(robot as u32),
                };
            }
        }
        Self {
            mesh,
            range: range.unwrap_or(f64::INFINITY),
            robots: legs.last().map_or(0, |&(robot, _)| robot + 1),
            legs,
            pieces,
            starts,
        }
    }

    #[inline]
    fn pieces(&self, triangle: TriangleId) -> &[LegPiece] {
        let [first, end] = [0, 1].map(|step| self.starts[triangle.index() + step] as usize);
        &self.pieces[first..end]
    }

    /// Whether some leg enters `triangle`.
    pub fn enters(&self, triangle: TriangleId) -> bool {
        !self.pieces(triangle).is_empty()
    }

    /// Visits all that `eye` sees of the routes.
    pub fn for_each_sighting(&self, eye: Point, mut visit: impl FnMut(Sighting)) {
        self.mesh.for_each_seen(eye, self.range, |triangle, cone| {
            let pieces = self.pieces(triangle).iter();
            pieces
                .filter_map(|piece| self.sighting(eye, piece, cone))
                .for_each(&mut visit);
            ControlFlow::Continue(())
        });
    }

    /// The groups of legs that `eye` sees anything of, unless they are more than `most`. `groups`
    /// has each leg's, and ends with the highest.
    pub fn groups_seen(&self, eye: Point, groups: &[usize], most: usize) -> Option<Vec<usize>> {
        let mut is_seen = vec![false; groups.last().map_or(0, |last| last + 1)];
        let mut seen = vec![];
        self.mesh.for_each_seen(eye, self.range, |triangle, cone| {
            for piece in self.pieces(triangle) {
                let group = groups[piece.leg as usize];
                if !is_seen[group] && visible_part(eye, piece.part, cone, self.range).is_some() {
                    is_seen[group] = true;
                    seen.push(group);
                }
            }
            match seen.len() > most {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        (seen.len() <= most).then_some(seen)
    }

    /// Something nearby that `eye` sees of the routes, if it sees anything.
    pub fn any_sighting(&self, eye: Point) -> Option<Sighting> {
        let mut found = None;
        self.mesh.for_each_seen(eye, self.range, |triangle, cone| {
            found = self
                .pieces(triangle)
                .iter()
                .find_map(|piece| self.sighting(eye, piece, cone));
            found.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
        });
        found
    }

    #[inline(always)]
    fn sighting(&self, eye: Point, piece: &LegPiece, cone: Option<Cone>) -> Option<Sighting> {
        let ends = visible_part(eye, piece.part, cone, self.range)?;
        let index = piece.leg as usize;
        let (robot, leg) = self.legs[index];
        Some(Sighting {
            robot,
            leg,
            index,
            ends,
        })
    }

    /// It is quickest if neighbours in `points` are close. There must be 32 routes at most.
    pub fn verdicts(&self, points: &[Point], question: Question) -> Vec<Verdict> {
        let judge_run = |run: &[Point]| {
            let mut memory = Memory::default();
            let verdict = |&point: &Point| self.verdict(point, question, None, &mut memory);
            run.iter().map(verdict).collect::<Vec<_>>()
        };
        points.par_chunks(RUN).flat_map_iter(judge_run).collect()
    }

    /// The same, for points that are judged time and again, and each keep an alibi.
    pub fn new_verdicts(&self, points: &mut [(Point, Question, &mut Alibi)]) -> Vec<Verdict> {
        let judge_run = |run: &mut [(Point, Question, &mut Alibi)]| {
            let mut memory = Memory::default();
            let verdicts = run.iter_mut().map(|(point, question, alibi)| {
                self.verdict(*point, *question, Some(alibi), &mut memory)
            });
            verdicts.collect::<Vec<_>>()
        };
        points
            .par_chunks_mut(RUN)
            .flat_map_iter(judge_run)
            .collect()
    }

    /// The robots that `eye` in the triangle `home` sees in one direction, up to one that is
    /// `wanted`.
    #[inline]
    fn look(&self, home: TriangleId, eye: Point, direction: Vector, wanted: u32) -> u32 {
        let (mut seen, furthest) = (0, self.range / direction.norm());
        self.mesh
            .along_ray(home, eye, direction, furthest, |triangle| {
                for piece in self.pieces(triangle) {
                    let (a, b) = (piece.part.from - eye, piece.part.to - eye);
                    let (past_a, before_b) = (cross(a, direction), cross(direction, b));
                    if past_a * before_b > 0.0 {
                        let times = cross(a, b) / (past_a + before_b);
                        seen |= if times > 0.0 && times <= furthest {
                            piece.robot
                        } else {
                            0
                        };
                    }
                }
                seen & wanted == 0
            });
        seen
    }

    fn verdict(
        &self,
        point: Point,
        question: Question,
        own: Option<&mut Alibi>,
        memory: &mut Memory,
    ) -> Verdict {
        let everyone = ((1u64 << self.robots) - 1) as u32;
        let must_surround = question == Question::Guarded && self.robots > 1;
        let mut verdict = Verdict {
            seen_by: everyone,
            guarded: true,
        };
        let home = self.mesh.locate(point);
        let serves = |alibi: &Alibi, moved: Vector| {
            home.is_some_and(|home| {
                let look = |direction, wanted| self.look(home, point, direction, wanted);
                alibi.serves(moved, everyone, must_surround, look)
            })
        };
        if own
            .as_deref()
            .is_some_and(|own| serves(own, Vector::zeros()))
        {
            return verdict;
        }
        if !serves(&memory.alibi, point - memory.eye) {
            verdict = self.fresh_verdict(point, everyone, !must_surround, memory);
        }
        if let Some(own) = own.filter(|_| verdict.guarded) {
            own.copy(&memory.alibi, point - memory.eye);
        }
        verdict
    }

    fn fresh_verdict(
        &self,
        point: Point,
        everyone: u32,
        seen_is_enough: bool,
        memory: &mut Memory,
    ) -> Verdict {
        let Memory {
            arcs,
            sightings,
            alibi,
            eye,
        } = memory;
        let (mut seen_by, mut surrounding) = (0, None);
        // Most points are guarded from nearby, so look for that each time the arcs have doubled.
        let mut next_look = 2 * self.robots;
        arcs.clear();
        sightings.clear();
        self.mesh
            .for_each_seen(point, self.range, |triangle, cone| {
                for piece in self.pieces(triangle) {
                    if seen_is_enough && seen_by & piece.robot != 0 {
                        continue;
                    }
                    let Some(sighting) = self.sighting(point, piece, cone) else {
                        continue;
                    };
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
            alibi.renew(self.robots, sightings, surrounding);
            *eye = point;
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
    let size = |vector: Vector| vector.x.abs() + vector.y.abs();
    if let Some(Cone { right, left }) = cone {
        for border in [right - eye, eye - left] {
            // Sight is closed, and a route may do no more than touch the border.
            let grace = tolerance::ANGLE * size(border);
            let [at_a, at_b] = [
                cross(border, a) + grace * size(a),
                cross(border, b) + grace * size(b),
            ];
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
