//! The floor as cells, and those of them that are in sight of a point.

use std::sync::Arc;

use crate::fleet::raster::{Raster, Span};
use crate::geometry::{Bounds, Point, Polygon, Segment, Vector, Wedge, cross, ring_edges};
use crate::site::{Disc, Site};

/// Cells are a multiple of this many metres wide, and at least twice that. They lie on multiples of
/// their width, so a map that changes a little keeps its cells.
const CELL_STEP: f64 = 0.05;
/// The most cells on the floor.
const FLOOR_CELLS: f64 = 40_000.0;
/// About the most cells in the floor's bounding box.
const BOX_CELLS: f64 = 1e6;
/// A pose this many metres or less inside a wall is an error of localization. A deeper one sees nothing.
const WALL_DEPTH: f64 = 0.3;

#[derive(Debug)]
pub struct Floor {
    site: Arc<Site>,
    range: f64,
    raster: Raster,
    is_floor: Vec<bool>,
    cells: Vec<u32>,
}

impl Floor {
    pub fn new(site: Arc<Site>, sensor_range: Option<f64>) -> Self {
        let parts = site.floor();
        let area: f64 = parts.iter().map(Polygon::area).sum();
        let bounds = Bounds::of(parts.iter().flat_map(|part| part.outline.iter().copied()));
        let size = bounds.size();
        // The last term bounds the cells of a site that is long and thin.
        let least = (area / FLOOR_CELLS)
            .max(size.product() / BOX_CELLS)
            .sqrt()
            .max(size.sum() / BOX_CELLS);
        let side = (least / CELL_STEP).ceil().max(2.0) * CELL_STEP;
        // The outermost cells are off the floor, so each cell on it has all its neighbours.
        let mut frame = bounds.grown(side);
        frame.low = frame.low.map(|x| (x / side).floor() * side);
        let raster = Raster::new(frame, side);
        let (mut is_floor, is_free) = (
            raster.fill(parts),
            raster.fill(std::slice::from_ref(site.free())),
        );
        for (is_floor, is_free) in is_floor.iter_mut().zip(is_free) {
            *is_floor &= is_free;
        }
        let cells = (0..raster.count() as u32).filter(|&cell| is_floor[cell as usize]);
        Self {
            cells: cells.collect(),
            range: sensor_range.unwrap_or(f64::INFINITY),
            site,
            raster,
            is_floor,
        }
    }

    pub fn site(&self) -> &Site {
        &self.site
    }

    pub fn raster(&self) -> &Raster {
        &self.raster
    }

    pub fn holds(&self, cell: usize) -> bool {
        self.is_floor[cell]
    }

    /// The raster's cells that are on the floor, in order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.cells.iter().map(|&cell| cell as usize)
    }

    /// The cells, on the floor or not, whose centres `eye` sees past the walls.
    pub fn view(&self, eye: Point) -> Vec<Span> {
        let mesh = self.site.free_mesh();
        if !mesh.bounds().grown(WALL_DEPTH).contains(eye) {
            return vec![];
        }
        let (given, eye) = (eye, mesh.nearest_inside(eye));
        if (given - eye).norm() > WALL_DEPTH {
            return vec![];
        }
        let mut wedges = Vec::with_capacity(256);
        mesh.visibility_polygon(eye, self.range, &mut wedges);
        let mut spans = self.raster.spans(ring_edges(&outline(eye, &wedges)));
        if self.range.is_finite() {
            spans.retain_mut(|span| {
                let rise = self.raster.height(span) - eye.y;
                let half = (self.range.powi(2) - rise.powi(2)).max(0.0).sqrt();
                *span = self.raster.between(span, [eye.x - half, eye.x + half]);
                !Span::is_empty(span)
            });
        }
        spans
    }

    /// `view` without what lies behind the middle of `disc`.
    pub(super) fn without_shadow(&self, view: &[Span], eye: Point, disc: &Disc) -> Vec<Span> {
        let towards = disc.centre - eye;
        let tangent = (towards.norm_squared() - disc.radius.powi(2))
            .max(0.0)
            .sqrt();
        let (ahead, aside) = (
            towards * disc.radius,
            Vector::new(-towards.y, towards.x) * tangent,
        );
        // The shadow is where all three normals point, each from its own point.
        let borders = [
            (eye, ahead + aside),
            (eye, ahead - aside),
            (disc.centre, towards),
        ];
        let lit = |span: &Span| {
            let y = self.raster.height(span);
            let (mut left, mut right) = (f64::NEG_INFINITY, f64::INFINITY);
            for (point, normal) in borders {
                let height = normal.y * (y - point.y);
                match normal.x {
                    0.0 if height < 0.0 => left = f64::INFINITY,
                    0.0 => {}
                    ..0.0 => right = right.min(point.x - height / normal.x),
                    _ => left = left.max(point.x - height / normal.x),
                }
            }
            if left >= right {
                return [span.clone(), 0..0];
            }
            match self.raster.between(span, [left, right]) {
                dark if dark.is_empty() => [span.clone(), dark],
                dark => [span.start..dark.start, dark.end..span.end],
            }
        };
        let parts = view.iter().flat_map(lit);
        parts.filter(|span| !span.is_empty()).collect()
    }
}

/// The ring round `wedges`. It passes the eye wherever one does not join the next.
fn outline(eye: Point, wedges: &[Wedge]) -> Vec<Point> {
    let on_wall = |wall: Segment, through: Point| {
        let ray = through - eye;
        let share = cross(ray, eye - wall.from) / cross(ray, wall.vector());
        // A wall that is seen edge on gives no number.
        wall.at(if share >= 0.0 { share.min(1.0) } else { 0.0 })
    };
    let mut ring = Vec::with_capacity(2 * wedges.len() + 2);
    for (wedge, next) in wedges.iter().zip(wedges.iter().cycle().skip(1)) {
        ring.extend([wedge.cone.right, wedge.cone.left].map(|side| on_wall(wedge.wall, side)));
        ring.extend((wedge.cone.left != next.cone.right).then_some(eye));
    }
    ring
}
