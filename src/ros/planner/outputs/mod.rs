//! What the planner publishes, and when.

mod markers;
pub mod messages;
mod record;
mod wire;

use std::sync::Arc;
use std::time::{Duration, Instant};

use r2r::diagnostic_msgs::msg::DiagnosticArray;
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::std_msgs::msg::Header;
use r2r::visualization_msgs::msg::MarkerArray;
use r2r::watchman_routes_msgs::msg::{self, FleetStatus, PatrolStatus, Plan, PolygonWithHoles};
use r2r::{Publisher, QosProfile};

use super::maps;
use super::robots::Mailbox;
use crate::Result;
use crate::fleet::routes::{ActivePlan, Stage};
use crate::fleet::{Chore, Event, Fleet, Grant, Level, route_poses};
use crate::geometry::Route;
use crate::ros::common::{LATCHED, Named, chores, convert, send};

/// How often the status and diagnostics go out when nothing changes.
const REPORT_PERIOD: Duration = Duration::from_secs(1);
/// How many events a late subscriber gets.
const EVENT_DEPTH: usize = 100;

pub struct Outputs {
    name: String,
    robots: Vec<Mailbox>,
    patrol: Publisher<PatrolStatus>,
    last_seen: Publisher<OccupancyGrid>,
    events: Publisher<msg::Event>,
    plan: Publisher<Plan>,
    domain: Publisher<PolygonWithHoles>,
    status: Publisher<FleetStatus>,
    markers: Publisher<MarkerArray>,
    diagnostics: Publisher<DiagnosticArray>,
    /// The handout that was published last.
    handout: Option<Arc<ActivePlan>>,
    /// When the status was published last, and the [`gist`] of it.
    reported: Option<(Instant, FleetStatus)>,
}

impl Outputs {
    pub fn new(node: &mut r2r::Node, robots: Vec<Mailbox>) -> Result<Self> {
        Ok(Self {
            robots,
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
            handout: None,
            reported: None,
        })
    }

    /// For robots that are new to the fleet.
    pub fn add(&mut self, robots: Vec<Mailbox>) {
        self.robots.extend(robots);
    }

    pub fn chore(&self, robot: usize, chore: Option<(u64, Chore)>, header: Header) {
        send(&self.robots[robot].chore, &chores::message(chore, header));
    }

    pub fn route(&self, robot: usize, route: &Route, header: &Header) {
        let path = wire::path(&route_poses(route), header);
        if let Err(error) = self.robots[robot].route.publish_raw(&path) {
            log::error!("cannot publish a route: {error}");
        }
    }

    /// With no grant, the robot drives as it likes.
    pub fn grant(&self, robot: usize, grant: Option<Grant>, header: Header) {
        let grant = grant.unwrap_or_default();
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
            _ => log::warn!("{}", event.text),
        }
        send(&self.events, &record::event(event, header));
    }

    /// Publishes what has changed, and what is due. Returns whether the plan was new.
    pub fn report(&mut self, fleet: &Fleet, progress: f64, header: Header) -> bool {
        let has_new_plan =
            self.handout.as_ref().map(Arc::as_ptr) != fleet.routes().handout().map(Arc::as_ptr);
        if has_new_plan {
            self.publish_plan(fleet, header.clone());
        }
        let status = messages::status(fleet, progress, header.clone());
        let gist = gist(status.clone());
        let last = self.reported.as_ref();
        let has_changed = has_new_plan || last.is_none_or(|(_, last)| *last != gist);
        if !has_changed && last.is_some_and(|(at, _)| at.elapsed() < REPORT_PERIOD) {
            return false;
        }
        self.reported = Some((Instant::now(), gist));
        send(&self.status, &status);
        let viewers = self.markers.get_inter_process_subscription_count();
        if has_changed || viewers.is_ok_and(|count| count > 0) {
            send(&self.markers, &markers::markers(fleet, &header));
        }
        send(&self.patrol, &record::patrol(fleet, header.clone()));
        if let Some(grid) = record::last_seen(fleet, header.clone()) {
            send(&self.last_seen, &grid);
        }
        let status = vec![messages::diagnosis(&self.name, &status, fleet)];
        send(&self.diagnostics, &DiagnosticArray { header, status });
        has_new_plan
    }

    /// The time until the next report is due.
    pub fn patience(&self) -> Duration {
        let since = self
            .reported
            .as_ref()
            .map_or(REPORT_PERIOD, |(at, _)| at.elapsed());
        REPORT_PERIOD.saturating_sub(since)
    }

    fn publish_plan(&mut self, fleet: &Fleet, header: Header) {
        let before = std::mem::replace(&mut self.handout, fleet.routes().handout().cloned());
        let Some(handout) = &self.handout else {
            log::error!("no robot patrols");
            return send(
                &self.plan,
                &Plan {
                    header,
                    ..Plan::default()
                },
            );
        };
        if before.is_none_or(|before| !Arc::ptr_eq(&before.clear, &handout.clear)) {
            send(
                &self.domain,
                &maps::domain(handout.clear.free(), header.clone()),
            );
            for warning in handout.clear.warnings() {
                log::warn!("{}: {warning}", handout.input.chart.source);
            }
        }
        let plan = messages::handout(handout, fleet, header);
        log::info!("{}", describe(handout, &plan));
        send(&self.plan, &plan);
    }
}

fn latched<T: r2r::WrappedTypesupport>(node: &mut r2r::Node, topic: &str) -> Result<Publisher<T>> {
    node.create_publisher(topic, LATCHED).named(topic)
}

/// `status` without what changes all the time.
fn gist(mut status: FleetStatus) -> FleetStatus {
    (status.header, status.progress) = Default::default();
    for robot in &mut status.robots {
        (robot.activity, robot.laps, robot.lap_time, robot.battery) = Default::default();
        robot.position = convert::point(Default::default());
    }
    status
}

fn describe(handout: &ActivePlan, plan: &Plan) -> String {
    let stage = match handout.draft.stage {
        Stage::First => "first",
        Stage::Partial => "interim",
        Stage::Finished => "finished",
    };
    let routes = plan
        .routes
        .iter()
        .map(|route| format!("{} {:.1} m", route.robot, route.length));
    let left_out = plan.left_out.iter().fold(0.0, |sum, part| sum + part.area);
    format!(
        "{stage} plan: {}; {:.2}% guarded, {left_out:.1} m² left out",
        routes.collect::<Vec<_>>().join(", "),
        100.0 * plan.guarded
    )
}
