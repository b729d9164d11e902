//! Days on end with batteries, docks and checkpoints, and with a death, a new robot and two restarts.

use std::f64::consts::FRAC_PI_2;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use watchman_routes::internal::fleet::charging::ChargingSettings;
use watchman_routes::internal::fleet::record::Since;
use watchman_routes::internal::fleet::{ClearanceGrid, EventKind, Fleet, Health, Level, Pose};
use watchman_routes::internal::geometry::{Segment, scan};
use watchman_routes::internal::sim::{Battery, Fault, Planner, Rehearsal};
use watchman_routes::internal::store::StateFile;
use watchman_routes::{Checkpoint, Point, Site};

use super::{MARGIN, RADIUS, Result, TICKS, planner, setting};

const HOUR: f64 = 3600.0;
/// The hours of driving in a battery and of charging it, and the share by which capacities differ.
const BATTERY: (f64, f64, f64) = (3.0, 1.0, 0.2);
/// Metres from a dock's pose to the wall behind it.
const DOCK_DEPTH: f64 = 0.3;
/// A robot that should drive and stands for this many seconds is deadlocked.
const DEADLOCK: f64 = 900.0;
const LEAST_ON_PATROL: usize = 2;

#[derive(clap::Args)]
pub struct Week {
    map: std::path::PathBuf,
    #[arg(long, default_value_t = 7.0)]
    days: f64,
    #[arg(long, default_value_t = 4)]
    robots: usize,
    #[arg(long, default_value_t = 2)]
    docks: usize,
    #[arg(long, default_value_t = 6)]
    checkpoints: usize,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print every event but the visits.
    #[arg(long)]
    events: bool,
}

#[derive(Clone, Copy, Debug)]
enum Mishap {
    Crash,
    Restart,
    Death,
    Removal,
    Arrival,
}

/// Each at a share of the whole time, and these seconds later.
const SCRIPT: [(f64, f64, Mishap); 7] = [
    (0.2, 0.0, Mishap::Crash),
    (0.2, 10.0, Mishap::Restart),
    (0.35, 0.0, Mishap::Death),
    (0.35, HOUR, Mishap::Removal),
    (0.55, 0.0, Mishap::Arrival),
    (0.8, 0.0, Mishap::Crash),
    (0.8, 10.0, Mishap::Restart),
];

/// In the middle of the longest walls, facing them.
fn docks(site: &Site, count: usize) -> Vec<Pose> {
    let corners = site.drivable().outline.windows(2);
    let mut walls = Vec::from_iter(corners.map(|ends| Segment::new(ends[0], ends[1])));
    walls.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let dock = |wall: &Segment| {
        let outwards = wall.vector().y.atan2(wall.vector().x) - FRAC_PI_2;
        let back = DOCK_DEPTH - RADIUS - MARGIN;
        Pose::new(wall.at(0.5).coords, outwards) * Pose::translation(-back, 0.0)
    };
    walls.iter().take(count).map(dock).collect()
}

/// At random places that no dock is near.
fn checkpoints(site: &Site, docks: &[Pose], count: usize, random: &mut Pcg64) -> Vec<Checkpoint> {
    let mut places = scan::spread(site.target_parts(), 1000, 0.0);
    places.retain(|at| {
        docks
            .iter()
            .all(|dock| (dock * Point::origin() - at).norm() > 2.0)
    });
    let checkpoint = |number| {
        let at = places[random.random_range(0..places.len())];
        let mut checkpoint = Checkpoint::new(format!("checkpoint{number}"), at);
        (checkpoint.yaw, checkpoint.stay) = (Some(random.random_range(-3.0..3.0)), 3.0);
        checkpoint
    };
    (1..=count).map(checkpoint).collect()
}

#[derive(Default)]
struct Figures {
    seconds: f64,
    well_staffed: f64,
    ok: f64,
    breaks: usize,
    lowest_battery: f64,
    least_gap: f64,
    longest_halt: f64,
    /// Of any checkpoint, in the laps of the time.
    longest_wait: f64,
    revisit: f64,
    longest_lap: f64,
}

struct Run<'a> {
    stage: Rehearsal<'a>,
    figures: Figures,
    /// Where each robot has stood, and since when.
    halts: Vec<(Point, f64)>,
}

impl Run<'_> {
    fn suffer(&mut self, mishap: Mishap, starts: &[Point]) -> bool {
        let (stage, newcomer) = (&mut self.stage, starts.len() - 1);
        match mishap {
            Mishap::Crash => stage.kill_planner(),
            Mishap::Restart => stage.start_planner(),
            Mishap::Death => stage.set_fault(0, Some(Fault::Dead)),
            Mishap::Removal => {
                stage.set_fault(0, Some(Fault::CarriedOff));
                stage.set_member(0, false);
            }
            Mishap::Arrival
                if stage
                    .places()
                    .flatten()
                    .any(|at| (at - starts[0]).norm() < 3.0) =>
            {
                return false;
            }
            Mishap::Arrival => {
                stage.put_down(newcomer, starts[0]);
                stage.set_fault(newcomer, None);
                stage.set_member(newcomer, true);
            }
        }
        true
    }

    fn pass_a_second(&mut self) {
        let (stage, figures) = (&mut self.stage, &mut self.figures);
        for _ in 0..TICKS {
            stage.tick();
            let places = Vec::from_iter(stage.places().flatten());
            for (index, at) in places.iter().enumerate() {
                let gaps = places[..index]
                    .iter()
                    .map(|other| (at - other).norm() - 2.0 * RADIUS);
                figures.least_gap = gaps.fold(figures.least_gap, f64::min);
            }
        }
        figures.seconds += 1.0;
        let mut patrolling = 0;
        for (robot, halt) in self.halts.iter_mut().enumerate() {
            let is_driven = stage.fault(robot).is_none() && !stage.route(robot).points.is_empty();
            let (at, battery) = (stage.robot(robot).position(), stage.robot(robot).battery);
            if !is_driven || (at - halt.0).norm() > 0.5 {
                *halt = (at, stage.now);
            }
            figures.longest_halt = figures.longest_halt.max(stage.now - halt.1);
            figures.lowest_battery = figures
                .lowest_battery
                .min(battery.map_or(1.0, |it| it.level));
            let is_live = |(fleet, index): (&Fleet, _)| fleet.health(index) == Health::Live;
            patrolling += usize::from(
                is_driven
                    && stage
                        .fleet
                        .as_ref()
                        .zip(stage.index(robot))
                        .is_some_and(is_live),
            );
        }
        figures.well_staffed += f64::from(patrolling >= LEAST_ON_PATROL);
        let Some(fleet) = &stage.fleet else { return };
        let (lap, watch) = (fleet.watch().lap_time(), fleet.watch());
        figures.ok += f64::from(fleet.status().level == Level::Ok);
        if lap > 0.0 {
            let waits = fleet.visits().map(|(.., age)| age / lap);
            figures.longest_wait = waits.fold(figures.longest_wait, f64::max);
            figures.longest_lap = figures.longest_lap.max(lap);
        }
        if figures.seconds % 60.0 == 0.0 {
            figures.revisit = figures.revisit.max(watch.revisit(Since::Start));
        }
    }
}

/// Returns whether the figures hold.
pub fn run(week: &Week, plans: Option<&StateFile>) -> Result<bool> {
    let mut random = Pcg64::seed_from_u64(week.seed);
    let (mut setting, site) = setting(&week.map, None)?;
    let docks = docks(&site, week.docks);
    setting.1.plan.speed = Some(0.4);
    setting.1.plan.checkpoints = checkpoints(&site, &docks, week.checkpoints, &mut random);
    let starts = ClearanceGrid::new(&site).starts(site.drivable().outline[0], week.robots + 1);
    let mut planner = planner(plans, |kept| Planner::new(setting, &starts, kept))?;
    let mut stage = Rehearsal::new(&mut planner, &starts, week.seed);
    stage.first_roster = week.robots;
    stage.set_fault(week.robots, Some(Fault::CarriedOff));
    let battery = |robot: usize| {
        let place = (robot % week.robots) as f64 / (week.robots.max(2) - 1) as f64;
        let capacity = HOUR * (1.0 + BATTERY.2 * (2.0 * place - 1.0));
        Battery {
            level: 1.0,
            life: BATTERY.0 * capacity,
            charging_time: BATTERY.1 * capacity,
        }
    };
    let terms = ChargingSettings {
        docks,
        ..ChargingSettings::default()
    };
    let mut run = Run {
        stage: stage.with_charging(terms, battery),
        halts: starts.iter().map(|&at| (at, 0.0)).collect(),
        figures: Figures {
            lowest_battery: 1.0,
            least_gap: f64::INFINITY,
            ..Figures::default()
        },
    };
    let (end, mut script) = (24.0 * HOUR * week.days, SCRIPT.iter().peekable());
    while run.stage.now < end {
        let now = run.stage.now;
        let due = script
            .next_if(|(share, later, it)| now >= share * end + later && run.suffer(*it, &starts));
        due.inspect(|(.., mishap)| eprintln!("{:.2} h: {mishap:?}", now / HOUR));
        run.pass_a_second();
        run.stage.entries.clear();
        for event in run.stage.events.drain(..) {
            run.figures.breaks += usize::from(event.kind == EventKind::Docked);
            if (week.events && event.kind != EventKind::Checkpoint)
                || event.kind.level() != Level::Ok
            {
                eprintln!("{:.2} h: {}", now / HOUR, event.text);
            }
        }
    }
    Ok(run.figures.report())
}

impl Figures {
    fn report(&self) -> bool {
        let share = |seconds: f64| 100.0 * seconds / self.seconds;
        println!("{:.0} h, with {} breaks", self.seconds / HOUR, self.breaks);
        println!("lowest battery: {:.1}%", 100.0 * self.lowest_battery);
        println!("least gap between bodies: {:.2} m", self.least_gap);
        println!(
            "longest halt of a robot with a route: {:.0} s",
            self.longest_halt
        );
        println!(
            "{LEAST_ON_PATROL} or more on patrol: {:.2}%",
            share(self.well_staffed)
        );
        println!("status OK: {:.2}%", share(self.ok));
        println!(
            "longest wait of a checkpoint: {:.2} laps",
            self.longest_wait
        );
        println!(
            "worst revisit time: {:.0} s; longest lap: {:.0} s",
            self.revisit, self.longest_lap
        );
        self.lowest_battery > 0.0
            && self.least_gap > 0.0
            && self.longest_halt < DEADLOCK
            && share(self.well_staffed) >= 99.0
            && self.longest_wait <= 2.0
    }
}
