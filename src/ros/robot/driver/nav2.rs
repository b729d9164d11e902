//! A driver's commands as goals for Nav2, and their ends as answers.

use std::rc::Rc;
use std::time::Duration;

use r2r::WrappedActionTypeSupport;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::{BackUp, FollowPath, Spin};
use r2r::nav2_msgs::srv::ClearEntireCostmap;
use r2r::std_msgs::msg::Header;
use serde::Serialize;
use serde_json::json;
use tokio::sync::{Mutex, mpsc, watch};

use super::settings::Settings;
use crate::Result;
use crate::driver::{AvailableServers, BACK_UP_DISTANCE, BACK_UP_SPEED, Command, Outcome};
use crate::fleet::ChoreOutcome;
use crate::geometry::Twist;
use crate::ros::common::{ActionClient, GoalEnd, Named, convert, spawn_local};
use crate::ros::robot::cmd_vel::CmdVelPublisher;
use crate::ros::robot::nav2_errors::Nav2Error;
use crate::ros::robot::optional_fields::{field, message_with};
use crate::ros::robot::{DockRobot, UndockRobot};

/// How long a driver that is shut down waits for Nav2 to stop the robot.
const STOP_TIME: Duration = Duration::from_secs(1);
/// Seconds that Nav2 gets to back a robot up.
const BACK_UP_TIME: i32 = 3;
/// Seconds that Nav2 gets to turn a robot, and to take it off its dock.
const SPIN_TIME: i32 = 20;
const UNDOCKING_TIME: f32 = 30.0;
const CLEAR_COSTMAP: &str = "local_costmap/clear_entirely_local_costmap";

/// What Nav2 has to say to a [`Driver`](crate::driver::Driver).
pub enum Answer {
    PathEnded(u64, Outcome),
    ManoeuvreEnded(u64, ChoreOutcome),
}

/// One robot's Nav2 and wheels. Only the controller must be there.
pub struct Nav2 {
    controller: Rc<ActionClient<FollowPath::Action>>,
    back_up: Rc<ActionClient<BackUp::Action>>,
    spin: Rc<ActionClient<Spin::Action>>,
    dock: Rc<ActionClient<DockRobot::Action>>,
    undock: Rc<ActionClient<UndockRobot::Action>>,
    /// Held while Nav2 backs the robot up, so that no leg begins meanwhile.
    backing: Rc<Mutex<()>>,
    costmap: r2r::Client<ClearEntireCostmap::Service>,
    wheels: Option<CmdVelPublisher>,
    is_steering: bool,
    /// The request that is wanted, if any. Each goal under way holds a receiver.
    wanted: watch::Sender<Option<u64>>,
    answers: mpsc::UnboundedSender<Answer>,
}

impl Nav2 {
    pub fn new(
        node: &mut r2r::Node,
        settings: &Settings,
    ) -> Result<(Self, mpsc::UnboundedReceiver<Answer>)> {
        let (answers, receiver) = mpsc::unbounded_channel();
        let controller = ActionClient::new(node, "follow_path")?;
        let costmap = node.create_client(CLEAR_COSTMAP, r2r::QosProfile::services_default());
        let wheels = settings.cmd_vel_topic.as_ref();
        let wheels = wheels
            .map(|topic| CmdVelPublisher::new(node, topic, settings.common.is_cmd_vel_stamped));
        let wanted = watch::Sender::new(None);
        let nav2 = Self {
            controller,
            wheels: wheels.transpose()?,
            is_steering: false,
            back_up: ActionClient::new(node, "backup")?,
            spin: ActionClient::new(node, "spin")?,
            dock: ActionClient::new(node, "dock_robot")?,
            undock: ActionClient::new(node, "undock_robot")?,
            backing: Rc::default(),
            costmap: costmap.named(CLEAR_COSTMAP)?,
            wanted,
            answers,
        };
        Ok((nav2, receiver))
    }

    pub fn has_controller(&self) -> bool {
        self.controller.is_served()
    }

    pub fn servers(&self) -> AvailableServers {
        AvailableServers {
            spin: self.spin.is_served(),
            docking: self.dock.is_served() && self.undock.is_served(),
        }
    }

    pub fn carry_out(&mut self, command: Command, header: Header, settings: &Settings) {
        let twist = match command {
            Command::Steer(twist) => Some(twist),
            _ => None,
        };
        let was_steering = std::mem::replace(&mut self.is_steering, twist.is_some());
        let twist = twist.or(was_steering.then(Twist::default));
        if let Some((wheels, twist)) = self.wheels.as_ref().zip(twist) {
            let frame_id = settings.base_frame.clone();
            let header = Header {
                frame_id,
                ..header.clone()
            };
            wheels.steer(twist, header);
        }
        // A pose without a stamp is transformed at the latest time, on whichever clock Nav2 runs.
        let unstamped = convert::header(&header.frame_id, Duration::ZERO);
        match command {
            Command::Follow { request, poses } => {
                let mut goal: FollowPath::Goal = message_with(json!({
                    "controller_id": settings.controller_id,
                    "goal_checker_id": settings.goal_checker_id,
                    "progress_checker_id": settings.progress_checker_id,
                }));
                goal.path = convert::path(&poses, &unstamped);
                goal.path.header = header;
                self.follow(request, goal);
            }
            Command::Stop => drop(self.wanted.send_replace(None)),
            Command::Recover { back_up } => self.recover(back_up),
            Command::Steer(_) => {}
            Command::Spin { request, by } => {
                let mut goal: Spin::Goal = message_with(json!({"target_yaw": by}));
                goal.time_allowance.sec = SPIN_TIME;
                self.run_manoeuvre(&self.spin, request, goal, |_| false);
            }
            Command::Dock { request, dock } => {
                let pose = convert::pose(&dock);
                // Grants have led the robot to the staging pose. Nav2 must not drive there by
                // itself, since its path would not be granted.
                let goal = message_with(json!({
                    "use_dock_id": false,
                    "dock_pose": PoseStamped { header: unstamped, pose },
                    "dock_type": settings.dock_type,
                    "navigate_to_staging_pose": false,
                }));
                self.run_manoeuvre(&self.dock, request, goal, |_| false);
            }
            Command::Undock { request } => {
                let goal =
                    json!({"dock_type": settings.dock_type, "max_undocking_time": UNDOCKING_TIME});
                // For a robot that is off its dock already, Nav2 aborts with a result that
                // says success.
                let had_nothing_to_do = |result: &_| field(result, "success") == Some(true);
                self.run_manoeuvre(&self.undock, request, message_with(goal), had_nothing_to_do);
            }
        }
    }

    /// Waits a little for a stop to take effect.
    pub async fn stopped(&self) {
        tokio::time::timeout(STOP_TIME, self.wanted.closed())
            .await
            .ok();
    }

    fn recover(&self, back_up: bool) {
        self.wanted.send_replace(None);
        // The costmap may still show an obstacle that has gone. Nothing waits for the answer,
        // since the service may not exist.
        if let Err(error) = self.costmap.request(&Default::default()) {
            log::warn!("cannot clear the costmap: {error}");
        }
        if !(back_up && self.back_up.is_served()) {
            return;
        }
        let mut goal = BackUp::Goal::default();
        (goal.target.x, goal.speed) = (-BACK_UP_DISTANCE, BACK_UP_SPEED as f32);
        goal.time_allowance.sec = BACK_UP_TIME;
        let (client, backing) = (Rc::clone(&self.back_up), Rc::clone(&self.backing));
        spawn_local(async move {
            let _backing = backing.lock().await;
            let overdue = tokio::time::sleep(2 * Duration::from_secs(BACK_UP_TIME as u64));
            if let GoalEnd::Failed(result) = client.run(goal, overdue).await {
                log::warn!("Nav2 cannot back up: {}", Nav2Error::of(&result).text);
            }
        });
    }

    fn follow(&self, request: u64, goal: FollowPath::Goal) {
        self.wanted.send_replace(Some(request));
        let (client, answers) = (Rc::clone(&self.controller), self.answers.clone());
        let mut wanted = self.wanted.subscribe();
        let backing = Rc::clone(&self.backing);
        spawn_local(async move {
            drop(backing.lock().await);
            if *wanted.borrow() != Some(request) {
                return;
            }
            // A goal that is replaced is left for Nav2 to end: cancelling it would stop the robot.
            let unwanted = async { drop(wanted.wait_for(Option::is_none).await) };
            let outcome = match client.run(goal, unwanted).await {
                GoalEnd::Succeeded(_) => Outcome::Reached,
                GoalEnd::Refused => Outcome::Refused,
                GoalEnd::Failed(result) => {
                    let error = Nav2Error::of(&result);
                    if *wanted.borrow() == Some(request) {
                        log::warn!("follow_path has given up a leg: {}", error.text);
                    }
                    match error.is_setup_fault {
                        true => Outcome::Refused,
                        false => Outcome::Failed,
                    }
                }
            };
            answers.send(Answer::PathEnded(request, outcome)).ok();
        });
    }

    /// Runs a goal of a chore. An abort counts as a success if it `had_nothing_to_do`.
    fn run_manoeuvre<A: WrappedActionTypeSupport<Result: Serialize> + 'static>(
        &self,
        client: &Rc<ActionClient<A>>,
        request: u64,
        goal: A::Goal,
        had_nothing_to_do: fn(&A::Result) -> bool,
    ) {
        self.wanted.send_replace(Some(request));
        let (client, answers) = (Rc::clone(client), self.answers.clone());
        let mut wanted = self.wanted.subscribe();
        spawn_local(async move {
            let unwanted = async { drop(wanted.wait_for(|it| *it != Some(request)).await) };
            let ending = match client.run(goal, unwanted).await {
                GoalEnd::Succeeded(result) if field(&result, "success") != Some(false) => Ok(()),
                GoalEnd::Failed(result) if had_nothing_to_do(&result) => Ok(()),
                GoalEnd::Succeeded(result) | GoalEnd::Failed(result) => {
                    Err(format!("Nav2 reports {}", Nav2Error::of(&result).text))
                }
                GoalEnd::Refused => Err("Nav2 does not take the goal".into()),
            };
            answers.send(Answer::ManoeuvreEnded(request, ending)).ok();
        });
    }
}
