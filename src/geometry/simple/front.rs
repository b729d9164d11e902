//! The length of a shortest path to each point of a cut, in closed form.
//!
//! Unfolded at its reflections, a shortest path ends in a straight leg from some source: a vertex,
//! a crossing of cuts, or a mirror image of one. So the length is a convex function along the cut,
//! made of pieces `offset + distance to the source`. It is carried from one cut to the next as a
//! wave is: every point of the first cut radiates, away from its pocket.

use super::tolerance::{SAME_COST, SAME_LENGTH, SAME_POINT};
use crate::geometry::{Point, Segment, Vector, cross, left_normal};

/// A cut, measured by the distance from its start.
#[derive(Debug, Clone, Copy)]
pub struct Ruler {
    origin: Point,
    direction: Vector,
    pub length: f64,
}

impl Ruler {
    pub fn along(cut: Segment) -> Self {
        Self {
            origin: cut.from,
            direction: cut.vector() / cut.length(),
            length: cut.length(),
        }
    }

    pub fn at(&self, mark: f64) -> Point {
        self.origin + self.direction * mark
    }

    /// The mark nearest to `point`, on the ruler or beyond its ends.
    pub fn foot(&self, point: Point) -> f64 {
        self.direction.dot(&(point - self.origin))
    }

    /// How far `point` is to the left.
    pub fn height(&self, point: Point) -> f64 {
        cross(self.direction, point - self.origin)
    }
}

/// A point from which paths run straight on, and their length so far.
#[derive(Debug, Clone, Copy)]
struct Source {
    point: Point,
    offset: f64,
}

/// A source as a cut has it. It serves the marks from the end of the piece before up to `end`.
#[derive(Debug, Clone, Copy)]
struct Piece {
    source: Source,
    foot: f64,
    height: f64,
    end: f64,
}

impl Piece {
    fn length_at(&self, mark: f64) -> f64 {
        self.source.offset + Vector::new(mark - self.foot, self.height).norm()
    }

    /// The mark on the straight line between the two sources, once they are on opposite sides.
    fn facing(&self, other: &Self) -> f64 {
        let share = self.height / (self.height + other.height).max(f64::MIN_POSITIVE);
        self.foot + (other.foot - self.foot) * share
    }

    fn agrees(&self, other: &Self, from: f64, to: f64) -> bool {
        let is_same = |mark| (self.length_at(mark) - other.length_at(mark)).abs() <= SAME_LENGTH;
        is_same(to) && is_same(from) && is_same(from.midpoint(to))
    }
}

/// The lengths of shortest paths to the points of a cut. A finished front has at least one piece.
#[derive(Debug, Clone)]
pub struct Front {
    ruler: Ruler,
    pieces: Vec<Piece>,
}

/// Where the sum of two fronts is least.
#[derive(Debug, Clone, Copy)]
pub struct Meeting {
    pub length: f64,
    pub mark: f64,
    /// The source that serves it in the second front.
    towards: Point,
}

/// The geodesics from one point to all of a cut.
#[derive(Debug)]
pub struct Approach {
    pub front: Front,
    /// Those to the cut's start and end.
    paths: [Vec<Point>; 2],
}

impl Approach {
    pub fn new(ruler: Ruler, paths: [Vec<Point>; 2]) -> Self {
        let mut front = Front::new(ruler);
        front.extend_directly(ruler.length, [&paths[0], &paths[1]]);
        Self { front, paths }
    }

    /// The bends of the shortest path that crosses `front` and ends at this approach's point,
    /// beginning with the crossing, and the mark of that.
    fn way_from(&self, front: &Front) -> (Vec<Source>, f64) {
        let Meeting { mark, towards, .. } = front.meet(&self.front);
        let bends = self.paths.iter().find_map(|path| {
            let last = path.iter().position(|&point| point == towards)?;
            Some(&path[1..=last])
        });
        let bends = bends.unwrap_or_default().iter().rev();
        (chain(front.source_at(mark), bends), mark)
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

/// The two ways from the last point that they share, if they share one.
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

impl Front {
    /// A front that has yet to be extended along `ruler`.
    pub(super) fn new(ruler: Ruler) -> Self {
        let pieces = vec![];
        Self { ruler, pieces }
    }

    /// The mark up to which the front is known.
    pub(super) fn end(&self) -> f64 {
        self.pieces.last().map_or(0.0, |piece| piece.end)
    }

    /// The length of the shortest path that reaches the cut as this front does, and leaves it as
    /// `other` does.
    pub(super) fn meet(&self, other: &Self) -> Meeting {
        let still_falls =
            |ours: &Piece| ours.facing(&other.pieces[other.index_at(ours.end)]) > ours.end;
        let last = self.pieces.len() - 1;
        let guess = self.pieces[..last].partition_point(still_falls);
        let mut best = self.meet_in(guess, other);
        // The slope of a very narrow piece is mostly rounding, so the lengths have the last word.
        let mut is_still_low = |index: usize| {
            let meeting = self.meet_in(index, other);
            if meeting.length < best.length {
                best = meeting;
            }
            meeting.length <= best.length + SAME_COST
        };
        (guess + 1..=last).all(&mut is_still_low);
        (0..guess).rev().all(&mut is_still_low);
        best
    }

    /// The best meeting among the marks of one piece.
    fn meet_in(&self, index: usize, other: &Self) -> Meeting {
        let (ours, mut start) = (&self.pieces[index], self.start_of(index));
        let mut best = Meeting {
            length: f64::INFINITY,
            mark: start,
            towards: self.ruler.origin,
        };
        for theirs in &other.pieces[other.index_at(start)..] {
            let end = ours.end.min(theirs.end);
            let mark = ours.facing(theirs).max(start).min(end);
            let length = ours.length_at(mark) + theirs.length_at(mark);
            if length < best.length {
                let towards = theirs.source.point;
                best = Meeting {
                    length,
                    mark,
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

    /// The first piece that serves `mark`.
    fn index_at(&self, mark: f64) -> usize {
        let all_but_last = &self.pieces[..self.pieces.len() - 1];
        all_but_last.partition_point(|piece| piece.end < mark)
    }

    fn start_of(&self, index: usize) -> f64 {
        index
            .checked_sub(1)
            .map_or(0.0, |before| self.pieces[before].end)
    }

    fn source_at(&self, mark: f64) -> Source {
        Source {
            point: self.ruler.at(mark),
            offset: self.pieces[self.index_at(mark)].length_at(mark),
        }
    }

    /// Extends the front to `end` by geodesics from one point. `paths` are those to the present
    /// end and to the new one.
    pub(super) fn extend_directly(&mut self, end: f64, paths: [&[Point]; 2]) {
        let [first, second] = paths.map(|path| {
            let (point, offset) = (path[0], 0.0);
            chain(Source { point, offset }, path[1..path.len() - 1].iter())
        });
        let ways = [&first[..], &second[..]];
        self.extend_between(end, from_fork(ways).unwrap_or(ways), |_, _| ());
    }

    /// Extends the front to `end` by paths that come from the cut of `earlier`. `approaches` lead
    /// to that cut from the present end and from the new one.
    pub(super) fn extend_from(&mut self, end: f64, earlier: &Self, approaches: &[Approach; 2]) {
        let [(first, from), (second, to)] = approaches.each_ref().map(|a| a.way_from(earlier));
        let ways = [&first[..], &second[..]];
        match from_fork(ways) {
            Some(ways) => self.extend_between(end, ways, |_, _| ()),
            None => self.extend_between(end, ways, |front, limit| {
                front.receive(limit, earlier, from, to);
            }),
        }
    }

    /// Extends the front to `end`, where `first` leads to its present end and `second` to the new
    /// one. Each bend serves the marks in its shadow, and `between` those that neither way does.
    fn extend_between(
        &mut self,
        end: f64,
        [first, second]: [&[Source]; 2],
        between: impl FnOnce(&mut Self, f64),
    ) {
        let shadow = |front: &Self, pair: &[Source]| {
            front.hit(pair[1].point, pair[1].point - pair[0].point, end)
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

    /// Takes in the rays that leave the cut of `earlier` between the marks `from` and `to`. Where
    /// two of its pieces meet at an angle, as at a crossing of cuts, that point is a new source.
    fn receive(&mut self, limit: f64, earlier: &Self, from: f64, to: f64) {
        let (low, high) = (from.min(to), from.max(to));
        let first = earlier.pieces.partition_point(|piece| piece.end <= low);
        let indices = first..earlier.index_at(high) + 1;
        let (ruler, mut entry) = (earlier.ruler, from);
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
                point: ruler.at(piece.foot) - left_normal(ruler.direction) * piece.height,
                offset: piece.source.offset,
            };
            for (source, mark) in [(earlier.source_at(entry), entry), (image, exit)] {
                let ray = ruler.at(mark) - image.point;
                if ray.norm() > SAME_POINT {
                    self.push(source, self.hit(ruler.at(mark), ray, limit));
                }
            }
            entry = exit;
        }
    }

    /// The mark, from the front's end up to `limit`, at which a ray meets the cut. A ray along the
    /// cut parts it where it begins.
    fn hit(&self, origin: Point, ray: Vector, limit: f64) -> f64 {
        let foot = self.ruler.foot(origin);
        let along = self.ruler.direction.dot(&ray);
        let height = self.ruler.height(origin);
        let steps = -height / cross(self.ruler.direction, ray);
        let is_on_cut = height.abs() <= SAME_POINT || !steps.is_finite();
        let mark = if is_on_cut {
            foot
        } else {
            foot + along * steps.abs()
        };
        mark.min(limit).max(self.end())
    }

    /// Lets `source` serve the marks from the front's end up to `end`.
    fn push(&mut self, source: Source, end: f64) {
        let start = self.end();
        if end <= start {
            return;
        }
        let piece = Piece {
            source,
            foot: self.ruler.foot(source.point),
            height: self.ruler.height(source.point).abs(),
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
