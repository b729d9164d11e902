//! Plans every map in a folder, and prints length, bound, turning, coverage, time and peak memory.
//!
//!     cargo bench --bench maps -- FOLDER --robots 2 --robot-radius 0.2
//!
//! Each plan is made in a process of its own, so that its peak memory is its own. The time runs
//! from reading the file to the verified plan; that of the warnings comes on top.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use clap::Parser;
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use watchman_routes::internal::geometry::{Mesh, Paths, scan};
use watchman_routes::internal::planner::{DEFAULT_HIDDEN, first_plan};
use watchman_routes::{
    Checkpoint, Control, Map, Method, Objective, PlanOptions, ReadOptions, Route, Site,
    SiteOptions, plan,
};

#[derive(Parser)]
struct Arguments {
    /// Map files, or folders of `.wkt` files and of folders with a `map.yaml`.
    maps: Vec<PathBuf>,
    #[arg(long, value_delimiter = ',', default_value = "2")]
    robots: Vec<usize>,
    #[arg(long, default_value_t)]
    objective: Objective,
    #[arg(long, default_value_t)]
    method: Method,
    #[arg(long)]
    robot_radius: Option<f64>,
    #[arg(long, default_value_t)]
    driving_margin: f64,
    #[arg(long, default_value_t)]
    wall_gap: f64,
    #[arg(long)]
    sensor_range: Option<f64>,
    #[arg(long, default_value_t = DEFAULT_HIDDEN)]
    hidden: f64,
    #[arg(long)]
    time_limit: Option<f64>,
    /// Plans with each seed below this.
    #[arg(long, default_value_t = 1)]
    seeds: u64,
    /// Plans for this many random checkpoints, and compares that with splicing them into routes
    /// that were planned without.
    #[arg(long, default_value_t)]
    checkpoints: usize,
    /// Stops at the first valid plan.
    #[arg(long)]
    first: bool,
    /// Makes just this one plan, in this process: MAP ROBOTS SEED.
    #[arg(long, hide = true, num_args = 3)]
    one: Vec<String>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    if let [map, robots, seed] = &arguments.one[..] {
        return measure(Path::new(map), robots.parse()?, seed.parse()?, &arguments);
    }
    let spliced = if arguments.checkpoints > 0 {
        " spliced, m |"
    } else {
        ""
    };
    println!(
        "| map | robots | seed | length, m | bound, m | ratio | turning, rad | guarded | least seen | hidden, m | time, s | memory, MB | warnings, s |{spliced}"
    );
    println!(
        "| --- |{}",
        " ---: |".repeat(12 + usize::from(arguments.checkpoints > 0))
    );
    let mut failures = 0;
    for map in arguments.maps.iter().flat_map(|path| maps_in(path)) {
        for robots in &arguments.robots {
            for seed in 0..arguments.seeds {
                let mut child = Command::new(std::env::current_exe()?);
                child
                    .args(std::env::args_os().skip(1))
                    .arg("--one")
                    .arg(&map);
                child.args([robots.to_string(), seed.to_string()]);
                failures += usize::from(!child.status()?.success());
            }
        }
    }
    match failures {
        0 => Ok(()),
        _ => Err(format!("{failures} plans failed").into()),
    }
}

fn maps_in(path: &Path) -> Vec<PathBuf> {
    if path.join("map.yaml").exists() {
        return vec![path.join("map.yaml")];
    }
    let Ok(entries) = path.read_dir() else {
        return vec![path.to_owned()];
    };
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.is_dir() || path.extension().is_some_and(|end| end == "wkt"));
    paths.sort();
    paths.iter().flat_map(|path| maps_in(path)).collect()
}

fn measure(
    path: &Path,
    robots: usize,
    seed: u64,
    arguments: &Arguments,
) -> Result<(), Box<dyn Error>> {
    let mut site_options = SiteOptions::default();
    site_options.robot_radius = arguments.robot_radius;
    site_options.driving_margin = Some(arguments.driving_margin);
    site_options.wall_gap = Some(arguments.wall_gap);
    let mut options = PlanOptions::new(robots);
    options.objective = arguments.objective;
    options.method = arguments.method;
    options.sensor_range = arguments.sensor_range.or(Some(0.0));
    options.time_limit = arguments.time_limit.map(Duration::from_secs_f64);
    options.seed = seed;
    options.hidden = arguments.hidden;

    let began = Instant::now();
    let site = Site::new(&Map::read(path, &ReadOptions::default())?, &site_options)?;
    options.checkpoints = random_checkpoints(&site, arguments.checkpoints, seed);
    let plan = if arguments.first {
        first_plan(&site, &options)?
    } else {
        plan(&site, &options, &Control::default())?
    };
    let seconds = began.elapsed().as_secs_f64();
    let megabytes = peak_megabytes().unwrap_or(f64::NAN);
    // Every summary needs what is left out, whether or not it is worth a warning.
    site.left_out();
    let began = Instant::now();
    site.warnings();
    let warning_seconds = began.elapsed().as_secs_f64();

    assert!(plan.coverage.holds() && plan.lower_bound <= plan.cost());
    let spliced = match arguments.checkpoints {
        0 => String::new(),
        _ => format!(" {:.1} |", spliced_cost(&site, options)?),
    };
    let named = if path.ends_with("map.yaml") {
        path.parent().unwrap_or(path)
    } else {
        path
    };
    println!(
        "| {} | {robots} | {seed} | {:.1} | {:.1} | {:.2} | {:.0} | {:.3}% | {:.2}% | {:.3} | {seconds:.2} | {megabytes:.0} | {warning_seconds:.2} |{spliced}",
        named.file_stem().unwrap_or_default().display(),
        plan.cost(),
        plan.lower_bound,
        plan.cost() / plan.lower_bound,
        plan.routes.iter().map(turning).fold(0.0, f64::max),
        100.0 * plan.coverage.guarded,
        100.0 * plan.coverage.seen.iter().copied().fold(1.0, f64::min),
        plan.coverage.widest_hidden.map_or(0.0, |disc| disc.width),
    );
    Ok(())
}

/// Places in the target, each as likely as any other.
fn random_checkpoints(site: &Site, count: usize, seed: u64) -> Vec<Checkpoint> {
    if count == 0 {
        return vec![];
    }
    let places = scan::spread(std::slice::from_ref(site.target()), 100 * count, 0.3);
    let chosen = places.choose_multiple(&mut rand_pcg::Pcg64Mcg::seed_from_u64(seed), count);
    let checkpoint = |(number, &at): (usize, _)| Checkpoint::new(number.to_string(), at);
    chosen.enumerate().map(checkpoint).collect()
}

/// The cost of routes that are planned without the checkpoints, once each is put between the two
/// turns where that costs least. It flatters splicing, since such a detour may open a gap.
fn spliced_cost(site: &Site, mut options: PlanOptions) -> Result<f64, Box<dyn Error>> {
    let checkpoints = std::mem::take(&mut options.checkpoints);
    let mut plan = plan(site, &options, &Control::default())?;
    let paths = Paths::new(Mesh::new(site.drivable())?);
    let way = |from, to| {
        paths.shortest(
            paths.mesh().nearest_inside(from),
            paths.mesh().nearest_inside(to),
        )
    };
    for Checkpoint { at, .. } in checkpoints {
        let longer = plan.routes.iter().enumerate().flat_map(|(robot, route)| {
            (0..route.points.len()).filter_map(move |leg| {
                let (before, after) = route.points.split_at(leg + 1);
                let (there, back) = (
                    way(before[leg], at)?,
                    way(at, *after.first().unwrap_or(&before[0]))?,
                );
                Some((robot, Route::new([before, &there, &back, after].concat())))
            })
        });
        let cost = |(robot, route): &(usize, Route)| {
            let added = route.length() - plan.routes[*robot].length();
            let is_min_max = options.objective == Objective::MinMax;
            let excess = (route.length() - plan.cost()).max(0.0);
            // The total breaks ties.
            added + if is_min_max { 10.0 * excess } else { 0.0 }
        };
        let best = longer.min_by(|a, b| cost(a).total_cmp(&cost(b)));
        let (robot, route) = best.ok_or("a checkpoint is out of reach")?;
        plan.routes[robot] = route;
    }
    Ok(plan.cost())
}

/// The radians that a robot turns in one lap.
fn turning(route: &Route) -> f64 {
    let at = |index: usize| route.points[index % route.points.len()];
    let turn = |index| (at(index + 1) - at(index)).angle(&(at(index + 2) - at(index + 1)));
    (0..route.points.len()).map(turn).sum()
}

fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}
