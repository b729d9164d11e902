//! Ranks what a robot should do now.

use super::decision::Decision;
use crate::fleet::state::{Order, Parking, RestPlace, Robot, Task, Trip};

/// The first rule that applies decides. A trip that serves the order is kept, even if a nearer place
/// has become free. `free_dock` finds a dock that no other robot of the fleet holds.
pub fn next_task(robot: &Robot, free_dock: impl FnOnce() -> Option<RestPlace>) -> Task {
    match (robot.order, robot.task.clone()) {
        // A robot at its dock must undock before it does anything else.
        (order, Task::Charge(mut trip) | Task::Park(mut trip)) if trip.is_at_dock() => {
            let is_recalled = order == Order::Patrol && matches!(robot.task, Task::Park(_));
            if is_recalled || order == Order::Park(Parking::Haven) {
                trip.leave_dock();
            }
            match order {
                Order::Patrol => Task::Charge(trip),
                Order::Stand | Order::Park(_) => Task::Park(trip),
            }
        }
        (Order::Stand, _) => Task::Stand,
        (Order::Park(_), Task::Park(trip)) => Task::Park(trip),
        (Order::Park(Parking::Haven), _) => Task::Park(Trip::to(None)),
        (Order::Park(Parking::Dock | Parking::Any), _) => Task::Park(Trip::to(free_dock())),
        // A robot that stops on its way to a dock gives the dock up, since another may need it.
        (Order::Patrol, Task::Charge(trip)) if !robot.has_stopped() => Task::Charge(trip),
        // It patrols until `breaks.rs` finds that it must charge.
        (Order::Patrol, _) => Task::Patrol,
    }
}

impl Decision<'_> {
    pub fn choose_task(&mut self, robot: usize) {
        self.robots[robot].task = next_task(&self.robots[robot], || self.free_dock(robot));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::state::Phase;
    use crate::geometry::{Point, Pose};

    #[test]
    fn no_order_makes_a_robot_drive_off_a_dock_and_a_second_choice_changes_nothing() {
        use {Order::*, Parking::*, Phase::*};
        let dock = RestPlace {
            staging: Point::new(0.7, 0.0),
            dock: Some(Pose::identity()),
        };
        let places = [None, Some(dock), Some(RestPlace::haven(Point::origin()))];
        let trips = places.into_iter().flat_map(|place| {
            [Going, Docking, Resting, Undocking].map(|phase| Trip {
                phase,
                ..Trip::to(place)
            })
        });
        let tasks = trips.flat_map(|trip| [Task::Charge(trip.clone()), Task::Park(trip)]);
        for task in tasks.chain([Task::Patrol, Task::Stand]) {
            for order in [Patrol, Stand, Park(Dock), Park(Haven), Park(Any)] {
                let is_at_dock = |task: &Task| task.trip().is_some_and(Trip::is_at_dock);
                let mut robot = Robot {
                    order,
                    task: task.clone(),
                    ..Robot::default()
                };
                robot.task = next_task(&robot, || Some(dock));
                assert_eq!(is_at_dock(&robot.task), is_at_dock(&task), "{robot:?}");
                let is_on_duty = matches!(robot.task, Task::Patrol | Task::Charge(_));
                assert_eq!(is_on_duty, order == Patrol, "{robot:?}");
                assert_eq!(next_task(&robot, || None), robot.task);
            }
        }
    }
}
