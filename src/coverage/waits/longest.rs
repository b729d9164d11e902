//! The longest wait: the longest time for which no robot sees any point of some disc on the floor.
//!
//! The worst disc often fits into just one corner, where samples would miss it. So the centres of
//! all discs are covered with square cells, and each cell gets an upper bound. Take a cell whose
//! corners are `spread` from its middle. Every disc with its centre in that cell holds the cell's
//! *core*: the disc round the middle whose radius is `spread` less. So none of them waits longer
//! than any few points of the core do together.
//!
//! The first cells are so large that their core is one point. A cell whose bound exceeds the
//! longest wait found so far is quartered, until its core is the disc itself to within a
//! millimetre.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

use super::{Motion, TimedSight, TimesSeen};
use crate::geometry::{Mesh, Point, Polygon, Segment, Vector, scan};
use crate::site::Site;

/// The result may exceed the wait that was found by this share, which spares the search the many
/// discs that wait almost as long.
const TOLERANCE: f64 = 0.005;
/// How many points on the rim of a cell's core are looked at, after each quartering.
const RIM_POINTS: [u32; 8] = [3, 5, 8, 13, 21, 34, 55, 89];
/// The radians from one rim point to the next. With this angle, the first few are spread evenly.
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
/// Each round takes one in so many of the first cells. The wait that a round finds lets the next
/// dismiss most cells cheaply.
const STRIDES: [usize; 3] = [256, 16, 1];
/// The most cells to begin with. On a floor that needs more, they are samples with space between.
const MOST_FIRST_CELLS: f64 = 2e6;
/// The most cells that are quartered. Any further cell keeps its bound, which is only looser.
const MOST_QUARTERINGS: usize = 20_000;
/// How often the width is halved in search of a disc that fits on the floor.
const MOST_HALVINGS: usize = 20;

/// The disc on the floor that goes unseen for longest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LongestWait {
    /// No disc of this width waits longer. It is infinite if one may never be seen.
    pub seconds: f64,
    /// The centre of the disc.
    pub at: Point,
    /// Its diameter in metres.
    pub width: f64,
}

impl Motion {
    /// The longest wait of the discs that are `width` across. If the floor has no room for one, it
    /// is that of narrower discs, since a wait of 0 would say that all is seen all the time.
    pub fn longest_wait(&self, site: &Site, range: Option<f64>, width: f64) -> LongestWait {
        let sight = TimedSight::new(self, site, range);
        let mut search = Search {
            sight: &sight,
            floor: site.floor_mesh().unwrap_or(site.free_mesh()),
            radius: width.min(site.free_mesh().bounds().diagonal()) / 2.0,
            longest: None,
            quarterings: 0,
        };
        for _ in 0..MOST_HALVINGS {
            let middles = first_middles(site.floor(), search.radius);
            for stride in STRIDES {
                let mut middles = Vec::from_iter(middles.iter().copied().step_by(stride));
                if let Some(LongestWait { seconds, .. }) = search.longest {
                    middles = self.may_wait_longer(seconds, site, range, &middles);
                }
                let cell = |&middle: &Point| search.cell(middle, 0, &vec![]);
                search.explore(middles.par_iter().filter_map(cell).collect());
            }
            match search.longest {
                Some(longest) => return longest,
                None => search.radius /= 2.0,
            }
        }
        LongestWait {
            seconds: f64::INFINITY,
            at: site.target().outline[0],
            width,
        }
    }
}

/// The middles of the first cells. Every disc of `radius` on the floor has its centre in one.
fn first_middles(floor: &[Polygon], radius: f64) -> Vec<Point> {
    let area: f64 = floor.iter().map(Polygon::area).sum();
    let perimeter: f64 = floor.iter().map(Polygon::perimeter).sum();
    let side = (SQRT_2 * radius)
        .max((area / MOST_FIRST_CELLS).sqrt())
        .max(perimeter / MOST_FIRST_CELLS);
    let rows = scan::chords(floor, Vector::x(), side);
    let middles = scan::points_along(rows.iter().map(|row| row.segment), side / 2.0, side);
    middles.map(|(middle, _)| middle).collect()
}

/// A square of centres of discs.
struct Cell {
    middle: Point,
    /// How often a first cell was quartered to give this one.
    depth: usize,
    /// Times at which all its discs are seen.
    seen: TimesSeen,
    /// None of its discs waits longer than this.
    bound: f64,
}

struct Search<'a> {
    sight: &'a TimedSight<'a>,
    floor: &'a Mesh,
    radius: f64,
    /// The longest wait so far, with the [`TOLERANCE`] added.
    longest: Option<LongestWait>,
    quarterings: usize,
}

impl Search<'_> {
    fn is_longer(&self, wait: f64) -> bool {
        self.longest.is_none_or(|longest| wait > longest.seconds)
    }

    /// The distance from the middle of a cell to its corners.
    fn spread(&self, depth: usize) -> f64 {
        self.radius / f64::from(1 << depth)
    }

    /// The cell round `middle`, within one whose discs are all `seen` at those times. There is none
    /// if it has no disc that lies on the floor and may wait longer than the longest so far.
    fn cell(&self, middle: Point, depth: usize, seen: &TimesSeen) -> Option<Cell> {
        let core = self.radius - self.spread(depth);
        self.floor.locate(middle)?;
        if self.floor.clearance(Segment::new(middle, middle), core) < core {
            return None;
        }
        let (mut seen, mut bound) = (seen.clone(), f64::INFINITY);
        let count = depth.checked_sub(1).map_or(1, |index| RIM_POINTS[index]);
        // Each depth has other directions, so that no thin beam of sight slips between them all.
        for number in count..2 * count {
            let (sine, cosine) = (GOLDEN_ANGLE * f64::from(number)).sin_cos();
            (self.sight).add(middle + Vector::new(cosine, sine) * core, &mut seen);
            bound = self.sight.wait(&seen);
            if !self.is_longer(bound) {
                return None;
            }
        }
        Some(Cell {
            middle,
            depth,
            seen,
            bound,
        })
    }

    /// Raises the longest wait until no disc of `cells` waits longer.
    fn explore(&mut self, mut cells: Vec<Cell>) {
        cells.sort_by(|a, b| b.bound.total_cmp(&a.bound));
        for cell in cells {
            if !self.is_longer(cell.bound) {
                break;
            }
            if cell.depth == RIM_POINTS.len() || self.quarterings == MOST_QUARTERINGS {
                self.longest = Some(LongestWait {
                    seconds: (1.0 + TOLERANCE) * cell.bound,
                    at: cell.middle,
                    width: 2.0 * self.radius,
                });
                continue;
            }
            self.quarterings += 1;
            let (depth, offset) = (cell.depth + 1, self.spread(cell.depth + 1) / SQRT_2);
            let quarter = |[x, y]: [f64; 2]| {
                self.cell(cell.middle + Vector::new(x, y) * offset, depth, &cell.seen)
            };
            let corners = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];
            self.explore(corners.into_iter().filter_map(quarter).collect());
        }
    }
}
