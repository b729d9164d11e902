//! The length of a shortest path to each point of a cut, in closed form.
//!
//! Unfolded at its reflections, a shortest path ends in a straight leg from some source: a vertex,
//! a crossing of cuts, or a mirror image of either. So the length is a convex function along the
//! cut, made of pieces `offset + distance to the source`. This wavefront is propagated from one cut
//! to the next: every point of the first cut is a source of paths that lead away from its pocket.

use super::tolerance::{SAME_COST, SAME_LENGTH, SAME_POINT};
use crate::geometry::{Point, Segment, Vector, cross, left_normal};

/// A cut as an axis. A position on it is the distance from its start.
#[derive(Debug, Clone, Copy)]
pub struct CutAxis {
    origin: Point,
    direction: Vector,
    pub length: f64,
}

impl CutAxis {
    pub fn along(cut: Segment) -> Self {
        Self {
            origin: cut.from,
            direction: cut.vector() / cut.length(),
            length: cut.length(),
        }
    }

    pub fn at(&self, position: f64) -> Point {
        self.origin + self.direction * position
    }

    /// The position of the projection of `point` on the axis, which may lie beyond the cut's ends.
    pub fn foot(&self, point: Point) -> f64 {
        self.direction.dot(&(point - self.origin))
    }

    /// The signed distance of `point` from the axis, positive on the left.
    pub fn height(&self, point: Point) -> f64 {
        cross(self.direction, point - self.origin)
    }
}

/// A point from which paths run straight on, and their length up to that point.
#[derive(Debug, Clone, Copy)]
struct Source {
    point: Point,
    offset: f64,
}

/// The part of a wavefront that comes from one source. It covers the positions from the end of the
/// previous piece up to `end`.
#[derive(Debug, Clone, Copy)]
struct Piece {
    source: Source,
    foot: f64,
    height: f64,
    end: f64,
}

impl Piece {
    fn length_at(&self, position: f64) -> f64 {
        self.source.offset + Vector::new(position - self.foot, self.height).norm()
    }

    /// The position at which the cut crosses the straight line between the two sources, once they
    /// are mirrored to opposite sides of it.
    fn crossing_position(&self, other: &Self) -> f64 {
        let share = self.height / (self.height + other.height).max(f64::MIN_POSITIVE);
        self.foot + (other.foot - self.foot) * share
    }

    fn agrees(&self, other: &Self, from: f64, to: f64) -> bool {
        let is_same =
            |position| (self.length_at(position) - other.length_at(position)).abs() <= SAME_LENGTH;
        is_same(to) && is_same(from) && is_same(from.midpoint(to))
    }
}

/// The lengths of shortest paths to the points of a cut. A finished wavefront has at least one
/// piece.
#[derive(Debug, Clone)]
pub struct Wavefront {
    axis: CutAxis,
    pieces: Vec<Piece>,
}

/// The point of a cut at which the sum of two wavefronts is least.
#[derive(Debug, Clone, Copy)]
pub struct BestCrossing {
    pub length: f64,
    pub position: f64,
    /// The source of that point in the second wavefront.
    towards: Point,
}

/// The geodesics from one point to all of a cut.
#[derive(Debug)]
pub struct PathsToCut {
    pub front: Wavefront,
    /// The geodesics to the cut's start and end.
    paths: [Vec<Point>; 2],
}

impl PathsToCut {
    pub fn new(axis: CutAxis, paths: [Vec<Point>; 2]) -> Self {
        let mut front = Wavefront::new(axis);
        front.extend_directly(axis.length, [&paths[0], &paths[1]]);
        Self { front, paths }
    }

    /// The shortest path that crosses `front` and ends at the point that these geodesics start
    /// from. Returns its bends, beginning with the crossing, and the position of the crossing.
    fn path_from(&self, front: &Wavefront) -> (Vec<Source>, f64) {
        let BestCrossing {
            position, towards, ..
        } = front.best_crossing(&self.front);
        let bends = self.paths.iter().find_map(|path| {
            let last = path.iter().position(|&point| point == towards)?;
            Some(&path[1..=last])
        });
        let bends = bends.unwrap_or_default().iter().rev();
        (chain(front.source_at(position), bends), position)
    }
}

/// `first` and then `bends`, each with the length of the path so far.
fn chain<'a>(first: Source, bends: impl Iterator<Item = &'a Point>) -> Vec<Source> {
    let (mut sources, mut last) = (vec![first], first);
    for &point in bends {
        let step = (point - last.point).norm();
        if step > SAME_POINT {
            let offset = last.offset + step;
            last = Source { point, offset };
            sources.push(last);
        }
    }
    sources
}

/// The two paths from the last point that they share, if they share one.
fn from_fork([first, second]: [&[Source]; 2]) -> Option<[&[Source]; 2]> {
    let (mut i, mut j) = (first.len() - 1, second.len() - 1);
    while (first[i].point - second[j].point).norm() > SAME_POINT {
        if i > 0 && (j == 0 || first[i].offset > second[j].offset) {
            i -= 1;
        } else {
            j = j.checked_sub(1)?;
        }
    }
    Some([&first[i..], &second[j..]])
}

impl Wavefront {
    /// An empty wavefront, which has yet to be extended along `axis`.
    pub(super) fn new(axis: CutAxis) -> Self {
        let pieces = vec![];
        Self { axis, pieces }
    }

    /// The position up to which the wavefront is known.
    pub(super) fn end(&self) -> f64 {
        self.pieces.last().map_or(0.0, |piece| piece.end)
    }

    /// The shortest path that reaches the cut as this wavefront does, and leaves it as `other`
    /// does.
    pub(super) fn best_crossing(&self, other: &Self) -> BestCrossing {
        let still_falls = |ours: &Piece| {
            ours.crossing_position(&other.pieces[other.index_at(ours.end)]) > ours.end
        };
        let last = self.pieces.len() - 1;
        let guess = self.pieces[..last].partition_point(still_falls);
        let mut best = self.best_crossing_in(guess, other);
        // The slope of a very narrow piece is mostly rounding, so the lengths of the neighbouring
        // pieces are compared too.
        let mut is_still_low = |index: usize| {
            let crossing = self.best_crossing_in(index, other);
            if crossing.length < best.length {
                best = crossing;
            }
            crossing.length <= best.length + SAME_COST
        };
        (guess + 1..=last).all(&mut is_still_low);
        (0..guess).rev().all(&mut is_still_low);
        best
    }

    /// The least sum of the two wavefronts within one piece of this one.
    fn best_crossing_in(&self, index: usize, other: &Self) -> BestCrossing {
        let (ours, mut start) = (&self.pieces[index], self.start_of(index));
        let mut best = BestCrossing {
            length: f64::INFINITY,
            position: start,
            towards: self.axis.origin,
        };
        for theirs in &other.pieces[other.index_at(start)..] {
            let end = ours.end.min(theirs.end);
            let position = ours.crossing_position(theirs).max(start).min(end);
            let length = ours.length_at(position) + theirs.length_at(position);
            if length < best.length {
                let towards = theirs.source.point;
                best = BestCrossing {
                    length,
                    position,
                    towards,
                };
            }
            if theirs.end >= ours.end {
                break;
            }
            start = end;
        }
        best
    }

    /// The index of the first piece that covers `position`.
    fn index_at(&self, position: f64) -> usize {
        let all_but_last = &self.pieces[..self.pieces.len() - 1];
        all_but_last.partition_point(|piece| piece.end < position)
    }

    fn start_of(&self, index: usize) -> f64 {
        index
            .checked_sub(1)
            .map_or(0.0, |before| self.pieces[before].end)
    }

    fn source_at(&self, position: f64) -> Source {
        Source {
            point: self.axis.at(position),
            offset: self.pieces[self.index_at(position)].length_at(position),
        }
    }

    /// Extends the wavefront to `end` by geodesics from one point. `paths` are the geodesics to its
    /// present end and to the new one.
    pub(super) fn extend_directly(&mut self, end: f64, paths: [&[Point]; 2]) {
        let [first, second] = paths.map(|path| {
            let (point, offset) = (path[0], 0.0);
            chain(Source { point, offset }, path[1..path.len() - 1].iter())
        });
        let branches = [&first[..], &second[..]];
        self.extend_between(end, from_fork(branches).unwrap_or(branches), |_, _| ());
    }

    /// Extends the wavefront to `end` by paths that come from the cut of `earlier`. `approaches`
    /// lead to that cut from the present end and from the new one.
    pub(super) fn extend_from(&mut self, end: f64, earlier: &Self, approaches: &[PathsToCut; 2]) {
        let [(first, from), (second, to)] = approaches.each_ref().map(|a| a.path_from(earlier));
        let branches = [&first[..], &second[..]];
        match from_fork(branches) {
            Some(branches) => self.extend_between(end, branches, |_, _| ()),
            None => self.extend_between(end, branches, |front, limit| {
                front.add_rays_from(limit, earlier, from, to);
            }),
        }
    }

    /// Extends the wavefront to `end`, where `first` leads to its present end and `second` to the
    /// new one. Each bend is the source of the positions in its shadow. `between` fills in the
    /// positions that lie in no shadow.
    fn extend_between(
        &mut self,
        end: f64,
        [first, second]: [&[Source]; 2],
        between: impl FnOnce(&mut Self, f64),
    ) {
        let shadow = |front: &Self, pair: &[Source]| {
            front.intersect(pair[1].point, pair[1].point - pair[0].point, end)
        };
        for pair in first.windows(2).rev() {
            self.push(pair[1], shadow(self, pair));
        }
        between(self, second.get(..2).map_or(end, |pair| shadow(self, pair)));
        for pair in second.windows(2) {
            self.push(pair[0], shadow(self, pair));
        }
        self.push(second[second.len() - 1], end);
    }

    /// Adds the rays that leave the cut of `earlier` between the positions `from` and `to`. Where
    /// two of its pieces meet at an angle, as at a crossing of cuts, that point is a new source.
    fn add_rays_from(&mut self, limit: f64, earlier: &Self, from: f64, to: f64) {
        let (low, high) = (from.min(to), from.max(to));
        let first = earlier.pieces.partition_point(|piece| piece.end <= low);
        let indices = first..earlier.index_at(high) + 1;
        let (axis, mut entry) = (earlier.axis, from);
        for step in 0..indices.len() {
            let index = if from < to {
                first + step
            } else {
                indices.end - 1 - step
            };
            let piece = earlier.pieces[index];
            let exit = if from < to {
                piece.end.min(to)
            } else {
                earlier.start_of(index).max(to)
            };
            let image = Source {
                point: axis.at(piece.foot) - left_normal(axis.direction) * piece.height,
                offset: piece.source.offset,
            };
            for (source, position) in [(earlier.source_at(entry), entry), (image, exit)] {
                let ray = axis.at(position) - image.point;
                if ray.norm() > SAME_POINT {
                    self.push(source, self.intersect(axis.at(position), ray, limit));
                }
            }
            entry = exit;
        }
    }

    /// The position, from the wavefront's end up to `limit`, at which a ray meets the cut. A ray
    /// that runs along the cut meets it at its origin.
    fn intersect(&self, origin: Point, ray: Vector, limit: f64) -> f64 {
        let foot = self.axis.foot(origin);
        let along = self.axis.direction.dot(&ray);
        let height = self.axis.height(origin);
        let steps = -height / cross(self.axis.direction, ray);
        let is_on_cut = height.abs() <= SAME_POINT || !steps.is_finite();
        let position = if is_on_cut {
            foot
        } else {
            foot + along * steps.abs()
        };
        position.min(limit).max(self.end())
    }

    /// Makes `source` the source of the positions from the wavefront's end up to `end`.
    fn push(&mut self, source: Source, end: f64) {
        let start = self.end();
        if end <= start {
            return;
        }
        let piece = Piece {
            source,
            foot: self.axis.foot(source.point),
            height: self.axis.height(source.point).abs(),
            end,
        };
        let before = self.start_of(self.pieces.len().saturating_sub(1));
        match self.pieces.last_mut() {
            Some(last) if last.agrees(&piece, start, end) => last.end = end,
            Some(last) if last.agrees(&piece, before, start) => *last = piece,
            _ => self.pieces.push(piece),
        }
    }
}
