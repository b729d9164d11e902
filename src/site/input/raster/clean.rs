//! Freeing the unknown specks and slivers of a scan that no wall explains.

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::site::input::{Cell, Grid};

/// An unknown patch under this many square metres is a speck,
const LARGEST_SPECK: f64 = 0.25;
/// unless walls make up more than this share of its rim.
const MOST_WALL_SHARE: f64 = 0.2;
/// Unknown cells in which no disc of this radius fits are a sliver, in metres.
const SLIVER_RADIUS: f64 = 0.1;
/// The same in cells, at most: the time grows with it.
const MOST_SLIVER_RADIUS: f64 = 32.0;
/// Unknown cells between two walls that are this near are a gap in one wall, in metres.
const SHORT_GAP: f64 = 0.4;
/// The same, where they carry on a straight piece of wall,
const LONG_GAP: f64 = 4.0;
/// which is at least this long.
const LEAST_WALL: f64 = 0.3;
/// The directions in which a wall is followed.
const DIRECTIONS: u32 = 128;

const SIDES: [[isize; 2]; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];
#[rustfmt::skip]
const AROUND: [[isize; 2]; 8] = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];

impl Grid {
    /// The grid with its unknown specks and slivers free. No other cell changes, and unknown cells
    /// that are beside a wall or fill a gap in one stay.
    pub(crate) fn cleaned(&self) -> Self {
        let mut open: Vec<bool> = self.cells.iter().map(|&it| it == Cell::Free).collect();
        self.open_specks(&mut open);
        let mut open = self.closing(&open);
        let is_candidate = |&at: &usize| open[at] && self.cells[at] == Cell::Unknown;
        let candidates: Vec<usize> = (0..open.len()).filter(is_candidate).collect();
        let mut walls = vec![];
        for &at in &candidates {
            let before = walls.len();
            walls.extend(
                self.beside(at, &AROUND)
                    .filter(|&it| self.cells[it].is_wall()),
            );
            open[at] = walls.len() == before;
        }
        walls.sort_unstable();
        walls.dedup();
        for direction in 0..DIRECTIONS {
            let ray = Ray::new(direction, self.resolution);
            walls
                .iter()
                .for_each(|&wall| self.shut_gap(wall, &ray, &mut open));
        }
        // From the free cells inward, so that the hollow of a wall stays as it is.
        let mut cells = self.cells.to_vec();
        let borders_free = |&at: &usize| {
            self.beside(at, &SIDES)
                .any(|it| self.cells[it] == Cell::Free)
        };
        let mut stack: Vec<usize> = candidates.into_iter().filter(borders_free).collect();
        while let Some(at) = stack.pop() {
            if open[at] && cells[at] == Cell::Unknown {
                cells[at] = Cell::Free;
                stack.extend(self.beside(at, &SIDES));
            }
        }
        Self {
            cells: Arc::new(cells),
            ..self.clone()
        }
    }

    fn beside<'a>(&'a self, at: usize, steps: &'a [[isize; 2]]) -> impl Iterator<Item = usize> {
        let (column, row) = ((at % self.width) as isize, (at / self.width) as isize);
        (steps.iter()).filter_map(move |[dx, dy]| self.index(column + dx, row + dy))
    }

    fn open_specks(&self, open: &mut [bool]) {
        let most = (LARGEST_SPECK / self.resolution.powi(2)) as usize;
        // For each cell, the flood that reached it. One that gave up marks the rest as no speck.
        let mut floods = rustc_hash::FxHashMap::default();
        for seed in 1..self.cells.len() {
            let is_new = self.cells[seed - 1] == Cell::Free && self.cells[seed] == Cell::Unknown;
            if !is_new || *floods.entry(seed).or_insert(seed) != seed {
                continue;
            }
            let (mut patch, mut done, mut is_speck) = (vec![seed], 0, true);
            let (mut walls, mut rim) = (0.0, 0.0);
            while is_speck && let Some(&at) = patch.get(done) {
                done += 1;
                is_speck = patch.len() <= most && self.beside(at, &SIDES).count() == SIDES.len();
                for next in self.beside(at, &SIDES) {
                    if self.cells[next] != Cell::Unknown {
                        rim += 1.0;
                        walls += f64::from(self.cells[next].is_wall());
                    } else if let Some(flood) = floods.insert(next, seed) {
                        is_speck &= flood == seed;
                    } else {
                        patch.push(next);
                    }
                }
            }
            if is_speck && walls <= MOST_WALL_SHARE * rim {
                patch.into_iter().for_each(|at| open[at] = true);
            }
        }
    }

    /// `open`, and the cells that lie in no disc of [`SLIVER_RADIUS`] that keeps off it.
    fn closing(&self, open: &[bool]) -> Vec<bool> {
        let radius = (SLIVER_RADIUS / self.resolution).min(MOST_SLIVER_RADIUS);
        let mut grown = self.spread(open, true, radius);
        // What lies past the border is not known to be free.
        let rim = (radius.round() as usize).min(self.width);
        for (row, cells) in grown.chunks_mut(self.width).enumerate() {
            let is_rim = row < rim || row + rim >= self.height;
            cells[..if is_rim { self.width } else { rim }].fill(false);
            cells[self.width - rim..].fill(false);
        }
        let mut closed = self.spread(&grown, false, radius);
        (closed.iter_mut().zip(open)).for_each(|(closed, open)| *closed |= open);
        closed
    }

    /// `cells`, with `value` spread over a disc of `radius` cells round each that has it.
    fn spread(&self, cells: &[bool], value: bool, radius: f64) -> Vec<bool> {
        let reach = radius.round() as usize;
        let half_width = |dy: usize| ((reach * (reach + 1)).saturating_sub(dy * dy + 1)).isqrt();
        let mut spread = cells.to_vec();
        for (row, line) in cells.chunks(self.width).enumerate() {
            let mut end = 0;
            for run in line.chunk_by(|a, b| a == b) {
                end += run.len();
                if run[0] != value {
                    continue;
                }
                for other in row.saturating_sub(reach)..(row + reach + 1).min(self.height) {
                    let half = half_width(other.abs_diff(row));
                    let span = (end - run.len()).saturating_sub(half)..(end + half).min(self.width);
                    spread[other * self.width..][span].fill(value);
                }
            }
        }
        spread
    }

    /// Shuts the chain of cells that are not free along `ray` from the cell `wall` to another wall.
    fn shut_gap(&self, wall: usize, ray: &Ray, open: &mut [bool]) {
        let (column, row) = ((wall % self.width) as isize, (wall / self.width) as isize);
        // Three cells wide, since no scanned wall is straight.
        let band = |&[x, y]: &[isize; 2]| {
            let [dx, dy] = ray.across;
            [0, -1, 1].map(|side| self.index(column + x + side * dx, row + y + side * dy))
        };
        let cells =
            |step: &[isize; 2]| band(step).map(|at| at.map_or(Cell::Free, |at| self.cells[at]));
        let first = cells(&ray.steps[0]);
        if first[0].is_wall() || !first.contains(&Cell::Unknown) {
            return;
        }
        let has_wall = |step: &[isize; 2]| cells(step).iter().any(|cell| cell.is_wall());
        let carries_on = ray.steps[..ray.least_wall]
            .iter()
            .all(|[x, y]| has_wall(&[-x, -y]));
        let reach = if carries_on {
            ray.steps.len()
        } else {
            ray.short_gap
        };
        let chain = ray.steps[..reach]
            .iter()
            .take_while(|step| cells(step) != [Cell::Free; 3]);
        let far_wall = ray.steps[..chain.count()].iter().rposition(has_wall);
        for at in ray.steps[..far_wall.unwrap_or(0)]
            .iter()
            .flat_map(band)
            .flatten()
        {
            open[at] = false;
        }
    }
}

/// A straight line of cells from any cell, as long as a [`LONG_GAP`].
struct Ray {
    steps: Vec<[isize; 2]>,
    across: [isize; 2],
    /// How many of the steps make a [`SHORT_GAP`] and a [`LEAST_WALL`].
    short_gap: usize,
    least_wall: usize,
}

impl Ray {
    fn new(direction: u32, resolution: f64) -> Self {
        const MOST_STEPS: usize = 1000;
        let (dy, dx) = (TAU * f64::from(direction) / f64::from(DIRECTIONS)).sin_cos();
        let major = dx.abs().max(dy.abs());
        let count =
            |metres: f64| ((metres / resolution * major).ceil() as usize).clamp(2, MOST_STEPS) + 1;
        let step = |along: usize| [dx, dy].map(|it| (it / major * along as f64).round() as isize);
        Self {
            steps: (1..=count(LONG_GAP)).map(step).collect(),
            across: if dx.abs() >= dy.abs() { [0, 1] } else { [1, 0] },
            // A short chain needs fewer directions to be found.
            short_gap: if direction.is_multiple_of(4) {
                count(SHORT_GAP)
            } else {
                0
            },
            least_wall: count(LEAST_WALL),
        }
    }
}
