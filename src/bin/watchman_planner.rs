//! The node that plans routes, publishes them, and watches the fleet.

fn main() -> std::process::ExitCode {
    watchman_routes::internal::ros::planner::main()
}
