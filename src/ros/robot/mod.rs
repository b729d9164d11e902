//! The nodes on the side of the robots: `watchman_driver` and `watchman_sim`.
