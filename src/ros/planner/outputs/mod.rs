//! What the planner publishes, and when.

mod markers;
mod path_bytes;
pub mod plan;
mod status;
mod watchdog;

use std::sync::Arc;
use std::time::{Duration, Instant};

use r2r::diagnostic_msgs::msg::DiagnosticArray;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::std_msgs::msg::Header;
use r2r::visualization_msgs::msg::MarkerArray;
use r2r::watchman_routes_msgs::msg::{self, FleetStatus, PatrolStatus, Plan, PolygonWithHoles};
use r2r::{Publisher, QosProfile};

use super::inbox::RobotPublishers;
use super::maps;
use crate::Result;
use crate::fleet::routes::ActivePlan;
use crate::fleet::{Chore, Event, FleetView, Grant, Level};
use crate::geometry::{Route, route_poses};
use crate::ros::common::{Clock, LATCHED, Named, chores, convert, send};
use crate::store::saved::Stage;
use watchdog::Watchdog;

/// How often the status and diagnostics go out when nothing changes.
const REPORT_PERIOD: Duration = Duration::from_secs(1);
/// How many events a late subscriber gets.
const EVENT_DEPTH: usize = 100;

pub struct Outputs {
    pub watchdog: Watchdog,
    name: String,
    robots: Vec<RobotPublishers>,
    patrol: Publisher<PatrolStatus>,
    last_seen: Publisher<OccupancyGrid>,
    events: Publisher<msg::Event>,
    plan: Publisher<Plan>,
    domain: Publisher<PolygonWithHoles>,
    status: Publisher<FleetStatus>,
    markers: Publisher<MarkerArray>,
    diagnostics: Publisher<DiagnosticArray>,
    /// The plan that was published last.
    active: Option<Arc<ActivePlan>>,
    /// When the status was published last, and its [`steady_part`].
    reported: Option<(Instant, FleetStatus)>,
}

impl Outputs {
    pub fn new(node: &mut r2r::Node) -> Result<Self> {
        let this = Self {
            watchdog: Watchdog::default(),
            robots: vec![],
            patrol: latched(node, "~/patrol")?,
            last_seen: latched(node, "~/last_seen")?,
            events: node
                .create_publisher("~/events", LATCHED.keep_last(EVENT_DEPTH))
                .named("~/events")?,
            name: node.name().named("the node")?,
            plan: latched(node, "~/plan")?,
            domain: latched(node, "~/domain")?,
            status: latched(node, "~/status")?,
            markers: latched(node, "~/markers")?,
            diagnostics: node
                .create_publisher("/diagnostics", QosProfile::default())
                .named("/diagnostics")?,
            active: None,
            reported: None,
        };
        let (status, diagnostics) = (this.status.clone(), this.diagnostics.clone());
        (this.watchdog).start(this.name.clone(), Clock::of(node), status, diagnostics)?;
        Ok(this)
    }

    pub fn add_robots(&mut self, robots: Vec<RobotPublishers>) {
        self.robots.extend(robots);
    }

    pub fn chore(&self, robot: usize, chore: Option<(u64, Chore)>, header: Header) {
        send(&self.robots[robot].chore, &chores::message(chore, header));
    }

    pub fn route(&self, robot: usize, route: &Route, header: &Header) {
        let path = path_bytes::path(&route_poses(route), header);
        if let Err(error) = self.robots[robot].route.publish_raw(&path) {
            log::error!("cannot publish a route: {error}");
        }
    }

    pub fn grant(&self, robot: usize, grant: Grant, header: Header) {
        let message = msg::Grant {
            header,
            course: grant.course,
            start: grant.start,
            points: grant.points.into_iter().map(convert::point).collect(),
            laps: grant.laps,
        };
        send(&self.robots[robot].grant, &message);
    }

    pub fn announce(&self, event: &Event, header: Header) {
        match event.kind.level() {
            Level::Ok => log::info!("{}", event.text),
            Level::Warn => log::warn!("{}", event.text),
            Level::Error => log::error!("{}", event.text),
        }
        send(&self.events, &status::event(event, header));
    }

    /// Publishes what has changed, and what is due. Returns whether the plan was new.
    pub fn report(&mut self, view: FleetView, progress: f64, header: Header) -> bool {
        let has_new_plan = self.active.as_ref().map(Arc::as_ptr) != view.plan().map(Arc::as_ptr);
        if has_new_plan {
            self.publish_plan(view, header.clone());
        }
        let status = (self.watchdog).amend(status::fleet(view, progress, header.clone()));
        let steady_part = steady_part(status.clone());
        let last = self.reported.as_ref();
        let has_changed = has_new_plan || last.is_none_or(|(_, last)| *last != steady_part);
        if !has_changed && last.is_some_and(|(at, _)| at.elapsed() < REPORT_PERIOD) {
            return false;
        }
        self.reported = Some((Instant::now(), steady_part));
        send(&self.status, &status);
        let viewers = self.markers.get_inter_process_subscription_count();
        if has_changed || viewers.is_ok_and(|count| count > 0) {
            send(&self.markers, &markers::markers(view, &header));
        }
        send(&self.patrol, &status::patrol(view, header.clone()));
        if let Some(grid) = status::last_seen(view, header.clone()) {
            send(&self.last_seen, &grid);
        }
        let diagnostics = status::diagnostics(&self.name, &status, view);
        self.watchdog.note_report(status);
        let status = vec![diagnostics];
        send(&self.diagnostics, &DiagnosticArray { header, status });
        has_new_plan
    }

    pub fn time_to_report(&self) -> Duration {
        let since = self
            .reported
            .as_ref()
            .map_or(REPORT_PERIOD, |(at, _)| at.elapsed());
        REPORT_PERIOD.saturating_sub(since)
    }

    fn publish_plan(&mut self, view: FleetView, header: Header) {
        let before = std::mem::replace(&mut self.active, view.plan().cloned());
        let Some(active) = &self.active else {
            log::error!("no robot patrols");
            return send(
                &self.plan,
                &Plan {
                    header,
                    ..Plan::default()
                },
            );
        };
        if before.is_none_or(|before| !Arc::ptr_eq(&before.clear, &active.clear)) {
            send(
                &self.domain,
                &maps::domain(active.clear.free(), header.clone()),
            );
            for warning in active.clear.warnings() {
                log::warn!("{}: {warning}", active.input.map.source);
            }
        }
        let plan = plan::active(active, view, header);
        log::info!("{}", describe(active, &plan));
        send(&self.plan, &plan);
    }
}

fn latched<T: r2r::WrappedTypesupport>(node: &mut r2r::Node, topic: &str) -> Result<Publisher<T>> {
    node.create_publisher(topic, LATCHED).named(topic)
}

/// `status` without what changes all the time.
fn steady_part(mut status: FleetStatus) -> FleetStatus {
    (status.header, status.progress) = Default::default();
    for robot in &mut status.robots {
        (robot.activity, robot.laps, robot.lap_time, robot.battery) = Default::default();
        robot.position = convert::point(Default::default());
    }
    status
}

fn describe(active: &ActivePlan, plan: &Plan) -> String {
    let stage = match active.staged.stage {
        Stage::First => "first",
        Stage::Partial => "interim",
        Stage::Finished => "finished",
    };
    let routes = plan
        .routes
        .iter()
        .map(|route| format!("{} {:.1} m", route.robot, route.length));
    let left_out = plan.left_out.iter().fold(0.0, |sum, part| sum + part.area);
    let sides = match active.opposite_percent() {
        Some(percent) => format!(", {percent}% of it from opposite sides"),
        None => String::new(),
    };
    format!(
        "{stage} plan: {}; each sees the floor{sides}; {left_out:.1} m² left out",
        routes.collect::<Vec<_>>().join(", "),
    )
}
