//! The actions of Nav2 that a driver uses, served by a simulated robot.

use r2r::nav2_msgs::action::FollowPath;
use serde_json::json;
use tokio::sync::mpsc::UnboundedReceiver;

use super::manoeuvre_servers::ManoeuvreServers;
use super::settings::Settings;
use crate::Result;
use crate::ros::common::action::{self, Goal, Outcome};
use crate::ros::robot::nav2_errors::{
    FAILED_TO_MAKE_PROGRESS, INVALID_PATH, PATIENCE_EXCEEDED, TF_ERROR,
};
use crate::ros::robot::optional_fields::message_with;
use crate::ros::robot::points_of;
use crate::sim::{Abort, Robot, World};

pub struct ActionServers {
    paths: UnboundedReceiver<Goal<FollowPath::Action>>,
    goal: Option<Goal<FollowPath::Action>>,
    manoeuvres: ManoeuvreServers,
}

impl ActionServers {
    pub fn new(node: &mut r2r::Node, robot: &str, settings: &Settings) -> Result<Self> {
        let paths = action::serve(node, &format!("/{robot}/follow_path"))?;
        let manoeuvres = ManoeuvreServers::new(node, robot, settings)?;
        Ok(Self {
            paths,
            goal: None,
            manoeuvres,
        })
    }

    /// Takes in new goals and cancellations. As in Nav2, a new goal aborts the one before.
    pub fn take_requests(&mut self, robot: &mut Robot, world: &World, frame: &str) {
        while let Ok(goal) = self.paths.try_recv() {
            let path = &goal.request.path;
            let (points, is_in_frame) = (points_of(path), path.header.frame_id == frame);
            self.goal = Some(goal);
            self.manoeuvres.abort();
            match points {
                Some(points) if is_in_frame => robot.follow(points),
                Some(_) => self.abort(robot, TF_ERROR, "the path is not in the map's frame"),
                None => self.abort(robot, INVALID_PATH, "a position is invalid"),
            }
        }
        if let Some(goal) = self.goal.take_if(|goal| goal.is_cancelled()) {
            robot.halt();
            goal.finish(Outcome::Cancelled, Default::default());
        }
        if self.manoeuvres.take_requests(robot, world) {
            self.goal = None;
        }
    }

    /// Runs the controller once.
    pub fn control(&mut self, robot: &mut Robot, world: &World) {
        match robot.control(world) {
            None => {}
            Some(Ok(())) => {
                self.manoeuvres.succeed();
                self.finish(Outcome::Succeeded, Default::default());
            }
            Some(Err(Abort::InvalidPath)) => {
                self.abort(robot, INVALID_PATH, "no pose is near the robot")
            }
            Some(Err(Abort::NoProgress)) => {
                self.abort(robot, FAILED_TO_MAKE_PROGRESS, "no progress")
            }
            Some(Err(Abort::CollisionAhead)) => {
                self.abort(robot, PATIENCE_EXCEEDED, "a collision is ahead")
            }
        }
    }

    pub fn give_feedback(&self, robot: &Robot) {
        if let Some(goal) = &self.goal {
            goal.report(message_with(
                json!({"distance_to_goal": robot.remaining(), "speed": robot.twist.linear}),
            ));
        }
    }

    fn abort(&mut self, robot: &mut Robot, code: u16, cause: &str) {
        robot.halt();
        self.finish(
            Outcome::Aborted,
            message_with(json!({"error_code": code, "error_msg": cause})),
        );
    }

    fn finish(&mut self, outcome: Outcome, result: FollowPath::Result) {
        if let Some(goal) = self.goal.take() {
            goal.finish(outcome, result);
        }
    }
}
