//! The plan that the robots drive, and the route that each was sent.

use std::sync::Arc;

use super::cache::PlanCache;
use super::handover::Entry;
use super::input::PlanInput;
use super::job::StagedPlan;
use super::matching;
use super::prepared_site::PreparedSite;
use super::restored::RestoredPlans;
use crate::fleet::state::State;
use crate::fleet::traffic::Traffic;
use crate::geometry::Route;
use crate::settings::{PatrolOptions, PlanningSettings};
use crate::site::Site;
use crate::store::{Patrol, PlanFile, Scene};

#[derive(Debug, Clone)]
pub struct ActivePlan {
    pub input: PlanInput,
    /// The site without stopped robots.
    pub clear: Arc<Site>,
    pub prepared: Arc<PreparedSite>,
    pub staged: StagedPlan,
    /// Each robot that takes part, with the index of its route in the plan.
    pub holders: Vec<(usize, usize)>,
}

impl ActivePlan {
    /// The plan as a plan file, which tells a report how the map was used.
    pub fn to_json(&self) -> String {
        let (plan, options) = (&self.staged.plan, &self.input.options);
        let patrols = Patrol::numbered(&plan.routes);
        let mut scene = Scene::of(plan, &patrols, &self.clear, &options.plan);
        // A report needs no timetables.
        scene.pacing = None;
        let mut settings = PlanningSettings::from(PatrolOptions::clone(options));
        settings.reading.nav2_grey = self.input.map.nav2_grey;
        PlanFile::to_json(&scene, &settings)
    }

    /// The whole per cent of the floor on which opposite sides hold, if the plan has two sides.
    pub fn opposite_percent(&self) -> Option<f64> {
        let coverage = &self.staged.plan.coverage;
        Some((100.0 * coverage.opposite_share(&self.prepared.site)?).floor())
    }

    /// The index in the plan of the robot's route.
    pub(super) fn route_index(&self, robot: usize) -> Option<usize> {
        let (_, route) = self.holders.iter().find(|(holder, _)| *holder == robot)?;
        Some(*route)
    }
}

/// What a robot was last sent.
#[derive(Debug, Clone, PartialEq)]
enum Sent {
    /// The robot keeps whatever it had before the planner started.
    Nothing,
    Patrol(Route),
    /// The destination of a trip, or an empty route, which stops the robot.
    OffPatrol(Route),
}

#[derive(Debug, Default)]
pub struct SentRoutes {
    sent: Vec<Sent>,
    /// The plan that was sent last, while any robot drives by it.
    pub active: Option<Arc<ActivePlan>>,
    /// Whether the robots have yet to be told where to enter that plan.
    pub needs_handover: bool,
}

impl SentRoutes {
    /// The robot's part of a plan.
    pub fn route(&self, robot: usize) -> Option<&Route> {
        match self.sent.get(robot)? {
            Sent::Patrol(route) => Some(route),
            Sent::Nothing | Sent::OffPatrol(_) => None,
        }
    }

    /// The robot's part of a plan, or the destination of its trip.
    pub fn driven(&self, robot: usize) -> Option<&Route> {
        match self.sent.get(robot)? {
            Sent::Patrol(route) | Sent::OffPatrol(route) if !route.points.is_empty() => Some(route),
            _ => None,
        }
    }

    /// Whether every robot of the active plan still has its route.
    pub fn is_whole(&self) -> bool {
        let mut holders = self.active.iter().flat_map(|active| &active.holders);
        holders.all(|&(robot, _)| self.route(robot).is_some())
    }

    /// Gives the robots the best plan that there is for them, and returns the routes to send. Until
    /// there is a plan for their number they keep their routes, each of which sees everything.
    pub fn update(
        &mut self,
        cache: Option<&PlanCache>,
        restored: &RestoredPlans,
        state: &State,
        traffic: &Traffic,
    ) -> Vec<(usize, Route)> {
        self.sent.resize(state.robots.len(), Sent::Nothing);
        let best = cache.and_then(|cache| cache.best(&state.robots));
        let (was_whole, mut changes) = (self.is_whole(), vec![]);
        for (index, robot) in state.robots.iter().enumerate() {
            let is_left_out = (best.as_ref()).is_some_and(|(.., robots)| !robots.contains(&index));
            let is_off_patrol = matches!(self.sent[index], Sent::OffPatrol(_));
            // A destination is in the frame of the input in force, so it waits for one.
            let route = Route::new(Vec::from_iter(cache.and(robot.destination())));
            let is_sent = matches!(&self.sent[index], Sent::OffPatrol(sent) if *sent == route);
            if (is_left_out || is_off_patrol || !robot.is_available()) && !is_sent {
                self.sent[index] = Sent::OffPatrol(route.clone());
                changes.push((index, route));
            }
        }
        if (0..state.robots.len()).all(|robot| self.route(robot).is_none()) {
            self.active = None;
        }
        let (Some(cache), Some((set, staged, robots))) = (cache, best) else {
            return changes;
        };
        let (Some(prepared), Some(clear)) = (set.prepared(), cache.clear().prepared()) else {
            return changes;
        };
        let has_same_robots =
            |it: &&ActivePlan| it.holders.iter().map(|(robot, _)| robot).eq(&robots);
        let before = self
            .active
            .as_deref()
            .filter(|it| was_whole && has_same_robots(it));
        let is_same_plan = |it: &ActivePlan| {
            Arc::ptr_eq(&it.staged.plan, &staged.plan) && it.staged.stage == staged.stage
        };
        if before.is_some_and(is_same_plan) {
            return changes;
        }
        let is_revision = before.is_some_and(|it| it.input.map.frame == cache.input.map.frame);
        let routes = &staged.plan.routes;
        let held = |&robot: &usize| {
            restored
                .route(robot)
                .or(self.route(robot).filter(|_| is_revision))
        };
        let held: Option<Vec<_>> = robots.iter().map(held).collect();
        let by_similarity = held.and_then(|held| matching::by_similarity(&held, routes));
        // Robots that go on with the routes that they had are in step already.
        let is_slight = |it: &ActivePlan| {
            let obstacles = [&it.prepared, prepared].map(|it| &it.site.options().obstacles);
            it.staged.plan.routes == *routes
                || (it.staged.stage == staged.stage && obstacles[0] == obstacles[1])
        };
        // Robots that stay on a shared route spread out best by standing, since they skip no floor.
        let is_driven = |&robot: &usize| routes.iter().all(|it| self.route(robot) == Some(it));
        let is_new = by_similarity.is_none() || !before.is_none_or(is_slight);
        self.needs_handover |= is_new && !robots.iter().any(is_driven);
        let choice = by_similarity.unwrap_or_else(|| {
            let positions = Vec::from_iter(robots.iter().map(|&it| traffic.motion(it).position()));
            matching::by_distance(&prepared.site, &positions, routes)
        });
        let holders: Vec<_> = robots.into_iter().zip(choice).collect();
        for &(robot, route) in &holders {
            if !(is_revision && self.route(robot) == Some(&routes[route])) {
                self.sent[robot] = Sent::Patrol(routes[route].clone());
                changes.push((robot, routes[route].clone()));
            }
        }
        self.active = Some(Arc::new(ActivePlan {
            input: cache.input.clone(),
            clear: Arc::clone(&clear.site),
            prepared: Arc::clone(prepared),
            staged: staged.clone(),
            holders,
        }));
        changes
    }

    /// Gives each holder of the `active` plan the route of its entry, and returns the routes to send.
    pub fn reassign(&mut self, active: &Arc<ActivePlan>, entries: &[Entry]) -> Vec<(usize, Route)> {
        let (mut reassigned, mut changes) = (ActivePlan::clone(active), vec![]);
        for ((robot, index), entry) in reassigned.holders.iter_mut().zip(entries) {
            let route = &active.staged.plan.routes[entry.route];
            *index = entry.route;
            if self.route(*robot) != Some(route) {
                self.sent[*robot] = Sent::Patrol(route.clone());
                changes.push((*robot, route.clone()));
            }
        }
        if reassigned.holders != active.holders {
            self.active = Some(Arc::new(reassigned));
        }
        changes
    }
}
