//! A site with stopped robots in it: what they cut off, and whom.

use std::slice;
use std::sync::Arc;

use super::super::record::Floor;
use super::super::state::State;
use super::super::{ClearanceGrid, Robot, is_same_frame};
use super::Input;
use crate::Result;
use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{Point, Polygon, overlay};
use crate::site::{Disc, Site, SiteOptions};

/// Less than this, in square metres, is a sliver beside the stopped robot, not an area cut off.
const LEAST_CUT_OFF: f64 = 0.1;

/// The rasters of a site without obstacles: where robots can drive, and what they must see.
#[derive(Debug, Clone)]
pub struct Terrain {
    pub ground: Arc<ClearanceGrid>,
    pub floor: Arc<Floor>,
}

#[derive(Debug)]
pub struct Layout {
    pub site: Arc<Site>,
    pub terrain: Terrain,
    /// The parts of the target that stopped robots put out of reach.
    pub cut_off: Vec<Polygon>,
    /// The robots that are on the wrong side of them.
    pub stranded: Vec<usize>,
}

impl Layout {
    /// That of a disc which shuts the same passages to the target as a robot does to right of way.
    pub(super) fn parked_radius(&self) -> f64 {
        let (depths, separation) = (self.site.depths(), self.terrain.ground.separation());
        (separation + depths.drivable - 2.0 * depths.target).max(depths.body)
    }
}

/// A layout to compute.
#[derive(Debug, Clone)]
pub struct Survey {
    pub input: Input,
    pub obstacles: Vec<Disc>,
    /// The site without obstacles, if there are any.
    clear: Option<Arc<Layout>>,
    /// The available robots whose position is known.
    positions: Vec<(usize, Point)>,
}

impl Survey {
    pub(super) fn new(
        input: &Input,
        obstacles: &[Disc],
        clear: Option<&Arc<Layout>>,
        state: &State,
    ) -> Self {
        let is_here = is_same_frame(&input.chart.frame, state.frame());
        let locate = |(index, robot): (usize, &Robot)| {
            Some((
                index,
                robot
                    .position()
                    .filter(|_| is_here && robot.is_available())?,
            ))
        };
        Self {
            input: input.clone(),
            obstacles: obstacles.to_vec(),
            clear: clear.cloned(),
            positions: state.robots.iter().enumerate().filter_map(locate).collect(),
        }
    }

    pub fn run(&self) -> Result<Layout> {
        let layout = match &self.clear {
            Some(clear) => self.blocked(&clear.site, clear.terrain.clone())?,
            None => self.unblocked()?,
        };
        // Computed on first use, which must not be while heartbeats wait.
        layout.site.left_out();
        Ok(layout)
    }

    fn unblocked(&self) -> Result<Layout> {
        let options = &self.input.options;
        let site = self.site(options.site.start)?;
        site.warnings();
        let (ground, floor) = rayon::join(
            || Arc::new(ClearanceGrid::new(&site)),
            || Arc::new(Floor::new(Arc::clone(&site), options.plan.range_on(&site))),
        );
        Ok(Layout {
            site,
            terrain: Terrain { ground, floor },
            cut_off: vec![],
            stranded: vec![],
        })
    }

    fn site(&self, start: Option<Point>) -> Result<Arc<Site>> {
        let options = SiteOptions {
            start,
            obstacles: self.obstacles.clone(),
            ..self.input.options.site.clone()
        };
        Site::new(&self.input.chart.map, &options).map(Arc::new)
    }

    /// Where the obstacles split the site, the part with the most robots is patrolled.
    fn blocked(&self, clear: &Site, terrain: Terrain) -> Result<Layout> {
        let is_on_site =
            |(_, at): &(usize, Point)| clear.drivable().distance(*at) <= clear.robot_radius();
        let robots: Vec<_> = self.positions.iter().copied().filter(is_on_site).collect();
        let mut site = self.site(self.input.options.site.start)?;
        let mut stranded = out_of_reach(&site, &robots);
        let mut untried = stranded.clone();
        while untried.len() > robots.len() - stranded.len() {
            let (_, start) = untried.remove(0);
            let other = self.site(Some(start))?;
            let left = out_of_reach(&other, &robots);
            untried.retain(|robot| left.contains(robot));
            if left.len() < stranded.len() {
                (site, stranded) = (other, left);
            }
        }
        Ok(Layout {
            cut_off: cut_off(clear, &site),
            stranded: stranded.into_iter().map(|(robot, _)| robot).collect(),
            site,
            terrain,
        })
    }
}

fn out_of_reach(site: &Site, robots: &[(usize, Point)]) -> Vec<(usize, Point)> {
    // One that is right against a stopped robot is nearer than this, and one behind a wall is not.
    let reach = 2.0 * site.depths().drivable + site.robot_radius() / 10.0;
    let is_out = |(_, at): &(usize, Point)| site.drivable().distance(*at) > reach;
    robots.iter().copied().filter(is_out).collect()
}

/// What `clear` has to guard and `blocked` has not, but for the room that the obstacles take up.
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
