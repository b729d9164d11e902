//! The revisit time that simulated fleets keep on real maps, in step and drifting.
//!
//!     cargo bench --bench pacing -- MAPS [NAME...] [--stall SECONDS] [--tracks FOLDER]
//!
//! It exits with 1 if robots touch or deadlock, or if a paced fleet is over 1.3 times its plan.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use serde_json::json;
use watchman_routes::internal::coverage::Motion;
use watchman_routes::internal::fleet::ClearanceGrid;
use watchman_routes::internal::sim::{Temper, Trial, TrialResult};
use watchman_routes::{Control, Map, PlanOptions, Point, Promise, ReadOptions, Site, SiteOptions};

/// The most that the driven revisit time may be of the plan's, scaled to the real lap.
const MOST: f64 = 1.3;
const SPEED: f64 = 0.5;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Track = Vec<(f64, Point)>;

#[derive(Parser)]
struct Arguments {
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
    /// Passed by cargo.
    #[arg(long, hide = true)]
    bench: bool,
}

/// `track` without the moments that the others give to within a centimetre. It is measured sooner.
fn thinned(track: Track) -> Track {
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
fn measured(result: &TrialResult) -> (Vec<Track>, f64) {
    let first_laps = result
        .tracks
        .iter()
        .flat_map(|it| it.iter().find(|it| it.2 >= 1.0));
    let begin = first_laps.map(|it| it.0).fold(0.0, f64::max);
    let (mut tracks, mut lap) = (vec![], 0.0_f64);
    for track in &result.tracks {
        let track = &track[track.partition_point(|it| it.0 < begin)..];
        if let [first, .., last] = track {
            lap = lap.max((last.0 - first.0) / (last.2 - first.2));
        }
        tracks.push(thinned(
            track.iter().map(|it| (it.0 - begin, it.1)).collect(),
        ));
    }
    (tracks, lap)
}

fn plan_file(tracks: &[Track]) -> String {
    let route = |track: &Track| {
        let points = Vec::from_iter(track.iter().map(|(_, at)| [at.x, at.y]));
        json!({"points": points, "times": Vec::from_iter(track.iter().map(|it| it.0))})
    };
    json!({"robot_radius": 0.2, "routes": Vec::from_iter(tracks.iter().map(route))}).to_string()
}

/// Prints a row, and returns whether it holds.
fn drive(arguments: &Arguments, name: &str, site: &Site, options: &PlanOptions) -> Result<bool> {
    let plan = watchman_routes::plan(site, options, &Control::default())?;
    let pacing = plan.pacing.as_ref().ok_or("the plan has no timetables")?;
    let starts = ClearanceGrid::new(site).starts(plan.routes[0].points[0], options.robots);
    let (robots, promise) = (options.robots, options.promise);
    print!("| {name} | {promise} | {robots} |");
    let mut holds = true;
    for (kind, timetables) in [("paced", &pacing.timetables[..]), ("drifting", &[])] {
        let trial = Trial {
            timetables,
            temper: Temper {
                spread: Some(arguments.spread),
                longest_stall: arguments.stall,
            },
            seed: arguments.seed,
            ..Trial::new(site, &plan.routes, starts.clone(), arguments.laps + 1.0)
        };
        let result = trial.run();
        let (tracks, lap) = measured(&result);
        if let Some(folder) = &arguments.tracks {
            let file = format!("{name}-{promise}-{robots}-{kind}.json");
            std::fs::write(folder.join(file), plan_file(&tracks))?;
        }
        let revisit = Motion::driven(tracks).revisit(site, None);
        let ratio = revisit / (pacing.revisit * lap / pacing.lap_time);
        print!(" {lap:.0} s | {revisit:.1} s | {ratio:.2} |");
        holds &= result.contacts == 0 && !result.is_deadlocked;
        holds &= timetables.is_empty() || ratio <= MOST;
    }
    println!();
    Ok(holds)
}

fn main() -> Result<ExitCode> {
    let arguments = Arguments::parse();
    println!(
        "| map | promise | robots | paced: lap | revisit | of the plan's | drifting: lap | revisit | of the plan's |"
    );
    println!("{}|", "| --- ".repeat(9));
    let mut holds = true;
    for name in &arguments.names {
        let file = arguments.maps.join(name).join("map.yaml");
        let mut body = SiteOptions::default();
        (body.robot_radius, body.driving_margin) = (Some(0.2), Some(0.05));
        body.wall_gap = Some(0.0);
        let site = Site::new(&Map::read(&file, &ReadOptions::default())?, &body)?;
        for promise in [Promise::Opposite, Promise::Seen] {
            for &robots in &arguments.robots {
                let mut options = PlanOptions::unlimited(robots);
                (options.promise, options.speed) = (promise, Some(SPEED));
                holds &= drive(&arguments, name, &site, &options)?;
            }
        }
    }
    Ok(ExitCode::from(u8::from(!holds)))
}
