//! Only the operator can say that a robot is gone from the site.
//!
//! A robot that is silent, off duty or removed may only be switched off. So its last place and its
//! grant stay closed to the others, however long that lasts.

use super::Fleet;
use super::event::{EventKind, Level};
use super::interface::Answer;
use super::state::{Mobility, Order};
use super::status::Clause;
use super::view::{FleetView, RobotView};

impl Fleet {
    /// Takes the robot off duty, and frees its place, its grant and its dock. A robot that tells a
    /// position again is on the site again.
    pub(super) fn forget_place_of(&mut self, name: &str) -> Answer {
        let Some(robot) = self.view().robots().find(|it| it.state.name == name) else {
            let names = Vec::from_iter(self.view().robots().map(|it| it.state.name.as_str()));
            let names = names.join(", ");
            return Err(format!("{name:?} is not one of the robots {names}"));
        };
        let (index, recent) = (robot.index, self.state.timeouts().driver_position);
        if let Some(at) = robot.motion.position_within(recent, self.state.now()) {
            return Err(format!(
                "{name} still says that it is at ({:.1}, {:.1}): switch it off first",
                at.x, at.y
            ));
        }
        let text = "is gone, and others may drive where it was";
        let mut event = robot.state.event(EventKind::OffDuty, text);
        event.at = robot.motion.position();
        self.give_order(index, Order::Stand)
            .expect("it does not park");
        self.forget_whereabouts(index);
        self.tasks.forget_battery_level(index);
        self.events.push(event.clone());
        Ok(event.text)
    }
}

impl FleetView<'_> {
    /// Tells the operator how to free a silent robot's place, if the robot is out of the patrol by
    /// their wish or may be in the way. That is advice, and raises no level.
    pub(super) fn places_kept_free(self) -> impl Iterator<Item = Clause> {
        let state = &self.fleet.state;
        let is_shut_in = |it: RobotView| it.state.liveness.mobility == Mobility::ShutIn;
        let is_way_barred = !self.cut_off().is_empty()
            || self.members().any(is_shut_in)
            || !self.fleet.history.traffic_warnings.is_empty();
        self.robots().filter_map(move |view| {
            let (robot, at) = (view.state, view.motion.position()?);
            let silence = state.timeouts().no_position;
            let is_silent = view.motion.position_within(silence, state.now()).is_none();
            let is_on_a_dock = robot.task.trip().is_some_and(|it| it.is_at_dock());
            let is_in_way = robot.has_stopped() && (is_way_barred || is_on_a_dock);
            (is_silent && (is_in_way || !robot.is_on_duty())).then(|| {
                let text = format!(
                    "others avoid {}'s last place at ({:.1}, {:.1}): if it has been carried off, \
                     call park with the place \"gone\"",
                    robot.name, at.x, at.y
                );
                (Level::Ok, text)
            })
        })
    }
}
