//! Nav2's `Spin`, `DockRobot` and `UndockRobot`, served by a simulated robot.

use r2r::WrappedActionTypeSupport as Action;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::Spin;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use tokio::sync::mpsc::UnboundedReceiver;

use super::settings::Settings;
use crate::Result;
use crate::geometry::position;
use crate::ros::common::action::{self, Goal, Outcome};
use crate::ros::common::convert;
use crate::ros::robot::nav2_errors::FAILED_TO_DETECT_DOCK;
use crate::ros::robot::optional_fields::{field, message_with};
use crate::ros::robot::{DockRobot, UndockRobot};
use crate::sim::{Manoeuvre, Robot, World};

type Goals<A> = UnboundedReceiver<Goal<A>>;

/// A goal of any of the three actions.
trait ManoeuvreGoal {
    fn is_cancelled(&self) -> bool;
    fn end(self: Box<Self>, outcome: Outcome, success: bool, error_code: u16);
}

impl<A: Action<Result: Serialize + DeserializeOwned>> ManoeuvreGoal for Goal<A> {
    fn is_cancelled(&self) -> bool {
        Goal::is_cancelled(self)
    }

    fn end(self: Box<Self>, outcome: Outcome, success: bool, error_code: u16) {
        let result = json!({"success": success, "error_code": error_code});
        self.finish(outcome, message_with(result));
    }
}

pub struct ManoeuvreServers {
    spins: Goals<Spin::Action>,
    docking: Option<(Goals<DockRobot::Action>, Goals<UndockRobot::Action>)>,
    /// How many dockings have yet to fail.
    failures: i64,
    goal: Option<Box<dyn ManoeuvreGoal>>,
}

impl ManoeuvreServers {
    pub fn new(node: &mut r2r::Node, robot: &str, settings: &Settings) -> Result<Self> {
        let spins = action::serve(node, &format!("/{robot}/spin"))?;
        let mut docking = || -> Result<_> {
            let docks = action::serve(node, &format!("/{robot}/dock_robot"))?;
            Ok((
                docks,
                action::serve(node, &format!("/{robot}/undock_robot"))?,
            ))
        };
        Ok(Self {
            spins,
            docking: settings.has_docking.then(&mut docking).transpose()?,
            failures: settings.docking_failures,
            goal: None,
        })
    }

    /// Takes in a new goal or a cancellation. Returns whether the robot has begun a manoeuvre.
    pub fn take_requests(&mut self, robot: &mut Robot, world: &World) -> bool {
        if let Some(goal) = self.goal.take_if(|goal| goal.is_cancelled()) {
            robot.halt();
            goal.end(Outcome::Cancelled, false, 0);
        }
        let Some((goal, manoeuvre)) = self.next(robot, world) else {
            return false;
        };
        self.abort();
        self.goal = Some(goal);
        robot.start_manoeuvre(manoeuvre);
        true
    }

    fn next(
        &mut self,
        robot: &Robot,
        world: &World,
    ) -> Option<(Box<dyn ManoeuvreGoal>, Manoeuvre)> {
        if let Ok(goal) = self.spins.try_recv() {
            let spin = Manoeuvre::spin(&robot.pose, goal.request.target_yaw.into());
            return Some((Box::new(goal), spin));
        }
        let (docks, undocks) = self.docking.as_mut()?;
        if let Ok(goal) = docks.try_recv() {
            let dock =
                field(&goal.request, "dock_pose").map(|it: PoseStamped| convert::pose_of(&it.pose));
            self.failures -= 1;
            match dock.filter(|it| world.has_dock_at(position(it)) && self.failures < 0) {
                Some(dock) => return Some((Box::new(goal), Manoeuvre::dock(&dock))),
                None => Box::new(goal).end(Outcome::Aborted, false, FAILED_TO_DETECT_DOCK),
            }
        }
        let goal = Box::new(undocks.try_recv().ok()?);
        if !robot.is_docked(world) {
            // Nav2 aborts too, with a result that says success.
            goal.end(Outcome::Aborted, true, 0);
            return None;
        }
        Some((goal, Manoeuvre::undock(&robot.pose)))
    }

    pub fn succeed(&mut self) {
        if let Some(goal) = self.goal.take() {
            goal.end(Outcome::Succeeded, true, 0);
        }
    }

    pub fn abort(&mut self) {
        if let Some(goal) = self.goal.take() {
            goal.end(Outcome::Aborted, false, 0);
        }
    }
}
