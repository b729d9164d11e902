//! Doing a chore: turning on the spot, and getting onto a dock and off it.

use std::collections::VecDeque;

use super::terms::{Command, Servers};
use crate::fleet::{Chore, Ending, Pose, Twist, path_poses, position};
use crate::geometry::Point;

/// A robot faces a heading within this many radians; or within the second, once Nav2 has turned it.
const FACING: (f64, f64) = (0.03, 0.25);
/// The radians a second of a turn: for each radian that is left, at least, and at most.
const TURN_RATE: (f64, f64, f64) = (2.0, 0.15, 1.0);
/// A robot within this many metres of a dock's pose is on it.
const ON_DOCK: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Act {
    /// To a heading, and whether the chore fails without it.
    Turn(f64, bool),
    Drive(Point),
    Dock(Pose),
    Undock,
}

/// A chore under way.
#[derive(Debug)]
pub struct Doing {
    pub number: u64,
    chore: Chore,
    /// None until it is known where the robot stands.
    acts: Option<VecDeque<Act>>,
    /// What Nav2 was asked for the first of them, and its answer.
    request: Option<(u64, Option<Ending>)>,
}

/// What comes of a step of a chore.
pub enum Headway {
    Busy(Option<Command>),
    Ended(Ending),
}

impl Doing {
    pub fn new(number: u64, chore: Chore) -> Self {
        Self {
            number,
            chore,
            acts: None,
            request: None,
        }
    }

    pub fn answer(&mut self, request: u64, ending: Ending) {
        if let Some((_, answer)) = self.request.as_mut().filter(|it| it.0 == request) {
            *answer = Some(ending);
        }
    }

    /// `request` is the number under which Nav2 can be asked.
    pub fn step(
        &mut self,
        pose: &Pose,
        servers: Servers,
        may_steer: bool,
        request: u64,
    ) -> Headway {
        let acts = self
            .acts
            .get_or_insert_with(|| acts(self.chore, pose, servers).into());
        let Some(&act) = acts.front() else {
            return Headway::Ended(Ok(()));
        };
        let ending = match self.request.take() {
            Some((_, Some(answer))) => judge(act, answer, pose),
            waiting @ Some(_) => {
                self.request = waiting;
                return Headway::Busy(None);
            }
            None => match begin(act, pose, servers, may_steer, request) {
                Headway::Ended(ending) => ending,
                Headway::Busy(command) => {
                    let is_asked = !matches!(command, Some(Command::Steer(_)));
                    self.request = is_asked.then_some((request, None));
                    return Headway::Busy(command);
                }
            },
        };
        acts.pop_front();
        match ending {
            Err(_) if !matches!(act, Act::Turn(_, false)) => Headway::Ended(ending),
            _ => Headway::Busy(Some(Command::Stop)),
        }
    }
}

fn acts(chore: Chore, pose: &Pose, servers: Servers) -> Vec<Act> {
    let turn = |dock: Pose| Act::Turn(dock.rotation.angle(), false);
    match chore {
        Chore::Face(yaw) => vec![Act::Turn(yaw, true)],
        Chore::Dock(dock) if servers.docks && is_on(position(&dock), pose) => vec![Act::Dock(dock)],
        // Nav2 has to see the dock before it moves.
        Chore::Dock(dock) if servers.docks => vec![turn(dock), Act::Dock(dock)],
        Chore::Dock(dock) => vec![Act::Drive(position(&dock)), turn(dock)],
        Chore::Undock => Vec::from_iter(servers.docks.then_some(Act::Undock)),
    }
}

fn begin(act: Act, pose: &Pose, servers: Servers, may_steer: bool, request: u64) -> Headway {
    Headway::Busy(Some(match act {
        Act::Turn(yaw, _) => match turn_to(yaw, pose) {
            by if by.abs() < FACING.0 => return Headway::Ended(Ok(())),
            by if may_steer => Command::Steer(Twist {
                linear: 0.0,
                angular: (TURN_RATE.0 * by.abs())
                    .clamp(TURN_RATE.1, TURN_RATE.2)
                    .copysign(by),
            }),
            by if servers.spins => Command::Spin { request, by },
            _ => {
                let cause = "it cannot turn; give its driver a cmd_vel_topic, or serve Nav2's spin";
                return Headway::Ended(Err(cause.into()));
            }
        },
        Act::Drive(to) => Command::Follow {
            goal: request,
            poses: path_poses(&[position(pose), to]),
        },
        Act::Dock(dock) => Command::Dock { request, dock },
        Act::Undock => Command::Undock { request },
    }))
}

/// Where it can be seen, the robot's pose counts and not Nav2's word.
fn judge(act: Act, answer: Ending, pose: &Pose) -> Ending {
    let (is_done, fault) = match act {
        Act::Turn(yaw, _) => (
            turn_to(yaw, pose).abs() < FACING.1,
            "it has not turned that way",
        ),
        Act::Drive(to) => (is_on(to, pose), "it has stopped short of the dock"),
        Act::Dock(_) | Act::Undock => return answer,
    };
    match is_done {
        true => Ok(()),
        false => answer.and(Err(fault.into())),
    }
}

fn is_on(dock: Point, pose: &Pose) -> bool {
    (dock - position(pose)).norm() < ON_DOCK
}

fn turn_to(yaw: f64, pose: &Pose) -> f64 {
    pose.rotation.angle_to(&Pose::rotation(yaw).rotation)
}
