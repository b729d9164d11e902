//! A driver's commands as goals for Nav2, and their ends as answers.

use std::rc::Rc;
use std::time::Duration;

use r2r::WrappedActionTypeSupport;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav2_msgs::action::{BackUp, ComputePathToPose, FollowPath, Spin};
use r2r::nav2_msgs::srv::ClearEntireCostmap;
use r2r::std_msgs::msg::Header;
use serde::Serialize;
use serde_json::json;
use tokio::sync::{Mutex, mpsc, watch};
use tokio::task::spawn_local;

use super::super::codes::Fault;
use super::super::fields::{field, message_with};
use super::super::wheels::Wheels;
use super::super::{DockRobot, UndockRobot, points_of};
use super::client::{Client, GoalEnd};
use super::settings::Settings;
use crate::Result;
use crate::driver::{BACK_UP_DISTANCE, BACK_UP_SPEED, Command, Outcome, Servers};
use crate::fleet::{Ending, Pose, Twist};
use crate::geometry::Point;
use crate::ros::common::{Named, convert};

/// How long a driver that is shut down waits for Nav2 to stop the robot.
const STOP_TIME: Duration = Duration::from_secs(1);
/// A search for a path is cancelled after this long, when the driver has long given up on it.
const SEARCH_TIME: Duration = Duration::from_secs(30);
/// Seconds that Nav2 gets to back a robot up.
const BACK_UP_TIME: i32 = 3;
/// The same to turn it, and to take it off its dock.
const SPIN_TIME: i32 = 20;
const UNDOCKING_TIME: f32 = 30.0;
const CLEAR_COSTMAP: &str = "local_costmap/clear_entirely_local_costmap";

/// What Nav2 has to say to a [`Driver`](crate::driver::Driver).
pub enum Answer {
    Finished(u64, Outcome),
    Found(u64, Option<Vec<Point>>),
    Ended(u64, Ending),
}

/// One robot's Nav2 and wheels. Only the controller must be there.
pub struct Nav2 {
    controller: Rc<Client<FollowPath::Action>>,
    planner: Rc<Client<ComputePathToPose::Action>>,
    backer: Rc<Client<BackUp::Action>>,
    spinner: Rc<Client<Spin::Action>>,
    docker: Rc<Client<DockRobot::Action>>,
    undocker: Rc<Client<UndockRobot::Action>>,
    /// Held while Nav2 backs the robot up, so that no leg begins meanwhile.
    backing: Rc<Mutex<()>>,
    costmap: r2r::Client<ClearEntireCostmap::Service>,
    wheels: Option<Wheels>,
    is_steering: bool,
    /// The goal that is wanted, if any. Each goal under way holds a receiver.
    wanted: watch::Sender<Option<u64>>,
    answers: mpsc::UnboundedSender<Answer>,
}

impl Nav2 {
    pub fn new(
        node: &mut r2r::Node,
        settings: &Settings,
    ) -> Result<(Self, mpsc::UnboundedReceiver<Answer>)> {
        let (answers, receiver) = mpsc::unbounded_channel();
        let controller = Client::new(node, "follow_path")?;
        let planner = Client::new(node, "compute_path_to_pose")?;
        let costmap = node.create_client(CLEAR_COSTMAP, r2r::QosProfile::services_default());
        let wheels = settings.cmd_vel_topic.as_ref();
        let wheels =
            wheels.map(|topic| Wheels::new(node, topic, settings.common.is_cmd_vel_stamped));
        let wanted = watch::Sender::new(None);
        Ok((
            Self {
                controller,
                planner,
                wheels: wheels.transpose()?,
                is_steering: false,
                backer: Client::new(node, "backup")?,
                spinner: Client::new(node, "spin")?,
                docker: Client::new(node, "dock_robot")?,
                undocker: Client::new(node, "undock_robot")?,
                backing: Rc::default(),
                costmap: costmap.named(CLEAR_COSTMAP)?,
                wanted,
                answers,
            },
            receiver,
        ))
    }

    pub fn has_controller(&self) -> bool {
        self.controller.is_served()
    }

    pub fn servers(&self) -> Servers {
        Servers {
            plans: self.planner.is_served(),
            spins: self.spinner.is_served(),
            docks: self.docker.is_served() && self.undocker.is_served(),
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
            wheels.steer(
                twist,
                Header {
                    frame_id,
                    ..header.clone()
                },
            );
        }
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
            Command::Recover { back_up } => self.recover(back_up),
            Command::Steer(_) => {}
            Command::Spin { request, by } => {
                let mut goal: Spin::Goal = message_with(json!({"target_yaw": by}));
                goal.time_allowance.sec = SPIN_TIME;
                self.pursue(&self.spinner, request, goal, |_| false);
            }
            Command::Dock { request, dock } => {
                let pose = convert::pose(&dock);
                // Right of way has led it to the staging pose, and Nav2's own way there would not be granted.
                let goal = message_with(json!({
                    "use_dock_id": false,
                    "dock_pose": PoseStamped { header: timeless, pose },
                    "dock_type": settings.dock_type,
                    "navigate_to_staging_pose": false,
                }));
                self.pursue(&self.docker, request, goal, |_| false);
            }
            Command::Undock { request } => {
                let goal =
                    json!({"dock_type": settings.dock_type, "max_undocking_time": UNDOCKING_TIME});
                // For a robot that is off its dock already, Nav2 aborts with a result that says success.
                let is_moot = |result: &_| field(result, "success") == Some(true);
                self.pursue(&self.undocker, request, message_with(goal), is_moot);
            }
            Command::FindWay { request, to } => {
                let pose = convert::pose(&Pose::new(to.coords, 0.0));
                let goal = ComputePathToPose::Goal {
                    goal: PoseStamped {
                        header: timeless,
                        pose,
                    },
                    planner_id: String::new(),
                    ..Default::default()
                };
                self.find_way(request, goal);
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
        // Marks of what has gone can outlast it. Nothing waits for the answer, and none may come.
        if let Err(error) = self.costmap.request(&Default::default()) {
            log::warn!("cannot clear the costmap: {error}");
        }
        if !(back_up && self.backer.is_served()) {
            return;
        }
        let mut goal = BackUp::Goal::default();
        (goal.target.x, goal.speed) = (-BACK_UP_DISTANCE, BACK_UP_SPEED as f32);
        goal.time_allowance.sec = BACK_UP_TIME;
        let (client, backing) = (Rc::clone(&self.backer), Rc::clone(&self.backing));
        spawn_local(async move {
            let _backing = backing.lock().await;
            let overdue = tokio::time::sleep(2 * Duration::from_secs(BACK_UP_TIME as u64));
            if let GoalEnd::Failed(result) = client.run(goal, overdue).await {
                log::warn!("Nav2 cannot back up: {}", Fault::of(&result).text);
            }
        });
    }

    fn follow(&self, goal: u64, request: FollowPath::Goal) {
        self.wanted.send_replace(Some(goal));
        let (client, answers) = (Rc::clone(&self.controller), self.answers.clone());
        let mut wanted = self.wanted.subscribe();
        let backing = Rc::clone(&self.backing);
        spawn_local(async move {
            drop(backing.lock().await);
            if *wanted.borrow() != Some(goal) {
                return;
            }
            // A goal that is replaced is left for Nav2 to end: cancelling it would stop the robot.
            let unwanted = async { drop(wanted.wait_for(Option::is_none).await) };
            let outcome = match client.run(request, unwanted).await {
                GoalEnd::Succeeded(_) => Outcome::Reached,
                GoalEnd::Refused => Outcome::Refused,
                GoalEnd::Failed(result) => {
                    let fault = Fault::of(&result);
                    if *wanted.borrow() == Some(goal) {
                        log::warn!("follow_path has given up a leg: {}", fault.text);
                    }
                    if fault.is_of_setup {
                        Outcome::Refused
                    } else {
                        Outcome::Failed
                    }
                }
            };
            answers.send(Answer::Finished(goal, outcome)).ok();
        });
    }

    /// Runs a goal of a chore. An abort `is_moot` if there was nothing to do.
    fn pursue<A: WrappedActionTypeSupport<Result: Serialize> + 'static>(
        &self,
        client: &Rc<Client<A>>,
        request: u64,
        goal: A::Goal,
        is_moot: fn(&A::Result) -> bool,
    ) {
        self.wanted.send_replace(Some(request));
        let (client, answers) = (Rc::clone(client), self.answers.clone());
        let mut wanted = self.wanted.subscribe();
        spawn_local(async move {
            let unwanted = async { drop(wanted.wait_for(|it| *it != Some(request)).await) };
            let ending = match client.run(goal, unwanted).await {
                GoalEnd::Succeeded(result) if field(&result, "success") != Some(false) => Ok(()),
                GoalEnd::Failed(result) if is_moot(&result) => Ok(()),
                GoalEnd::Succeeded(result) | GoalEnd::Failed(result) => {
                    Err(format!("Nav2 reports {}", Fault::of(&result).text))
                }
                GoalEnd::Refused => Err("Nav2 does not take the goal".into()),
            };
            answers.send(Answer::Ended(request, ending)).ok();
        });
    }

    fn find_way(&self, request: u64, goal: ComputePathToPose::Goal) {
        let (client, answers) = (Rc::clone(&self.planner), self.answers.clone());
        spawn_local(async move {
            let answer = match client.run(goal, tokio::time::sleep(SEARCH_TIME)).await {
                GoalEnd::Succeeded(result) => Answer::Found(request, points_of(&result.path)),
                GoalEnd::Failed(result) => {
                    let fault = Fault::of(&result);
                    log::warn!("no way onto the route: {}", fault.text);
                    match fault.is_of_setup {
                        true => Answer::Finished(request, Outcome::Refused),
                        false => Answer::Found(request, None),
                    }
                }
                GoalEnd::Refused => Answer::Finished(request, Outcome::Refused),
            };
            answers.send(answer).ok();
        });
    }
}
