//! Doing a chore: turning on the spot, and getting onto a dock and off it.

use std::collections::VecDeque;

use super::interface::{AvailableServers, Command};
use crate::fleet::{Chore, ChoreOutcome};
use crate::geometry::{Point, Pose, Twist, path_poses, position};

/// The radians within which a robot faces a heading. Nav2's `Spin` is held to the wider tolerance.
const HEADING_TOLERANCE: f64 = 0.03;
const SPIN_TOLERANCE: f64 = 0.25;
/// A turn goes at this many radians a second for each radian that is left, within the two limits.
const TURN_GAIN: f64 = 2.0;
const SLOWEST_TURN: f64 = 0.15;
const FASTEST_TURN: f64 = 1.0;
/// A robot within this many metres of a dock's pose is on the dock.
const ON_DOCK: f64 = 0.25;

/// One part of a chore.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Motion {
    /// If an optional turn fails, the chore goes on.
    Turn {
        yaw: f64,
        is_optional: bool,
    },
    Drive(Point),
    Dock(Pose),
    Undock,
}

/// A chore under way.
#[derive(Debug)]
pub struct ActiveChore {
    pub number: u64,
    chore: Chore,
    /// What is left to do. It is chosen once the robot's pose is known.
    motions: Option<VecDeque<Motion>>,
    /// The request to Nav2 for the first motion, and Nav2's answer to it.
    request: Option<u64>,
    answer: Option<ChoreOutcome>,
}

pub enum ChoreStep {
    Busy(Option<Command>),
    Ended(ChoreOutcome),
}

impl ActiveChore {
    pub fn new(number: u64, chore: Chore) -> Self {
        Self {
            number,
            chore,
            motions: None,
            request: None,
            answer: None,
        }
    }

    pub fn answer(&mut self, request: u64, ending: ChoreOutcome) {
        if self.request == Some(request) {
            self.answer = Some(ending);
        }
    }

    /// `request` is the number under which Nav2 can be asked.
    pub fn step(
        &mut self,
        pose: &Pose,
        servers: AvailableServers,
        may_steer: bool,
        request: u64,
    ) -> ChoreStep {
        let plan = || motions(self.chore, pose, servers).into();
        let motions = self.motions.get_or_insert_with(plan);
        let Some(&motion) = motions.front() else {
            return ChoreStep::Ended(Ok(()));
        };
        let ending = match self.answer.take() {
            Some(answer) => check_result(motion, answer, pose),
            None if self.request.is_some() => return ChoreStep::Busy(None),
            None => match command_for(motion, pose, servers, may_steer, request) {
                ChoreStep::Ended(ending) => ending,
                ChoreStep::Busy(command) => {
                    let asks_nav2 = !matches!(command, Some(Command::Steer(_)));
                    self.request = asks_nav2.then_some(request);
                    return ChoreStep::Busy(command);
                }
            },
        };
        self.request = None;
        motions.pop_front();
        let is_optional = matches!(motion, Motion::Turn { is_optional, .. } if is_optional);
        match ending {
            Err(_) if !is_optional => ChoreStep::Ended(ending),
            _ => ChoreStep::Busy(Some(Command::Stop)),
        }
    }
}

fn motions(chore: Chore, pose: &Pose, servers: AvailableServers) -> Vec<Motion> {
    let turn = |yaw, is_optional| Motion::Turn { yaw, is_optional };
    let face = |dock: Pose| turn(dock.rotation.angle(), true);
    match chore {
        Chore::Face(yaw) => vec![turn(yaw, false)],
        Chore::Dock(dock) if !servers.docking => vec![Motion::Drive(position(&dock)), face(dock)],
        Chore::Dock(dock) if is_on(position(&dock), pose) => vec![Motion::Dock(dock)],
        // Nav2 has to see the dock before it moves.
        Chore::Dock(dock) => vec![face(dock), Motion::Dock(dock)],
        Chore::Undock => Vec::from_iter(servers.docking.then_some(Motion::Undock)),
    }
}

fn command_for(
    motion: Motion,
    pose: &Pose,
    servers: AvailableServers,
    may_steer: bool,
    request: u64,
) -> ChoreStep {
    ChoreStep::Busy(Some(match motion {
        Motion::Turn { yaw, .. } => match angle_to(yaw, pose) {
            by if by.abs() < HEADING_TOLERANCE => return ChoreStep::Ended(Ok(())),
            by if may_steer => {
                let rate = (TURN_GAIN * by.abs()).clamp(SLOWEST_TURN, FASTEST_TURN);
                Command::Steer(Twist {
                    linear: 0.0,
                    angular: rate.copysign(by),
                })
            }
            by if servers.spin => Command::Spin { request, by },
            _ => {
                let cause = "it cannot turn; give its driver a cmd_vel_topic, or serve Nav2's spin";
                return ChoreStep::Ended(Err(cause.into()));
            }
        },
        Motion::Drive(to) => Command::Follow {
            request,
            poses: path_poses(&[position(pose), to]),
        },
        Motion::Dock(dock) => Command::Dock { request, dock },
        Motion::Undock => Command::Undock { request },
    }))
}

/// Where the robot's pose shows whether a motion has worked, that counts and not Nav2's `answer`.
fn check_result(motion: Motion, answer: ChoreOutcome, pose: &Pose) -> ChoreOutcome {
    let fault = match motion {
        Motion::Dock(_) | Motion::Undock => return answer,
        Motion::Turn { yaw, .. } if angle_to(yaw, pose).abs() < SPIN_TOLERANCE => return Ok(()),
        Motion::Drive(to) if is_on(to, pose) => return Ok(()),
        Motion::Turn { .. } => "it has not turned that way",
        Motion::Drive(_) => "it has stopped short of the dock",
    };
    answer.and(Err(fault.into()))
}

fn is_on(dock: Point, pose: &Pose) -> bool {
    (dock - position(pose)).norm() < ON_DOCK
}

fn angle_to(yaw: f64, pose: &Pose) -> f64 {
    pose.rotation.angle_to(&Pose::rotation(yaw).rotation)
}
