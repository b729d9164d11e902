//! Drivers' reports in, grants out. It runs on a thread, as new routes take it longer to work
//! through than a failure may wait.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, SystemTime};

use r2r::Publisher;
use r2r::watchman_routes_msgs::msg;

use super::outputs::latched;
use super::settings::Settings;
use super::{Event, Events, workers};
use crate::fleet::monitor::Monitor;
use crate::fleet::{Grant, Ground, Report, Traffic};
use crate::geometry::Route;
use crate::ros::common::{Clock, convert, send};
use crate::site::Site;
use crate::{Error, Result};

/// How often grants are reviewed while no driver reports.
const REVIEW_PERIOD: Duration = Duration::from_millis(250);

enum News {
    /// The site without stopped robots, and its frame.
    Site(Arc<Site>, String),
    Routes(Vec<Option<Route>>),
    Report(usize, Report),
}

/// The planner's end of the thread. With right of way off, there is none.
pub struct RightOfWay {
    news: Option<mpsc::Sender<News>>,
    site: Option<Arc<Site>>,
}

impl RightOfWay {
    pub fn start(node: &mut r2r::Node, settings: &Settings, events: Events) -> Result<Self> {
        let robots = &settings.robots;
        let grants = robots
            .iter()
            .map(|robot| latched(node, &format!("/{robot}/watchman_grant")));
        let grants: Vec<_> = grants.collect::<Result<_>>()?;
        // Before any route, so that no driver sets off without knowing.
        let opening = msg::Grant {
            unlimited: !settings.right_of_way,
            ..msg::Grant::default()
        };
        grants
            .iter()
            .for_each(|publisher| send(publisher, &opening));
        if !settings.right_of_way {
            return Ok(Self {
                news: None,
                site: None,
            });
        }
        let (news, inbox) = mpsc::channel();
        let startup_grace = settings.rules.startup_grace;
        let warden = Warden {
            traffic: fresh_traffic(robots.len(), startup_grace),
            startup_grace,
            names: robots.clone(),
            site: None,
            ground: None,
            routes: vec![None; robots.len()],
            has_drivers: false,
            warnings: vec![],
            grants,
            clock: Clock::of(node),
            events,
        };
        let thread = std::thread::Builder::new().name("right of way".into());
        let started = thread.spawn(move || warden.run(&inbox));
        started.map_err(|error| Error::BadInput(format!("cannot start a thread: {error}")))?;
        Ok(Self {
            news: Some(news),
            site: None,
        })
    }

    pub fn report(&self, robot: usize, report: Report) {
        self.tell(|| News::Report(robot, report));
    }

    /// Passes on the site if it is new, and the routes if `has_new_routes`.
    pub fn follow(&mut self, monitor: &Monitor, has_new_routes: bool) {
        if let Some(handout) = monitor.handout()
            && self
                .site
                .as_ref()
                .is_none_or(|site| !Arc::ptr_eq(site, &handout.clear))
        {
            self.site = Some(Arc::clone(&handout.clear));
            self.tell(|| {
                News::Site(
                    Arc::clone(&handout.clear),
                    handout.input.chart.frame.clone(),
                )
            });
        }
        if has_new_routes {
            let routes = (0..monitor.robots().len()).map(|robot| monitor.route(robot).cloned());
            self.tell(|| News::Routes(routes.collect()));
        }
    }

    fn tell(&self, news: impl FnOnce() -> News) {
        if let Some(sender) = &self.news {
            sender.send(news()).ok();
        }
    }
}

/// Courses are numbered from the time of day, so that none repeats one from before a restart.
fn fresh_traffic(robots: usize, startup_grace: f64) -> Traffic {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Traffic::new(robots, now.as_nanos() as u64, startup_grace)
}

struct Warden {
    traffic: Traffic,
    startup_grace: f64,
    names: Vec<String>,
    site: Option<(Arc<Site>, String)>,
    /// That of `site`, made once a driver needs it.
    ground: Option<Arc<Ground>>,
    routes: Vec<Option<Route>>,
    has_drivers: bool,
    warnings: Vec<String>,
    grants: Vec<Publisher<msg::Grant>>,
    clock: Clock,
    events: Events,
}

impl Warden {
    fn run(mut self, inbox: &mpsc::Receiver<News>) {
        loop {
            let first = match inbox.recv_timeout(REVIEW_PERIOD) {
                Err(RecvTimeoutError::Disconnected) => return,
                first => first.ok(),
            };
            let news = first.into_iter().chain(inbox.try_iter());
            if let Err(error) = workers::contained(|| {
                self.review(news);
                Ok(())
            }) {
                log::error!("right of way starts afresh: {error}");
                self.traffic = fresh_traffic(self.names.len(), self.startup_grace);
            }
        }
    }

    fn review(&mut self, news: impl Iterator<Item = News>) {
        let mut moved = vec![];
        for news in news {
            match news {
                News::Site(site, frame) => (self.site, self.ground) = (Some((site, frame)), None),
                News::Routes(routes) => self.routes = routes,
                News::Report(robot, report) => {
                    self.has_drivers = true;
                    self.traffic
                        .report(robot, report, self.clock.now().as_secs_f64());
                    moved.push(robot);
                }
            }
        }
        let Some((site, frame)) = self.site.as_ref().filter(|_| self.has_drivers) else {
            return;
        };
        let ground = self
            .ground
            .get_or_insert_with(|| Arc::new(Ground::new(site)));
        self.traffic.set_routes(Arc::clone(ground), &self.routes);
        let now = self.clock.now();
        for (robot, grant) in self.traffic.advance(now.as_secs_f64()) {
            send(&self.grants[robot], &message(grant, frame, now));
            moved.push(robot);
        }
        for robot in moved {
            self.events
                .send(Event::Reserved(robot, self.traffic.reserved(robot)));
        }
        let warnings = self.traffic.warnings(&self.names);
        if warnings != self.warnings {
            for warning in warnings
                .iter()
                .filter(|warning| !self.warnings.contains(warning))
            {
                log::warn!("{warning}");
            }
            self.warnings.clone_from(&warnings);
            self.events.send(Event::Warnings(warnings));
        }
    }
}

fn message(grant: Grant, frame: &str, now: Duration) -> msg::Grant {
    msg::Grant {
        header: convert::header(frame, now),
        unlimited: false,
        course: grant.course,
        start: grant.start,
        points: grant.points.into_iter().map(convert::point).collect(),
        laps: grant.laps,
    }
}
