//! Every tolerance, with its reason.

/// Two points coincide if they are closer than this share of the site's diagonal. It is far above
/// the rounding of a computed crossing, and far below anything that a map resolves.
pub const COINCIDENT: f64 = 1e-9;

/// Two directions coincide if they differ by less than this, in radians: a ray that grazes a
/// corner must not be lost to rounding.
pub const ANGLE: f64 = 1e-9;

/// How much further than the robot's radius the target keeps from the walls, in metres: room to
/// simplify a noisy outline.
pub const SLACK: f64 = 0.1;
