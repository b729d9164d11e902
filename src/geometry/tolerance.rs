//! The geometric tolerances that several layers share, each with its reason.

/// Two points coincide if they are closer than this share of the site's diagonal. It is far above
/// the rounding of a computed crossing, and far below anything that a map resolves.
pub const COINCIDENT: f64 = 1e-9;

/// Two directions coincide if they differ by less than this, in radians: a ray that grazes a
/// corner must not be lost to rounding.
pub const ANGLE: f64 = 1e-9;

/// How much further than the robot's radius the target keeps from the walls, in metres: room to
/// simplify a noisy outline.
pub const SLACK: f64 = 0.1;

/// The least [`SLACK`] that remains with a driving margin, in metres.
pub const LEAST_SLACK: f64 = 0.02;

/// With a wall gap, the target keeps this share of the gap from the roadway's edge. A point robot
/// would otherwise have no slack at all. Routes give up that much of the gap.
pub const GAP_SLACK_SHARE: f64 = 0.075;
/// The upper limit of the slack that [`GAP_SLACK_SHARE`] gives, in metres.
pub const MOST_GAP_SLACK: f64 = 0.015;

/// The verifier takes a route to be on a wall if it is within this share of the site's diagonal:
/// a route along a slanted wall cannot be written exactly.
pub const ON_WALL: f64 = 5e-8;

/// The longest arc, in radians, that an offset draws as one chord. The target is then at most
/// 0.5% of its depth too large, which errs on the side of guarding more.
pub const ARC_STEP: f64 = 0.2;
