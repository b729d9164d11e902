//! A proven bound on the widest disc on the floor that a robot sees no point of.
//!
//! Viewpoints along a route leave [`shadows`] that contain all that is hidden from it. A hidden
//! disc has its centre in some piece of shadow, and reaches no wall, no seen part and no edge of
//! the floor. The distance to any one of those is a convex function, so its greatest value at a
//! vertex of the piece bounds the radius. The piece with the greatest bound is halved, until a disc
//! almost meets that bound. If such a disc turns out to be seen from between the viewpoints, a
//! viewpoint is added there. Every step keeps the bounds true, and more steps only make them
//! tighter.

mod canonical;
mod shadows;
#[cfg(test)]
mod tests;

use std::collections::BinaryHeap;
use std::f64::consts::TAU;
use std::slice;

use rayon::prelude::*;

use self::shadows::{Piece, Shadows};
use super::{Promise, VisibilityIndex};
use crate::geometry::{
    HalfPlane, Mesh, Point, Route, Segment, TriangleId, Vector, scan, tolerance,
};
use crate::limits::LEAST_HIDDEN;
use crate::site::Site;

/// The spacing of the first viewpoints, in half-widths of a typical passage.
const SPACING_IN_HALF_WIDTHS: f64 = 2.0;
/// The largest spacing of the first viewpoints, as a share of the sensor range.
const MOST_SPACING_IN_RANGES: f64 = 0.5;
/// The most viewpoints that a route starts with. Fewer viewpoints only make the bound looser.
const MOST_FIRST_VIEWPOINTS: usize = 200_000;
/// The most viewpoints that are added to one route during the search.
const MOST_ADDED_VIEWPOINTS: usize = 200_000;
/// A bound may exceed the radius that was found by this many metres, plus [`TOLERANCE_SHARE`].
const TOLERANCE_METRES: f64 = 0.001;
/// The share of the radius that was found by which a bound may exceed it.
const TOLERANCE_SHARE: f64 = 0.01;
/// Visibility of a disc is tested at its centre and at this many points, at [`RIM`] times its
/// radius.
const RIM_POINTS: u32 = 8;
const RIM: f64 = 0.95;
/// With a sensor range, triangles are made no wider than about this many ranges, so that a
/// viewpoint meets few pieces in each.
const WIDEST_TRIANGLE: f64 = 2.0;
/// The most [must-see points](HiddenDiscFinder::must_see_points) that one call returns for one
/// robot.
const MOST_MUST_SEE_POINTS: usize = 2_000;

/// A disc on the floor that one robot may not see any point of.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct HiddenDisc {
    /// The centre of the disc.
    pub at: Point,
    /// The diameter in metres. It is an upper bound.
    pub width: f64,
    /// The index of that robot's route in the plan.
    pub route: usize,
}

/// Finds the discs that routes leave hidden, for one site and sensor range.
pub struct HiddenDiscFinder<'a> {
    site: &'a Site,
    range: Option<f64>,
    /// The free space in smaller triangles, if the sensor range is short enough to need them.
    finer: Option<Mesh>,
}

/// What one route leaves hidden.
#[derive(Debug, Clone, Copy)]
pub struct HiddenFromRoute {
    /// The widest disc's centre and width, unless that is under [`LEAST_HIDDEN`].
    pub widest: Option<(Point, f64)>,
    /// How many of the given samples the route sees.
    pub samples_seen: usize,
}

impl<'a> HiddenDiscFinder<'a> {
    pub fn new(site: &'a Site, range: Option<f64>) -> Self {
        let (free, range) = (site.free(), range.filter(|range| range.is_finite()));
        let finer = range.and_then(|range| {
            let least = (free.area() / MOST_FIRST_VIEWPOINTS as f64).sqrt();
            let least = least.max(free.perimeter() / MOST_FIRST_VIEWPOINTS as f64);
            let side = least.max(WIDEST_TRIANGLE * range);
            let count = (free.area() / (side * side)) as usize;
            (count > 20).then_some(())?;
            let points = scan::spread(slice::from_ref(free), count, 0.4);
            Mesh::with_points(slice::from_ref(free), &points).ok()
        });
        Self { site, range, finer }
    }

    fn mesh(&self) -> &Mesh {
        self.finer.as_ref().unwrap_or(self.site.free_mesh())
    }

    /// What each of `routes` leaves hidden, and how many `samples` of the free space it sees. The
    /// shadows settle most samples without a visibility query.
    pub fn examine(&self, routes: &[Route], samples: &[Point]) -> Vec<HiddenFromRoute> {
        let locate = |&point: &Point| Some((self.mesh().locate(point)?, point));
        let samples: Vec<_> = samples.iter().filter_map(locate).collect();
        let examine = |route: &Route| {
            let mut search = DiscSearch::new(self, route);
            let is_doubtful =
                |&&(container, point): &&(_, _)| !search.shadows.is_seen(container, point);
            let doubtful: Vec<_> = samples.iter().filter(is_doubtful).map(|it| it.1).collect();
            let results = search.visibility.check_points(&doubtful, Promise::Seen);
            HiddenFromRoute {
                samples_seen: samples.len() - results.iter().filter(|it| !it.guarded).count(),
                widest: search.widest(),
            }
        };
        // Robots may share a route, which is then examined once.
        let first = |route: &Route| routes.iter().position(|other| other == route).unwrap_or(0);
        let own = |(index, route)| (first(route) == index).then(|| examine(route));
        let found: Vec<_> = routes.par_iter().enumerate().map(own).collect();
        routes
            .iter()
            .filter_map(|route| found[first(route)])
            .collect()
    }

    /// Points that `routes` would have to see as well, to leave no disc of `width` hidden.
    pub fn must_see_points(&self, routes: &[Route], width: f64) -> Vec<Point> {
        let of_route = |route| {
            DiscSearch::new(self, route).must_see_points(width / 2.0, self.site.paths().mesh())
        };
        routes.par_iter().flat_map_iter(of_route).collect()
    }
}

/// The search for what one route leaves hidden.
struct DiscSearch<'a> {
    visibility: VisibilityIndex<'a>,
    shadows: Shadows<'a>,
    /// The floor's mesh. If there is none, all free space counts as floor.
    floor: Option<&'a Mesh>,
    /// The triangles with shadow, each with the greatest bound of its pieces. Bounds are not
    /// negative, so their bits sort as they do.
    queue: BinaryHeap<(u64, TriangleId)>,
    added_viewpoints: usize,
}

impl<'a> DiscSearch<'a> {
    fn new(finder: &'a HiddenDiscFinder, route: &Route) -> Self {
        let (mesh, range) = (finder.mesh(), finder.range.unwrap_or(f64::INFINITY));
        let legs = canonical::legs(route, tolerance::COINCIDENT * mesh.bounds().diagonal());
        let of_one_robot = legs.iter().map(|&leg| (0, leg)).collect();
        let visibility = VisibilityIndex::of_legs(mesh, of_one_robot, finder.range);
        // A triangle is convex, so a robot sees all of one that it enters.
        let mut shadows = Shadows::new(mesh, range, |it| {
            range.is_infinite() && visibility.enters(it)
        });
        let roadway = finder.site.whole_roadway();
        let spacing = (SPACING_IN_HALF_WIDTHS * roadway.area() / roadway.perimeter())
            .min(MOST_SPACING_IN_RANGES * range)
            .max(legs.iter().map(Segment::length).sum::<f64>() / MOST_FIRST_VIEWPOINTS as f64);
        for eye in canonical::viewpoints(&legs, spacing) {
            shadows.subtract_view(eye, Vector::x());
        }
        let shadowed = mesh
            .triangles()
            .filter(|&it| !shadows.pieces(it).is_empty());
        Self {
            queue: shadowed.map(|it| (f64::INFINITY.to_bits(), it)).collect(),
            floor: finder.site.floor_mesh(),
            visibility,
            shadows,
            added_viewpoints: 0,
        }
    }

    fn widest(&mut self) -> Option<(Point, f64)> {
        let (mut found, mut enough) = (None, LEAST_HIDDEN / 2.0);
        let tolerance = |radius: f64| TOLERANCE_METRES + TOLERANCE_SHARE * radius;
        while let Some((centre, radius)) = self.next_disc(enough - tolerance(enough) / 2.0, enough)
        {
            (found, enough) = (Some(centre), radius + tolerance(radius));
        }
        found.map(|centre| (centre, 2.0 * enough))
    }

    fn must_see_points(&mut self, radius: f64, roadway: &Mesh) -> Vec<Point> {
        let next = || {
            let (centre, found) = self.next_disc(0.95 * radius, radius)?;
            // To see a little way into the disc is enough, and far cheaper than to see its centre.
            let spare = (1.7 * radius - found).max(0.0);
            let must_see = centre + (roadway.nearest_inside(centre) - centre).cap_magnitude(spare);
            self.shadows.mark_point_seen(must_see);
            Some(must_see)
        };
        std::iter::from_fn(next)
            .take(MOST_MUST_SEE_POINTS)
            .collect()
    }

    /// The centre and radius of a disc that seems hidden and has a radius over `least`. Returns
    /// None once it is proven that no hidden disc has a radius over `enough`, which exceeds
    /// `least`.
    fn next_disc(&mut self, least: f64, enough: f64) -> Option<(Point, f64)> {
        while let Some((bits, triangle)) = self.queue.pop() {
            if f64::from_bits(bits) <= enough {
                break;
            }
            let pieces = self.shadows.pieces(triangle);
            let greatest = (0..pieces.len()).max_by_key(|&it| pieces[it].bound.to_bits());
            let Some(index) = greatest.filter(|&it| pieces[it].bound > enough) else {
                continue;
            };
            let disc = self.refine(triangle, index, least, enough);
            let pieces = self.shadows.pieces(triangle);
            let bounds = pieces.iter().map(|it| it.bound.to_bits());
            self.queue.extend(bounds.max().map(|bits| (bits, triangle)));
            if let Some((centre, radius)) = disc
                && !self.finds_viewpoint(centre, radius)
            {
                return disc;
            }
        }
        None
    }

    /// Tightens the bound of a piece, and halves the piece if the bound still exceeds `enough`. If
    /// the disc around the piece's centre has a radius over `least`, it returns that disc instead.
    fn refine(
        &mut self,
        container: TriangleId,
        index: usize,
        least: f64,
        enough: f64,
    ) -> Option<(Point, f64)> {
        let Piece { shape, mut bound } = self.shadows.pieces(container).swap_remove(index);
        let centre = shape.middle();
        let (limit, mut radius) = self.shadows.nearest_limit(container, centre);
        bound = bound.min(shape.maximum(|point| limit.distance(point)));
        let arms = shape.0.iter().map(|point| point - centre);
        let arm = arms.max_by_key(|arm| arm.norm_squared().to_bits())?;
        if bound > enough
            && let Some(floor) = self.floor
        {
            let is_on_floor = floor.locate(centre).is_some();
            let within = if is_on_floor { radius } else { arm.norm() };
            let edge = floor.nearest_wall(Segment::new(centre, centre), within);
            if let Some((edge, _)) = edge {
                bound = bound.min(shape.maximum(|point| floor.segment(edge).distance(point)));
            }
            let distance = edge.map_or(within, |(_, distance)| distance);
            radius = if is_on_floor { distance } else { -distance };
        }
        bound = bound.min(radius + arm.norm()).max(0.0);
        let pieces = self.shadows.pieces(container);
        if bound <= enough || radius > least {
            pieces.push(Piece { shape, bound });
            return (bound > enough).then_some((centre, radius));
        }
        let halves = shape.split(&HalfPlane {
            through: centre,
            normal: arm.normalize(),
        });
        pieces.extend(halves.map(|shape| Piece { shape, bound }));
        None
    }

    /// Whether some test point of the disc is seen after all. If so, the shadows are updated.
    fn finds_viewpoint(&mut self, centre: Point, radius: f64) -> bool {
        if self.added_viewpoints >= MOST_ADDED_VIEWPOINTS {
            return false;
        }
        let rim = (0..RIM_POINTS).map(|number| {
            let (sine, cosine) = (TAU * f64::from(number) / f64::from(RIM_POINTS)).sin_cos();
            centre + Vector::new(cosine, sine) * RIM * radius
        });
        let seen = |point: Point| Some((point, self.visibility.any_sighting(point)?.ends));
        let Some((point, [from, to])) = [centre].into_iter().chain(rim).find_map(seen) else {
            return false;
        };
        // The ends of the visible part of the leg see furthest round the corners that cast the
        // shadow.
        for share in [0.02, 0.98] {
            let offset = from.lerp(&to, share);
            let towards = (-offset).try_normalize(0.0).unwrap_or(Vector::x());
            self.shadows.subtract_view(point + offset, towards);
            self.added_viewpoints += 1;
        }
        self.shadows.mark_point_seen(point);
        true
    }
}
