//! Random bad days in a small building.

use rayon::prelude::*;
use watchman_routes::internal::store::StateFile;

use crate::harness::bad_days::{BadDays, Day};
use crate::harness::{building, jobs};
use crate::{Result, plan_ahead};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(long, default_value_t = 2000)]
    days: u64,
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// Plan round stopped robots, as the node does. That takes most of the time.
    #[arg(long)]
    replan: bool,
    /// The silence after which a robot has failed, in seconds.
    #[arg(long, default_value_t = 2.0)]
    heartbeat_timeout: f64,
}

/// Returns whether every day holds.
pub fn run(arguments: &Arguments, plans: Option<&StateFile>) -> Result<bool> {
    let mut setup = building::setup(match arguments.replan {
        true => jobs::cached(),
        false => jobs::cached_without_replanning(),
    });
    setup.settings.heartbeat_timeout = arguments.heartbeat_timeout;
    plan_ahead(&setup, &building::starts(building::MOST_ROBOTS), plans)?;
    let play = |days: &mut BadDays, &seed: &u64| {
        let mut day = days.play(seed);
        let log = std::mem::take(&mut day.log);
        if !day.holds() {
            eprintln!("seed {seed}: {day:?}\n  {}", log.join("\n  "));
        }
        day
    };
    let seeds = Vec::from_iter(arguments.first..arguments.first + arguments.days);
    // Each batch works out anew what can be seen from where, so there should be few.
    let batches = seeds
        .par_iter()
        .with_min_len(seeds.len() / rayon::current_num_threads());
    let played: Vec<_> = batches.map_with(BadDays::new(setup), play).collect();
    report(&played);
    Ok(played.iter().all(Day::holds))
}

fn report(played: &[Day]) {
    let count = |test: fn(&Day) -> bool| played.iter().filter(|day| test(day)).count();
    let hours = |part: fn(&Day) -> f64| played.iter().map(part).sum::<f64>() / 3600.0;
    println!(
        "{} days of {:.0} h in all, with {} mishaps: OK for {:.0} h, floor long unseen for {:.0} h",
        played.len(),
        hours(|day| day.seconds),
        played.iter().map(|day| day.mishaps).sum::<usize>(),
        hours(|day| day.ok),
        hours(|day| day.unseen),
    );
    println!(
        "days with a contact: {}, with a robot without a task: {}, with a false OK: {}, not OK in the end: {}; least gap {:.2} m",
        count(|day| day.checks.contacts > 0),
        count(|day| day.checks.idle_robots > 0),
        count(|day| day.falsely_ok > 0.0),
        count(|day| day.unrecovered.is_some()),
        played
            .iter()
            .map(|day| day.checks.least_gap)
            .fold(f64::INFINITY, f64::min),
    );
    let sum = |part: fn(&Day) -> usize| played.iter().map(part).sum::<usize>();
    println!(
        "breaks at a dock: {}; flat batteries: {}, of which unannounced: {}; pauses ended by a restart: {}",
        sum(|day| day.breaks),
        sum(|day| day.flat_batteries),
        sum(|day| day.unannounced_batteries),
        count(|day| day.was_released),
    );
    let mut ratios = Vec::from_iter(played.iter().map(|it| it.reported_wait / it.longest_wait));
    ratios.sort_by(f64::total_cmp);
    let percentile = |share: f64| ratios[(share * (ratios.len() - 1) as f64) as usize];
    println!(
        "reports without a miss: {}, that understate: {}, with a miss on a day within the limit: {}",
        count(|day| !day.has_reported_miss),
        count(|day| !day.report_agrees()),
        count(|day| day.has_reported_miss && day.longest_wait <= day.limit),
    );
    println!(
        "reported over true longest wait: least {:.2}, median {:.2}, 99th percentile {:.2}",
        percentile(0.0),
        percentile(0.5),
        percentile(0.99),
    );
}
