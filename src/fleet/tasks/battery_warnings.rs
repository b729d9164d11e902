//! Warns of a battery that no break takes care of, and of a gauge that cannot be believed.

use super::battery::{Battery, GaugeFault};
use super::breaks::is_nearly_flat;
use super::history::History;
use crate::fleet::event::{Event, EventKind};
use crate::fleet::state::{Health, Link, Phase, Robot, State};
use crate::settings::ChargingSettings;

/// Where no break is coming, the warning comes this share above the reserve. The operator can then
/// still send the robot to a dock.
const NOTICE: f64 = 0.05;
/// A warning ends this share above the reserve. That is more than `NOTICE`, so it does not flicker.
const RECOVERED: f64 = 0.1;
/// A cause must last this many seconds, so that a brief pause or the start of a break is none.
const DELAY: f64 = 5.0;

/// What a battery's prospects depend on.
pub struct Prospects<'a> {
    pub robot: &'a Robot,
    pub state: &'a State,
    pub settings: &'a ChargingSettings,
    /// Whether any dock is within the robots' reach.
    pub has_docks: bool,
}

impl Prospects<'_> {
    /// Lets `seconds` pass, and returns the event if the battery is newly low.
    pub fn review(&self, history: &mut History, seconds: f64) -> Option<Event> {
        let battery = &mut history.battery;
        let (level, least) = battery.level().zip(battery.least())?;
        battery.is_low &= least < self.settings.reserve + RECOVERED;
        // A robot that has left the fleet may be switched off, so only its own word counts.
        let is_watched = self.robot.is_member() || battery.fault() != Some(GaugeFault::Silent);
        let cause = (self.danger(battery, level, least)).filter(|_| is_watched);
        history.seconds_in_danger = cause.map_or(0.0, |_| history.seconds_in_danger + seconds);
        let cause = cause.filter(|_| history.seconds_in_danger >= DELAY && !battery.is_low)?;
        battery.is_low = true;
        let (has, left) = (battery.fault()).map_or(("has", level), |_| ("may have only", least));
        let text = format!("{has} {:.0}% of its battery left: {cause}", 100.0 * left);
        Some(self.robot.event(EventKind::BatteryLow, text))
    }

    /// Why the battery may run flat, if it may. `least` is its level at worst.
    fn danger(&self, battery: &Battery, level: f64, least: f64) -> Option<&'static str> {
        let (robot, settings) = (self.robot, self.settings);
        let trip_to_dock = robot.task.trip().filter(|it| it.dock().is_some());
        let is_docked = trip_to_dock.is_some_and(|it| it.phase == Phase::Resting);
        let is_nearly_flat = is_nearly_flat(level, settings);
        let needs_help = level < settings.reserve + NOTICE;
        let (is_due, cause) = match trip_to_dock {
            _ if battery.fault().is_some() && least < settings.reserve => {
                (true, "its gauge cannot be believed")
            }
            _ if is_docked => (
                (needs_help && battery.gets_no_charge(settings))
                    || (is_nearly_flat && battery.falls_on_dock()),
                "its dock gives no charge",
            ),
            _ if !self.has_docks => (needs_help, "there is no dock"),
            _ if self.state.is_paused => (needs_help, "the patrol is paused"),
            _ if robot.has_stopped() || robot.health() == Health::Stuck => {
                (needs_help, "it cannot drive to a dock")
            }
            Some(_) => (is_nearly_flat, "it has not reached its dock"),
            None if !robot.is_on_duty() => (needs_help, "it is off duty"),
            None => (level < settings.reserve, "it waits for a dock"),
        };
        is_due.then_some(cause)
    }
}

/// What is wrong with a robot's battery. Each text follows the robot's name in a sentence.
pub fn warnings(robot: &Robot, battery: &Battery, settings: &ChargingSettings) -> Vec<String> {
    let topic = || format!("/{}/{}", robot.name, settings.topic);
    let is_heard = !matches!(robot.liveness.link, Link::Expected | Link::Failed);
    let is_needed = !settings.docks.is_empty();
    let fault = match battery.fault() {
        _ if !is_heard => None,
        None => (is_needed && battery.is_unheard()).then(|| {
            let topic = topic();
            format!("has sent no valid battery level on {topic}, so it never charges")
        }),
        Some(GaugeFault::Silent) => Some(format!(
            "has a battery that sends no valid reading on {}, so its level is estimated",
            topic()
        )),
        Some(GaugeFault::ReadsTooMuch) => Some(
            "has a battery that reads more than it can have left, so its level is estimated".into(),
        ),
    };
    let low = battery.is_low.then(|| "has a low battery".into());
    low.into_iter().chain(fault).collect()
}
