//! An action server, made of the three services and two topics of ROS 2's action protocol.
//!
//! That of r2r 0.9.7 never lets a finished goal expire: it keeps every result, and the expiry timer
//! stays ready, so that the node spins at full speed from then on.

use std::time::{Duration, Instant};

use futures::StreamExt;
use r2r::action_msgs::msg::{GoalInfo, GoalStatus, GoalStatusArray};
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::{Publisher, QosProfile, ServiceRequest, WrappedActionTypeSupport as Action};
use tokio::sync::{mpsc, watch};

use crate::Result;
use crate::ros::common::{Clock, LATCHED, Named, reply, send, spawn_local};

/// How long a result can be asked for, as in Jazzy's rcl.
const RESULT_LIFETIME: Duration = Duration::from_secs(10);

/// How a goal ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Succeeded,
    Cancelled,
    Aborted,
}

/// An accepted goal. If it is dropped unfinished, it is aborted with an empty result.
pub struct Goal<A: Action + 'static> {
    pub request: A::Goal,
    id: UUID,
    cancelled: watch::Receiver<bool>,
    feedback: Publisher<A::FeedbackMessage>,
    ending: Option<(Outcome, A::Result)>,
    endings: mpsc::UnboundedSender<(UUID, Outcome, A::Result)>,
}

impl<A: Action> Goal<A> {
    pub fn report(&self, feedback: A::Feedback) {
        send(
            &self.feedback,
            &A::make_feedback_msg(self.id.clone(), feedback),
        );
    }

    /// Whether a client has asked to cancel it.
    pub fn is_cancelled(&self) -> bool {
        *self.cancelled.borrow()
    }

    pub fn finish(mut self, outcome: Outcome, result: A::Result) {
        self.ending = Some((outcome, result));
    }
}

impl<A: Action> Drop for Goal<A> {
    fn drop(&mut self) {
        let abort = || (Outcome::Aborted, A::Result::default());
        let (outcome, result) = self.ending.take().unwrap_or_else(abort);
        self.endings.send((self.id.clone(), outcome, result)).ok();
    }
}

/// Serves the action `name`. It accepts every goal and every request to cancel one.
pub fn serve<A: Action + 'static>(
    node: &mut r2r::Node,
    name: &str,
) -> Result<mpsc::UnboundedReceiver<Goal<A>>> {
    let part = |part| format!("{name}/_action/{part}");
    let qos = QosProfile::services_default;
    let mut goals = node.create_service(&part("send_goal"), qos()).named(name)?;
    let mut cancels = node
        .create_service(&part("cancel_goal"), qos())
        .named(name)?;
    let mut results = node
        .create_service(&part("get_result"), qos())
        .named(name)?;
    let (accepted, receiver) = mpsc::unbounded_channel();
    let (endings, mut ended) = mpsc::unbounded_channel();
    let mut server = Server {
        clock: Clock::of(node),
        feedback: node
            .create_publisher(&part("feedback"), qos())
            .named(name)?,
        status: node
            .create_publisher(&part("status"), LATCHED)
            .named(name)?,
        records: vec![],
        accepted,
        endings,
    };
    spawn_local(async move {
        loop {
            tokio::select! {
                Some(request) = goals.next() => server.accept(request),
                Some(request) = cancels.next() => server.cancel(request),
                Some(request) = results.next() => server.give_result(request),
                Some((id, outcome, result)) = ended.recv() => server.end(&id, outcome, result),
            }
        }
    });
    Ok(receiver)
}

struct Record<A: Action> {
    status: GoalStatus,
    cancelled: watch::Sender<bool>,
    result: Option<(Instant, A::Result)>,
    waiting: Vec<ServiceRequest<A::GetResult>>,
}

struct Server<A: Action + 'static> {
    clock: Clock,
    feedback: Publisher<A::FeedbackMessage>,
    status: Publisher<GoalStatusArray>,
    records: Vec<Record<A>>,
    accepted: mpsc::UnboundedSender<Goal<A>>,
    endings: mpsc::UnboundedSender<(UUID, Outcome, A::Result)>,
}

impl<A: Action> Server<A> {
    fn record(&mut self, id: &UUID) -> Option<&mut Record<A>> {
        let mut records = self.records.iter_mut();
        records.find(|record| record.status.goal_info.goal_id == *id)
    }

    fn accept(&mut self, request: ServiceRequest<A::SendGoal>) {
        let (id, goal) = A::destructure_goal_request_msg(request.message.clone());
        let (is_new, stamp) = (self.record(&id).is_none(), self.clock.stamp());
        reply(request, A::make_goal_response_msg(is_new, stamp.clone()));
        if !is_new {
            return;
        }
        let (cancel, cancelled) = watch::channel(false);
        let goal_id = id.clone();
        self.records.push(Record {
            status: GoalStatus {
                goal_info: GoalInfo { goal_id, stamp },
                status: GoalStatus::STATUS_EXECUTING as i8,
            },
            cancelled: cancel,
            result: None,
            waiting: vec![],
        });
        self.publish_status();
        let goal = Goal {
            request: goal,
            id,
            cancelled,
            feedback: self.feedback.clone(),
            ending: None,
            endings: self.endings.clone(),
        };
        self.accepted.send(goal).ok();
    }

    /// Cancels the goal with the id and those accepted by the stamp; given neither, all goals.
    fn cancel(&mut self, request: ServiceRequest<CancelGoal::Service>) {
        let asked = &request.message.goal_info;
        let time = |info: &GoalInfo| (info.stamp.sec, info.stamp.nanosec);
        let by_id = asked.goal_id.uuid.iter().any(|&byte| byte != 0);
        let by_time = time(asked) != (0, 0);
        let mut goals_canceling = vec![];
        for record in self
            .records
            .iter_mut()
            .filter(|record| record.result.is_none())
        {
            let info = &record.status.goal_info;
            let is_early = by_time && time(info) <= time(asked);
            if info.goal_id == asked.goal_id || is_early || !(by_id || by_time) {
                goals_canceling.push(info.clone());
                record.status.status = GoalStatus::STATUS_CANCELING as i8;
                record.cancelled.send_replace(true);
            }
        }
        let return_code = if !goals_canceling.is_empty() || !by_id {
            CancelGoal::Response::ERROR_NONE as i8
        } else if self.record(&asked.goal_id).is_some() {
            CancelGoal::Response::ERROR_GOAL_TERMINATED as i8
        } else {
            CancelGoal::Response::ERROR_UNKNOWN_GOAL_ID as i8
        };
        let response = CancelGoal::Response {
            return_code,
            goals_canceling,
        };
        reply(request, response);
        self.publish_status();
    }

    fn give_result(&mut self, request: ServiceRequest<A::GetResult>) {
        let id = A::destructure_result_request_msg(request.message.clone());
        let (status, result) = match self.record(&id) {
            None => (GoalStatus::STATUS_UNKNOWN as i8, A::Result::default()),
            Some(record) => match &record.result {
                Some((_, result)) => (record.status.status, result.clone()),
                None => return record.waiting.push(request),
            },
        };
        reply(request, A::make_result_response_msg(status, result));
    }

    fn end(&mut self, id: &UUID, outcome: Outcome, result: A::Result) {
        let Some(record) = self.record(id) else {
            return;
        };
        record.status.status = match outcome {
            Outcome::Succeeded => GoalStatus::STATUS_SUCCEEDED as i8,
            Outcome::Cancelled => GoalStatus::STATUS_CANCELED as i8,
            Outcome::Aborted => GoalStatus::STATUS_ABORTED as i8,
        };
        record.result = Some((Instant::now(), result));
        for request in std::mem::take(&mut record.waiting) {
            self.give_result(request);
        }
        self.publish_status();
    }

    fn publish_status(&mut self) {
        let is_fresh = |(ended, _): &(Instant, _)| ended.elapsed() < RESULT_LIFETIME;
        self.records
            .retain(|record| record.result.as_ref().is_none_or(is_fresh));
        let statuses = self.records.iter().map(|record| record.status.clone());
        let status_list = statuses.collect();
        send(&self.status, &GoalStatusArray { status_list });
    }
}
