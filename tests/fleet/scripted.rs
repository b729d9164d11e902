//! What the tests with scripted robots share: small maps, and a stand-in for the planner.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use watchman_routes::internal::fleet::routes::{Effort, Job, JobOutput, MapInput, PreparedSite};
use watchman_routes::internal::store::saved::Stage;
use watchman_routes::{Error, Point, Polygon, Route};

use crate::harness::jobs::{Worker, plan_of};
use crate::harness::{Setup, map_input, points, site_options};

/// What the status says while no script has a position.
pub const UNMEASURED: &str =
    "the patrol is not measured, as no robot tells its position in the frame map";

/// For robots of this radius, with no map yet.
pub fn setup(radius: f64) -> Setup {
    Setup::new(site_options(radius, 0.0))
}

pub fn map(source: &str, outline: &[[f64; 2]]) -> Arc<MapInput> {
    map_input(source, Polygon::new(points(outline), vec![]).into())
}

pub fn hall(width: f64) -> Arc<MapInput> {
    map("hall", &[[0., 0.], [width, 0.], [width, 4.], [0., 4.]])
}

/// A map that the fleet must refuse.
pub fn bow_tie() -> Arc<MapInput> {
    map("bow tie", &[[0., 0.], [4., 4.], [4., 0.], [0., 4.]])
}

/// What a route of [`fake_planner`] was planned for.
pub struct Request<'a> {
    pub width: f64,
    pub radius: f64,
    pub obstacles: &'a [Point],
    pub robots: usize,
    pub stage: Stage,
}

impl Request<'_> {
    /// The route at `index` of the plan. Its points are the facts of the request.
    pub fn route(&self, index: usize) -> Route {
        let mut route = Route::default();
        route.points = points(&[
            [self.width, self.radius],
            [self.robots as f64, index as f64],
            [f64::from(self.stage as u8), 0.0],
        ]);
        route.points.extend(self.obstacles);
        route
    }
}

/// Stands in for the search, which would take hours over thousands of runs. Its sites are real, and
/// its routes tell what they were planned for.
pub fn fake_planner() -> Worker {
    let sites = Mutex::new(HashMap::new());
    Arc::new(move |job, control| match job {
        Job::Site(site_job) => {
            let key = format!("{:?} {:?}", site_job.input, job.obstacles());
            let mut sites = sites.lock().unwrap();
            let output = sites.entry(key).or_insert_with(|| job.run(control));
            let JobOutput::Site(site) = output.clone()? else {
                panic!("a job gives a site");
            };
            // The fleet tells sites apart by their address, so each job needs its own.
            Ok(JobOutput::Site(Arc::new(PreparedSite {
                cut_off: vec![],
                shut_in: vec![],
                ..PreparedSite::clone(&site)
            })))
        }
        Job::Compare(_) | Job::Handover(_) => job.run(control),
        Job::Plan(plan_job) => {
            let stage = match (&plan_job.effort, control.is_cancelled()) {
                (_, true) if plan_job.robots % 2 == 0 => return Err(Error::Cancelled),
                (Effort::Finish(_), true) => Stage::Partial,
                (Effort::Finish(_), false) => Stage::Finished,
                _ => Stage::First,
            };
            let request = Request {
                width: plan_job.prepared.site.free().bounds().size().x,
                radius: plan_job.prepared.site.robot_radius(),
                obstacles: &Vec::from_iter(job.obstacles().iter().map(|disc| disc.centre)),
                robots: plan_job.robots,
                stage,
            };
            let routes = Vec::from_iter((0..plan_job.robots).map(|index| request.route(index)));
            Ok(JobOutput::Plan(
                plan_job.staged(plan_of(&routes, &[]), stage),
            ))
        }
    })
}
