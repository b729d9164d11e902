//! The `watchman_planner` node.
