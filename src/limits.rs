//! The largest inputs that are accepted. Each is checked before the memory for it is taken.

/// Robots in one plan.
pub const MAX_ROBOTS: usize = 16;
/// The speed of a patrol, in metres a second.
pub const SPEEDS: std::ops::RangeInclusive<f64> = 0.001..=1000.0;
/// Radians a second at which a robot turns, unless it takes no time to.
pub const TURN_RATES: std::ops::RangeInclusive<f64> = 0.001..=1000.0;
/// Checkpoints in one plan.
pub const MAX_CHECKPOINTS: usize = 1_000;
/// Named areas in one plan. An area of several parts counts for each.
pub const MAX_AREAS: usize = 1_000;
/// Vertices in all the named areas of one plan.
pub const MAX_AREA_VERTICES: usize = 100_000;
/// Characters in the name of a checkpoint or an area.
pub const MAX_NAME: usize = 200;
/// Seconds that a robot stays at a checkpoint.
pub const MAX_STAY: f64 = 86_400.0;
/// Metres across the smallest hidden disc that is looked for, and that a plan can rule out.
pub const LEAST_HIDDEN: f64 = 0.05;
/// Cells in one occupancy grid.
pub const MAX_CELLS: usize = 100_000_000;
/// Vertices in one polygon, in the outline of a grid's free space, or in the routes of one plan.
pub const MAX_VERTICES: usize = 2_000_000;
/// Points at which the rings of one polygon cross each other.
pub const MAX_CROSSINGS: usize = 100_000;
/// Metres from the frame's origin, along each axis. UTM stays under a hundredth of it.
pub const MAX_COORDINATE: f64 = 1e9;
/// Radians in a yaw: a full turn, with room for rounding it up. A larger one is likely in degrees.
pub const MAX_YAW: f64 = std::f64::consts::TAU + 0.01;
/// Levels of lists and mappings within each other. A GeoJSON collection has nine.
pub const MAX_NESTING: usize = 32;
/// Bytes in a WKT, GeoJSON or plan file.
pub const MAX_TEXT_BYTES: u64 = 128 << 20;
/// Bytes in a GeoJSON file of named areas.
pub const MAX_AREAS_BYTES: u64 = 16 << 20;
/// Bytes in a YAML file, whose parser takes about 100 times the file's size in memory.
pub const MAX_YAML_BYTES: u64 = 2 << 20;
/// Bytes in an image file.
pub const MAX_IMAGE_BYTES: u64 = 1 << 30;
