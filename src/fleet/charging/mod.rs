//! Taking robots out of the patrol and back: to charge, or to be out of the way.
//!
//! The `rota` says who takes a break when, `berths` where a robot goes, and `errands` sees it
//! there and back. All that must outlast a restart is part of the `State`.

mod berths;
mod errands;
mod rota;

use std::sync::Arc;

use super::routes::{Layout, Routes};
use super::state::{Activity, Errand, Load, State};
use super::{EventKind, Robot};
pub use crate::settings::ChargingSettings;
use berths::Berths;

/// Where a robot is to be parked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parking {
    Dock,
    Haven,
    /// A dock if one is free.
    Any,
}

#[derive(Debug, Default)]
pub struct Charging {
    pub terms: ChargingSettings,
    berths: Option<Berths>,
    /// Whether a break that is due soon will leave too few on patrol.
    foresees_shortage: bool,
}

impl Charging {
    /// Sees the robots through their errands. It is due whenever one has moved.
    pub fn direct(&mut self, state: &mut State, routes: &Routes) {
        let Some(layout) = routes.clear_layout() else {
            return;
        };
        let berths = berths(&mut self.berths, &self.terms, layout);
        for robot in 0..state.robots.len() {
            errands::advance(robot, state, routes, berths);
        }
    }

    /// Lets `seconds` pass for the batteries, and begins and ends breaks.
    pub fn review(&mut self, state: &mut State, routes: &Routes, seconds: f64) {
        let is_paused = state.is_paused();
        for (index, robot) in state.robots.iter_mut().enumerate() {
            let drives = routes.route(index).is_some() || robot.post().is_some();
            let load = match &mut robot.errand {
                Some(it) if it.activity == Activity::Resting && it.is_at_dock() => Load::Charger,
                _ if drives && !is_paused => Load::Work,
                _ => Load::Idle,
            };
            robot.battery.follow(load, seconds, self.terms.life);
            if let Some(errand) = robot.errand.as_mut().filter(|_| !is_paused) {
                errand.spent += seconds;
            }
        }
        if let Some(layout) = routes.clear_layout().filter(|_| !is_paused) {
            let berths = berths(&mut self.berths, &self.terms, layout);
            let foresaw = self.foresees_shortage;
            self.foresees_shortage = rota::review(state, &self.terms, berths, foresaw);
        }
    }

    /// Takes a robot off duty and out of the way. Tells where it goes, or why it cannot.
    pub fn park(
        &mut self,
        robot: usize,
        parking: Parking,
        state: &mut State,
    ) -> Result<&'static str, &'static str> {
        if state.robots[robot].position().is_none() {
            return Err("its place is unknown");
        }
        let own = state.robots[robot].errand.as_ref().and_then(|it| it.berth);
        let free = || self.berths.as_ref()?.free_dock(robot, state);
        let dock = own.filter(|it| it.dock().is_some()).or_else(free);
        let berth = match parking {
            Parking::Haven => None,
            Parking::Any => dock,
            Parking::Dock => Some(dock.ok_or("no dock is free")?),
        };
        let before = state.robots[robot].errand.take();
        state.set_duty(robot, false);
        let robot = &mut state.robots[robot];
        robot.errand = Some(match before.filter(Errand::is_at_dock) {
            Some(mut errand) if berth.is_none() || errand.activity == Activity::Undocking => {
                errand.tries_again = true;
                errand.failures = if berth.is_none() { errands::TRIES } else { 0 };
                errand.enter(Activity::Undocking);
                errand
            }
            Some(errand) => errand,
            None => Errand::to(berth),
        });
        let place = if berth.is_some() { "a dock" } else { "a haven" };
        let event = robot.event(EventKind::Parking, format!("goes to {place}"));
        state.events.push(event);
        Ok(place)
    }

    /// What is wrong, as sentences that stay the same while the cause does.
    pub fn warnings(&self, state: &State) -> Vec<String> {
        let unreachable = self.berths.iter().flat_map(Berths::out_of_reach);
        let text = |at: crate::geometry::Point| {
            format!("the dock at ({:.1}, {:.1}) is out of reach", at.x, at.y)
        };
        let mut warnings: Vec<_> = unreachable.map(text).collect();
        warnings.extend(self.foresees_shortage.then(|| rota::shortage(&self.terms)));
        let has_batteries = state.members().any(|it| it.battery.level().is_some());
        for robot in state.members() {
            let mut warn = |text: &str| warnings.push(format!("{} {text}", robot.name));
            robot.mishaps(state.now()).for_each(|text| warn(text));
            if !self.terms.docks.is_empty() && has_batteries && robot.is_on_duty() {
                self.battery_trouble(robot, state.now())
                    .iter()
                    .for_each(|text| warn(text));
            }
        }
        warnings
    }

    fn battery_trouble(&self, robot: &Robot, now: f64) -> Option<String> {
        /// Seconds in which a robot's first reading may come.
        const FIRST_READING: f64 = 90.0;
        let has_dock = robot.errand.as_ref().and_then(Errand::dock).is_some();
        match (robot.battery.level(), robot.battery.doubt()) {
            _ if robot.has_stopped() => None,
            (None, _) => (robot.time_in_fleet(now) > FIRST_READING)
                .then(|| "has not told its battery's level".into()),
            (Some(level), _) if level < self.terms.reserve / 2.0 && !has_dock => {
                Some("is nearly flat, and has no dock".into())
            }
            (_, doubt) => {
                doubt.map(|doubt| format!("has a battery that {doubt}, so its level is reckoned"))
            }
        }
    }
}

fn berths<'a>(
    known: &'a mut Option<Berths>,
    terms: &ChargingSettings,
    layout: &Arc<Layout>,
) -> &'a mut Berths {
    known.take_if(|it| !it.is_for(layout, &terms.docks));
    known.get_or_insert_with(|| Berths::new(layout, &terms.docks))
}
