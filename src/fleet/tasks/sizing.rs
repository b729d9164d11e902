//! Which time a fleet keeps through all of its breaks.
//!
//! `check` and the running fleet both judge by this, and the breaks are scheduled by it.

use std::fmt;

use super::battery::Battery;
use super::rest_places::dock_place;
use crate::fleet::limits::UNPACED_SPEED;
use crate::geometry::polyline::segments;
use crate::geometry::{Point, Pose, scan};
use crate::settings::ChargingSettings;
use crate::site::Site;

/// At a start, a break or a return, floor may wait this many times as long as the plans say.
pub const HANDOVER_ALLOWANCE: f64 = 1.2;
/// The drive to or from a dock may take `TRIP_FACTOR` times as long as usual, plus `TRIP_SPARE` seconds.
const TRIP_FACTOR: f64 = 1.5;
const TRIP_SPARE: f64 = 20.0;
/// The longest drive is the longest of this many, from all over the site to each dock in turn.
const SAMPLED_DRIVES: usize = 128;
/// Breaks may take this share more time than was reckoned, and still fit.
const TOLERANCE: f64 = 0.05;

/// The docks that robots can reach.
#[derive(Debug, Clone, Copy)]
pub struct DockAccess {
    pub docks: usize,
    /// The metres from the furthest part of the site. Any dock may be the only one that is free.
    pub longest_drive: f64,
}

impl DockAccess {
    pub fn of(site: &Site, docks: &[Pose]) -> Self {
        let places = docks.iter().filter_map(|&dock| dock_place(site, dock));
        let goals = Vec::from_iter(places.map(|it| it.staging));
        let starts = scan::spread(std::slice::from_ref(site.drivable()), SAMPLED_DRIVES, 0.0);
        let metres = |(from, &to): (Point, &Point)| -> f64 {
            segments(&site.path(from, to)).map(|it| it.length()).sum()
        };
        let drives = starts.into_iter().zip(goals.iter().cycle()).map(metres);
        Self {
            docks: goals.len(),
            longest_drive: drives.fold(0.0, f64::max),
        }
    }

    /// The seconds that are allowed for one way, at the speed of the timetables if there are any.
    pub fn trip(&self, speed: Option<f64>) -> f64 {
        allowed_for_trip(self.longest_drive / speed.unwrap_or(UNPACED_SPEED))
    }
}

/// The seconds that are allowed for a drive which usually takes `seconds`.
pub fn allowed_for_trip(seconds: f64) -> f64 {
    TRIP_FACTOR * seconds + TRIP_SPARE
}

/// The share of its time for which a robot is away from the patrol, or 0 if it takes no breaks.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct ShareAway(pub f64);

impl ShareAway {
    /// For batteries that are as the settings say. Each way to and from a dock takes `trip` seconds.
    pub fn stated(settings: &ChargingSettings, trip: f64) -> Self {
        Self::mean([&Battery::default()], settings, trip)
    }

    /// For these batteries, as far as they have been measured.
    pub(super) fn mean<'a>(
        batteries: impl IntoIterator<Item = &'a Battery>,
        settings: &ChargingSettings,
        trip: f64,
    ) -> Self {
        let share = |battery: &Battery| {
            let used = (battery.full(settings) - settings.reserve).max(0.0);
            let (driving, charging) = (
                used / battery.drain(settings.life),
                used / battery.gain(settings),
            );
            ((charging + 2.0 * trip) / (charging + driving)).min(1.0)
        };
        let shares = Vec::from_iter(batteries.into_iter().map(share));
        match settings.docks.is_empty() || shares.is_empty() {
            true => Self(0.0),
            false => Self(shares.iter().sum::<f64>() / shares.len() as f64),
        }
    }

    /// Takes a new estimate, unless it is so close that noise could change the verdict to and fro.
    pub(super) fn follow(&mut self, estimate: Self) {
        if (estimate.0 - self.0).abs() > TOLERANCE * self.0 {
            *self = estimate;
        }
    }

    /// How many of so many `robots` must be able to be away at once. Each of those needs a dock.
    pub fn at_once(self, robots: usize) -> usize {
        robots.min(((1.0 + TOLERANCE) * self.0 * robots as f64).ceil() as usize)
    }
}

/// A fleet that is to be judged.
#[derive(Debug, Clone, Copy)]
pub struct FleetSize {
    pub robots: usize,
    pub docks: usize,
    pub share_away: ShareAway,
}

/// What a fleet keeps, or why it keeps no time at all. It is displayed as a clause.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outlook {
    /// The `wait` is the longest of any plan that the fleet drives, which is that for `on_patrol`.
    Patrols {
        wait: f64,
        on_patrol: usize,
        robots: usize,
    },
    TooFewDocks {
        needed: usize,
        docks: usize,
    },
    NobodyPatrols,
}

impl FleetSize {
    /// `longest_wait` gives that of the plan for so many robots. It is asked in rising order.
    pub fn outlook<E>(
        self,
        mut longest_wait: impl FnMut(usize) -> Result<f64, E>,
    ) -> Result<Outlook, E> {
        let Self { robots, docks, .. } = self;
        let needed = self.share_away.at_once(robots);
        if needed == robots {
            return Ok(Outlook::NobodyPatrols);
        } else if needed > docks {
            return Ok(Outlook::TooFewDocks { needed, docks });
        }
        // One more robot can lengthen the wait of the worst spot, so each size counts.
        let (mut wait, mut on_patrol) = (0.0, robots - needed);
        for size in robots - needed..=robots {
            let own = longest_wait(size)?;
            if own > wait {
                (wait, on_patrol) = (own, size);
            }
        }
        Ok(Outlook::Patrols {
            wait,
            on_patrol,
            robots,
        })
    }
}

impl Outlook {
    /// The whole seconds that no spot waits longer than, which may be infinite.
    pub fn kept(self) -> f64 {
        match self {
            Self::Patrols { wait, .. } => (HANDOVER_ALLOWANCE * wait).ceil(),
            Self::TooFewDocks { .. } | Self::NobodyPatrols => f64::INFINITY,
        }
    }
}

impl fmt::Display for Outlook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Patrols {
                wait,
                on_patrol,
                robots,
            } => write!(
                f,
                "the plan's longest wait is {} s with {on_patrol} of {robots} on patrol, and a \
                 handover may make it {} s",
                wait.ceil(),
                self.kept()
            ),
            Self::TooFewDocks { docks: 0, .. } => write!(f, "no dock is within reach"),
            Self::TooFewDocks { needed, docks } => {
                write!(f, "the batteries need {needed} docks, not {docks}")
            }
            Self::NobodyPatrols => write!(f, "the breaks leave no robot on patrol at times"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_drives_count_as_time_away_and_the_worst_plan_decides() {
        let settings = ChargingSettings {
            docks: vec![Pose::identity()],
            life: 10_000.0,
            charging_time: Some(2500.0),
            ..ChargingSettings::default()
        };
        // Of each 10,000 s a robot drives for 8,000 s and charges for 2,000 s.
        let outlook = |robots, docks, trip| {
            let size = FleetSize {
                robots,
                docks,
                share_away: ShareAway::stated(&settings, trip),
            };
            let waits = [400.0, 200.0, 100.0, 110.0];
            size.outlook(|it| waits.get(it - 1).copied().ok_or(it))
                .unwrap()
        };
        assert_eq!(outlook(3, 1, 100.0).kept(), 240.0);
        assert_eq!(outlook(3, 3, 100.0).kept(), 240.0);
        assert_eq!(outlook(4, 1, 100.0).kept(), 132.0);
        assert_eq!(outlook(4, 2, 300.0).kept(), 240.0);
        let too_few = outlook(4, 1, 300.0).to_string();
        assert_eq!(too_few, "the batteries need 2 docks, not 1");
        assert_eq!(outlook(1, 1, 100.0), Outlook::NobodyPatrols);
    }
}
