//! Finds the greys that fill areas of an image, such as its background or the paint on a mask.

use crate::geometry::Point;

/// A square of one grey with a side of this many metres is a filled area, not a line.
const PATCH: f64 = 0.5;
/// Greys that are this far apart were meant as different.
pub const CONTRAST: u8 = 8;
/// A background takes at least this share of the image's border.
const LEAST_BORDER_SHARE: f64 = 0.25;
/// The least floor that makes a grey beside it a background, in square metres.
const LEAST_FLOOR: f64 = 4.0;
/// Of the cells beside walls, this share is floor on any scan: a wall has two sides.
const LEAST_WALL_SHARE: f64 = 0.4;

/// A square of cells with the side [`PATCH`].
pub struct Patch<'a, T> {
    values: &'a [T],
    width: usize,
    /// The index of the cell in its lower left corner.
    first: usize,
    /// In cells.
    pub side: usize,
}

impl<T: Copy> Patch<'_, T> {
    pub fn cells(&self) -> impl Iterator<Item = T> {
        let rows = self.values[self.first..].chunks(self.width).take(self.side);
        rows.flat_map(|row| &row[..self.side]).copied()
    }

    /// In cells from the origin.
    pub fn middle(&self) -> Point {
        let corner = [self.first % self.width, self.first / self.width];
        corner.map(|it| it as f64 + self.side as f64 / 2.0).into()
    }
}

/// The patches that tile a grid with these `values`, row by row.
pub fn patches<T>(
    values: &[T],
    width: usize,
    resolution: f64,
) -> impl Iterator<Item = Patch<'_, T>> {
    let side = ((PATCH / resolution).ceil() as usize).clamp(2, values.len().max(2));
    let rows = (0..values.len() / width / side).map(move |row| row * side * width);
    let firsts = rows.flat_map(move |row| (0..width / side).map(move |column| row + column * side));
    firsts.map(move |first| Patch {
        values,
        width,
        first,
        side,
    })
}

/// The greys of an image, row by row.
pub struct GreyAreas<'a> {
    greys: &'a [u8],
    width: usize,
    /// How far the greys of one filled area may differ.
    noise: u8,
    /// The square metres that each grey fills, as opposed to lines and their soft edges.
    filled: [f64; 256],
}

impl<'a> GreyAreas<'a> {
    pub fn of(greys: &'a [u8], width: usize, resolution: f64, noise: u8) -> Self {
        let mut filled = [0.0; 256];
        for patch in patches(greys, width, resolution) {
            let first = greys[patch.first];
            if patch.cells().all(|grey| grey.abs_diff(first) <= noise) {
                filled[usize::from(first)] += (patch.side as f64 * resolution).powi(2);
            }
        }
        Self {
            greys,
            width,
            noise,
            filled,
        }
    }

    /// Of the greys that `admits`, the one that fills the most, if any fills something.
    pub fn largest_area(&self, admits: impl Fn(u8) -> bool) -> Option<u8> {
        let area = |grey: &u8| self.filled[usize::from(*grey)];
        (0..=u8::MAX)
            .filter(|grey| area(grey) > 0.0 && admits(*grey))
            .max_by(|a, b| area(a).total_cmp(&area(b)))
    }

    /// Whether `grey` fills any area.
    pub fn fills(&self, grey: u8) -> bool {
        self.largest_area(|it| self.are_alike(it, grey)).is_some()
    }

    /// Of the greys that `admits` and that take much of the border, the one that fills the most.
    pub fn on_border(&self, admits: impl Fn(u8) -> bool) -> Option<u8> {
        let rows = || self.greys.chunks(self.width);
        let ends = rows().flat_map(|row| [row[0], row[self.width - 1]]);
        let sides = rows().next()?.iter().chain(rows().next_back()?).copied();
        let border: Vec<u8> = ends.chain(sides).collect();
        let on_border = |grey| {
            border
                .iter()
                .filter(|&&it| self.are_alike(it, grey))
                .count()
        };
        let least = LEAST_BORDER_SHARE * border.len() as f64;
        self.largest_area(|grey| admits(grey) && on_border(grey) as f64 >= least)
    }

    /// The even grey that lies round a building with a lighter floor, if there is one.
    pub fn background(&self, is_wall: impl Fn(u8) -> bool) -> Option<u8> {
        let grey = self.on_border(|grey| grey < u8::MAX - CONTRAST && !is_wall(grey))?;
        let lighter = grey + CONTRAST;
        let floor: f64 = self.filled[usize::from(lighter)..].iter().sum();
        if floor < LEAST_FLOOR {
            return None;
        }
        // A drawing on grey paper has the grey on both sides of its walls.
        let (mut beside_floor, mut beside_grey) = (0.0, 0.0);
        for row in self.greys.chunks(self.width) {
            // Cells are compared three apart, which is past a wall's soft edge.
            for (&left, &right) in row.iter().zip(row.iter().skip(3)) {
                if is_wall(left.min(right)) {
                    beside_floor += f64::from(left.max(right) >= lighter);
                    beside_grey += f64::from(self.are_alike(left.max(right), grey));
                }
            }
        }
        (beside_floor >= LEAST_WALL_SHARE * (beside_floor + beside_grey)).then_some(grey)
    }

    fn are_alike(&self, a: u8, b: u8) -> bool {
        a.abs_diff(b) <= self.noise
    }
}
