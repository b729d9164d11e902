//! Plans and the fleet's state as messages.

use r2r::diagnostic_msgs::msg::{DiagnosticStatus, KeyValue};
use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::msg::{self, FleetStatus, Patch, RobotStatus};

use crate::fleet::routes::{ActivePlan, Stage};
use crate::fleet::{Fleet, Health, Level};
use crate::geometry::{Point, Polygon, scan};
use crate::planner::{Plan, PlanOptions};
use crate::ros::common::convert;
use crate::site::Site;

/// A finished plan whose routes belong to no robot. `clear` is `site` without stopped robots.
pub fn plan(
    plan: &Plan,
    [site, clear]: [&Site; 2],
    options: &PlanOptions,
    header: Header,
) -> msg::Plan {
    let coverage = &plan.coverage;
    let routes = plan
        .routes
        .iter()
        .zip(&coverage.seen)
        .map(|(route, &seen)| msg::Route {
            robot: String::new(),
            points: route.points.iter().copied().map(convert::point).collect(),
            length: route.length(),
            seen,
        });
    let patch = |at, area| Patch {
        at: convert::point(at),
        area,
    };
    msg::Plan {
        header,
        routes: routes.collect(),
        finished: true,
        objective: plan.objective.to_string(),
        robot_radius: site.robot_radius(),
        sensor_range: options.range_on(site).unwrap_or(0.0),
        lower_bound: plan.lower_bound,
        guarded: coverage.guarded,
        proven: coverage.proven,
        clearance: coverage.clearance,
        gaps: coverage
            .gaps
            .iter()
            .map(|gap| patch(gap.at, gap.area))
            .collect(),
        left_out: site
            .left_out()
            .iter()
            .map(|part| patch(point_in(part), part.area()))
            .collect(),
        warnings: clear.warnings().iter().map(convert::text).collect(),
    }
}

fn point_in(part: &Polygon) -> Point {
    const SAMPLES: usize = 9;
    let samples = scan::spread(std::slice::from_ref(part), SAMPLES, 0.0);
    samples
        .get(samples.len() / 2)
        .copied()
        .unwrap_or(part.outline[0])
}

/// The plan that the fleet drives by, with its routes in the order of the robots.
pub fn handout(handout: &ActivePlan, fleet: &Fleet, header: Header) -> msg::Plan {
    let options = &handout.input.options.plan;
    let unnamed = plan(
        &handout.draft.plan,
        [&handout.layout.site, &handout.clear],
        options,
        header,
    );
    let routes = handout.shares.iter().map(|&(robot, route)| msg::Route {
        robot: fleet.robots()[robot].name.clone(),
        ..unnamed.routes[route].clone()
    });
    msg::Plan {
        routes: routes.collect(),
        finished: handout.draft.stage == Stage::Finished,
        ..unnamed
    }
}

pub fn status(fleet: &Fleet, progress: f64, header: Header) -> FleetStatus {
    let robots = fleet.members().map(|(index, robot)| {
        let (position, route) = (robot.position(), fleet.routes().route(index));
        RobotStatus {
            name: robot.name.clone(),
            state: state_code(fleet.health(index)),
            has_route: fleet.routes().route(index).is_some(),
            has_position: position.is_some(),
            position: convert::point(position.unwrap_or_default()),
            failures: robot.failures(),
            activity: fleet.activity(index).into(),
            laps: route.map_or(0.0, |_| robot.laps_driven()),
            lap_time: route.map_or(0.0, |route| robot.pace.time_for(route.length())),
            has_battery: robot.battery.level().is_some(),
            battery: robot.battery.level().unwrap_or(0.0),
        }
    });
    let status = fleet.status();
    FleetStatus {
        robots: robots.collect(),
        header,
        level: level_code(status.level),
        summary: convert::text(status.summary),
        settled: fleet.is_settled(),
        planning: fleet.routes().is_planning(),
        progress: progress as f32,
        input_error: convert::text(fleet.routes().input_error().unwrap_or("")),
        cut_off_area: fleet.cut_off_area(),
    }
}

fn state_code(state: Health) -> u8 {
    match state {
        Health::Expected | Health::Joining => RobotStatus::EXPECTED as u8,
        Health::Live => RobotStatus::LIVE as u8,
        Health::Stuck => RobotStatus::STUCK as u8,
        Health::Failed => RobotStatus::FAILED as u8,
        Health::Returning => RobotStatus::RETURNING as u8,
        Health::OffDuty => RobotStatus::OFF_DUTY as u8,
        Health::Charging => RobotStatus::CHARGING as u8,
    }
}

/// The levels of `FleetStatus` are those of `DiagnosticStatus`.
pub fn level_code(level: Level) -> u8 {
    match level {
        Level::Ok => FleetStatus::OK as u8,
        Level::Warn => FleetStatus::WARN as u8,
        Level::Error => FleetStatus::ERROR as u8,
    }
}

pub fn diagnosis(node: &str, status: &FleetStatus, fleet: &Fleet) -> DiagnosticStatus {
    let mut values = vec![];
    let mut note = |key: &str, value: String| {
        let key = key.to_owned();
        values.push(KeyValue { key, value });
    };
    for (index, robot) in fleet.members() {
        note(&robot.name, fleet.health(index).to_string());
    }
    if let Some(handout) = fleet.routes().handout() {
        let (plan, site) = (&handout.draft.plan, &handout.layout.site);
        let left_out = site
            .left_out()
            .iter()
            .fold(0.0, |sum, part| sum + part.area());
        note(
            "guarded (%)",
            format!("{:.2}", 100.0 * plan.coverage.guarded),
        );
        note(
            &format!("{} cost (m)", plan.objective),
            format!("{:.1}", plan.cost()),
        );
        note("left out (m²)", format!("{left_out:.1}"));
        note("cut off (m²)", format!("{:.1}", status.cut_off_area));
        for warning in handout.clear.warnings() {
            note("warning", convert::text(warning));
        }
    }
    let watch = fleet.watch();
    if watch.record().is_some() {
        note("lap time (s)", format!("{:.0}", watch.lap_time()));
        let overdue = watch
            .overdue()
            .iter()
            .fold(0.0, |sum, patch| sum + patch.area);
        note("overdue (m²)", format!("{overdue:.1}"));
    }
    DiagnosticStatus {
        level: status.level,
        name: format!("{node}: patrol"),
        message: status.summary.clone(),
        hardware_id: "fleet".into(),
        values,
    }
}
