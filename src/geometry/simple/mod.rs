//! Geometry that holds only without holes: geodesics and relative convex hulls.
