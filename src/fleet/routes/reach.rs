//! What is cut off by all that right of way leads robots round, whether or not the plan knows of it.

use std::sync::Arc;

use super::super::state::State;
use super::layout::Survey;
use super::library::Library;
use super::{Change, Job, JobQueue, Layout, Product};
use crate::Result;
use crate::geometry::Polygon;
use crate::site::Disc;

#[derive(Debug, Default)]
pub struct Reach {
    /// The site and the obstacles of the latest survey, unless there are no obstacles.
    asked: Option<(Arc<Layout>, Vec<Disc>)>,
    is_running: bool,
    /// The latest answer. It stands until the next.
    found: Option<Arc<Layout>>,
}

impl Reach {
    pub fn direct(&mut self, library: Option<&Library>, state: &State, changes: &mut Vec<Change>) {
        let Some((library, clear)) = library.and_then(|it| Some((it, it.clear().layout()?))) else {
            return;
        };
        let obstacles = obstacles(clear, state);
        let is_asked = |(site, discs): &(_, _)| Arc::ptr_eq(site, clear) && *discs == obstacles;
        if obstacles.is_empty() {
            (self.asked, self.found) = (None, None);
        } else if !self.is_running && !self.asked.as_ref().is_some_and(is_asked) {
            let survey = Survey::new(&library.input, &obstacles, Some(clear), state);
            changes.push(Change::Start(
                JobQueue::Reach,
                Box::new(Job::Survey(survey)),
            ));
            (self.asked, self.is_running) = (Some((Arc::clone(clear), obstacles)), true);
        }
    }

    pub fn finish(&mut self, product: Result<Product>) {
        self.is_running = false;
        self.found = match product {
            Ok(Product::Layout(layout)) if self.asked.is_some() => Some(layout),
            _ => None,
        };
    }

    pub fn cut_off(&self) -> &[Polygon] {
        self.found.as_ref().map_or(&[], |layout| &layout.cut_off)
    }
}

fn obstacles(clear: &Layout, state: &State) -> Vec<Disc> {
    if !state.has_traffic() {
        return vec![];
    }
    let radius = clear.parked_radius();
    let robots = state.robots.iter();
    let stopped =
        robots.filter(|it| !it.is_available() && it.post().is_none() && it.is_at_rest(state.now()));
    let robots = stopped.flat_map(|robot| robot.discs(radius));
    state.blockages.discs().chain(robots).collect()
}
