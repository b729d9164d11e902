//! Which robots see a point, and whether it is guarded.

mod arcs;
mod viewpoint_cache;

use rayon::prelude::*;

use self::arcs::Arcs;
use self::viewpoint_cache::Sighting;
pub use self::viewpoint_cache::ViewpointCache;
use super::Promise;
use crate::geometry::{
    Cone, Mesh, Point, Polygon, Route, Segment, TriangleId, Vector, cross, scan, tolerance,
};
use crate::site::Site;

/// Which robots see one point, and whether they guard it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PointCoverage {
    /// Bit r is set if robot r sees it.
    pub seen_by: u32,
    pub guarded: bool,
}

/// Checks whether `routes` see and guard each of `points`.
pub fn check_guarding(
    site: &Site,
    routes: &[Route],
    range: Option<f64>,
    points: &[Point],
) -> Vec<PointCoverage> {
    VisibilityIndex::new(site.free_mesh(), routes, range).check_points(points, Promise::Opposite)
}

/// About `count` evenly spread points of `region`, on rows at `angle`.
pub fn samples(site: &Site, region: &[Polygon], count: usize, angle: f64) -> Vec<Point> {
    let mut points = scan::spread(region, count, angle);
    // The floor's arcs are drawn as chords, so it can overlap a wall very slightly.
    points.retain(|&point| site.free_mesh().locate(point).is_some());
    points
}

/// Those of `points` that are not guarded, given the `results` of checking them.
pub fn unguarded(points: &[Point], results: &[PointCoverage]) -> Vec<Point> {
    let failed = points.iter().zip(results).filter(|(_, it)| !it.guarded);
    failed.map(|(&point, _)| point).collect()
}

/// Points are checked in independent chunks of this many, so that no result depends on the number
/// of threads.
const CHUNK: usize = 256;

/// The legs of routes, indexed by the triangles of the free space. A part of a leg is seen if it
/// lies in a triangle and in the cone through which that triangle is seen.
#[derive(Debug)]
pub struct VisibilityIndex<'a> {
    mesh: &'a Mesh,
    range: f64,
    robots: usize,
    /// Every leg, with its robot.
    legs: Vec<(usize, Segment)>,
    /// The parts of the legs, triangle by triangle.
    pieces: Vec<LegPiece>,
    /// For each triangle, the index at which its pieces begin. The last entry is the number of
    /// pieces.
    starts: Vec<u32>,
}

/// The part of a leg in one triangle.
#[derive(Debug, Clone, Copy, Default)]
struct LegPiece {
    part: Segment,
    leg: u32,
    /// The bit of the leg's robot, or 0 past the first 32 robots. Only the checks of points need
    /// it.
    robot: u32,
}

/// The buffers and the cache that are reused from one point to the next.
#[derive(Default)]
struct Scratch {
    arcs: Arcs,
    sightings: Vec<Sighting>,
    /// The viewpoints of `eye`, the last point that needed a full check.
    cache: ViewpointCache,
    eye: Point,
}

impl<'a> VisibilityIndex<'a> {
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

    /// An index of any legs, each with its robot. They must come in the order of the robots.
    pub fn of_legs(mesh: &'a Mesh, legs: Vec<(usize, Segment)>, range: Option<f64>) -> Self {
        let epsilon = tolerance::ON_WALL * mesh.bounds().diagonal();
        let leg_pieces: Vec<_> = legs
            .par_iter()
            .map(|&(_, leg)| mesh.pieces(leg, epsilon))
            .collect();
        let mut starts = vec![0; mesh.triangle_count() + 1];
        for piece in leg_pieces.iter().flatten() {
            starts[piece.triangle.index()] += 1;
        }
        let mut count = 0;
        for start in &mut starts {
            count += *start;
            *start = count;
        }
        let mut pieces = vec![LegPiece::default(); count as usize];
        for (index, (&(robot, leg), own)) in legs.iter().zip(leg_pieces).enumerate().rev() {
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
            let seen = pieces.filter_map(|piece| self.sighting(eye, piece, cone));
            seen.for_each(&mut visit);
            true
        });
    }

    /// The groups of legs of which `eye` sees any part, or None if there are more than `most`.
    /// `groups` has the group of each leg, and ends with the highest.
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
            seen.len() <= most
        });
        (seen.len() <= most).then_some(seen)
    }

    /// A nearby part of the routes that `eye` sees, if it sees any.
    pub fn any_sighting(&self, eye: Point) -> Option<Sighting> {
        let mut found = None;
        self.mesh.for_each_seen(eye, self.range, |triangle, cone| {
            let seen = |piece| self.sighting(eye, piece, cone);
            found = self.pieces(triangle).iter().find_map(seen);
            found.is_none()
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

    /// Checks each of `points`. For [`Promise::Seen`], a point counts as guarded if all robots see
    /// it. It is quickest if consecutive points are close. There must be at most 32 routes.
    pub fn check_points(&self, points: &[Point], promise: Promise) -> Vec<PointCoverage> {
        let check_chunk = |chunk: &[Point]| {
            let mut scratch = Scratch::default();
            let check = |&point: &Point| self.check_point(point, promise, None, &mut scratch);
            chunk.iter().map(check).collect::<Vec<_>>()
        };
        points
            .par_chunks(CHUNK)
            .flat_map_iter(check_chunk)
            .collect()
    }

    /// Like [`check_points`](Self::check_points), for points that are checked repeatedly and each
    /// keep a cache.
    pub fn check_cached_points(
        &self,
        points: &mut [(Point, Promise, &mut ViewpointCache)],
    ) -> Vec<PointCoverage> {
        let check_chunk = |chunk: &mut [(Point, Promise, &mut ViewpointCache)]| {
            let mut scratch = Scratch::default();
            let results = chunk.iter_mut().map(|(point, promise, cache)| {
                self.check_point(*point, *promise, Some(cache), &mut scratch)
            });
            results.collect::<Vec<_>>()
        };
        points
            .par_chunks_mut(CHUNK)
            .flat_map_iter(check_chunk)
            .collect()
    }

    /// The robots that `eye`, in the triangle `container`, sees in one direction. It stops at the
    /// first that is `wanted`.
    #[inline]
    fn cast_ray(&self, container: TriangleId, eye: Point, direction: Vector, wanted: u32) -> u32 {
        let (mut seen, furthest) = (0, self.range / direction.norm());
        self.mesh
            .along_ray(container, eye, direction, furthest, |triangle| {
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

    fn check_point(
        &self,
        point: Point,
        promise: Promise,
        own: Option<&mut ViewpointCache>,
        scratch: &mut Scratch,
    ) -> PointCoverage {
        let everyone = ((1u64 << self.robots) - 1) as u32;
        let must_surround = promise == Promise::Opposite && self.robots > 1;
        let mut result = PointCoverage {
            seen_by: everyone,
            guarded: true,
        };
        let container = self.mesh.locate(point);
        let proves = |cache: &ViewpointCache, moved: Vector| {
            container.is_some_and(|container| {
                let cast_ray =
                    |direction, wanted| self.cast_ray(container, point, direction, wanted);
                cache.proves(moved, everyone, must_surround, cast_ray)
            })
        };
        if own
            .as_deref()
            .is_some_and(|own| proves(own, Vector::zeros()))
        {
            return result;
        }
        if !proves(&scratch.cache, point - scratch.eye) {
            result = self.full_check(point, everyone, !must_surround, scratch);
        }
        if let Some(own) = own.filter(|_| result.guarded) {
            own.copy_from(&scratch.cache, point - scratch.eye);
        }
        result
    }

    fn full_check(
        &self,
        point: Point,
        everyone: u32,
        seen_is_enough: bool,
        scratch: &mut Scratch,
    ) -> PointCoverage {
        let (arcs, sightings) = (&mut scratch.arcs, &mut scratch.sightings);
        let (mut seen_by, mut surrounding) = (0, None);
        // Most points are guarded from nearby, so test for that each time the number of arcs has
        // doubled.
        let mut next_test = 2 * self.robots;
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
                } else if seen_by == everyone && sightings.len() >= next_test {
                    surrounding = arcs.surrounding();
                    next_test = 2 * sightings.len();
                }
                surrounding.is_none()
            });
        if seen_by == everyone && surrounding.is_none() {
            surrounding = arcs.surrounding();
        }
        if let Some(surrounding) = &surrounding {
            scratch.cache.fill(self.robots, sightings, surrounding);
            scratch.eye = point;
        }
        PointCoverage {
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
            let epsilon = tolerance::ANGLE * size(border);
            let [at_a, at_b] = [
                cross(border, a) + epsilon * size(a),
                cross(border, b) + epsilon * size(b),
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
    // `half_chord` is NaN, and the test fails, if the line misses the range or the piece is a
    // point.
    let in_range = foot - half_chord <= 1.0 && foot + half_chord >= 0.0;
    in_range.then(|| [foot - half_chord, foot + half_chord].map(|t| a + along * t.clamp(0.0, 1.0)))
}
