//! The fleet's view as status messages, diagnostics and events.

use r2r::diagnostic_msgs::msg::{DiagnosticStatus, KeyValue};
use r2r::nav_msgs::msg::{MapMetaData, OccupancyGrid};
use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::msg::{
    self, Checkpoint, FleetStatus, OverduePatch, PatrolStatus, RobotStatus,
};

use crate::fleet::record::Since;
use crate::fleet::{Event, FleetView, Health, Level, RobotView};
use crate::geometry::Pose;
use crate::ros::common::convert;

/// The value of a cell that is overdue.
const OVERDUE: f64 = 100.0;
const NO_FLOOR: i8 = -1;

pub fn fleet(view: FleetView, progress: f64, header: Header) -> FleetStatus {
    let status = view.status();
    FleetStatus {
        robots: view.members().map(robot).collect(),
        header,
        level: level_code(status.level),
        summary: convert::text(status.summary),
        settled: view.is_settled(),
        planning: view.is_planning(),
        progress: progress as f32,
        input_error: convert::text(view.input_error().unwrap_or("")),
        cut_off_area: view.cut_off_area(),
    }
}

fn robot(view: RobotView) -> RobotStatus {
    let position = view.motion.position();
    RobotStatus {
        name: view.state.name.clone(),
        state: match view.state.health() {
            Health::Expected | Health::Joining => RobotStatus::EXPECTED as u8,
            Health::Live => RobotStatus::LIVE as u8,
            Health::Stuck => RobotStatus::STUCK as u8,
            Health::Failed => RobotStatus::FAILED as u8,
            Health::Returning => RobotStatus::RETURNING as u8,
            Health::OffDuty => RobotStatus::OFF_DUTY as u8,
            Health::Charging => RobotStatus::CHARGING as u8,
        },
        activity: view.activity().into(),
        has_position: position.is_some(),
        position: convert::point(position.unwrap_or_default()),
        failures: view.failures(),
        has_route: view.route().is_some(),
        laps: view.route().map_or(0.0, |_| view.motion.laps_driven()),
        lap_time: view.lap_time().unwrap_or(0.0),
        has_battery: view.battery().is_some(),
        battery: view.battery().unwrap_or(0.0),
    }
}

/// The levels of `FleetStatus` are those of `DiagnosticStatus`.
fn level_code(level: Level) -> u8 {
    match level {
        Level::Ok => FleetStatus::OK as u8,
        Level::Warn => FleetStatus::WARN as u8,
        Level::Error => FleetStatus::ERROR as u8,
    }
}

pub fn patrol(view: FleetView, header: Header) -> PatrolStatus {
    let coverage = view.coverage();
    let overdue = coverage.overdue().iter().map(|patch| OverduePatch {
        at: convert::point(patch.at),
        area: patch.area,
        age: patch.age,
    });
    let checkpoints = view.checkpoints().map(|it| Checkpoint {
        name: convert::text(&it.checkpoint.name),
        at: convert::point(it.checkpoint.at),
        visits: it.visits,
        misses: it.misses,
        age: it.age,
    });
    let pacing = view.plan().and_then(|it| it.staged.plan.pacing.as_ref());
    PatrolStatus {
        header,
        paused: view.is_paused(),
        measured: coverage.record().is_some(),
        lap_time: coverage.lap_time(),
        revisit: coverage.revisit(Since::Start),
        recent_revisit: coverage.revisit(Since::Recently),
        planned_longest_wait: pacing.map_or(0.0, |it| it.longest_wait),
        planned_revisit: pacing.map_or(0.0, |it| it.revisit),
        planned_lap_time: pacing.map_or(0.0, |it| it.lap_time),
        overdue_after: coverage.overdue_after(),
        overdue: overdue.collect(),
        blockages: view
            .blockages()
            .map(|it| convert::point(it.centre))
            .collect(),
        robots: view.members().map(robot).collect(),
        checkpoints: checkpoints.collect(),
    }
}

/// Each cell's age, from 0 for now to 100 for overdue.
pub fn last_seen(view: FleetView, header: Header) -> Option<OccupancyGrid> {
    let (record, now) = view.coverage().record()?;
    let limit = Some(view.coverage().overdue_after()).filter(|&it| it > 0.0)?;
    let floor = record.floor();
    let (raster, age) = (floor.raster(), record.ages(now));
    let mut data = vec![NO_FLOOR; raster.count()];
    for cell in floor.cells() {
        data[cell] = (OVERDUE * age(cell) / limit).min(OVERDUE) as i8;
    }
    let info = MapMetaData {
        map_load_time: header.stamp.clone(),
        resolution: raster.side as f32,
        width: raster.columns as u32,
        height: raster.rows as u32,
        origin: convert::pose(&Pose::new(raster.low.coords, 0.0)),
    };
    Some(OccupancyGrid { header, info, data })
}

pub fn event(event: &Event, header: Header) -> msg::Event {
    let pose = Pose::new(
        event.at.unwrap_or_default().coords,
        event.yaw.unwrap_or(0.0),
    );
    msg::Event {
        header,
        kind: event.kind.word().into(),
        level: level_code(event.kind.level()),
        text: convert::text(&event.text),
        robot: event.robot.clone().unwrap_or_default(),
        area: convert::text(event.area.as_deref().unwrap_or("")),
        has_pose: event.at.is_some(),
        pose: convert::pose(&pose),
        subject: convert::text(event.subject.as_deref().unwrap_or("")),
    }
}

pub fn diagnostics(node: &str, status: &FleetStatus, view: FleetView) -> DiagnosticStatus {
    let mut values = vec![];
    let mut add = |key: &str, value: String| {
        let key = key.to_owned();
        values.push(KeyValue { key, value });
    };
    for robot in view.members() {
        add(&robot.state.name, robot.state.health().to_string());
    }
    if let Some(active) = view.plan() {
        let (plan, left_out) = (&active.staged.plan, active.prepared.site.left_out());
        let left_out = left_out.iter().fold(0.0, |sum, part| sum + part.area());
        add(
            "guarded (%)",
            format!("{:.2}", 100.0 * plan.coverage.guarded),
        );
        if let Some(percent) = active.opposite_percent() {
            add("floor seen from opposite sides (%)", percent.to_string());
        }
        add(
            &format!("{} cost (m)", plan.objective),
            format!("{:.1}", plan.cost()),
        );
        add("left out (m²)", format!("{left_out:.1}"));
        add("cut off (m²)", format!("{:.1}", status.cut_off_area));
        for warning in active.clear.warnings() {
            add("warning", convert::text(warning));
        }
    }
    let coverage = view.coverage();
    if coverage.record().is_some() {
        let overdue = coverage
            .overdue()
            .iter()
            .fold(0.0, |sum, patch| sum + patch.area);
        add("lap time (s)", format!("{:.0}", coverage.lap_time()));
        add("overdue (m²)", format!("{overdue:.1}"));
    }
    DiagnosticStatus {
        values,
        ..bare_diagnostics(node, status)
    }
}

pub fn bare_diagnostics(node: &str, status: &FleetStatus) -> DiagnosticStatus {
    DiagnosticStatus {
        level: status.level,
        name: format!("{node}: patrol"),
        message: status.summary.clone(),
        hardware_id: "fleet".into(),
        values: vec![],
    }
}
