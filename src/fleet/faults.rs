//! All that is wrong with the fleet, and might keep the floor from being seen.

use super::event::{Level, in_area};
use super::protocol::DriverState;
use super::state::{Health, Mobility, Robot};
use super::status::Clause;
use super::view::{FleetView, RobotView};
use crate::site::Disc;
use crate::store::{Fault, FaultKind};

impl FleetView<'_> {
    /// The faults as parts of the status, after the robots that are away as planned.
    pub(super) fn faults(self) -> Vec<Clause> {
        let robots = self.members().map(|it| it.state);
        let away = robots.filter(|it| is_routinely_away(it));
        let faults = self.graded_faults().into_iter().map(|(level, fault)| {
            let area = fault.at.and_then(|at| self.area_at(at.into()));
            (level, in_area(fault.text, area))
        });
        away.map(|robot| (Level::Ok, format!("{} is {}", robot.name, robot.health())))
            .chain(faults)
            .collect()
    }

    pub(super) fn graded_faults(self) -> Vec<(Level, Fault)> {
        let (fleet, state) = (self.fleet, &self.fleet.state);
        let pause = || Fault::new(FaultKind::Halt, "the patrol is paused");
        let mut faults = Vec::from_iter(self.is_paused().then(pause));
        faults.extend(self.members().filter_map(|robot| self.fault_of(robot)));
        let held_up = fleet.traffic.warnings(state).into_iter();
        faults.extend(held_up.map(|text| Fault::new(FaultKind::HeldUp, text)));
        faults.extend(self.obstructions());
        let slow = |text| Fault::new(FaultKind::Slow, text);
        faults.extend(self.slow_robots().map(slow));
        let warning = |text| Fault::new(FaultKind::Warning, text);
        faults.extend(self.warnings().into_iter().map(warning));

        let missing_plan = fleet.routes.missing_plan(&state.robots);
        let missing_plan = missing_plan.map(|(level, text)| match level {
            Level::Error => (level, warning(text)),
            _ => (level, Fault::new(FaultKind::HeldUp, text)),
        });
        let refusal = |cause| (Level::Error, warning(format!("refused {cause}")));
        let faults = faults.into_iter().map(|fault| (Level::Warn, fault));
        faults
            .chain(missing_plan)
            .chain(self.input_error().map(refusal))
            .collect()
    }

    /// The faults that need no more than their sentences.
    fn warnings(self) -> Vec<String> {
        let (fleet, state) = (self.fleet, &self.fleet.state);
        let mut warnings = fleet.tasks.warnings(state);
        warnings.extend(self.unmeasured());
        warnings.extend(self.lost_orders());
        warnings.extend(fleet.routes.warnings());
        warnings.extend(fleet.outside_faults.iter().cloned());
        warnings
    }

    /// Each place at which the way is blocked, and what is cut off.
    fn obstructions(self) -> Vec<Fault> {
        let mut faults: Vec<Fault> = vec![];
        for Disc { centre, .. } in self.blockages() {
            let text = format!(
                "something blocks the way at ({:.1}, {:.1})",
                centre.x, centre.y
            );
            let fault = Fault {
                at: Some(centre.into()),
                ..Fault::new(FaultKind::Blockage, text)
            };
            if !faults.iter().any(|it| it.is_near(&fault)) {
                faults.push(fault);
            }
        }
        let area = self.cut_off_area();
        let text = match faults.is_empty() {
            true => format!("stopped robots cut off {area:.1} m²"),
            false => format!("{area:.1} m² are cut off"),
        };
        faults.extend((area > 0.0).then(|| Fault::new(FaultKind::CutOff, text)));
        faults
    }

    fn fault_of(self, view: RobotView) -> Option<Fault> {
        let (robot, state) = (view.state, &self.fleet.state);
        let (health, mobility) = (robot.health(), robot.liveness.mobility);
        let has_no_pose = (robot.last_report())
            .is_some_and(|it| it.state == DriverState::NotReady && !it.is_localized);
        let text = match health {
            Health::Live if mobility == Mobility::Relocalizing => "stands, as its pose has jumped",
            Health::Live if has_no_pose => "has no pose",
            Health::Expected | Health::Live | Health::Charging | Health::Joining => return None,
            Health::Failed if self.fleet.liveness[view.index].hears_odometry(state) => {
                "has failed: its driver is not heard"
            }
            Health::Failed => "has failed",
            Health::Stuck if mobility == Mobility::ShutIn => "is shut in by a stopped robot",
            Health::Stuck | Health::Returning | Health::OffDuty => &format!("is {health}"),
        };
        let is_lost = health == Health::Failed
            && view.motion.position().is_none()
            && state.has_right_of_way();
        let more = if is_lost {
            ", and its place is unknown"
        } else {
            ""
        };
        let kind = match health {
            Health::Stuck if mobility == Mobility::ShutIn => FaultKind::HeldUp,
            Health::Stuck => FaultKind::Stuck,
            _ => FaultKind::Robot,
        };
        Some(Fault {
            kind,
            text: format!("{} {text}{more}", robot.name),
            robot: (kind != FaultKind::HeldUp).then(|| robot.name.clone()),
            at: view.motion.position().map(Into::into),
        })
    }
}

pub(super) fn is_routinely_away(robot: &Robot) -> bool {
    matches!(robot.health(), Health::Charging | Health::Joining)
}
