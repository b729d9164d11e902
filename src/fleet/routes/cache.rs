//! The plans for one input. There is a set of plans for each set of stopped robots, with one plan
//! for each number of robots.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::input::PlanInput;
use super::job::StagedPlan;
use super::prepared_site::PreparedSite;
use crate::Result;
use crate::coverage::Promise;
use crate::fleet::state::{Robot, State, is_same_frame};
use crate::fleet::traffic::Traffic;
use crate::site::Disc;
use crate::store::saved::Stage;

/// What a set has for one number of robots.
#[derive(Debug, Default)]
pub struct PlanSlot {
    pub staged: Option<Result<StagedPlan>>,
    /// Searched routes from another site, which may not hold on this one.
    pub hint: Option<StagedPlan>,
}

impl PlanSlot {
    /// The routes that have had the most work.
    pub fn best_start(&self) -> Option<&StagedPlan> {
        match self.staged.as_ref().and_then(|staged| staged.as_ref().ok()) {
            Some(staged) if staged.stage == Stage::Finished => Some(staged),
            staged => self.hint.as_ref().or(staged),
        }
    }
}

#[derive(Debug, Default)]
pub struct PlanSet {
    pub obstacles: Vec<Disc>,
    pub prepared: Option<Result<Arc<PreparedSite>>>,
    pub slots: BTreeMap<usize, PlanSlot>,
}

impl PlanSet {
    pub fn prepared(&self) -> Option<&Arc<PreparedSite>> {
        self.prepared.as_ref()?.as_ref().ok()
    }

    /// The plan for `robots`, or why there is none. This is none if it has not been tried yet.
    pub fn outcome(
        &self,
        robots: usize,
    ) -> Option<std::result::Result<&StagedPlan, &crate::Error>> {
        match self.prepared.as_ref()? {
            Ok(_) => Some(self.slots.get(&robots)?.staged.as_ref()?.as_ref()),
            Err(error) => Some(Err(error)),
        }
    }

    pub fn staged(&self, robots: usize) -> Option<&StagedPlan> {
        self.outcome(robots)?.ok()
    }

    /// Every plan of this set, smallest fleet first.
    pub fn plans(&self) -> impl Iterator<Item = &StagedPlan> {
        self.slots.keys().filter_map(|&robots| self.staged(robots))
    }

    /// The finished plan of any fleet that shares one route, which serves a fleet of any size.
    pub fn shared(&self) -> Option<&StagedPlan> {
        self.plans()
            .find(|it| it.stage == Stage::Finished && it.plan.coverage.promise == Promise::Seen)
    }

    /// The indices of the `robots` that would patrol by this set.
    pub fn participants(&self, robots: &[Robot]) -> Vec<usize> {
        let shut_in = self
            .prepared()
            .map_or(&[][..], |prepared| &prepared.shut_in);
        let takes_part = |index: &usize| robots[*index].is_available() && !shut_in.contains(index);
        (0..robots.len()).filter(takes_part).collect()
    }
}

#[derive(Debug)]
pub struct PlanCache {
    /// A later input has a greater number.
    pub number: u64,
    pub input: PlanInput,
    /// The first set has no obstacles, and the last has all current ones. Any other has some of them.
    pub sets: Vec<PlanSet>,
    /// Plans are kept for fleets of up to this many robots.
    pub largest_fleet: usize,
}

impl PlanCache {
    pub fn new(number: u64, input: PlanInput) -> Self {
        Self {
            number,
            input,
            sets: vec![PlanSet::default()],
            largest_fleet: 0,
        }
    }

    /// The set without obstacles.
    pub fn clear(&self) -> &PlanSet {
        &self.sets[0]
    }

    /// The set for the current obstacles.
    pub fn current(&self) -> &PlanSet {
        &self.sets[self.sets.len() - 1]
    }

    pub fn set(&self, obstacles: &[Disc]) -> Option<&PlanSet> {
        self.sets.iter().find(|set| set.obstacles == obstacles)
    }

    pub fn set_mut(&mut self, obstacles: &[Disc]) -> Option<&mut PlanSet> {
        self.sets.iter_mut().find(|set| set.obstacles == obstacles)
    }

    /// Drops the sets that avoid a robot which has left, and adds one for the current obstacles.
    pub fn follow(&mut self, state: &State, traffic: &Traffic) {
        self.largest_fleet = state.planned_size();
        let do_block = state.settings.stopped_robots_block
            && is_same_frame(&self.input.map.frame, &state.frame);
        let clear = (self.clear().prepared()).filter(|it| do_block && it.site.robot_radius() > 0.0);
        let discs = |(index, robot): (usize, &Robot)| match (clear, traffic.motion(index)) {
            // Routes are not planned round a robot off duty, which is soon gone or parked.
            _ if !(robot.has_stopped() && robot.is_on_duty()) => vec![],
            (Some(clear), motion) if state.has_right_of_way() => {
                let with_stray = clear.grid.robot_radius + clear.grid.stray;
                motion.discs(robot, clear.stopped_robot_radius().max(with_stray))
            }
            (Some(clear), motion) => Vec::from_iter(motion.body(clear.grid.robot_radius)),
            (None, _) => vec![],
        };
        let mut obstacles = vec![];
        for disc in state.members().flat_map(discs) {
            if !obstacles.contains(&disc) {
                obstacles.push(disc);
            }
        }
        self.sets
            .retain(|set| set.obstacles.iter().all(|disc| obstacles.contains(disc)));
        if self.current().obstacles.len() < obstacles.len() {
            self.sets.push(PlanSet {
                obstacles,
                ..PlanSet::default()
            });
        }
    }

    /// The set that knows of the most obstacles and has a plan for its participants.
    pub fn best(&self, robots: &[Robot]) -> Option<(&PlanSet, &StagedPlan, Vec<usize>)> {
        self.sets.iter().rev().find_map(|set| {
            let participants = set.participants(robots);
            Some((set, set.staged(participants.len())?, participants))
        })
    }
}
