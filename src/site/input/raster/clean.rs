//! Frees the unknown specks and slivers of a scan that no wall explains.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::grid::{Cell, Grid, SIDES};

/// An unknown patch under this many square metres is a speck.
const LARGEST_SPECK: f64 = 0.25;
/// A patch is not a speck if walls make up more than this share of its border.
const MOST_WALL_SHARE: f64 = 0.2;
/// Unknown cells in which no disc of this radius fits are a sliver, in metres.
const SLIVER_RADIUS: f64 = 0.1;
/// The limit on a sliver's radius in cells, since the time grows with it.
const MOST_SLIVER_RADIUS: f64 = 32.0;
/// Unknown cells between two walls that are this many metres apart are a gap in one wall.
const SHORT_GAP: f64 = 0.4;
/// A gap may be this many metres long if it continues a straight piece of wall.
const LONG_GAP: f64 = 4.0;
/// A straight piece of wall is at least this many metres long.
const LEAST_WALL: f64 = 0.3;
/// The number of directions in which a wall is followed.
const DIRECTIONS: u32 = 128;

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
            let neighbours = self.beside(at, &AROUND);
            walls.extend(neighbours.filter(|&it| self.cells[it].is_wall()));
            open[at] = walls.len() == before;
        }
        walls.sort_unstable();
        walls.dedup();
        for direction in 0..DIRECTIONS {
            let ray = Ray::new(direction, self.resolution);
            for &wall in &walls {
                self.close_gap(wall, &ray, &mut open);
            }
        }
        // The fill starts from the free cells, so that the inside of a wall stays unknown.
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
        // Each cell has the seed of the flood fill that reached it. A fill that meets an earlier
        // one is in a patch that was too large.
        let mut floods = rustc_hash::FxHashMap::default();
        for seed in 1..self.cells.len() {
            let is_new = self.cells[seed - 1] == Cell::Free && self.cells[seed] == Cell::Unknown;
            if !is_new || *floods.entry(seed).or_insert(seed) != seed {
                continue;
            }
            let (mut patch, mut done, mut is_speck) = (vec![seed], 0, true);
            let (mut walls, mut border) = (0.0, 0.0);
            while is_speck && let Some(&at) = patch.get(done) {
                done += 1;
                is_speck = patch.len() <= most && self.beside(at, &SIDES).count() == SIDES.len();
                for next in self.beside(at, &SIDES) {
                    if self.cells[next] != Cell::Unknown {
                        border += 1.0;
                        walls += f64::from(self.cells[next].is_wall());
                    } else if let Some(flood) = floods.insert(next, seed) {
                        is_speck &= flood == seed;
                    } else {
                        patch.push(next);
                    }
                }
            }
            if is_speck && walls <= MOST_WALL_SHARE * border {
                patch.into_iter().for_each(|at| open[at] = true);
            }
        }
    }

    /// `open`, and the cells that lie in no disc of [`SLIVER_RADIUS`] that keeps off it.
    fn closing(&self, open: &[bool]) -> Vec<bool> {
        let radius = (SLIVER_RADIUS / self.resolution).min(MOST_SLIVER_RADIUS);
        let mut grown = self.dilate(open, true, radius);
        // What lies past the border is not known to be free.
        let border = (radius.round() as usize).min(self.width);
        for (row, cells) in grown.chunks_mut(self.width).enumerate() {
            let is_border = row < border || row + border >= self.height;
            cells[..if is_border { self.width } else { border }].fill(false);
            cells[self.width - border..].fill(false);
        }
        let mut closed = self.dilate(&grown, false, radius);
        (closed.iter_mut().zip(open)).for_each(|(closed, open)| *closed |= open);
        closed
    }

    /// `cells`, with `value` spread over a disc of `radius` cells round each that has it.
    fn dilate(&self, cells: &[bool], value: bool, radius: f64) -> Vec<bool> {
        let reach = radius.round() as usize;
        let half_width = |dy: usize| ((reach * (reach + 1)).saturating_sub(dy * dy + 1)).isqrt();
        let mut dilated = cells.to_vec();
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
                    dilated[other * self.width..][span].fill(value);
                }
            }
        }
        dilated
    }

    /// Closes the chain of cells that are not free along `ray` from the cell `wall` to another
    /// wall.
    fn close_gap(&self, wall: usize, ray: &Ray, open: &mut [bool]) {
        let (column, row) = ((wall % self.width) as isize, (wall / self.width) as isize);
        // The ray is three cells wide, since no scanned wall is straight.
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
        let behind = &ray.steps[..ray.least_wall];
        let steps = match behind.iter().all(|[x, y]| has_wall(&[-x, -y])) {
            true => &ray.steps[..],
            false => &ray.steps[..ray.short_gap],
        };
        let chain = steps.iter().take_while(|it| cells(it) != [Cell::Free; 3]);
        let far_wall = steps[..chain.count()].iter().rposition(has_wall);
        let gap = &steps[..far_wall.unwrap_or(0)];
        for at in gap.iter().flat_map(band).flatten() {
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
            // A short gap is found with every fourth direction.
            short_gap: count(SHORT_GAP) * usize::from(direction.is_multiple_of(4)),
            least_wall: count(LEAST_WALL),
        }
    }
}
