//! The routes that the robots hold.

use std::sync::Arc;

use super::heirlooms::Heirlooms;
use super::job::Draft;
use super::layout::Layout;
use super::library::Library;
use super::{Change, Input, Robot, matching};
use crate::geometry::Route;
use crate::planner::Plan;
use crate::site::Site;

/// A plan as it was handed out.
#[derive(Debug, Clone)]
pub struct ActivePlan {
    pub input: Input,
    /// The site without stopped robots.
    pub clear: Arc<Site>,
    pub layout: Arc<Layout>,
    pub draft: Draft,
    /// Each robot that takes part, with the index of its route in the plan.
    pub shares: Vec<(usize, usize)>,
}

impl ActivePlan {
    /// The plan, and the index in it of the robot's route.
    pub(super) fn share(&self, robot: usize) -> Option<(&Plan, usize)> {
        let (_, route) = self.shares.iter().find(|(holder, _)| *holder == robot)?;
        Some((&self.draft.plan, *route))
    }

    fn is_for(&self, team: &[usize]) -> bool {
        self.shares.iter().map(|(robot, _)| robot).eq(team)
    }
}

#[derive(Debug, Default)]
pub struct Patrol {
    /// What each robot was last sent. After a restart, one that was sent nothing drives on.
    sent: Vec<Option<Route>>,
    /// Whether that is the post of an errand, and no part of a plan.
    is_post: Vec<bool>,
    pub handout: Option<Arc<ActivePlan>>,
}

impl Patrol {
    /// The robot's part of a plan.
    pub fn route(&self, robot: usize) -> Option<&Route> {
        self.driven(robot).filter(|_| !self.is_post[robot])
    }

    /// That, or the post of its errand.
    pub fn driven(&self, robot: usize) -> Option<&Route> {
        let sent = self.sent.get(robot)?.as_ref();
        sent.filter(|route| !route.points.is_empty())
    }

    /// Whether the plan that was handed out is for the robots that still hold a part of it.
    pub fn is_whole(&self) -> bool {
        let mut shares = self.handout.iter().flat_map(|handout| &handout.shares);
        shares.all(|&(robot, _)| self.route(robot).is_some())
    }

    /// Gives the robots the best plan that there is for them. Until there is one they keep their
    /// routes, each of which sees everything.
    pub fn update(
        &mut self,
        library: Option<&Library>,
        robots: &[Robot],
        heirlooms: &Heirlooms,
        changes: &mut Vec<Change>,
    ) {
        self.sent.resize(robots.len(), None);
        self.is_post.resize(robots.len(), false);
        let best = library.and_then(|library| library.best(robots));
        let was_whole = self.is_whole();
        for (index, robot) in robots.iter().enumerate() {
            let is_left_out = best
                .as_ref()
                .is_some_and(|(.., team)| !team.contains(&index));
            let is_out = is_left_out || !robot.is_available() || self.is_post[index];
            // Positions are in the frame of the input in force.
            let post = robot.post().filter(|_| library.is_some());
            let route = Route::new(Vec::from_iter(post));
            if is_out && self.sent[index].as_ref() != Some(&route) {
                self.send(index, route, changes);
                self.is_post[index] = post.is_some();
            }
        }
        if (0..robots.len()).all(|robot| self.route(robot).is_none()) {
            self.handout = None;
        }
        let (Some(library), Some((book, draft, team))) = (library, best) else {
            return;
        };
        let before = self
            .handout
            .clone()
            .filter(|before| was_whole && before.is_for(&team));
        let is_same_plan = |before: &ActivePlan| {
            Arc::ptr_eq(&before.draft.plan, &draft.plan) && before.draft.stage == draft.stage
        };
        let (Some(layout), Some(clear)) = (book.layout(), library.clear().layout()) else {
            return;
        };
        if before.as_deref().is_some_and(is_same_plan) {
            return;
        }
        let frame = &library.input.chart.frame;
        let is_revision = before.is_some_and(|before| before.input.chart.frame == *frame);
        let routes = &draft.plan.routes;
        let held = |&robot: &usize| {
            heirlooms
                .route(robot)
                .or(self.route(robot).filter(|_| is_revision))
        };
        let held: Option<Vec<_>> = team.iter().map(held).collect();
        let by_likeness = held.map(|held| matching::by_likeness(&held, routes));
        let choice = by_likeness.flatten().unwrap_or_else(|| {
            let positions: Vec<_> = team.iter().map(|&robot| robots[robot].position()).collect();
            matching::by_transit(&layout.site, &positions, routes)
        });
        let shares: Vec<_> = team.into_iter().zip(choice).collect();
        for &(robot, route) in &shares {
            if !(is_revision && self.route(robot) == Some(&routes[route])) {
                self.send(robot, routes[route].clone(), changes);
            }
        }
        self.handout = Some(Arc::new(ActivePlan {
            input: library.input.clone(),
            clear: Arc::clone(&clear.site),
            layout: Arc::clone(layout),
            draft: draft.clone(),
            shares,
        }));
    }

    fn send(&mut self, robot: usize, route: Route, changes: &mut Vec<Change>) {
        (self.sent[robot], self.is_post[robot]) = (Some(route.clone()), false);
        changes.push(Change::Send(robot, route));
    }
}
