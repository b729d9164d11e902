//! Decides each robot's task: to patrol, to stand, to charge or to park.
//!
//! `choice.rs` ranks what a robot should do now, `breaks.rs` says when it must charge, and
//! `trips.rs` moves it through the phases of a trip to one of the `rest_places.rs`.
//! `battery_warnings.rs` speaks up where that does not keep a battery charged. `sizing.rs` says
//! which time a fleet keeps through its breaks, and `shortage.rs` warns if that is too long.

mod battery;
mod battery_warnings;
mod breaks;
mod choice;
mod decision;
mod history;
mod rest_places;
mod shortage;
pub mod sizing;
mod trips;

pub use battery::{Battery, BatteryReading};

use super::event::Event;
use super::routes::Routes;
use super::state::{Order, Parking, Phase, Robot, State, Task, Trip};
use super::traffic::Traffic;
use crate::settings::ChargingSettings;
use battery::Load;
use battery_warnings::Prospects;
use breaks::Breaks;
use decision::Decision;
use history::History;
use rest_places::RestPlaces;

#[derive(Debug, Default)]
pub struct Tasks {
    pub settings: ChargingSettings,
    histories: Vec<History>,
    /// None until there is a site.
    places: Option<RestPlaces>,
    breaks: Breaks,
}

impl Tasks {
    pub fn new(settings: ChargingSettings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }

    pub fn add_robot(&mut self) {
        self.histories.push(History::default());
    }

    pub fn restore(&mut self, robot: usize, battery: Battery, is_located: bool) {
        let history = &mut self.histories[robot];
        (history.battery, history.was_located) = (battery, is_located);
    }

    /// The whole fleet less as many robots as may be on a break at once, and at least 1. It follows
    /// only the settings and the roster, and never how the patrol is going.
    pub fn planned_strength(&self, state: &State) -> usize {
        let fleet = state.planned_size();
        let away = breaks::most_at_once(fleet, self.settings.docks.len(), &self.settings);
        fleet.saturating_sub(away).max(1)
    }

    pub fn battery(&self, robot: usize) -> &Battery {
        &self.histories[robot].battery
    }

    pub fn hear_battery(&mut self, robot: usize, reading: BatteryReading) {
        self.histories[robot].battery.hear(reading);
    }

    pub fn forget_battery_level(&mut self, robot: usize) {
        self.histories[robot].battery.forget_level();
    }

    /// The robot's task if it is given `order`, or why it cannot follow that.
    pub fn task_for(
        &self,
        index: usize,
        order: Order,
        state: &State,
        traffic: &Traffic,
    ) -> Result<Task, &'static str> {
        let mut robot = state.robots[index].clone();
        robot.order = order;
        if let Order::Park(_) = order {
            traffic
                .motion(index)
                .position()
                .ok_or("its place is unknown")?;
            // A new order to park chooses its place anew.
            if !robot.task.trip().is_some_and(Trip::is_at_dock) {
                robot.task = Task::Stand;
            }
        }
        let (history, now) = (&self.histories[index], state.now());
        let free_dock = || {
            self.places
                .as_ref()?
                .free_dock(index, &state.robots, traffic, history, now)
        };
        let task = choice::next_task(&robot, free_dock);
        if order == Order::Park(Parking::Dock) && task.trip().and_then(Trip::dock).is_none() {
            return Err("no dock is free");
        }
        Ok(task)
    }

    /// Every robot's task now. `passed` is given about once a second, with the seconds since it was
    /// last given. Batteries are followed then, and breaks begin and end.
    pub fn decide(
        &mut self,
        passed: Option<f64>,
        state: &State,
        routes: &Routes,
        traffic: &Traffic,
        events: &mut Vec<Event>,
    ) -> Vec<Task> {
        let mut robots = state.robots.clone();
        if let Some(seconds) = passed {
            self.pass_time(seconds, &mut robots, routes, state.is_paused);
        }
        if let Some(site) = routes.clear_site() {
            let docks = &self.settings.docks;
            self.places.take_if(|it| !it.is_for(site, docks));
            let mut decision = Decision {
                robots: &mut robots,
                histories: &mut self.histories,
                breaks: &mut self.breaks,
                places: self
                    .places
                    .get_or_insert_with(|| RestPlaces::new(site, docks)),
                settings: &self.settings,
                state,
                routes,
                traffic,
                events,
            };
            for robot in 0..state.robots.len() {
                decision.advance_trip(robot);
                decision.choose_task(robot);
            }
            if passed.is_some() {
                decision.review_size();
            }
            if passed.is_some() && !state.is_paused {
                decision.schedule_breaks();
            }
        }
        if let Some(seconds) = passed {
            let has_docks = match &self.places {
                Some(places) => places.docks().next().is_some(),
                None => !self.settings.docks.is_empty(),
            };
            for (robot, history) in robots.iter().zip(&mut self.histories) {
                let prospects = Prospects {
                    robot,
                    state,
                    settings: &self.settings,
                    has_docks,
                };
                events.extend(prospects.review(history, seconds));
            }
        }
        robots.into_iter().map(|robot| robot.task).collect()
    }

    fn pass_time(&mut self, seconds: f64, robots: &mut [Robot], routes: &Routes, is_paused: bool) {
        for (index, (robot, history)) in robots.iter_mut().zip(&mut self.histories).enumerate() {
            let drives = routes.route(index).is_some() || robot.destination().is_some();
            let load = match robot.task.trip() {
                Some(trip) if trip.phase == Phase::Resting && trip.is_at_dock() => Load::Charger,
                _ if drives && !is_paused => Load::Work,
                _ => Load::Idle,
            };
            history.battery.follow(load, seconds, &self.settings);
            if let Some(trip) = robot.task.trip_mut().filter(|_| !is_paused) {
                trip.seconds += seconds;
            }
        }
    }

    /// What is wrong, as sentences that stay the same while the cause does.
    pub fn warnings(&self, state: &State) -> Vec<String> {
        let unreachable = self.places.iter().flat_map(RestPlaces::unreachable_docks);
        let mut warnings = Vec::from_iter(
            unreachable.map(|at| format!("the dock at ({:.1}, {:.1}) is out of reach", at.x, at.y)),
        );
        warnings.extend(self.breaks.shortages.of_time.clone());
        warnings.extend(self.breaks.shortages.at_next_break.clone());
        for (index, robot) in state.members() {
            let problem = robot.task.trip().and_then(|it| it.problem.clone());
            let failed_docks = self.histories[index].avoided_docks(state.now());
            let battery = battery_warnings::warnings(robot, self.battery(index), &self.settings);
            let texts = (problem.into_iter())
                .chain(failed_docks.map(|it| it.cause.clone()))
                .chain(battery);
            warnings.extend(texts.map(|text| format!("{} {text}", robot.name)));
        }
        warnings
    }
}
