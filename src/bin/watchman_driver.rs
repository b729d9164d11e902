//! Feeds one robot's route to Nav2.

fn main() -> std::process::ExitCode {
    watchman_routes::internal::ros::robot::driver::main()
}
