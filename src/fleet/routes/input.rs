//! What the fleet is asked to patrol.

use std::sync::Arc;

use crate::settings::PatrolOptions;
use crate::site::Map;
use crate::site::input::{Cell, Shape};

/// A map as it reached the fleet.
#[derive(Debug, Clone, PartialEq)]
pub struct MapInput {
    pub map: Map,
    pub frame: String,
    /// The topic or file that it came from.
    pub source: String,
    /// Whether its file was read with [`ReadOptions::nav2_grey`](crate::ReadOptions::nav2_grey).
    pub nav2_grey: bool,
}

/// All that a plan depends on, except the robots.
#[derive(Debug, Clone)]
pub struct PlanInput {
    pub map: Arc<MapInput>,
    pub options: Arc<PatrolOptions>,
}

impl PlanInput {
    /// Whether the two give the same routes. SLAM turns unknown cells into walls all the time, and
    /// only cleaning tells those apart.
    pub(super) fn is_equivalent(&self, other: &Self) -> bool {
        let (a, b) = (&*self.map, &*other.map);
        let is_free = |cell: &Cell| *cell == Cell::Free;
        let has_same_space = || match (&a.map.shape, &b.map.shape) {
            (Shape::Grid(a), Shape::Grid(b)) if !self.options.site.clean_map => {
                (a.width, a.resolution, a.origin) == (b.width, b.resolution, b.origin)
                    && a.cells.iter().map(is_free).eq(b.cells.iter().map(is_free))
            }
            (a, b) => a == b,
        };
        self.options == other.options
            && (&a.frame, &a.source, a.nav2_grey) == (&b.frame, &b.source, b.nav2_grey)
            && has_same_space()
    }
}
