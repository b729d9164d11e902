//! The `watchman-routes` command.
