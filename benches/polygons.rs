//! Both methods on polygons without holes: length, proven gap, time and peak memory.
//!
//!     cargo bench --bench polygons -- FOLDER [--robots 1,2,8] [--method best,paper] [--only NAME]
//!
//! FOLDER holds WKT files. The time is that of `plan`, its proof of coverage included.

use std::path::PathBuf;
use std::time::Instant;

use clap::Parser;
use watchman_routes::{
    Control, Error, Map, Method, Objective, PlanOptions, ReadOptions, Site, SiteOptions, plan,
};

#[derive(Parser)]
struct Arguments {
    folder: PathBuf,
    #[arg(long, value_delimiter = ',', default_value = "1,2,8")]
    robots: Vec<usize>,
    #[arg(long, value_delimiter = ',', default_value = "best,paper")]
    method: Vec<Method>,
    /// Only files whose name contains this.
    #[arg(long, default_value = "")]
    only: String,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Arguments::parse();
    let mut sites = vec![];
    for entry in std::fs::read_dir(&arguments.folder)? {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().display().to_string();
        if path.extension().is_some_and(|end| end == "wkt") && name.contains(&arguments.only) {
            let map = Map::read(&path, &ReadOptions::default())?;
            sites.push((name, Site::new(&map, &SiteOptions::default())?));
        }
    }
    sites.retain(|(_, site)| site.free().holes.is_empty());
    sites.sort_by_key(|(name, site)| (site.free().outline.len(), name.clone()));

    println!("| polygon | robots | objective | method | cost | bound | gap | seconds | peak MB |");
    println!("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
    for (name, site) in &sites {
        for &robots in &arguments.robots {
            for &objective in &[Objective::MinMax, Objective::MinSum][..robots.min(2)] {
                for &method in &arguments.method {
                    let mut options = PlanOptions::new(robots);
                    (options.objective, options.method) = (objective, method);
                    let figures = measure(site, &options)?;
                    println!("| {name} | {robots} | {objective} | {method} | {figures} |");
                }
            }
        }
    }
    Ok(())
}

fn measure(site: &Site, options: &PlanOptions) -> Result<String, Error> {
    // Linux starts a new peak on this word. Elsewhere there is no peak to report.
    std::fs::write("/proc/self/clear_refs", "5").ok();
    let start = Instant::now();
    let plan = match plan(site, options, &Control::default()) {
        Err(Error::BadInput(_)) if options.method == Method::Paper => {
            return Ok("out of reach | | | |".into());
        }
        outcome => outcome?,
    };
    let seconds = start.elapsed().as_secs_f64();
    let (cost, bound) = (plan.cost(), plan.lower_bound);
    assert!(plan.coverage.proven && bound <= cost);
    let gap = if cost > bound {
        100.0 * (cost / bound - 1.0)
    } else {
        0.0
    };
    let peak = peak_kilobytes().map_or(String::new(), |peak| (peak / 1000).to_string());
    Ok(format!(
        "{cost:.4} | {bound:.4} | {gap:.2}% | {seconds:.3} | {peak}"
    ))
}

fn peak_kilobytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}
