//! The actions of Nav2 that a driver uses, served by a simulated robot.

use r2r::nav2_msgs::action::{ComputePathToPose, FollowPath};
use serde_json::json;
use tokio::sync::mpsc::UnboundedReceiver;

use super::super::codes::{
    FAILED_TO_MAKE_PROGRESS, INVALID_PATH, NO_VALID_PATH, PATIENCE_EXCEEDED, TF_ERROR,
};
use super::super::fields::message_with;
use super::super::points_of;
use super::manoeuvres::Manoeuvres;
use super::settings::Settings;
use crate::Result;
use crate::fleet::{path_poses, position};
use crate::ros::common::action::{self, Goal, Outcome};
use crate::ros::common::convert;
use crate::sim::{Abort, Robot, World};

pub struct Servers {
    paths: UnboundedReceiver<Goal<FollowPath::Action>>,
    goal: Option<Goal<FollowPath::Action>>,
    manoeuvres: Manoeuvres,
    /// Only a world with a map has a planner.
    searches: Option<UnboundedReceiver<Goal<ComputePathToPose::Action>>>,
}

impl Servers {
    pub fn new(
        node: &mut r2r::Node,
        robot: &str,
        world: &World,
        settings: &Settings,
    ) -> Result<Self> {
        let paths = action::serve(node, &format!("/{robot}/follow_path"))?;
        let manoeuvres = Manoeuvres::new(node, robot, settings)?;
        let planner = |_| action::serve(node, &format!("/{robot}/compute_path_to_pose"));
        Ok(Self {
            paths,
            goal: None,
            manoeuvres,
            searches: world.ground.as_ref().map(planner).transpose()?,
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
                None => self.abort(robot, INVALID_PATH, "a pose is no place"),
            }
        }
        if let Some(goal) = self.goal.take_if(|goal| goal.is_cancelled()) {
            robot.halt();
            goal.finish(Outcome::Cancelled, Default::default());
        }
        if self.manoeuvres.take_requests(robot, world) {
            self.goal = None;
        }
        while let Some(search) = self
            .searches
            .as_mut()
            .and_then(|searches| searches.try_recv().ok())
        {
            answer(search, robot, world);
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

fn answer(search: Goal<ComputePathToPose::Action>, robot: &Robot, world: &World) {
    let ComputePathToPose::Goal {
        goal,
        start,
        use_start,
        ..
    } = &search.request;
    let from = if *use_start {
        convert::point_of(&start.pose.position)
    } else {
        position(&robot.believed())
    };
    match world.find_way(from, convert::point_of(&goal.pose.position)) {
        Some(way) => {
            let path = convert::path(&path_poses(&way), &goal.header);
            search.finish(
                Outcome::Succeeded,
                ComputePathToPose::Result {
                    path,
                    ..Default::default()
                },
            );
        }
        None => search.finish(
            Outcome::Aborted,
            message_with(json!({"error_code": NO_VALID_PATH})),
        ),
    }
}
