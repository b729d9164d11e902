//! A site with its grids, and with what the stopped robots in it cut off.

use std::slice;
use std::sync::Arc;

use super::input::PlanInput;
use crate::fleet::grid::ClearanceGrid;
use crate::fleet::maps::Walls;
use crate::fleet::record::Floor;
use crate::fleet::state::{State, is_same_frame};
use crate::fleet::traffic::Traffic;
use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{Point, Polygon, overlay};
use crate::site::{Disc, Site, SiteOptions, each_approach};
use crate::{Checkpoint, Result};

/// A part of fewer square metres is a sliver beside the stopped robot, and does not count as cut off.
const LEAST_CUT_OFF: f64 = 0.1;
/// The status names at most this many checkpoints that are out of reach.
const MOST_NAMED: usize = 5;

#[derive(Debug, Clone)]
pub struct PreparedSite {
    pub site: Arc<Site>,
    /// Where robots can drive, on the site without stopped robots.
    pub grid: Arc<ClearanceGrid>,
    /// What robots must see, on the site without stopped robots.
    pub floor: Arc<Floor>,
    pub walls: Arc<Walls>,
    /// The checkpoints that robots can reach, on the site without stopped robots.
    pub checkpoints: Vec<Checkpoint>,
    /// Why the other checkpoints are out of reach.
    pub warnings: Vec<String>,
    /// The parts of the target that stopped robots put out of reach.
    pub cut_off: Vec<Polygon>,
    /// The robots that stopped robots keep from the part which is patrolled.
    pub shut_in: Vec<usize>,
}

impl PreparedSite {
    /// A disc of this radius closes the same passages to the planner as a robot does to right of way.
    pub(super) fn stopped_robot_radius(&self) -> f64 {
        let depths = self.site.depths();
        (self.grid.separation() + depths.drivable - 2.0 * depths.target).max(depths.body)
    }
}

/// A site to prepare.
#[derive(Debug, Clone)]
pub struct SiteJob {
    pub input: PlanInput,
    pub obstacles: Vec<Disc>,
    /// The site without obstacles, if there are any.
    clear: Option<Arc<PreparedSite>>,
    /// The available robots whose position is known.
    positions: Vec<(usize, Point)>,
}

impl SiteJob {
    pub(super) fn new(
        input: &PlanInput,
        obstacles: &[Disc],
        clear: Option<&Arc<PreparedSite>>,
        state: &State,
        traffic: &Traffic,
    ) -> Self {
        let is_here = is_same_frame(&input.map.frame, &state.frame);
        let available = state
            .members()
            .filter(|(_, it)| is_here && it.is_available());
        let locate = |(index, _)| Some((index, traffic.motion(index).position()?));
        Self {
            input: input.clone(),
            obstacles: obstacles.to_vec(),
            clear: clear.cloned(),
            positions: available.filter_map(locate).collect(),
        }
    }

    pub fn run(&self) -> Result<PreparedSite> {
        let prepared = match &self.clear {
            Some(clear) => self.blocked(clear)?,
            None => self.unblocked()?,
        };
        // This is computed on first use, which must not happen while heartbeats wait.
        prepared.site.left_out();
        Ok(prepared)
    }

    fn unblocked(&self) -> Result<PreparedSite> {
        let options = &self.input.options;
        let site = self.site(options.site.start)?;
        site.warnings();
        let (grid, floor) = rayon::join(
            || Arc::new(ClearanceGrid::new(&site)),
            || Arc::new(Floor::new(Arc::clone(&site), &options.plan)),
        );
        let (checkpoints, warnings) = within_reach(&site, &options.plan.checkpoints);
        Ok(PreparedSite {
            walls: Arc::new(Walls::of(&site)),
            checkpoints,
            warnings,
            site,
            grid,
            floor,
            cut_off: vec![],
            shut_in: vec![],
        })
    }

    fn site(&self, start: Option<Point>) -> Result<Arc<Site>> {
        let options = SiteOptions {
            start,
            obstacles: self.obstacles.clone(),
            ..self.input.options.site.clone()
        };
        Site::new(&self.input.map.map, &options).map(Arc::new)
    }

    /// Where the obstacles split the site, the part with the most robots is patrolled.
    fn blocked(&self, prepared: &PreparedSite) -> Result<PreparedSite> {
        let clear = &prepared.site;
        let is_on_site =
            |(_, at): &(usize, Point)| clear.drivable().distance(*at) <= clear.robot_radius();
        let robots: Vec<_> = self.positions.iter().copied().filter(is_on_site).collect();
        let mut site = self.site(self.input.options.site.start)?;
        let mut shut_in = out_of_reach(&site, &robots);
        let mut untried = shut_in.clone();
        while untried.len() > robots.len() - shut_in.len() {
            let (_, start) = untried.remove(0);
            let other = self.site(Some(start))?;
            let left = out_of_reach(&other, &robots);
            untried.retain(|robot| left.contains(robot));
            if left.len() < shut_in.len() {
                (site, shut_in) = (other, left);
            }
        }
        Ok(PreparedSite {
            cut_off: cut_off(clear, &site),
            shut_in: shut_in.into_iter().map(|(robot, _)| robot).collect(),
            site,
            ..prepared.clone()
        })
    }
}

/// The checkpoints that robots can reach, and warnings about the rest. One bad checkpoint must not
/// stop the patrol.
fn within_reach(site: &Site, checkpoints: &[Checkpoint]) -> (Vec<Checkpoint>, Vec<String>) {
    let (mut reachable, mut warnings) = (vec![], vec![]);
    for (checkpoint, approach) in checkpoints.iter().zip(each_approach(site, checkpoints)) {
        match approach {
            Ok(_) => reachable.push(checkpoint.clone()),
            Err(error) => warnings.push(error.to_string()),
        }
    }
    if warnings.len() > MOST_NAMED {
        let count = warnings.drain(MOST_NAMED - 1..).count();
        warnings.push(format!("{count} more checkpoints are out of reach"));
    }
    (reachable, warnings)
}

fn out_of_reach(site: &Site, robots: &[(usize, Point)]) -> Vec<(usize, Point)> {
    // A robot that touches a stopped robot is nearer than this, and one behind a wall is not.
    let reach = 2.0 * site.depths().drivable + site.robot_radius() / 10.0;
    let is_out = |(_, at): &(usize, Point)| site.drivable().distance(*at) > reach;
    robots.iter().copied().filter(is_out).collect()
}

/// What `clear` has to guard and `blocked` has not, except the room that the obstacles take up.
fn cut_off(clear: &Site, blocked: &Site) -> Vec<Polygon> {
    let lost = overlay::difference(
        slice::from_ref(clear.target()),
        slice::from_ref(blocked.target()),
    );
    let taken = overlay::offset(blocked.barred(), 1.1 * blocked.depths().target, ARC_STEP);
    let mut parts = overlay::difference(&lost, &taken);
    parts.retain(|part| part.area() >= LEAST_CUT_OFF);
    parts
}
