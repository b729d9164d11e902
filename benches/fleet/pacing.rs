//! The revisit time that simulated fleets keep on real maps, in step and drifting.

use std::path::PathBuf;

use serde_json::json;
use watchman_routes::internal::coverage::Motion;
use watchman_routes::internal::fleet::ClearanceGrid;
use watchman_routes::{Control, PlanOptions, Point, Promise};

use crate::harness::laps::{LapResult, LapRun};
use crate::harness::{SpeedNoise, TestSite, site_options};
use crate::{MARGIN, RADIUS, Result, print_header};

/// The most that the driven revisit time may be of the plan's, scaled to the real lap.
const MOST_RATIO: f64 = 1.3;
const SPEED: f64 = 0.5;

pub type Track = Vec<(f64, Point)>;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that holds NAME/map.yaml.
    maps: PathBuf,
    #[arg(default_values = ["small_house", "depot", "maze", "warehouse", "hospital"])]
    names: Vec<String>,
    #[arg(long, value_delimiter = ',', default_values = ["2", "3"])]
    robots: Vec<usize>,
    /// They are measured after one more, in which the robots get in step.
    #[arg(long, default_value_t = 10.0)]
    laps: f64,
    /// The share by which the fastest robot is faster than the slowest.
    #[arg(long, default_value_t = 0.15)]
    spread: f64,
    /// The seconds of the longest stall.
    #[arg(long, default_value_t = 5.0)]
    stall: f64,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Writes what was driven into this folder, as plan files.
    #[arg(long)]
    tracks: Option<PathBuf>,
}

/// `track` without the moments that the others give to within a centimetre. It is measured sooner.
pub fn thinned(track: Track) -> Track {
    let is_steady = |first: usize, last: usize| {
        let ((begin, from), (end, to)) = (track[first], track[last]);
        let error =
            |&(time, at): &(f64, Point)| from.lerp(&to, (time - begin) / (end - begin)) - at;
        track[first..last].iter().all(|it| error(it).norm() < 0.01)
    };
    let next = |&first: &usize| {
        let lasts = (first + 1..track.len()).take_while(|&last| is_steady(first, last));
        lasts.last()
    };
    let kept = std::iter::successors((!track.is_empty()).then_some(0), next);
    kept.map(|index| track[index]).collect()
}

/// The tracks from when the last robot has driven its first lap, and the slowest robot's lap in them.
fn measured(result: &LapResult) -> (Vec<Track>, f64) {
    let first_laps = result
        .robots
        .iter()
        .flat_map(|it| it.track.iter().find(|it| it.laps >= 1.0));
    let begin = first_laps.map(|it| it.time).fold(0.0, f64::max);
    let (mut tracks, mut lap) = (vec![], 0.0_f64);
    for track in result.robots.iter().map(|it| &it.track) {
        let track = &track[track.partition_point(|it| it.time < begin)..];
        if let [first, .., last] = track {
            lap = lap.max((last.time - first.time) / (last.laps - first.laps));
        }
        tracks.push(thinned(
            track.iter().map(|it| (it.time - begin, it.at)).collect(),
        ));
    }
    (tracks, lap)
}

pub fn plan_file(tracks: &[Track]) -> String {
    let route = |track: &Track| {
        let points = Vec::from_iter(track.iter().map(|(_, at)| [at.x, at.y]));
        json!({"points": points, "times": Vec::from_iter(track.iter().map(|it| it.0))})
    };
    json!({"robot_radius": RADIUS, "routes": Vec::from_iter(tracks.iter().map(route))}).to_string()
}

/// What one fleet has driven.
struct Driven {
    /// The slowest robot's lap time and the revisit time, in seconds.
    lap: f64,
    revisit: f64,
    tracks: Vec<Track>,
    is_sound: bool,
}

fn drive(run: &LapRun) -> Driven {
    let result = run.run();
    result
        .checks
        .violations
        .iter()
        .for_each(|it| eprintln!("{it}"));
    let (tracks, lap) = measured(&result);
    Driven {
        lap,
        revisit: Motion::driven(tracks.clone()).revisit(&run.site.site, None),
        tracks,
        is_sound: result.checks.violations.is_empty() && !result.is_deadlocked,
    }
}

/// Prints a row, and returns whether it holds.
fn compare(
    arguments: &Arguments,
    name: &str,
    site: &TestSite,
    options: &PlanOptions,
) -> Result<bool> {
    let (robots, promise) = (options.robots, options.promise);
    let plan = watchman_routes::plan(&site.site, options, &Control::default())?;
    let starts = ClearanceGrid::new(&site.site).starts(plan.routes[0].points[0], robots);
    let paced = LapRun {
        speed_noise: SpeedNoise {
            spread: Some(arguments.spread),
            longest_stall: arguments.stall,
        },
        seed: arguments.seed,
        ..LapRun::new(site, plan, starts, arguments.laps + 1.0)
    };
    let mut drifting = paced.clone();
    let pacing = drifting
        .plan
        .pacing
        .take()
        .ok_or("the plan has no timetables")?;
    let (paced, drifting) = rayon::join(|| drive(&paced), || drive(&drifting));
    let ratio = |it: &Driven| it.revisit / (pacing.revisit * it.lap / pacing.lap_time);
    print!("| {name} | {promise} | {robots} |");
    for (kind, driven) in [("paced", &paced), ("drifting", &drifting)] {
        print!(
            " {:.0} s | {:.1} s | {:.2} |",
            driven.lap,
            driven.revisit,
            ratio(driven)
        );
        if let Some(folder) = &arguments.tracks {
            let file = format!("{name}-{promise}-{robots}-{kind}.json");
            std::fs::write(folder.join(file), plan_file(&driven.tracks))?;
        }
    }
    println!();
    Ok(paced.is_sound && drifting.is_sound && ratio(&paced) <= MOST_RATIO)
}

/// Returns whether every row holds.
pub fn run(arguments: &Arguments) -> Result<bool> {
    print_header(&[
        "map",
        "promise",
        "robots",
        "paced: lap",
        "revisit",
        "of the plan's",
        "drifting: lap",
        "revisit",
        "of the plan's",
    ]);
    let mut holds = true;
    for name in &arguments.names {
        let file = arguments.maps.join(name).join("map.yaml");
        let site = TestSite::read(&file, site_options(RADIUS, MARGIN))?;
        for promise in [Promise::Opposite, Promise::Seen] {
            for &robots in &arguments.robots {
                let mut options = PlanOptions::unlimited(robots);
                (options.promise, options.speed) = (promise, Some(SPEED));
                holds &= compare(arguments, name, &site, &options)?;
            }
        }
    }
    Ok(holds)
}
