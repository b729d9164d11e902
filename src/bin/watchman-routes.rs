//! The command line: plans routes for a map, and checks plans.

fn main() -> std::process::ExitCode {
    watchman_routes::internal::cli::run()
}
