//! A site with stopped robots in it: what they cut off, and whom.

use std::slice;
use std::sync::Arc;

use super::Input;
use crate::Result;
use crate::geometry::tolerance::ARC_STEP;
use crate::geometry::{Point, Polygon, overlay};
use crate::site::{Disc, Site, SiteOptions};

/// Less than this, in square metres, is a sliver beside the stopped robot, not an area cut off.
const LEAST_CUT_OFF: f64 = 0.1;

#[derive(Debug)]
pub struct Layout {
    pub site: Arc<Site>,
    /// The parts of the target that stopped robots put out of reach.
    pub cut_off: Vec<Polygon>,
    /// The robots that are on the wrong side of them.
    pub stranded: Vec<usize>,
}

/// A layout to compute.
#[derive(Debug, Clone)]
pub struct Survey {
    pub(super) input: Input,
    pub(super) obstacles: Vec<Disc>,
    /// The site without obstacles, if there are any.
    pub(super) clear: Option<Arc<Site>>,
    /// The available robots whose position is known.
    pub(super) positions: Vec<(usize, Point)>,
}

impl Survey {
    pub(super) fn run(&self) -> Result<Layout> {
        let layout = match &self.clear {
            Some(clear) => self.blocked(clear)?,
            None => Layout {
                site: self.site(self.input.options.site.start)?,
                cut_off: vec![],
                stranded: vec![],
            },
        };
        // Computed on first use, which must not be while heartbeats wait.
        layout.site.left_out();
        layout.site.warnings();
        Ok(layout)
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
    fn blocked(&self, clear: &Site) -> Result<Layout> {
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
