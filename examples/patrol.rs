//! Plans a patrol for a map file, then checks what is left if a robot fails.
//!
//!     cargo run --release --example patrol -- config/maps/office/map.yaml

use std::path::PathBuf;
use std::time::Duration;

use watchman_routes::{Control, Map, PlanOptions, ReadOptions, Site, SiteOptions, plan, verify};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = PathBuf::from(std::env::args_os().nth(1).ok_or("name a map file")?);
    let map = Map::read(&path, &ReadOptions::default())?;

    let mut robot = SiteOptions::default();
    robot.robot_radius = Some(0.2);
    let site = Site::new(&map, &robot)?;
    for warning in site.warnings() {
        eprintln!("warning: {warning}");
    }

    let mut options = PlanOptions::new(3);
    options.time_limit = Some(Duration::from_secs(5));
    let plan = plan(&site, &options, &Control::default())?;
    for route in &plan.routes {
        println!(
            "{:.1} m through {} points",
            route.length(),
            route.points.len()
        );
    }

    let survivors = verify(&site, &plan.routes[1..], options.range_on(&site));
    for (who, coverage) in [("all three", &plan.coverage), ("the last two", &survivors)] {
        let share = 100.0 * coverage.opposite_share(&site).unwrap_or(0.0);
        println!("with {who}, opposite sides hold on {share:.0}% of the floor");
    }
    println!(
        "the last alone sees {:.1}% of it",
        100.0 * survivors.seen[1]
    );
    Ok(())
}
