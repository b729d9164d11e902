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
use super::inset::{insets, nearest};
use crate::Result;
use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{MedialAxis, Mesh, Point, Polygon, overlay, simplify_line};

/// The walls are cut into pieces of this share of the room in a narrow place, to find its middle.
const PIECE: f64 = 0.27;
/// The most such pieces, which bounds time and memory.
const MOST_PIECES: f64 = 500_000.0;
/// A site that is more metres across than this is probably not in metres. Its long straight walls
/// would take minutes to triangulate in so many pieces, so it gets fewer.
const WIDEST_BUILDING: f64 = 5_000.0;
const FEW_PIECES: f64 = 5_000.0;
/// How far a strip reaches to each side: this share of the gap, and at most so many metres. It is
/// room to drive straight between ragged walls.
const STRIP: [f64; 2] = [0.1, 0.02];
/// The shares of that by which the middle is straightened, and that routes are searched in. Tight
/// routes have the whole strip, so all that the search finds lies well within it.
const STRAIGHTENING: f64 = 0.5;
const SEARCHED: f64 = 0.8;

/// What a wall gap makes of a site.
#[derive(Debug)]
pub struct WallGap {
    /// What is left of the target.
    pub target_parts: Vec<Polygon>,
    /// The roadway as it would be without a gap.
    pub whole_roadway: Polygon,
    /// The middles of the places that are too narrow for the gap.
    middles: Vec<Vec<Point>>,
    /// The point of the target that is furthest from the walls.
    hub: Point,
    depths: Depths,
}

impl WallGap {
    /// `space` is what is neither wall nor barred. `target` and `whole_roadway` are those without a
    /// gap, and `play` is the most that [`roadway`](Self::roadway) will be given.
    pub fn new(
        space: &Polygon,
        target: &Polygon,
        whole_roadway: Polygon,
        depths: Depths,
        play: f64,
    ) -> Result<Self> {
        let depth = depths.in_the_open().roadway;
        let narrowest = match depths.roadway {
            0.0 => depth.min(space.area() / space.perimeter()),
            roadway => roadway.max(depth.min(space.area() / space.perimeter()) / 2.0),
        };
        let is_vast = space.bounds().diagonal() > WIDEST_BUILDING;
        let most_pieces = if is_vast { FEW_PIECES } else { MOST_PIECES };
        let spacing = (PIECE * narrowest).max(space.perimeter() / most_pieces);
        let axis = MedialAxis::new(space, spacing)?;
        // With this much room a point is well within the open roadway, so a strip can end there.
        let room = depth + 2.0 * play + spacing / 4.0;
        let straighten = |middle: &Vec<Point>| simplify_line(middle, STRAIGHTENING * strip(depths));
        let middles = axis.narrows(room, &Mesh::new(&whole_roadway)?);
        let within = Mesh::new(target)?;
        let hub = axis.widest_point(|point| within.locate(point).is_some());
        Ok(Self {
            target_parts: match can_hold(target, depths.gap) {
                true => overlay::offset(slice::from_ref(target), -depths.gap, ARC_STEP),
                false => vec![],
            },
            middles: middles.iter().map(straighten).collect(),
            hub: hub.unwrap_or(target.outline[0]),
            whole_roadway,
            depths,
        })
    }

    /// The roadway to search in, with few vertices. `mesh` is that of `space`.
    pub fn coarse_roadway(&self, space: &Polygon, mesh: &Mesh, play: f64) -> Polygon {
        self.roadway(space, mesh, play, SEARCHED * strip(self.depths))
    }

    /// The roadway to pull routes tight in.
    pub fn fine_roadway(&self, space: &Polygon, mesh: &Mesh, play: f64) -> Polygon {
        self.roadway(space, mesh, play, strip(self.depths))
    }

    fn roadway(&self, space: &Polygon, mesh: &Mesh, play: f64, strip: f64) -> Polygon {
        let strips = overlay::strips(&self.middles, strip);
        let mut parts = overlay::intersection(&strips, slice::from_ref(&self.whole_roadway));
        let depth = self.depths.in_the_open().roadway;
        if can_hold(space, depth) {
            parts.extend(insets(space, mesh, depth, play));
        }
        nearest(overlay::union(&parts), self.hub).unwrap_or_else(|| self.whole_roadway.clone())
    }
}

/// How far a route may be from the middle of a narrow place, in metres.
fn strip(depths: Depths) -> f64 {
    (STRIP[0] * depths.gap).min(STRIP[1])
}

/// Whether a point of `polygon` could be `depth` from its outline. An offset by far more than that
/// would be slow, and round away the polygon.
fn can_hold(polygon: &Polygon, depth: f64) -> bool {
    polygon.bounds().size().min() > 2.0 * depth
}
