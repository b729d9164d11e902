//! All that is wrong with the fleet, and might keep the floor from being seen.

use super::event::Level;
use super::protocol::DriverState;
use super::state::{Health, Mobility, Robot};
use super::status::Clause;
use super::view::{FleetView, RobotView};

impl FleetView<'_> {
    pub(super) fn faults(self) -> Vec<Clause> {
        let (fleet, state) = (self.fleet, &self.fleet.state);
        let mut warnings = Vec::from_iter(self.is_paused().then(|| "the patrol is paused".into()));
        warnings.extend(self.members().filter_map(|robot| self.fault_of(robot)));
        let time_in_fleet = |robot: usize| fleet.liveness[robot].time_in_fleet(state.now());
        warnings.extend(fleet.tasks.warnings(state, time_in_fleet));
        warnings.extend(fleet.traffic.warnings(state));
        let (blockage, area) = (self.blockages().next(), self.cut_off_area());
        warnings.extend(blockage.map(|it| {
            format!(
                "something blocks the way at ({:.1}, {:.1})",
                it.centre.x, it.centre.y
            )
        }));
        warnings.extend((area > 0.0).then(|| match blockage {
            Some(_) => format!("{area:.1} m² are cut off"),
            None => format!("stopped robots cut off {area:.1} m²"),
        }));
        warnings.extend(self.restart_warnings());
        warnings.extend(fleet.outside_faults.iter().cloned());
        let away = self
            .members()
            .map(|it| it.state)
            .filter(|it| is_routinely_away(it));
        away.map(|robot| (Level::Ok, format!("{} is {}", robot.name, robot.health())))
            .chain(warnings.into_iter().map(|text| (Level::Warn, text)))
            .chain(fleet.routes.missing_plan(&state.robots))
            .chain(
                self.input_error()
                    .map(|cause| (Level::Error, format!("refused {cause}"))),
            )
            .collect()
    }

    fn fault_of(self, view: RobotView) -> Option<String> {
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
        Some(format!("{} {text}{more}", robot.name))
    }
}

pub(super) fn is_routinely_away(robot: &Robot) -> bool {
    matches!(robot.health(), Health::Charging | Health::Joining)
}
