//! The revisit time that a fleet keeps while it changes its plan.

use std::path::PathBuf;

use watchman_routes::internal::coverage::Motion;
use watchman_routes::internal::fleet::{ClearanceGrid, Health, Parking};
use watchman_routes::internal::settings::{FleetSettings, PlanningSettings};
use watchman_routes::{Pacing, Promise};

use crate::harness::{Fault, FleetSim, SpeedNoise, TestSite, jobs};
use crate::pacing::{Track, plan_file, thinned};
use crate::{Result, print_header};

/// The most that the driven revisit time may be of the plan's.
const MOST_RATIO: f64 = 1.2;
/// A change is measured from this many laps before it until this many after it.
const LAPS_BEFORE: f64 = 0.8;
const LAPS_AFTER: f64 = 1.3;
const CHANGES: [&str; 4] = ["start", "break", "return", "failure"];

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder that holds NAME/map.yaml.
    maps: PathBuf,
    #[arg(default_values = ["depot", "maze", "warehouse", "hospital"])]
    names: Vec<String>,
    #[arg(long, value_delimiter = ',', default_values = ["3", "4"])]
    robots: Vec<usize>,
    #[arg(long, default_value_t = 10)]
    moments: u32,
    /// For comparison, robots enter each plan nearby and stand to get in step.
    #[arg(long)]
    nearby: bool,
    /// Writes the tracks of the worst moments into this folder, as plan files.
    #[arg(long)]
    tracks: Option<PathBuf>,
}

struct Run {
    sim: FleetSim,
    tracks: Vec<Track>,
}

impl Run {
    fn pass(&mut self, seconds: f64) {
        let end = self.sim.now + seconds;
        while self.sim.now < end {
            self.sim.tick();
            self.sim.entries.clear();
            for (robot, track) in self.sim.robots.iter().zip(&mut self.tracks) {
                track.push((self.sim.now, robot.body.position()));
            }
        }
    }

    /// Makes `change`, drives on, and returns the tracks round it. That of `robot` has only what it
    /// has driven on patrol.
    fn across(&mut self, lap: f64, robot: usize, change: impl FnOnce(&mut FleetSim)) -> Vec<Track> {
        let (time, was_on_patrol) = (self.sim.now, self.sim.is_on_patrol(robot));
        change(&mut self.sim);
        self.pass(LAPS_AFTER * lap);
        let mut tracks = self.tracks.clone();
        let is_on_patrol = self.sim.is_on_patrol(robot);
        tracks[robot].retain(|it| {
            if it.0 < time {
                was_on_patrol
            } else {
                is_on_patrol
            }
        });
        let since = |mut track: Track| {
            track.retain(|it| it.0 >= time - LAPS_BEFORE * lap);
            thinned(track)
        };
        tracks.into_iter().map(since).collect()
    }
}

/// The tracks across each of [`CHANGES`], for one of the moments. Returns them with the plans for
/// the whole fleet and for one robot fewer.
fn drive(
    site: &TestSite,
    robots: usize,
    moment: u32,
    share: f64,
) -> ([Vec<Track>; 4], [Pacing; 2]) {
    let outline = &site.site.drivable().outline;
    let place = outline[(share * outline.len() as f64) as usize];
    let starts = ClearanceGrid::new(&site.site).starts(place, robots);
    let mut sim = FleetSim::new(&site.setup, &starts, moment.into()).with_speed_noise(SpeedNoise {
        spread: Some(0.15),
        longest_stall: 5.0,
    });
    (sim.delays_grants, sim.keeps_state) = (true, false);
    sim.end_all_jobs();
    let pacing = |sim: &FleetSim| {
        sim.active_plan()
            .unwrap()
            .staged
            .plan
            .pacing
            .clone()
            .unwrap()
    };
    let (whole, robot) = (pacing(&sim), moment as usize % robots);
    let tracks = vec![vec![]; robots];
    let mut run = Run { sim, tracks };

    let start = run.across(whole.lap_time, robot, |_| ());
    run.pass(share * whole.lap_time);
    let leaves = run.across(whole.lap_time, robot, |it| {
        drop(it.park(robot, Parking::Haven))
    });
    let fewer = pacing(&run.sim);
    run.pass(share * fewer.lap_time);
    let returns = run.across(whole.lap_time, robot, |it| it.set_duty(robot, true));
    assert_eq!(run.sim.health(robot), Health::Live);
    run.pass(share * whole.lap_time);
    let fails = run.across(whole.lap_time, robot, |it| {
        it.robots[robot].set_fault(Some(Fault::Dead))
    });
    ([start, leaves, returns, fails], [whole, fewer])
}

/// Prints a row, and returns whether it holds.
fn measure(arguments: &Arguments, name: &str, site: &TestSite, robots: usize) -> Result<bool> {
    let options = &site.setup.options.plan;
    let mut ratios = CHANGES.map(|_| vec![]);
    for moment in 0..arguments.moments {
        let share = f64::from(moment) / f64::from(arguments.moments);
        let (changes, [whole, fewer]) = drive(site, robots, moment, share);
        for (index, tracks) in changes.into_iter().enumerate() {
            let planned = if index == 0 { &whole } else { &fewer }.revisit;
            let driven =
                Motion::driven(tracks.clone()).revisit(&site.site, options.range_on(&site.site));
            let (ratio, promise) = (driven / planned, options.promise);
            if let Some(folder) = &arguments.tracks
                && ratios[index].iter().all(|&it| it < ratio)
            {
                let file = format!("{name}-{promise}-{robots}-{}.json", CHANGES[index]);
                std::fs::write(folder.join(file), plan_file(&tracks))?;
            }
            ratios[index].push(ratio);
        }
    }
    print!("| {name} | {} | {robots} |", options.promise);
    for ratios in &mut ratios {
        ratios.sort_by(f64::total_cmp);
        print!(
            " {:.2}, {:.2} |",
            ratios[ratios.len() / 2],
            ratios[ratios.len() - 1]
        );
    }
    println!();
    Ok(ratios.iter().flatten().all(|&it| it <= MOST_RATIO))
}

/// Returns whether every row holds.
pub fn run(arguments: &Arguments) -> Result<bool> {
    println!("The median and the worst moment, over the plan's revisit time:\n");
    print_header(&[&["map", "promise", "robots"][..], &CHANGES].concat());
    let mut holds = true;
    for name in &arguments.names {
        for promise in [Promise::Opposite, Promise::Seen] {
            let mut defaults = PlanningSettings::for_fleet();
            defaults.plan.promise = promise;
            let file = arguments.maps.join(name).join("map.yaml");
            let mut site = TestSite::read(&file, defaults.site.clone())?;
            (site.setup.options, site.setup.settings) = (defaults.into(), FleetSettings::default());
            site.setup.worker = jobs::cached_without_replanning();
            if arguments.nearby {
                site.setup = site.setup.without_handovers();
            }
            for &robots in &arguments.robots {
                holds &= measure(arguments, name, &site, robots)?;
            }
        }
    }
    Ok(holds)
}
