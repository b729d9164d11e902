//! Carries out what an operator asks for: orders, a pause, and changes of the roster.

use super::Fleet;
use super::event::{Event, EventKind};
use super::interface::{Answer, Request};
use super::state::{Order, Parking, Trip};

impl Fleet {
    pub(super) fn carry_out(&mut self, request: Request) -> Answer {
        match request {
            Request::Order(name, order) => self.order_by_name(&name, order),
            Request::Gone(name) => self.forget_place_of(&name),
            Request::Pause => Ok(self.set_paused(true)),
            Request::Resume => Ok(self.set_paused(false)),
        }
    }

    fn order_by_name(&mut self, name: &str, order: Order) -> Answer {
        let members = || self.state.members();
        let Some((index, _)) = members().find(|(_, robot)| robot.name == name) else {
            let names = Vec::from_iter(members().map(|(_, robot)| robot.name.as_str())).join(", ");
            return Err(format!("{name:?} is not one of the robots {names}"));
        };
        (self.give_order(index, order))
            .map_err(|cause| format!("{name} is not parked: {cause}"))?;
        let robot = &self.state.robots[index];
        let (kind, duty) = match robot.is_on_duty() {
            true => (EventKind::OnDuty, "is on duty"),
            false => (EventKind::OffDuty, "is off duty"),
        };
        self.events.push(robot.event(kind, duty));
        let Order::Park(parking) = order else {
            return Ok(format!("{name} {duty}"));
        };
        let goal = match robot.task.trip().and_then(Trip::dock) {
            Some(_) if parking != Parking::Haven => "goes to a dock",
            _ => "goes to a haven",
        };
        self.events.push(robot.event(EventKind::Parking, goal));
        Ok(format!("{name} {duty}, and {goal}"))
    }

    /// Only an order to park can be refused.
    pub(super) fn give_order(&mut self, index: usize, order: Order) -> Result<(), &'static str> {
        let task = (self.tasks).task_for(index, order, &self.state, &self.traffic)?;
        let (now, robot) = (self.state.now(), &mut self.state.robots[index]);
        self.liveness[index].hear_order(order, robot, now);
        (robot.order, robot.task) = (order, task);
        Ok(())
    }

    pub(super) fn set_paused(&mut self, is_paused: bool) -> String {
        let (kind, text) = match is_paused {
            true => (EventKind::Paused, "the patrol is paused"),
            false => (EventKind::Resumed, "the patrol goes on"),
        };
        if std::mem::replace(&mut self.state.is_paused, is_paused) != is_paused {
            self.events.push(Event::new(kind, text));
        }
        self.lost_orders.take_if(|_| !is_paused);
        let available = self.state.robots.iter().filter(|it| it.is_available());
        let driving_on = available.filter(|it| is_paused && !it.has_driver());
        match Vec::from_iter(driving_on.map(|it| it.name.as_str())).join(", ") {
            names if names.is_empty() => text.into(),
            names => format!("{text}, but no driver is heard from {names}"),
        }
    }

    pub(super) fn set_roster(&mut self, names: &[String]) {
        for index in 0..self.state.robots.len() {
            let robot = &self.state.robots[index];
            if robot.is_member() != names.contains(&robot.name) {
                self.set_member(index, !robot.is_member());
            }
        }
        for name in names {
            if !self.state.robots.iter().any(|robot| robot.name == *name) {
                self.add_robot(name.clone());
                self.set_member(self.state.robots.len() - 1, true);
            }
        }
    }

    fn set_member(&mut self, index: usize, is_member: bool) {
        let (order, kind, text) = match is_member {
            true => (Order::Patrol, EventKind::Joined, "joins the fleet"),
            false => (Order::Stand, EventKind::Left, "leaves the fleet"),
        };
        self.events.push(self.state.robots[index].event(kind, text));
        self.give_order(index, order).expect("it does not park");
        let membership = self.liveness[index].set_member(is_member, self.state.now());
        self.state.robots[index].liveness.membership = membership;
    }
}
