//! Cuts, and the pockets that they close off.

use super::geodesic::{ShortestPathTree, count_while};
use super::tolerance::GRAZE;
use super::{Location, SimplePolygon};
use crate::geometry::{Bounds, EdgeId, Point, Route, Segment, orient};

/// A position on the boundary: the number of a vertex, and in the low bits the share of the wall
/// that leaves it. Positions past the whole perimeter stand for a second lap. It is an integer so
/// that comparisons are exact.
pub(super) type BoundaryPosition = u64;
const POSITIONS_PER_WALL: BoundaryPosition = 1 << 40;

/// Legs are grouped by this many, and a group's bounding box is tested before its legs.
const LEGS_PER_BOX: usize = 64;

pub(super) fn boundary_position(vertex: usize) -> BoundaryPosition {
    vertex as BoundaryPosition * POSITIONS_PER_WALL
}

/// The part of the polygon that a route must reach to see a corner.
///
/// ```text
///   corner +-------+
///          |pocket |
///   reflex +·······+ cut
///          '---.
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pocket {
    /// The vertex that cannot be seen from outside the pocket.
    pub corner: usize,
    /// The ends of the cut, which has the pocket on its right.
    pub(super) ends: [Location; 2],
    /// Where the pocket's part of the boundary begins, in the first lap. It runs to `end`.
    pub(super) start: BoundaryPosition,
    pub(super) end: BoundaryPosition,
}

impl Pocket {
    /// The segment that closes the pocket off.
    pub fn cut(&self) -> Segment {
        Segment::new(self.ends[0].point, self.ends[1].point)
    }
}

/// How many pairs of `pockets`, which are essential and in order, have cuts that cross.
pub fn overlaps(polygon: &SimplePolygon, pockets: &[Pocket]) -> usize {
    let count = pockets.len();
    let start =
        |i: usize| pockets[i % count].start + polygon.lap() * (i / count) as BoundaryPosition;
    let crossed = |i: usize| count_while(count - 1, |step| start(i + 1 + step) < pockets[i].end);
    (0..count).map(crossed).sum()
}

/// What a ray has reached in the mesh.
enum Reached {
    Vertex(usize),
    /// A side that the ray crosses, as an edge of the triangle that the ray leaves.
    Side(EdgeId),
}

impl SimplePolygon {
    pub(super) fn lap(&self) -> BoundaryPosition {
        boundary_position(self.ring.len())
    }

    /// The pockets behind extended edges that contain no other, in boundary order. A route sees
    /// the whole polygon exactly if it reaches them all.
    pub fn essential_pockets(&self) -> Vec<Pocket> {
        let mut pockets = vec![];
        for reflex in (0..self.ring.len()).filter(|&vertex| self.turn(vertex) < 0.0) {
            let [before, after] = self.neighbours(reflex);
            // An edge between two reflex vertices has a smaller pocket inside its own.
            let edges = [(before, true), (after, false)].into_iter();
            let edges = edges.filter(|&(other, _)| self.turn(other) >= 0.0);
            pockets.extend(edges.map(|(corner, on_left)| self.pocket(corner, reflex, on_left)));
        }
        self.essential(pockets)
    }

    /// The pocket that a route from the root of `tree` must reach to see `corner`, unless the root
    /// sees it already. The cut extends the last leg of the geodesic.
    pub fn pocket_hiding(&self, tree: &ShortestPathTree, corner: usize) -> Option<Pocket> {
        let mut bend = tree.parents[corner];
        while bend != tree.root() {
            let before = tree.parents[bend];
            let sight = Segment::new(self.ring[corner], self.ring[bend]);
            let offset = orient(sight.from, sight.to, tree.points[before]) / sight.length();
            if offset.abs() > GRAZE {
                return Some(self.pocket(corner, bend, offset < 0.0));
            }
            bend = before;
        }
        None
    }

    /// Those of `pockets` that contain no other, in boundary order. Of equal pockets, one stays.
    pub fn essential(&self, mut pockets: Vec<Pocket>) -> Vec<Pocket> {
        // A cut of no length closes off a crack that is thinner than any tolerance.
        pockets.retain(|pocket| pocket.cut().length() > 0.0);
        pockets.sort_by_key(|pocket| (std::cmp::Reverse(pocket.start), pocket.end));
        let next_lap = pockets.iter().map(|pocket| pocket.end + self.lap());
        let mut earliest_end = next_lap.min().unwrap_or_default();
        pockets.retain(|pocket| {
            let is_essential = pocket.end < earliest_end;
            earliest_end = earliest_end.min(pocket.end);
            is_essential
        });
        pockets.reverse();
        pockets
    }

    /// The pocket on one side of the ray from `corner` past `reflex`.
    fn pocket(&self, corner: usize, reflex: usize, on_left: bool) -> Pocket {
        let near = (self.vertex(reflex), boundary_position(reflex));
        let line = Segment::new(self.ring[corner], self.ring[reflex]);
        // Among walls shorter than the tolerance, only the exact ray finds its way out.
        let grazing = Some(self.shoot(line, reflex, GRAZE)).filter(|far| far.1 != near.1);
        let far = grazing.unwrap_or_else(|| self.shoot(line, reflex, 0.0));
        let [(from, start), (to, end)] = if on_left { [far, near] } else { [near, far] };
        Pocket {
            corner,
            ends: [from, to],
            start,
            end: if end > start { end } else { end + self.lap() },
        }
    }

    /// Where `line`, extended beyond `vertex`, leaves the polygon. Like a line of sight, it passes
    /// a vertex that is within `graze` of it.
    fn shoot(&self, line: Segment, vertex: usize, graze: f64) -> (Location, BoundaryPosition) {
        let band = graze * line.length();
        let side = |edge: EdgeId| {
            let offset = orient(line.from, line.to, self.mesh.point(edge));
            if offset.abs() <= band { 0.0 } else { offset }
        };
        let (mut reached, mut last_vertex) = (Reached::Vertex(vertex), vertex);
        // A straight ray meets no vertex or side twice.
        for _ in 0..3 * self.ring.len() {
            reached = match reached {
                Reached::Vertex(vertex) => {
                    last_vertex = vertex;
                    match self.leave_vertex(vertex, line, side) {
                        Some(next) => next,
                        None => break,
                    }
                }
                Reached::Side(wall) if self.mesh.is_wall(wall) => {
                    let share = side(wall) / (side(wall) - side(wall.next()));
                    let along = ((share * POSITIONS_PER_WALL as f64) as BoundaryPosition)
                        .clamp(1, POSITIONS_PER_WALL - 1);
                    let location = self.beside(wall, self.mesh.segment(wall).at(share));
                    return (location, boundary_position(self.number(wall)) + along);
                }
                Reached::Side(exit) => {
                    let entry = self.mesh.twin(exit);
                    match side(entry.previous()) {
                        0.0 => Reached::Vertex(self.number(entry.previous())),
                        0.0.. => Reached::Side(entry.next()),
                        _ => Reached::Side(entry.previous()),
                    }
                }
            };
        }
        (self.vertex(last_vertex), boundary_position(last_vertex))
    }

    /// Where a ray along `line` gets next from `vertex`, unless walls end it there.
    fn leave_vertex(
        &self,
        vertex: usize,
        line: Segment,
        side: impl Fn(EdgeId) -> f64,
    ) -> Option<Reached> {
        let is_ahead = |edge| (self.mesh.point(edge) - self.ring[vertex]).dot(&line.vector()) > 0.0;
        let next_spoke = |spoke: &EdgeId| {
            let closing = spoke.previous();
            (!self.mesh.is_wall(closing)).then(|| self.mesh.twin(closing))
        };
        std::iter::successors(Some(self.walls[vertex]), next_spoke).find_map(|spoke| {
            let [right, left] = [spoke.next(), spoke.previous()];
            let along = [right, left]
                .into_iter()
                .find(|&end| side(end) == 0.0 && is_ahead(end));
            let through = side(right) < 0.0 && side(left) > 0.0;
            let along = along.map(|end| Reached::Vertex(self.number(end)));
            along.or(through.then_some(Reached::Side(right)))
        })
    }

    /// Those of `pockets` from which `route` stays further than `slack`.
    pub fn missed(&self, pockets: &[Pocket], route: &Route, slack: f64) -> Vec<Pocket> {
        let legs: Vec<Segment> = route.legs().collect();
        let box_of = |legs: &[Segment]| Bounds::of(legs.iter().flat_map(|leg| [leg.from, leg.to]));
        let boxed = legs.chunks(LEGS_PER_BOX).map(|legs| (box_of(legs), legs));
        let boxed: Vec<_> = boxed.collect();
        let start = route.points.first().map(|&point| self.location(point));
        let is_reached = |pocket: &Pocket| {
            let cut = pocket.cut();
            let around = box_of(&[cut]).grown(slack);
            let near = boxed.iter().filter(|(bounds, _)| bounds.overlaps(&around));
            let mut near = near.flat_map(|&(_, legs)| legs);
            near.any(|leg| leg.separation(&cut) <= slack)
                || start.is_some_and(|start| self.holds(pocket, start))
        };
        pockets
            .iter()
            .filter(|pocket| !is_reached(pocket))
            .copied()
            .collect()
    }

    /// Whether `location`, which is clear of the cut, lies in `pocket`. For a vertex, its position
    /// on the boundary tells. Each crossing of the cut on the way to that vertex flips the answer.
    fn holds(&self, pocket: &Pocket, location: Location) -> bool {
        let (cut, edges) = (pocket.cut(), location.triangle.edges());
        let clearance = |edge: EdgeId| cut.distance(self.mesh.point(edge));
        let clearer = |a, b| if clearance(b) > clearance(a) { b } else { a };
        let vertex = self.number(clearer(clearer(edges[0], edges[1]), edges[2]));
        let place = boundary_position(vertex)
            + self.lap() * BoundaryPosition::from(boundary_position(vertex) < pocket.start);
        // The test goes by way of the triangle's centre, since a cut may end on the wall between
        // the two points.
        let [a, b, c] = edges.map(|edge| self.mesh.point(edge).coords);
        let middle = Point::from((a + b + c) / 3.0);
        let parts = |line: Segment, ends: Segment| {
            let is_left = |point| orient(line.from, line.to, point) > 0.0;
            is_left(ends.from) != is_left(ends.to)
        };
        let [first, second] = [location.point, self.ring[vertex]]
            .map(|end| Segment::new(middle, end))
            .map(|path| parts(cut, path) && parts(path, cut));
        (place <= pocket.end) != (first != second)
    }
}
