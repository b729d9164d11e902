//! The regions of a site with a wall gap.
//!
//! ```text
//!   #######################     Where there is room, the roadway begins the gap further from the
//!   #  ______  #  ______  #     walls. Where there is not, a thin strip along the middle is all
//!   # |      | # |      | #     that is left of it. Planners need know nothing of the gap: a
//!   # |       >=<       | #     route that stays in the roadway keeps it, and goes through a door
//!   # |______| # |______| #     square on.
//!   #######################
//! ```

use std::slice;

use super::Depths;
use super::inset::insets;
use super::parts::nearest;
use crate::Result;
use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{MedialAxis, Mesh, Point, Polygon, overlay, simplify_line};

/// To find the middle of a narrow place, its walls are cut into pieces of this share of its
/// clearance.
const WALL_PIECE: f64 = 0.27;
/// The limit on the number of wall pieces, which bounds time and memory.
const MOST_WALL_PIECES: f64 = 500_000.0;
/// A site that is more metres across than this is probably not in metres.
const WIDEST_BUILDING: f64 = 5_000.0;
/// The limit for a site that is too wide, whose long walls would take minutes to triangulate.
const FEW_WALL_PIECES: f64 = 5_000.0;
/// A strip reaches this share of the gap to each side, so that a route can be straight between
/// rough walls.
const STRIP_SHARE: f64 = 0.1;
/// A strip reaches at most this many metres to each side.
const WIDEST_STRIP: f64 = 0.02;
/// The middle line is straightened by this share of the strip.
const STRAIGHTENING: f64 = 0.5;
/// The search uses this share of the strip, so its routes lie well within the strip that they are
/// tightened in.
const SEARCHED: f64 = 0.8;

/// The regions that a wall gap changes.
#[derive(Debug)]
pub struct WallGap {
    /// What is left of the target.
    pub target_parts: Vec<Polygon>,
    /// The roadway as it would be without a gap.
    pub whole_roadway: Polygon,
    /// The middles of the places that are too narrow for the gap.
    middles: Vec<Vec<Point>>,
    /// The point of the target that is furthest from the walls.
    widest_point: Point,
    depths: Depths,
}

impl WallGap {
    /// `space` is what is neither wall nor barred. `target` and `whole_roadway` are those without a
    /// gap, and `tolerance` is the most that [`roadway`](Self::roadway) will be given.
    pub fn new(
        space: &Polygon,
        target: &Polygon,
        whole_roadway: Polygon,
        depths: Depths,
        tolerance: f64,
    ) -> Result<Self> {
        let depth = depths.in_the_open().roadway;
        let narrowest = match depths.roadway {
            0.0 => depth.min(space.area() / space.perimeter()),
            roadway => roadway.max(depth.min(space.area() / space.perimeter()) / 2.0),
        };
        let most_pieces = match space.bounds().diagonal() > WIDEST_BUILDING {
            true => FEW_WALL_PIECES,
            false => MOST_WALL_PIECES,
        };
        let spacing = (WALL_PIECE * narrowest).max(space.perimeter() / most_pieces);
        let axis = MedialAxis::new(space, spacing)?;
        // With this much room a point is well within the open roadway, so a strip can end there.
        let room = depth + 2.0 * tolerance + spacing / 4.0;
        let straighten = |middle: &Vec<Point>| simplify_line(middle, STRAIGHTENING * strip(depths));
        let middles = axis.narrows(room, &Mesh::new(&whole_roadway)?);
        let within = Mesh::new(target)?;
        let widest_point = axis.widest_point(|point| within.locate(point).is_some());
        Ok(Self {
            target_parts: match can_hold(target, depths.gap) {
                true => overlay::offset(slice::from_ref(target), -depths.gap, ARC_STEP),
                false => vec![],
            },
            middles: middles.iter().map(straighten).collect(),
            widest_point: widest_point.unwrap_or(target.outline[0]),
            whole_roadway,
            depths,
        })
    }

    /// The roadway to search in, with few vertices. `mesh` is that of `space`.
    pub fn coarse_roadway(&self, space: &Polygon, mesh: &Mesh, tolerance: f64) -> Polygon {
        self.roadway(space, mesh, tolerance, SEARCHED * strip(self.depths))
    }

    /// The roadway to tighten routes in.
    pub fn fine_roadway(&self, space: &Polygon, mesh: &Mesh, tolerance: f64) -> Polygon {
        self.roadway(space, mesh, tolerance, strip(self.depths))
    }

    fn roadway(&self, space: &Polygon, mesh: &Mesh, tolerance: f64, strip: f64) -> Polygon {
        let strips = overlay::strips(&self.middles, strip);
        let mut parts = overlay::intersection(&strips, slice::from_ref(&self.whole_roadway));
        let depth = self.depths.in_the_open().roadway;
        if can_hold(space, depth) {
            parts.extend(insets(space, mesh, depth, tolerance));
        }
        nearest(overlay::union(&parts), self.widest_point)
            .unwrap_or_else(|| self.whole_roadway.clone())
    }
}

/// How far a route may be from the middle of a narrow place, in metres.
fn strip(depths: Depths) -> f64 {
    (STRIP_SHARE * depths.gap).min(WIDEST_STRIP)
}

/// Whether a point of `polygon` could be `depth` from its outline. An offset by far more than that
/// would be slow, and round away the polygon.
fn can_hold(polygon: &Polygon, depth: f64) -> bool {
    polygon.bounds().size().min() > 2.0 * depth
}
