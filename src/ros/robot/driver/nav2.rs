//! A driver's commands as goals for Nav2, and their ends as answers.

use std::rc::Rc;
use std::time::Duration;

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::{ComputePathToPose, FollowPath};
use r2r::std_msgs::msg::Header;
use serde_json::json;
use tokio::sync::{mpsc, watch};
use tokio::task::spawn_local;

use super::super::fields::{error_of, message_with};
use super::super::points_of;
use super::client::{Client, Ending};
use super::settings::Settings;
use crate::Result;
use crate::fleet::Pose;
use crate::fleet::driver::{Command, Outcome};
use crate::geometry::Point;
use crate::ros::common::convert;

/// How long a driver that is shut down waits for Nav2 to stop the robot.
const STOP_TIME: Duration = Duration::from_secs(1);
/// A search for a path is cancelled after this long, when the driver has long given up on it.
const SEARCH_TIME: Duration = Duration::from_secs(30);

/// What Nav2 has to say to a [`Driver`](crate::fleet::driver::Driver).
pub enum Answer {
    Finished(u64, Outcome),
    Found(u64, Option<Vec<Point>>),
}

/// One robot's controller server and planner server.
pub struct Nav2 {
    controller: Rc<Client<FollowPath::Action>>,
    planner: Rc<Client<ComputePathToPose::Action>>,
    /// The goal that is wanted, if any. Each goal under way holds a receiver.
    wanted: watch::Sender<Option<u64>>,
    answers: mpsc::UnboundedSender<Answer>,
}

impl Nav2 {
    pub fn new(node: &mut r2r::Node) -> Result<(Self, mpsc::UnboundedReceiver<Answer>)> {
        let (answers, receiver) = mpsc::unbounded_channel();
        let controller = Client::new(node, "follow_path")?;
        let planner = Client::new(node, "compute_path_to_pose")?;
        let wanted = watch::Sender::new(None);
        Ok((
            Self {
                controller,
                planner,
                wanted,
                answers,
            },
            receiver,
        ))
    }

    pub fn has_controller(&self) -> bool {
        self.controller.is_served()
    }

    pub fn has_planner(&self) -> bool {
        self.planner.is_served()
    }

    pub fn carry_out(&self, command: Command, header: Header, settings: &Settings) {
        // A pose without a stamp is transformed at the latest time, on whichever clock Nav2 runs.
        let timeless = convert::header(&header.frame_id, Duration::ZERO);
        match command {
            Command::Follow { goal, poses } => {
                let mut request: FollowPath::Goal = message_with(json!({
                    "controller_id": settings.controller_id,
                    "goal_checker_id": settings.goal_checker_id,
                    "progress_checker_id": settings.progress_checker_id,
                }));
                request.path = convert::path(&poses, &timeless);
                request.path.header = header;
                self.follow(goal, request);
            }
            Command::Stop => drop(self.wanted.send_replace(None)),
            Command::FindWay { request, to } => {
                let pose = convert::pose(&Pose::new(to.coords, 0.0));
                let goal = ComputePathToPose::Goal {
                    goal: PoseStamped {
                        header: timeless,
                        pose,
                    },
                    planner_id: settings.planner_id.clone(),
                    ..Default::default()
                };
                self.find_way(request, goal);
            }
        }
    }

    /// Cancels the goal, and waits a little for that to take effect.
    pub async fn stop(&self) {
        self.wanted.send_replace(None);
        tokio::time::timeout(STOP_TIME, self.wanted.closed())
            .await
            .ok();
    }

    fn follow(&self, goal: u64, request: FollowPath::Goal) {
        self.wanted.send_replace(Some(goal));
        let (client, answers) = (Rc::clone(&self.controller), self.answers.clone());
        let mut wanted = self.wanted.subscribe();
        spawn_local(async move {
            // A goal that is replaced is left for Nav2 to end: cancelling it would stop the robot.
            let unwanted = async { drop(wanted.wait_for(Option::is_none).await) };
            let outcome = match client.run(request, unwanted).await {
                Ending::Succeeded(_) => Outcome::Reached,
                Ending::Refused => Outcome::Refused,
                Ending::Failed(result) => {
                    if *wanted.borrow() == Some(goal) {
                        log::warn!("follow_path has given up a leg: {}", error_of(&result));
                    }
                    Outcome::Failed
                }
            };
            answers.send(Answer::Finished(goal, outcome)).ok();
        });
    }

    fn find_way(&self, request: u64, goal: ComputePathToPose::Goal) {
        let (client, answers) = (Rc::clone(&self.planner), self.answers.clone());
        spawn_local(async move {
            let answer = match client.run(goal, tokio::time::sleep(SEARCH_TIME)).await {
                Ending::Succeeded(result) => Answer::Found(request, points_of(&result.path)),
                Ending::Failed(result) => {
                    log::warn!("no way onto the route: {}", error_of(&result));
                    Answer::Found(request, None)
                }
                Ending::Refused => Answer::Finished(request, Outcome::Refused),
            };
            answers.send(answer).ok();
        });
    }
}
