//! What r2r 0.9.7 lacks or gets wrong. Each module can go once r2r does its job.

pub mod action_client;
pub mod action_server;
pub mod context;
pub mod logger;
pub mod parameter_files;
