//! Tells the nodes whether this ROS 2 is older than Nav2's docking actions.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(lacks_docking)");
    println!("cargo::rerun-if-changed=build.rs");
    if cfg!(feature = "ros") {
        println!("cargo::rerun-if-env-changed=ROS_DISTRO");
        if std::env::var("ROS_DISTRO").is_ok_and(|name| name.as_str() < "jazzy") {
            println!("cargo::rustc-cfg=lacks_docking");
        }
    }
}
