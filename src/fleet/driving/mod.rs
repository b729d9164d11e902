//! Driving a route: legs, progress and right of way.
