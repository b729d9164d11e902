//! The largest inputs that are accepted.

/// Robots in one plan.
pub const MAX_ROBOTS: usize = 16;
/// Cells in one occupancy grid.
pub const MAX_CELLS: usize = 100_000_000;
/// Vertices in one polygon, or in the outline of a grid's free space.
pub const MAX_VERTICES: usize = 2_000_000;
