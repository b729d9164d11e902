//! A kinematic fleet for demos and tests.

fn main() -> std::process::ExitCode {
    watchman_routes::internal::ros::robot::sim::main()
}
