//! The tolerances of the exact method. Lengths are in the frame of a
//! [`SimplePolygon`](super::SimplePolygon), where the polygon's diagonal is from 1 to 2.

use crate::geometry::tolerance::COINCIDENT;

/// A cut passes a vertex that is this near its line. The shortest route jumps when a vertex starts
/// to block a cut, so the rounding of a rotated polygon must not decide that. The value is small
/// enough that a route along the cut still counts as inside.
pub const GRAZE: f64 = COINCIDENT / 4.0;

/// Computed points this near are one point. The direction between points that are further apart is
/// accurate to 1e-5, which changes a path by 1e-10 of its length.
pub const SAME_POINT: f64 = 1e-11;

/// Two pieces of a wavefront that differ by no more than this are one. It is a hundred times the
/// rounding of a length, and a million such steps stay within [`BOUND_MARGIN`].
pub const SAME_LENGTH: f64 = 1e-13;

/// Paths or plans whose costs differ by less than this are equally good.
pub const SAME_COST: f64 = 1e-9;

/// The share by which lower bounds are reduced: ten times the 1e-6 by which a computed shortest
/// length may be off.
pub const BOUND_MARGIN: f64 = 1e-5;
