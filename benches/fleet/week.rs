//! Days on end with batteries, docks and checkpoints, and with a death, a new robot and two restarts.

use std::f64::consts::FRAC_PI_2;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use watchman_routes::internal::fleet::{ClearanceGrid, EventKind, Health, Level};
use watchman_routes::internal::geometry::{Pose, Segment, scan};
use watchman_routes::internal::settings::ChargingSettings;
use watchman_routes::internal::sim::Battery;
use watchman_routes::internal::store::StateFile;
use watchman_routes::{Checkpoint, Point, Site};

use crate::harness::{Checks, Fault, FleetSim, TestSite, site_options};
use crate::{MARGIN, RADIUS, Result, plan_ahead};

const HOUR: f64 = 3600.0;
/// The seconds of driving in a battery, and those of charging it.
const BATTERY_LIFE: f64 = 3.0 * HOUR;
const CHARGING_TIME: f64 = HOUR;
/// The share by which a battery's capacity may be above or below the mean.
const CAPACITY_SPREAD: f64 = 0.2;
/// Metres from a dock's pose to the wall behind it.
const DOCK_DEPTH: f64 = 0.3;
/// A robot that should drive and stands for this many seconds is deadlocked.
const DEADLOCK: f64 = 900.0;
const LEAST_ON_PATROL: usize = 2;

#[derive(clap::Args)]
pub struct Arguments {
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

/// The mishaps of a run of so many `seconds`, each with its time.
fn mishaps(seconds: f64) -> [(f64, Mishap); 7] {
    [
        (0.2 * seconds, Mishap::Crash),
        (0.2 * seconds + 10.0, Mishap::Restart),
        (0.35 * seconds, Mishap::Death),
        (0.35 * seconds + HOUR, Mishap::Removal),
        (0.55 * seconds, Mishap::Arrival),
        (0.8 * seconds, Mishap::Crash),
        (0.8 * seconds + 10.0, Mishap::Restart),
    ]
}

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
    enough_on_patrol: f64,
    ok: f64,
    breaks: usize,
    lowest_battery: f64,
    longest_halt: f64,
    /// The longest wait of any checkpoint, in laps.
    longest_wait: f64,
    revisit: f64,
    longest_lap: f64,
}

struct Run {
    sim: FleetSim,
    figures: Figures,
    /// Where each robot has stood, and since when.
    halts: Vec<(Point, f64)>,
}

impl Run {
    /// Returns whether the mishap could happen. The last robot is the one that arrives, at `entrance`.
    fn apply(&mut self, mishap: Mishap, entrance: Point) -> bool {
        let (sim, newcomer) = (&mut self.sim, self.halts.len() - 1);
        match mishap {
            Mishap::Crash => sim.stop_planner(),
            Mishap::Restart => sim.start_planner(),
            Mishap::Death => sim.robots[0].set_fault(Some(Fault::Dead)),
            Mishap::Removal => {
                sim.robots[0].set_fault(Some(Fault::CarriedOff));
                sim.set_member(0, false);
                return sim.say_gone(0).is_ok();
            }
            Mishap::Arrival if sim.true_positions().any(|at| (at - entrance).norm() < 3.0) => {
                return false;
            }
            Mishap::Arrival => {
                sim.robots[newcomer].put_down(entrance);
                sim.set_member(newcomer, true);
            }
        }
        true
    }

    fn pass_a_second(&mut self) {
        let (sim, figures) = (&mut self.sim, &mut self.figures);
        sim.pass(1.0);
        figures.seconds += 1.0;
        let mut patrolling = 0;
        for (index, (robot, halt)) in sim.robots.iter().zip(&mut self.halts).enumerate() {
            let should_drive = robot.fault().is_none() && robot.route().is_some();
            let at = robot.body.position();
            if !should_drive || (at - halt.0).norm() > 0.5 {
                *halt = (at, sim.now);
            }
            figures.longest_halt = figures.longest_halt.max(sim.now - halt.1);
            let level = robot.body.battery.map_or(1.0, |it| it.level);
            figures.lowest_battery = figures.lowest_battery.min(level);
            patrolling +=
                usize::from(should_drive && sim.knows(index) && sim.health(index) == Health::Live);
        }
        figures.enough_on_patrol += f64::from(patrolling >= LEAST_ON_PATROL);
        if !sim.is_planner_up() {
            return;
        }
        figures.ok += f64::from(sim.status().level == Level::Ok);
        let lap = sim.lap_time();
        if lap > 0.0 {
            let waits = sim.checkpoint_visits().into_iter().map(|it| it.age / lap);
            figures.longest_wait = waits.fold(figures.longest_wait, f64::max);
            figures.longest_lap = figures.longest_lap.max(lap);
        }
        if figures.seconds % 60.0 == 0.0 {
            figures.revisit = figures.revisit.max(sim.revisit());
        }
    }
}

/// Returns whether the figures hold.
pub fn run(week: &Arguments, plans: Option<&StateFile>) -> Result<bool> {
    let mut random = Pcg64::seed_from_u64(week.seed);
    let TestSite { site, mut setup } = TestSite::read(&week.map, site_options(RADIUS, MARGIN))?;
    let docks = docks(&site, week.docks);
    setup.options.plan.speed = Some(0.4);
    setup.options.plan.checkpoints = checkpoints(&site, &docks, week.checkpoints, &mut random);
    let starts = ClearanceGrid::new(&site).starts(site.drivable().outline[0], week.robots + 1);
    plan_ahead(&setup, &starts, plans)?;
    let mut sim = FleetSim::new(&setup, &starts, week.seed);
    (sim.initial_members, sim.checks.is_strict) = (week.robots, false);
    sim.robots[week.robots].set_fault(Some(Fault::CarriedOff));
    let battery = |robot: usize| {
        let place = (robot % week.robots) as f64 / (week.robots.max(2) - 1) as f64;
        let capacity = 1.0 + CAPACITY_SPREAD * (2.0 * place - 1.0);
        Battery {
            level: 1.0,
            life: BATTERY_LIFE * capacity,
            charging_time: CHARGING_TIME * capacity,
        }
    };
    let charging = ChargingSettings {
        docks,
        ..ChargingSettings::default()
    };
    let mut run = Run {
        sim: sim.with_charging(charging, battery),
        halts: starts.iter().map(|&at| (at, 0.0)).collect(),
        figures: Figures {
            lowest_battery: 1.0,
            ..Figures::default()
        },
    };
    let end = 24.0 * HOUR * week.days;
    let mut mishaps = mishaps(end).into_iter().peekable();
    while run.sim.now < end {
        let now = run.sim.now;
        if let Some((_, mishap)) =
            mishaps.next_if(|&(due, it)| now >= due && run.apply(it, starts[0]))
        {
            eprintln!("{:.2} h: {mishap:?}", now / HOUR);
        }
        run.pass_a_second();
        run.sim.entries.clear();
        for event in run.sim.events.drain(..) {
            run.figures.breaks += usize::from(event.kind == EventKind::Docked);
            if (week.events && event.kind != EventKind::Checkpoint)
                || event.kind.level() != Level::Ok
            {
                eprintln!("{:.2} h: {}", now / HOUR, event.text);
            }
        }
    }
    Ok(run.figures.report(&run.sim.checks))
}

impl Figures {
    fn report(&self, checks: &Checks) -> bool {
        checks.violations.iter().for_each(|it| eprintln!("{it}"));
        let share = |seconds: f64| 100.0 * seconds / self.seconds;
        println!("{:.0} h, with {} breaks", self.seconds / HOUR, self.breaks);
        println!("lowest battery: {:.1}%", 100.0 * self.lowest_battery);
        println!("least gap between bodies: {:.2} m", checks.least_gap);
        println!(
            "longest halt of a robot with a route: {:.0} s",
            self.longest_halt
        );
        println!(
            "{LEAST_ON_PATROL} or more on patrol: {:.2}%",
            share(self.enough_on_patrol)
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
            && checks.violations.is_empty()
            && self.longest_halt < DEADLOCK
            && share(self.enough_on_patrol) >= 99.0
            && self.longest_wait <= 2.0
    }
}
