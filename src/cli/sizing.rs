//! The table of fleet sizes, and how many robots and docks a fleet file needs.

use super::planning::Planned;
use crate::Result;
use crate::coverage::Promise;
use crate::fleet::sizing::{DockAccess, FleetSize, HANDOVER_ALLOWANCE, ShareAway};
use crate::limits::MAX_ROBOTS;
use crate::pages::seconds;
use crate::planner::FleetPlans;
use crate::settings::{ChargingSettings, PlannerParameters};
use crate::site::Site;
use crate::store::KeptTime;

/// The longest waits of fleets of up to `largest` robots. There is none if nobody would see it, or
/// if the search was cut short.
pub fn table(plans: &mut FleetPlans<'_>, largest: usize) -> Option<String> {
    let speed = (plans.options().speed).filter(|_| log::log_enabled!(log::Level::Info))?;
    let mut table = format!(
        "The longest wait at {speed} m/s, with all robots on patrol and with one fewer:\n  \
         robots    opposite   one fewer        seen   one fewer"
    );
    let mut fewer = ["-", "-"].map(String::from);
    for robots in 1..=largest {
        table += &format!("\n  {robots:>6}");
        for (promise, fewer) in [Promise::Opposite, Promise::Seen]
            .into_iter()
            .zip(&mut fewer)
        {
            let wait = plans.longest_wait(robots, promise);
            if plans.is_cancelled() {
                return None;
            }
            let all = wait.map_or("no plan".into(), seconds);
            table += &format!("{all:>12}{fewer:>12}");
            *fewer = all;
        }
    }
    Some(table)
}

pub fn verdict(time: &KeptTime) -> String {
    let asked = (time.asked).map_or(String::new(), |it| format!("Asked for: {it} s. "));
    let kept = time.kept.is_finite().then(|| seconds(time.kept));
    let kept = kept.unwrap_or("no time".into());
    format!("{asked}Kept: {kept}; {}.", time.remark)
}

/// The plan for the fleet of these `parameters`, and the time that it keeps through every break.
pub fn of_fleet(
    plans: &mut FleetPlans<'_>,
    site: &Site,
    parameters: &PlannerParameters,
) -> Result<Planned> {
    let (options, charging) = (plans.options(), &parameters.charging);
    let (robots, promise) = (options.robots, options.promise);
    if options.speed.is_none() {
        return plans.plan(robots, promise).cloned().map(Planned::from);
    }
    let access = DockAccess::of(site, &charging.docks);
    let trip = access.trip(options.speed);
    let own = FleetSize {
        robots,
        docks: access.docks,
        share_away: ShareAway::stated(charging, trip),
    };
    // The table comes first, since it asks for the plans in the order that is quickest.
    let mut waits = table(plans, robots);
    let outlook = own.outlook(|robots| plans.longest_wait(robots, promise))?;
    let plan = plans.plan(robots, promise)?.clone();
    let time = KeptTime {
        asked: Some(parameters.fleet.overdue_after).filter(|&it| it > 0.0),
        kept: outlook.kept(),
        remark: outlook.to_string(),
    };
    let mut lines = vec![breaks(charging, own, trip), verdict(&time)];
    if let Some(limit) = time.asked {
        let least = least_fleet(plans, own.share_away, limit)?;
        if let Some(larger) = least.filter(|it| it.robots > robots) {
            waits = table(plans, larger.robots);
        }
        lines.push(match least {
            Some(FleetSize {
                robots, docks: 0, ..
            }) => {
                format!(
                    "To keep {limit} s takes {}, with no breaks.",
                    count(robots, "robot")
                )
            }
            Some(FleetSize { robots, docks, .. }) => format!(
                "To keep {limit} s through every break takes {} and {}.",
                count(robots, "robot"),
                count(docks, "dock")
            ),
            None => {
                format!("No fleet of up to {MAX_ROBOTS} robots was found that keeps {limit} s.")
            }
        });
    }
    warn(charging, own, &time);
    Ok(Planned {
        plan,
        time: Some(time),
        notes: waits.into_iter().chain([lines.join("\n")]).collect(),
    })
}

/// The fewest robots that keep `limit` seconds, with the docks that they need.
fn least_fleet(
    plans: &mut FleetPlans<'_>,
    share_away: ShareAway,
    limit: f64,
) -> Result<Option<FleetSize>> {
    let promise = plans.options().promise;
    if plans.is_hopeless(limit / HANDOVER_ALLOWANCE)? {
        return Ok(None);
    }
    for robots in 1..=MAX_ROBOTS {
        let size = FleetSize {
            robots,
            docks: share_away.at_once(robots),
            share_away,
        };
        let outlook = size.outlook(|robots| plans.longest_wait(robots, promise))?;
        if plans.is_cancelled() {
            break;
        } else if outlook.kept() <= limit {
            return Ok(Some(size));
        }
    }
    Ok(None)
}

/// What is assumed about the breaks, as sentences.
fn breaks(charging: &ChargingSettings, own: FleetSize, trip: f64) -> String {
    if charging.docks.is_empty() {
        return "There are no docks, so the time holds only while the batteries last.".into();
    }
    format!(
        "A battery drives for {:.0} s and charges in {:.0} s; each way to a dock may take {trip:.0} s.\n\
         So a robot is away for {:.0}% of the time, and {} of {} at once.",
        charging.life,
        charging.time_to_charge(),
        100.0 * own.share_away.0,
        own.share_away.at_once(own.robots),
        own.robots
    )
}

fn warn(charging: &ChargingSettings, own: FleetSize, time: &KeptTime) {
    let docks = charging.docks.len();
    if docks == 0 {
        return;
    }
    if own.docks < docks {
        log::warn!(
            "{} of {docks} docks are within the robots' reach",
            own.docks
        );
    }
    if charging.charging_time.is_none() {
        log::warn!("charging_time is not set, so the breaks are sized by a guess");
    }
    let (on_patrol, least) = (
        own.robots - own.share_away.at_once(own.robots),
        charging.min_on_duty,
    );
    if time.asked.is_none() && time.kept.is_infinite() {
        log::warn!("{}", time.remark);
    } else if on_patrol < least {
        log::warn!("the breaks leave {on_patrol} on patrol, and min_on_duty is {least}");
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
