//! Shortest paths that reach pockets in boundary order.
//!
//! Let g(j, x) be the length of the shortest path that reaches the pockets up to j and ends at x.
//! If x lies in pocket j, then g(j, x) = g(j - 1, x). If not, the path leaves that pocket through
//! its cut, and g(j, x) is the least of g(j - 1, y) + d(y, x) over the points y of the cut. So each
//! point of a cut takes its length from the last earlier pocket that does not hold it. This needs
//! no iteration, and a turn at a crossing of cuts is no special case.

use std::sync::OnceLock;

use super::geodesic::count_while;
use super::pocket::{BoundaryPosition, boundary_position};
use super::tolerance::SAME_POINT;
use super::wavefront::{CutAxis, PathsToCut, Wavefront};
use super::{Location, Pocket, SimplePolygon};
use crate::geometry::ByMeasure;

/// Pockets that follow each other along the boundary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PocketRange {
    /// The index of the first pocket. Indices wrap around.
    pub first: usize,
    pub count: usize,
}

/// A part of a cut whose points all lie outside the same last earlier pocket.
#[derive(Debug)]
struct Part {
    positions: [f64; 2],
    /// How many pockets earlier in the boundary order that pocket comes.
    back: usize,
    /// The geodesics from the part's two ends to the cut of that earlier pocket.
    approaches: OnceLock<[PathsToCut; 2]>,
}

/// Pockets, none inside another, with the data that all paths through them share.
#[derive(Debug)]
pub struct Touring<'a> {
    polygon: &'a SimplePolygon,
    pockets: &'a [Pocket],
    axes: Vec<CutAxis>,
    /// For each cut, its parts in order. Points inside all other pockets are in none.
    parts: Vec<Vec<Part>>,
}

/// The shortest paths from one location through a range of pockets.
#[derive(Debug)]
pub struct PathsThroughPockets<'a> {
    touring: &'a Touring<'a>,
    first: usize,
    fronts: Vec<Wavefront>,
}

impl<'a> Touring<'a> {
    /// `pockets` are in boundary order. The work grows with their [`overlaps`](super::overlaps).
    pub fn new(polygon: &'a SimplePolygon, pockets: &'a [Pocket]) -> Self {
        let axes = pockets.iter().map(|pocket| CutAxis::along(pocket.cut()));
        let mut touring = Self {
            polygon,
            pockets,
            axes: axes.collect(),
            parts: vec![],
        };
        touring.parts = (0..pockets.len()).map(|cut| touring.split(cut)).collect();
        touring
    }

    /// Where a pocket begins and ends on the boundary, for an index of any lap.
    fn boundary_range(&self, index: usize) -> [BoundaryPosition; 2] {
        let pocket = &self.pockets[index % self.pockets.len()];
        let laps = self.polygon.lap() * (index / self.pockets.len()) as BoundaryPosition;
        [pocket.start + laps, pocket.end + laps]
    }

    /// The pockets strictly within the boundary from one vertex to another, or round to itself.
    pub fn between(&self, from: usize, to: usize) -> PocketRange {
        let first =
            (self.pockets).partition_point(|pocket| pocket.start <= boundary_position(from));
        let end = boundary_position(to) + if to > from { 0 } else { self.polygon.lap() };
        let count = count_while(self.pockets.len(), |i| {
            self.boundary_range(first + i)[1] < end
        });
        PocketRange { first, count }
    }

    fn split(&self, cut: usize) -> Vec<Part> {
        let count = self.pockets.len();
        let [start, end] = self.boundary_range(cut + count);
        // The positions from `low` to `high` lie in all the pockets that were examined so far.
        let (mut low, mut high) = (0.0, self.axes[cut].length);
        let mut parts = vec![];
        for back in 1..count {
            let earlier = cut + count - back;
            let holds_start = start < self.boundary_range(earlier)[1];
            let holds_end = self.boundary_range(earlier)[0] + self.polygon.lap() < end;
            let crossing = || self.crossing(cut, earlier % count).max(low).min(high);
            let (outside, inside) = match (holds_start, holds_end) {
                (true, true) => continue,
                (false, false) => ([low, high], [high, high]),
                (true, false) => ([crossing(), high], [low, crossing()]),
                (false, true) => ([low, crossing()], [crossing(), high]),
            };
            if outside[0] < outside[1] {
                parts.push(Part {
                    positions: outside,
                    back,
                    approaches: OnceLock::new(),
                });
            }
            [low, high] = inside;
            if low >= high {
                break;
            }
        }
        parts.sort_by(|a, b| a.positions[0].total_cmp(&b.positions[0]));
        parts
    }

    /// A position on `cut` that lies on `other`, which crosses it or runs along it.
    fn crossing(&self, cut: usize, other: usize) -> f64 {
        let (axis, other) = (self.axes[cut], self.pockets[other].cut());
        let [from, to] = [other.from, other.to].map(|end| axis.height(end));
        let lines_meet = other.at(from / (from - to));
        let positions = [lines_meet, other.from, other.to].map(|point| axis.foot(point));
        let finite = positions.into_iter().filter(|it| it.is_finite());
        let on_cut = finite.map(|position| position.clamp(0.0, axis.length));
        let nearest = on_cut.least_by(|&position| other.distance(axis.at(position)));
        nearest.map_or(0.0, |(position, _)| position)
    }

    pub(super) fn cut_length(&self, cut: usize) -> f64 {
        self.axes[cut].length
    }

    /// The location at a position on a cut.
    pub(super) fn location(&self, cut: usize, position: f64) -> Location {
        let axis = self.axes[cut];
        match self.pockets[cut].ends {
            [start, _] if position <= SAME_POINT => start,
            [_, end] if position >= axis.length - SAME_POINT => end,
            _ => self.polygon.location(axis.at(position)),
        }
    }

    fn approach(&self, from: Location, cut: usize) -> PathsToCut {
        let paths = self.pockets[cut]
            .ends
            .map(|end| self.polygon.geodesic(from, end));
        PathsToCut::new(self.axes[cut], paths)
    }

    /// The geodesics from `end` to the last cut of `range`, unless the range is empty.
    pub fn arrival(&self, range: PocketRange, end: Location) -> Option<Wavefront> {
        let last = (range.first + range.count.checked_sub(1)?) % self.pockets.len();
        Some(self.approach(end, last).front)
    }

    /// How many pockets back the last one is that does not contain `position` of `cut`, if there is
    /// one.
    pub(super) fn last_outside(&self, cut: usize, position: f64) -> Option<usize> {
        let mut parts = self.parts[cut].iter();
        let part =
            parts.find(|part| (part.positions[0]..=part.positions[1]).contains(&position))?;
        Some(part.back)
    }

    /// The shortest paths from `source` through `range`.
    pub fn paths_from(&self, source: Location, range: PocketRange) -> PathsThroughPockets<'_> {
        let mut fronts: Vec<Wavefront> = Vec::with_capacity(range.count);
        for step in 0..range.count {
            let cut = (range.first + step) % self.pockets.len();
            let mut front = Wavefront::new(self.axes[cut]);
            for part in self.parts[cut].iter().filter(|part| part.back <= step) {
                self.extend_directly(&mut front, source, cut, part.positions[0]);
                let approaches = part.approaches.get_or_init(|| {
                    let earlier = (range.first + step - part.back) % self.pockets.len();
                    (part.positions)
                        .map(|position| self.approach(self.location(cut, position), earlier))
                });
                front.extend_from(part.positions[1], &fronts[step - part.back], approaches);
            }
            self.extend_directly(&mut front, source, cut, self.axes[cut].length);
            fronts.push(front);
        }
        PathsThroughPockets {
            touring: self,
            first: range.first,
            fronts,
        }
    }

    /// Extends `front` to `end`, over positions that lie in all the pockets since `source`.
    fn extend_directly(&self, front: &mut Wavefront, source: Location, cut: usize, end: f64) {
        if front.end() < end {
            let path = |position| self.polygon.geodesic(source, self.location(cut, position));
            front.extend_directly(end, [&path(front.end()), &path(end)]);
        }
    }
}

impl PathsThroughPockets<'_> {
    /// The length of the shortest path through the first `count` pockets, at least one, to the
    /// point of this [`arrival`](Touring::arrival), which is outside the last of them.
    pub fn length(&self, count: usize, arrival: &Wavefront) -> f64 {
        self.fronts[count - 1].best_crossing(arrival).length
    }

    /// Where the shortest path through the whole range to `end` touches cuts, last first: the index
    /// of each cut and the location. The path runs along geodesics in between.
    pub(super) fn touches(&self, mut end: Location) -> Vec<(usize, Location)> {
        let touring = self.touring;
        let mut touches = vec![];
        let mut next = self.fronts.len().checked_sub(1);
        while let Some(step) = next {
            let cut = (self.first + step) % touring.pockets.len();
            let position = self.fronts[step]
                .best_crossing(&touring.approach(end, cut).front)
                .position;
            end = touring.location(cut, position);
            touches.push((cut, end));
            next = (touring.last_outside(cut, position)).and_then(|back| step.checked_sub(back));
        }
        touches
    }
}
