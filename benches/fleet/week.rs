//! Days on end with the fleet of a fleet file, its batteries and its docks. Unless told otherwise,
//! speeds are erratic, batteries differ, a robot dies, a new one joins and the planner restarts twice.

use std::path::PathBuf;

use watchman_routes::Point;
use watchman_routes::internal::fleet::{EventKind, Health, Level};
use watchman_routes::internal::pages::{Log, Period, RecordedPatrol, ReportOptions};
use watchman_routes::internal::store::{PatrolLog, StateFile};

use crate::harness::fleet_file::{FiledFleet, USUAL_NOISE};
use crate::harness::{Fault, FleetSim};
use crate::{Result, plan_ahead};

const HOUR: f64 = 3600.0;
/// The share by which a battery's capacity may be above or below the mean.
const CAPACITY_SPREAD: f64 = 0.2;
/// A robot that should drive and stands for this many seconds is deadlocked.
const DEADLOCK: f64 = 900.0;
/// How many of the report's incidents are printed.
const INCIDENTS_PRINTED: usize = 20;

#[derive(clap::Args)]
pub struct Arguments {
    fleet_file: PathBuf,
    #[arg(long, default_value_t = 7.0)]
    days: f64,
    /// No mishap, batteries as the file says, and speeds that differ by 15%, with short stalls.
    #[arg(long)]
    no_faults: bool,
    /// A new folder to keep the log in, for `watchman-routes report`.
    #[arg(long)]
    log: Option<PathBuf>,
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

#[derive(Default)]
struct Figures {
    seconds: f64,
    enough_on_patrol: f64,
    ok: f64,
    breaks: usize,
    most_on_break: usize,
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
        figures.enough_on_patrol += f64::from(patrolling >= sim.setup.charging.min_on_duty);
        if !sim.is_planner_up() {
            return;
        }
        let known = (0..sim.robots.len()).filter(|&it| sim.knows(it));
        let on_break = known.filter(|&it| sim.health(it) == Health::Charging);
        figures.most_on_break = figures.most_on_break.max(on_break.count());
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
    let fleet = FiledFleet::read(&week.fleet_file)?;
    let (robots, has_faults) = (fleet.robots, !week.no_faults);
    let starts = fleet.starts(robots + usize::from(has_faults));
    plan_ahead(&fleet.setup, &starts, plans)?;
    let mut sim = if has_faults {
        let capacity = |robot: usize| {
            let place = (robot % robots) as f64 / (robots.max(2) - 1) as f64;
            1.0 + CAPACITY_SPREAD * (2.0 * place - 1.0)
        };
        let mut sim = fleet.simulate(&starts, week.seed, capacity);
        sim.robots[robots].set_fault(Some(Fault::CarriedOff));
        sim
    } else {
        (fleet.simulate(&starts, week.seed, |_| 1.0)).with_speed_noise(USUAL_NOISE)
    };
    (sim.checks.is_strict, sim.keeps_state) = (false, has_faults);
    let temporary = tempfile::tempdir()?;
    let folder = week.log.as_deref().unwrap_or(temporary.path());
    let mut log = PatrolLog::create(folder, u64::MAX)?;
    if PatrolLog::files(folder).is_ok() {
        return Err(format!("{} holds a log already", folder.display()).into());
    }
    let mut run = Run {
        sim,
        halts: starts.iter().map(|&at| (at, 0.0)).collect(),
        figures: Figures {
            lowest_battery: 1.0,
            ..Figures::default()
        },
    };
    let end = 24.0 * HOUR * week.days;
    let mut mishaps = mishaps(end).into_iter().filter(|_| has_faults).peekable();
    while run.sim.now < end {
        let now = run.sim.now;
        if let Some((_, mishap)) =
            mishaps.next_if(|&(due, it)| now >= due && run.apply(it, starts[0]))
        {
            eprintln!("{:.2} h: {mishap:?}", now / HOUR);
        }
        run.pass_a_second();
        log.append(&std::mem::take(&mut run.sim.entries))?;
        for event in run.sim.events.drain(..) {
            run.figures.breaks += usize::from(event.kind == EventKind::Docked);
            if (week.events && event.kind != EventKind::Checkpoint)
                || event.kind.level() != Level::Ok
            {
                eprintln!("{:.2} h: {}", now / HOUR, event.text);
            }
        }
    }
    log.write_plan(&run.sim.active_plan().ok_or("there is no plan")?.to_json())?;
    let holds = run.figures.report(&run.sim);
    Ok((is_green(&fleet, Log::Folder(folder))? || has_faults) && holds)
}

/// Prints the report's verdict, and returns whether it is green with no miss.
fn is_green(fleet: &FiledFleet, log: Log<'_>) -> Result<bool> {
    let period = Period::of(log, ReportOptions::default())?;
    let patrol = RecordedPatrol::read(fleet.floor(), log, period)?;
    let report = patrol.summary(fleet.setup.options.plan.promise);
    println!("{}", report.verdict);
    println!(
        "longest wait: {} s; overdue_after: {} s; misses: {}",
        report.longest_wait, report.overdue_after, report.misses
    );
    for it in report.incidents.iter().take(INCIDENTS_PRINTED) {
        println!("{:.2} h: {}. {}", it.from / HOUR, it.cause, it.cost);
    }
    Ok(report.green && report.misses == 0)
}

impl Figures {
    fn report(&self, sim: &FleetSim) -> bool {
        let (checks, least) = (&sim.checks, sim.setup.charging.min_on_duty);
        checks.violations.iter().for_each(|it| eprintln!("{it}"));
        let share = |seconds: f64| 100.0 * seconds / self.seconds;
        println!("{:.0} h, with {} breaks", self.seconds / HOUR, self.breaks);
        println!("most on a break at once: {}", self.most_on_break);
        println!("lowest battery: {:.1}%", 100.0 * self.lowest_battery);
        println!("least gap between bodies: {:.2} m", checks.least_gap);
        println!(
            "longest halt of a robot with a route: {:.0} s",
            self.longest_halt
        );
        println!(
            "{least} or more on patrol: {:.2}%",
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
