//! The `watchman_driver` node: one robot's [`Driver`], wired to the planner, to tf and to Nav2.

mod client;
mod nav2;
mod pose_file;
mod senses;
mod settings;

use std::process::ExitCode;
use std::time::{Duration, Instant};

use futures::StreamExt;
use r2r::nav_msgs::msg::Path;
use r2r::watchman_routes_msgs::msg::{self, ChoreResult, DriverStatus};
use r2r::{Publisher, QosProfile};

use self::nav2::{Answer, Nav2};
use self::pose_file::PoseFile;
use self::senses::Senses;
use self::settings::Settings;
use super::{is_a_place, points_of};
use crate::Result;
use crate::driver::{Command, Driver, Progress};
use crate::fleet::{DriverState, Ending, Grant, Pose};
use crate::geometry::Route;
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
        let (mut shell, mut answers) = Shell::new(node)?;
        let deep = QosProfile::default().keep_last(TF_DEPTH);
        let mut routes = node
            .subscribe("watchman_route", LATCHED)
            .named("watchman_route")?;
        let mut grants = node
            .subscribe("watchman_grant", LATCHED)
            .named("watchman_grant")?;
        let mut chores = node
            .subscribe(chores::TOPIC, LATCHED)
            .named(chores::TOPIC)?;
        let mut odometry = node.subscribe("odom", NEWEST).named("odom")?;
        let mut moving = node
            .subscribe("tf", deep.clone().best_effort())
            .named("tf")?;
        let mut fixed = node
            .subscribe("tf_static", deep.transient_local())
            .named("tf_static")?;
        let mut scans = match &shell.settings.scan_topic {
            Some(topic) => node.subscribe(topic, NEWEST).named(topic)?.boxed_local(),
            None => futures::stream::pending().boxed_local(),
        };
        Ok(async move {
            loop {
                tokio::select! {
                    Some(path) = routes.next() => shell.take_route(&path),
                    Some(grant) = grants.next() => shell.take_grant(&grant),
                    Some(chore) = chores.next() => shell.take_chore(&chore),
                    Some(message) = odometry.next() => shell.senses.take_odometry(&message, shell.now()),
                    Some(message) = moving.next() => shell.senses.take_transforms(&message, Some(shell.now())),
                    Some(message) = fixed.next() => shell.senses.take_transforms(&message, None),
                    Some(scan) = scans.next() => shell.senses.take_scan(scan),
                    Some(answer) = answers.recv() => match answer {
                        Answer::Finished(goal, outcome) => shell.driver.finished(goal, outcome),
                        Answer::Found(request, way) => shell.driver.found(request, way),
                        Answer::Ended(request, ending) => shell.driver.ended(request, ending),
                    },
                    () = tokio::time::sleep(TICK) => {}
                    () = &mut interrupted => return shell.stop().await,
                }
                shell.step();
            }
        })
    })
}

struct Shell {
    settings: Settings,
    clock: Clock,
    driver: Driver,
    nav2: Nav2,
    senses: Senses,
    pose_file: Option<PoseFile>,
    status: Publisher<DriverStatus>,
    results: Publisher<ChoreResult>,
    /// The chore whose end was told last.
    told: u64,
    /// The last report, and when it was sent on either clock.
    reported: (Progress, f64, Instant),
    /// What the robot was last said to wait for.
    lack: Option<String>,
}

impl Shell {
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
        let shell = Self {
            clock: Clock::of(node),
            driver: Driver::new(settings::of_driver(&settings)),
            senses: Senses::new(&settings),
            pose_file: pose_file.transpose()?,
            settings,
            nav2,
            status: status.named("watchman_status")?,
            results: node
                .create_publisher(chores::RESULT_TOPIC, LATCHED)
                .named(chores::RESULT_TOPIC)?,
            told: 0,
            reported: (Progress::default(), 0.0, Instant::now()),
            lack: None,
        };
        Ok((shell, answers))
    }

    fn now(&self) -> f64 {
        self.clock.now().as_secs_f64()
    }

    fn take_route(&mut self, path: &Path) {
        let Some(route) = points_of(path).map(Route::new) else {
            return log::error!("a route has a pose that is no place; the current one stays");
        };
        let frame = &path.header.frame_id;
        if !frame.is_empty() && frame != self.senses.frame() {
            // All that is known was in the old frame.
            self.driver.set_route(&Route::default());
            self.senses.set_frame(frame);
        }
        match route.points.len() {
            0 => log::info!("no route: standing by"),
            _ => log::info!("a route of {:.1} m", route.length()),
        }
        self.driver.set_route(&route);
    }

    fn take_grant(&mut self, message: &msg::Grant) {
        let points: Vec<_> = message.points.iter().map(convert::point_of).collect();
        if !(message.start.is_finite() && points.iter().all(is_a_place)) {
            return log::error!("a grant has a point that is no place; the current one stays");
        }
        let grant = Grant {
            course: message.course,
            start: message.start,
            points,
            laps: message.laps,
        };
        self.driver.set_grant(Some(grant));
    }

    fn take_chore(&mut self, message: &msg::Chore) {
        let chore = chores::chore_of(message);
        self.driver.set_chore(chore.clone().unwrap_or(None));
        if let Err(cause) = chore {
            self.tell_ending(message.number, Err(cause));
        }
    }

    fn tell_ending(&self, number: u64, ending: Ending) {
        let (success, message) = (
            ending.is_ok(),
            convert::text(ending.err().unwrap_or_default()),
        );
        if !success {
            log::warn!("a chore has failed: {message}");
        }
        send(
            &self.results,
            &ChoreResult {
                number,
                success,
                message,
            },
        );
    }

    fn carry_out(&mut self, command: Command) {
        let header = convert::header(self.senses.frame(), self.clock.now());
        self.nav2.carry_out(command, header, &self.settings);
    }

    async fn stop(&mut self) {
        self.carry_out(Command::Stop);
        self.nav2.stopped().await;
        if let Some((file, pose)) = self.pose_file.as_mut().zip(self.senses.last_pose()) {
            file.close(pose).await;
        }
    }

    fn step(&mut self) {
        let time = self.clock.now();
        let now = time.as_secs_f64();
        let fix = self.senses.fix(now);
        if let Some(returns) = self.senses.returns() {
            self.driver.set_scan(returns);
        }
        let ready = fix.filter(|_| self.nav2.has_controller());
        if let Some(command) = self.driver.step(now, ready, self.nav2.servers()) {
            self.carry_out(command);
        }
        if let Some((number, ending)) = self.driver.ending().filter(|it| it.0 != self.told).cloned()
        {
            self.told = number;
            self.tell_ending(number, ending);
        }
        if let Some((file, pose)) = self.pose_file.as_mut().zip(self.senses.last_pose()) {
            file.keep(pose);
        }
        let pose = fix.map(|fix| fix.pose);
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
            log::warn!("skipping a blocked leg at ({:.2}, {:.2})", at.x, at.y);
        }
        if progress.state == DriverState::Relocalizing && before.state != progress.state {
            log::warn!("localization has jumped: standing until the pose is steady");
        }
        let lack = match progress.state {
            DriverState::NotReady if is_localized => {
                Some("a follow_path server that is active and takes the leg".to_owned())
            }
            DriverState::NotReady => Some(format!(
                "a transform from {} to {}",
                self.senses.frame(),
                self.settings.base_frame
            )),
            // Each new try at a server that is not active passes through the other states.
            _ if progress.laps > before.laps => None,
            _ => return,
        };
        if let Some(lack) = lack.as_ref().filter(|_| lack != self.lack) {
            log::warn!("waiting for {lack}");
        }
        self.lack = lack;
    }

    fn status_message(
        &self,
        progress: &Progress,
        pose: Option<Pose>,
        time: Duration,
    ) -> DriverStatus {
        DriverStatus {
            header: convert::header(self.senses.frame(), time),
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
