//! The `watchman_driver` node: one robot's [`Driver`], wired to the planner, to tf and to Nav2.

mod nav2;
mod pose_file;
mod sensors;
mod settings;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use futures::StreamExt;
use r2r::nav_msgs::msg::Path;
use r2r::watchman_routes_msgs::msg::{self, ChoreResult, DriverStatus};
use r2r::{Publisher, QosProfile};

use self::nav2::{Answer, Nav2};
use self::pose_file::PoseFile;
use self::sensors::Sensors;
use self::settings::Settings;
use super::{is_valid_position, points_of, subscribe};
use crate::Result;
use crate::driver::{Command, Driver, Progress};
use crate::fleet::{ChoreOutcome, DriverState, Grant};
use crate::geometry::{Pose, Route};
use crate::ros::common::{
    self, Clock, LATCHED, NEWEST, Named, NodeParameters, chores, convert, send,
};

/// The driver decides at least this often, and whenever a message arrives.
const TICK: Duration = Duration::from_millis(50);
/// Seconds between reports on the node's clock, and the longest gap while that stands still.
const REPORT_PERIOD: f64 = 0.095;
const LONGEST_GAP: Duration = Duration::from_secs(1);
/// Many nodes publish transforms, so the newest message alone is not enough.
const TF_DEPTH: usize = 100;

/// Runs the node until it is interrupted.
pub fn main() -> ExitCode {
    common::run("watchman_driver", Duration::ZERO, |node| {
        let mut interrupted = Box::pin(common::interrupted()?);
        let (mut this, mut answers) = DriverNode::new(node)?;
        let deep = QosProfile::default().keep_last(TF_DEPTH);
        let mut routes = subscribe(node, "watchman_route", LATCHED)?;
        let mut grants = subscribe(node, "watchman_grant", LATCHED)?;
        let mut chores = subscribe(node, chores::TOPIC, LATCHED)?;
        let mut odometry = subscribe(node, "odom", NEWEST)?;
        let mut moving = subscribe(node, "tf", deep.clone().best_effort())?;
        let mut fixed = subscribe(node, "tf_static", deep.transient_local())?;
        let mut scans = match &this.settings.scan_topic {
            Some(topic) => subscribe(node, topic, NEWEST)?,
            None => futures::stream::pending().boxed_local(),
        };
        Ok(async move {
            loop {
                tokio::select! {
                    Some(path) = routes.next() => this.take_route(&path),
                    Some(grant) = grants.next() => this.take_grant(&grant),
                    Some(chore) = chores.next() => this.take_chore(&chore),
                    Some(message) = odometry.next() => this.sensors.take_odometry(&message, this.now()),
                    Some(message) = moving.next() => this.sensors.take_transforms(&message, Some(this.now())),
                    Some(message) = fixed.next() => this.sensors.take_transforms(&message, None),
                    Some(scan) = scans.next() => this.sensors.take_scan(scan),
                    Some(answer) = answers.recv() => match answer {
                        Answer::PathEnded(request, outcome) => this.driver.path_ended(request, outcome),
                        Answer::ManoeuvreEnded(request, ending) => this.driver.manoeuvre_ended(request, ending),
                    },
                    () = tokio::time::sleep(TICK) => {}
                    () = &mut interrupted => return this.stop().await,
                }
                this.step();
            }
        })
    })
}

struct DriverNode {
    settings: Settings,
    clock: Clock,
    driver: Driver,
    nav2: Nav2,
    sensors: Sensors,
    pose_file: Option<PoseFile>,
    status: Publisher<DriverStatus>,
    results: Publisher<ChoreResult>,
    /// The number of the last chore whose result was published.
    published_chore: u64,
    /// The last report, and when it was sent by the node's clock and in real time.
    reported: (Progress, f64, Instant),
    /// What the log last said that the robot waits for.
    waiting_for: Option<String>,
}

impl DriverNode {
    fn new(node: &mut r2r::Node) -> Result<(Self, tokio::sync::mpsc::UnboundedReceiver<Answer>)> {
        let parameters = NodeParameters::<Settings>::of(node)?;
        let settings = parameters.settings.clone();
        // None of them can change.
        common::serve_parameters(node, parameters, (), |_, ()| Ok(()))?;
        let (nav2, answers) = Nav2::new(node, &settings)?;
        let pose_file = settings
            .pose_file
            .as_ref()
            .map(|it| PoseFile::new(it.into()));
        let status = node.create_publisher("watchman_status", QosProfile::default().keep_last(1));
        let this = Self {
            clock: Clock::of(node),
            driver: Driver::new(settings::of_driver(&settings)),
            sensors: Sensors::new(&settings),
            pose_file: pose_file.transpose()?,
            settings,
            nav2,
            status: status.named("watchman_status")?,
            results: node
                .create_publisher(chores::RESULT_TOPIC, LATCHED)
                .named(chores::RESULT_TOPIC)?,
            published_chore: 0,
            reported: (Progress::default(), 0.0, Instant::now()),
            waiting_for: None,
        };
        Ok((this, answers))
    }

    fn now(&self) -> f64 {
        self.clock.uptime()
    }

    fn take_route(&mut self, path: &Path) {
        let Some(route) = points_of(path).map(Route::new) else {
            return log::error!("a route has an invalid position; the current one stays");
        };
        let frame = &path.header.frame_id;
        if !frame.is_empty() && frame != self.sensors.frame() {
            // All that is known was in the old frame.
            self.driver.set_route(&Route::default());
            self.sensors.set_frame(frame);
        }
        match route.points.len() {
            0 => log::info!("no route: standing by"),
            _ => log::info!("a route of {:.1} m", route.length()),
        }
        self.driver.set_route(&route);
    }

    fn take_grant(&mut self, message: &msg::Grant) {
        let points: Vec<_> = message.points.iter().map(convert::point_of).collect();
        if !(message.start.is_finite() && points.iter().all(is_valid_position)) {
            return log::error!("a grant has an invalid position; the current one stays");
        }
        let grant = Grant {
            course: message.course,
            start: message.start,
            points,
            laps: message.laps,
        };
        self.driver.set_grant(grant);
    }

    fn take_chore(&mut self, message: &msg::Chore) {
        let chore = chores::chore_of(message);
        self.driver.set_chore(chore.clone().unwrap_or(None));
        if let Err(cause) = chore {
            self.publish_chore_result(message.number, Err(cause));
        }
    }

    fn publish_chore_result(&self, number: u64, ending: ChoreOutcome) {
        let success = ending.is_ok();
        let message = convert::text(ending.err().unwrap_or_default());
        if !success {
            log::warn!("a chore has failed: {message}");
        }
        let result = ChoreResult {
            number,
            success,
            message,
        };
        send(&self.results, &result);
    }

    fn carry_out(&mut self, command: Command) {
        let header = convert::header(self.sensors.frame(), self.clock.now());
        self.nav2.carry_out(command, header, &self.settings);
    }

    async fn stop(&mut self) {
        self.carry_out(Command::Stop);
        self.nav2.stopped().await;
        if let Some((file, pose)) = self.pose_file.as_mut().zip(self.sensors.last_pose()) {
            file.close(pose).await;
        }
    }

    fn step(&mut self) {
        let (now, time) = (self.now(), self.clock.now());
        let localization = self.sensors.localization(now);
        if let Some(returns) = self.sensors.returns() {
            self.driver.set_scan(returns);
        }
        let ready = localization.filter(|_| self.nav2.has_controller());
        if let Some(command) = self.driver.step(now, ready, self.nav2.servers()) {
            self.carry_out(command);
        }
        let is_new = |(number, _): &&(u64, ChoreOutcome)| *number != self.published_chore;
        if let Some((number, ending)) = self.driver.last_chore().filter(is_new).cloned() {
            self.published_chore = number;
            self.publish_chore_result(number, ending);
        }
        if let Some((file, pose)) = self.pose_file.as_mut().zip(self.sensors.last_pose()) {
            file.keep(pose);
        }
        let pose = localization.map(|it| it.pose);
        let progress = self.driver.progress();
        let (before, reported_at, sent) = self.reported;
        let is_due = (now - reported_at).abs() >= REPORT_PERIOD || sent.elapsed() >= LONGEST_GAP;
        if is_due || (progress.state, progress.course) != (before.state, before.course) {
            self.log(&before, &progress, pose.is_some());
            send(&self.status, &self.status_message(&progress, pose, time));
            self.reported = (progress, now, Instant::now());
        }
    }

    fn log(&mut self, before: &Progress, progress: &Progress, is_localized: bool) {
        if progress.skipped_legs != before.skipped_legs {
            let at = progress.last_skipped;
            log::warn!("giving up a blocked leg at ({:.2}, {:.2})", at.x, at.y);
        }
        if progress.state == DriverState::Relocalizing && before.state != progress.state {
            log::warn!("localization has jumped: standing until the pose is steady");
        }
        let waiting_for = match progress.state {
            DriverState::NotReady if is_localized => {
                Some("a follow_path server that is active and takes the leg".to_owned())
            }
            DriverState::NotReady => Some(format!(
                "a transform from {} to {}",
                self.sensors.frame(),
                self.settings.base_frame
            )),
            // Each new try at a server that is not active passes through the other states.
            _ if progress.course_driven > before.course_driven => None,
            _ => return,
        };
        if let Some(what) = &waiting_for
            && waiting_for != self.waiting_for
        {
            log::warn!("waiting for {what}");
        }
        self.waiting_for = waiting_for;
    }

    fn status_message(
        &self,
        progress: &Progress,
        pose: Option<Pose>,
        time: Duration,
    ) -> DriverStatus {
        DriverStatus {
            header: convert::header(self.sensors.frame(), time),
            state: progress.state as u8,
            localized: pose.is_some(),
            pose: convert::pose(&pose.unwrap_or_else(Pose::identity)),
            laps: progress.laps,
            skipped_legs: progress.skipped_legs,
            last_skipped: convert::point(progress.last_skipped),
            course: progress.course,
            course_driven: progress.course_driven,
        }
    }
}
