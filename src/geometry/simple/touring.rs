//! Shortest paths that reach pockets in boundary order.
//!
//! Let g(j, x) be the length of the shortest path that reaches the pockets up to j and ends at x.
//! If x lies in pocket j, then g(j, x) = g(j - 1, x). If not, the path leaves that pocket through
//! its cut, and g(j, x) is the least of g(j - 1, y) + d(y, x) over the points y of the cut. So each
//! point of a cut takes its length from the last earlier pocket that does not hold it. This needs
//! no iteration, and a turn at a crossing of cuts is no special case.

use std::sync::OnceLock;

use super::front::{Approach, Front, Ruler};
use super::geodesic::count_while;
use super::pocket::{Place, place_of};
use super::tolerance::SAME_POINT;
use super::{Pocket, SimplePolygon, Spot};

/// Pockets that follow each other along the boundary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stretch {
    /// The index of the first. Indices wrap around.
    pub first: usize,
    pub count: usize,
}

/// A part of a cut whose points all lie outside the same last earlier pocket.
#[derive(Debug)]
struct Part {
    marks: [f64; 2],
    /// How many places earlier that pocket comes.
    back: usize,
    /// From the part's ends to that pocket's cut.
    approaches: OnceLock<[Approach; 2]>,
}

/// Pockets, none inside another, with what paths through them share wherever they start.
#[derive(Debug)]
pub struct Touring<'a> {
    polygon: &'a SimplePolygon,
    pockets: &'a [Pocket],
    rulers: Vec<Ruler>,
    /// For each cut, its parts in order. Points inside all other pockets are in none.
    parts: Vec<Vec<Part>>,
}

/// The shortest paths from one spot through a stretch of pockets.
#[derive(Debug)]
pub struct Wave<'a> {
    touring: &'a Touring<'a>,
    first: usize,
    fronts: Vec<Front>,
}

impl<'a> Touring<'a> {
    /// `pockets` are in boundary order. The work grows with their [`overlaps`](super::overlaps).
    pub fn new(polygon: &'a SimplePolygon, pockets: &'a [Pocket]) -> Self {
        let mut touring = Self {
            polygon,
            pockets,
            rulers: pockets
                .iter()
                .map(|pocket| Ruler::along(pocket.cut()))
                .collect(),
            parts: vec![],
        };
        touring.parts = (0..pockets.len()).map(|cut| touring.split(cut)).collect();
        touring
    }

    /// Where a pocket begins and ends on the boundary, for an index of any lap.
    fn places(&self, index: usize) -> [Place; 2] {
        let pocket = &self.pockets[index % self.pockets.len()];
        let laps = self.polygon.lap() * (index / self.pockets.len()) as Place;
        [pocket.start + laps, pocket.end + laps]
    }

    /// The pockets strictly within the boundary from one vertex to another, or round to itself.
    pub fn between(&self, from: usize, to: usize) -> Stretch {
        let first = (self.pockets).partition_point(|pocket| pocket.start <= place_of(from));
        let end = place_of(to) + if to > from { 0 } else { self.polygon.lap() };
        let count = count_while(self.pockets.len(), |i| self.places(first + i)[1] < end);
        Stretch { first, count }
    }

    fn split(&self, cut: usize) -> Vec<Part> {
        let count = self.pockets.len();
        let [start, end] = self.places(cut + count);
        // The marks that lie in all the pockets looked at so far.
        let (mut low, mut high) = (0.0, self.rulers[cut].length);
        let mut parts = vec![];
        for back in 1..count {
            let earlier = cut + count - back;
            let holds_start = start < self.places(earlier)[1];
            let holds_end = self.places(earlier)[0] + self.polygon.lap() < end;
            let crossing = || self.crossing(cut, earlier % count).max(low).min(high);
            let (outside, inside) = match (holds_start, holds_end) {
                (true, true) => continue,
                (false, false) => ([low, high], [high, high]),
                (true, false) => ([crossing(), high], [low, crossing()]),
                (false, true) => ([low, crossing()], [crossing(), high]),
            };
            if outside[0] < outside[1] {
                let approaches = OnceLock::new();
                parts.push(Part {
                    marks: outside,
                    back,
                    approaches,
                });
            }
            [low, high] = inside;
            if low >= high {
                break;
            }
        }
        parts.sort_by(|a, b| a.marks[0].total_cmp(&b.marks[0]));
        parts
    }

    /// A mark of `cut` that lies on `other`, which crosses it or runs along it.
    fn crossing(&self, cut: usize, other: usize) -> f64 {
        let (ruler, other) = (self.rulers[cut], self.pockets[other].cut());
        let [from, to] = [other.from, other.to].map(|end| ruler.height(end));
        let lines_meet = other.at(from / (from - to));
        let marks = [lines_meet, other.from, other.to].map(|point| ruler.foot(point));
        let marks = marks.into_iter().filter(|mark| mark.is_finite());
        let gap = |&mark: &f64| other.distance(ruler.at(mark));
        let marks = marks.map(|mark| mark.clamp(0.0, ruler.length));
        marks
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap_or_default()
    }

    pub(super) fn cut_length(&self, cut: usize) -> f64 {
        self.rulers[cut].length
    }

    /// The spot at a mark of a cut.
    pub(super) fn spot(&self, cut: usize, mark: f64) -> Spot {
        let ruler = self.rulers[cut];
        match self.pockets[cut].ends {
            [start, _] if mark <= SAME_POINT => start,
            [_, end] if mark >= ruler.length - SAME_POINT => end,
            _ => self.polygon.spot(ruler.at(mark)),
        }
    }

    fn approach(&self, from: Spot, cut: usize) -> Approach {
        let paths = self.pockets[cut]
            .ends
            .map(|end| self.polygon.geodesic(from, end));
        Approach::new(self.rulers[cut], paths)
    }

    /// The geodesics from `end` to the last cut of `stretch`, if it has one.
    pub fn arrival(&self, stretch: Stretch, end: Spot) -> Option<Front> {
        let last = (stretch.first + stretch.count.checked_sub(1)?) % self.pockets.len();
        Some(self.approach(end, last).front)
    }

    /// How many places back the last pocket is that does not hold a mark of `cut`, if there is one.
    pub(super) fn last_outside(&self, cut: usize, mark: f64) -> Option<usize> {
        let mut parts = self.parts[cut].iter();
        let part = parts.find(|part| (part.marks[0]..=part.marks[1]).contains(&mark))?;
        Some(part.back)
    }

    /// The shortest paths from `source` through `stretch`.
    pub fn wave(&self, source: Spot, stretch: Stretch) -> Wave<'_> {
        let mut fronts: Vec<Front> = Vec::with_capacity(stretch.count);
        for step in 0..stretch.count {
            let cut = (stretch.first + step) % self.pockets.len();
            let mut front = Front::new(self.rulers[cut]);
            for part in self.parts[cut].iter().filter(|part| part.back <= step) {
                self.extend_directly(&mut front, source, cut, part.marks[0]);
                let approaches = part.approaches.get_or_init(|| {
                    let earlier = (stretch.first + step - part.back) % self.pockets.len();
                    (part.marks).map(|mark| self.approach(self.spot(cut, mark), earlier))
                });
                front.extend_from(part.marks[1], &fronts[step - part.back], approaches);
            }
            self.extend_directly(&mut front, source, cut, self.rulers[cut].length);
            fronts.push(front);
        }
        Wave {
            touring: self,
            first: stretch.first,
            fronts,
        }
    }

    /// Extends `front` to `end`, over marks that lie in all the pockets since `source`.
    fn extend_directly(&self, front: &mut Front, source: Spot, cut: usize, end: f64) {
        if front.end() < end {
            let path = |mark| self.polygon.geodesic(source, self.spot(cut, mark));
            front.extend_directly(end, [&path(front.end()), &path(end)]);
        }
    }
}

impl Wave<'_> {
    /// The length of the shortest path through the first `count` pockets, at least one, to the
    /// point of this [`arrival`](Touring::arrival), which is outside the last of them.
    pub fn length(&self, count: usize, arrival: &Front) -> f64 {
        self.fronts[count - 1].meet(arrival).length
    }

    /// Where the shortest path through the whole stretch to `end` touches cuts, last first: the
    /// index of each and the spot. It runs along geodesics in between.
    pub(super) fn touches(&self, mut end: Spot) -> Vec<(usize, Spot)> {
        let touring = self.touring;
        let mut touches = vec![];
        let mut next = self.fronts.len().checked_sub(1);
        while let Some(step) = next {
            let cut = (self.first + step) % touring.pockets.len();
            let mark = self.fronts[step]
                .meet(&touring.approach(end, cut).front)
                .mark;
            end = touring.spot(cut, mark);
            touches.push((cut, end));
            next = (touring.last_outside(cut, mark)).and_then(|back| step.checked_sub(back));
        }
        touches
    }
}
