//! What is cut off by all that grants lead robots round, whether or not the plan knows of it.

use std::sync::Arc;

use super::cache::PlanCache;
use super::job::{Job, JobOutput};
use super::prepared_site::{PreparedSite, SiteJob};
use super::queues::{JobCommand, JobQueue};
use crate::Result;
use crate::fleet::state::State;
use crate::fleet::traffic::Traffic;
use crate::geometry::Polygon;
use crate::site::Disc;

#[derive(Debug, Default)]
pub struct CutOff {
    /// The site and the obstacles of the latest job, unless there are no obstacles.
    asked: Option<(Arc<PreparedSite>, Vec<Disc>)>,
    is_running: bool,
    /// The latest answer, which holds until the next.
    found: Option<Arc<PreparedSite>>,
}

impl CutOff {
    /// Starts a job if the obstacles have changed.
    pub fn update(
        &mut self,
        cache: &PlanCache,
        state: &State,
        traffic: &Traffic,
    ) -> Option<JobCommand> {
        let clear = cache.clear().prepared()?;
        let obstacles = obstacles(clear, state, traffic);
        let is_asked = |(site, discs): &(_, _)| Arc::ptr_eq(site, clear) && *discs == obstacles;
        if obstacles.is_empty() {
            (self.asked, self.found) = (None, None);
        } else if !self.is_running && !self.asked.as_ref().is_some_and(is_asked) {
            let job = SiteJob::new(&cache.input, &obstacles, Some(clear), state, traffic);
            (self.asked, self.is_running) = (Some((Arc::clone(clear), obstacles)), true);
            return Some(JobCommand::Start(
                JobQueue::CutOff,
                Box::new(Job::Site(job)),
            ));
        }
        None
    }

    pub fn finish(&mut self, output: Result<JobOutput>) {
        self.is_running = false;
        self.found = match output {
            Ok(JobOutput::Site(site)) if self.asked.is_some() => Some(site),
            _ => None,
        };
    }

    pub fn parts(&self) -> &[Polygon] {
        self.found.as_ref().map_or(&[], |site| &site.cut_off)
    }
}

fn obstacles(clear: &PreparedSite, state: &State, traffic: &Traffic) -> Vec<Disc> {
    let mut discs: Vec<_> = traffic.blockages.discs().collect();
    for (index, robot) in state.robots.iter().enumerate() {
        let motion = traffic.motion(index);
        let stands = !robot.is_available() && robot.destination().is_none();
        if stands && motion.is_at_rest(state.now()) && state.has_right_of_way() {
            discs.extend(motion.discs(robot, clear.stopped_robot_radius()));
        }
    }
    discs
}
