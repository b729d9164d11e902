//! An action client, made of the three services of ROS 2's action protocol.
//!
//! The action client of r2r 0.9.7 keeps a record of every goal for good, and a driver sends one a second.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::pin::pin;
use std::rc::Rc;
use std::time::Duration;

use r2r::action_msgs::msg::{GoalInfo, GoalStatus};
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::{Node, QosProfile, WrappedActionTypeSupport as Action};
use tokio::time::{sleep, timeout};

use crate::Result;
use crate::ros::common::{Named, spawn_local};

/// How often to look whether the server is still there, and how long a look may take.
const WATCH_PERIOD: Duration = Duration::from_millis(500);
const WATCH_TIMEOUT: Duration = Duration::from_secs(2);
/// How long a server may take to accept a goal, or to end one that is cancelled.
const ANSWER_TIME: Duration = Duration::from_secs(5);

/// How a goal ended.
pub enum GoalEnd<R> {
    Succeeded(R),
    /// Aborted, replaced or cancelled.
    Failed(R),
    /// Refused, or never answered.
    Refused,
}

pub struct ActionClient<A: Action + 'static> {
    goals: r2r::Client<A::SendGoal>,
    results: r2r::Client<A::GetResult>,
    cancels: r2r::Client<CancelGoal::Service>,
    is_served: Cell<bool>,
}

impl<A: Action> ActionClient<A> {
    pub fn new(node: &mut Node, name: &str) -> Result<Rc<Self>> {
        let part = |part| format!("{name}/_action/{part}");
        let qos = QosProfile::services_default;
        let client = Rc::new(Self {
            goals: node.create_client(&part("send_goal"), qos()).named(name)?,
            results: node.create_client(&part("get_result"), qos()).named(name)?,
            cancels: node
                .create_client(&part("cancel_goal"), qos())
                .named(name)?,
            is_served: Cell::new(false),
        });
        spawn_local(Rc::clone(&client).watch());
        Ok(client)
    }

    /// Whether there is a server. It need not be active.
    pub fn is_served(&self) -> bool {
        self.is_served.get()
    }

    async fn watch(self: Rc<Self>) {
        loop {
            let mut found = pin!(async {
                Node::is_available(&self.goals)?.await?;
                Node::is_available(&self.results)?.await?;
                Node::is_available(&self.cancels)?.await
            });
            let found = match timeout(WATCH_TIMEOUT, &mut found).await {
                Ok(found) => found,
                Err(_) => {
                    self.is_served.set(false);
                    found.await
                }
            };
            self.is_served.set(found.is_ok());
            sleep(WATCH_PERIOD).await;
        }
    }

    /// Sends a goal and waits for its end. Once `unwanted` completes, the goal is cancelled.
    pub async fn run(
        &self,
        goal: A::Goal,
        unwanted: impl Future<Output = ()>,
    ) -> GoalEnd<A::Result> {
        let id = random_id();
        let request = A::make_goal_request_msg(id.clone(), goal);
        let answer = timeout(ANSWER_TIME, async { self.goals.request(&request)?.await }).await;
        match answer.map(|answer| answer.map(A::destructure_goal_response_msg)) {
            Ok(Ok((true, _))) => {}
            Ok(_) => return GoalEnd::Refused,
            Err(_) => {
                // Only the answer may have been lost.
                self.cancel(id);
                return GoalEnd::Refused;
            }
        }
        let request = A::make_result_request_msg(id.clone());
        let given_up = async {
            unwanted.await;
            self.cancel(id);
            sleep(ANSWER_TIME).await;
        };
        tokio::select! {
            Ok(answer) = async { self.results.request(&request)?.await } => {
                match A::destructure_result_response_msg(answer) {
                    (status, result) if status == GoalStatus::STATUS_SUCCEEDED as i8 => GoalEnd::Succeeded(result),
                    (_, result) => GoalEnd::Failed(result),
                }
            }
            () = given_up => GoalEnd::Refused,
        }
    }

    fn cancel(&self, goal_id: UUID) {
        let goal_info = GoalInfo {
            goal_id,
            ..GoalInfo::default()
        };
        // The goal's result tells whether it worked.
        if let Err(error) = self.cancels.request(&CancelGoal::Request { goal_info }) {
            log::warn!("cannot cancel a goal: {error}");
        }
    }
}

fn random_id() -> UUID {
    let keys = RandomState::new();
    UUID {
        uuid: [0, 1]
            .iter()
            .flat_map(|half| keys.hash_one(half).to_le_bytes())
            .collect(),
    }
}
