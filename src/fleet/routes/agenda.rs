//! Which plans a library lacks, most pressing first.

use std::sync::Arc;

use super::super::state::State;
use super::Robot;
use super::heirlooms::Heirlooms;
use super::job::{Effort, Job, Order, Stage};
use super::layout::Survey;
use super::library::{Book, Library};

/// How soon a plan may be needed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Now,
    /// At the next failure.
    Next,
    Someday,
}

/// A plan that a library should have.
#[derive(Debug, Clone, Copy)]
pub struct Item<'a> {
    pub library: &'a Library,
    pub book: &'a Book,
    pub robots: usize,
    pub need: Need,
}

/// The number of robots that an input is tried with: with none available, it is still checked.
pub fn fleet_size(library: &Library, robots: &[Robot]) -> usize {
    library.clear().team(robots).len().max(1)
}

/// Every plan that `library` should have.
pub fn items<'a>(library: &'a Library, robots: &[Robot]) -> Vec<Item<'a>> {
    let (clear, actual) = (library.clear(), library.actual());
    let (size, team) = (fleet_size(library, robots), actual.team(robots).len());
    let mut others: Vec<_> = (1..=robots.iter().filter(|it| it.is_member()).count()).collect();
    others.sort_by_key(|other| other.abs_diff(size));
    let pressing = [
        (clear, size, Need::Now),
        (actual, team, Need::Now),
        (clear, size - 1, Need::Next),
        (actual, team.saturating_sub(1), Need::Someday),
    ];
    let others = others
        .into_iter()
        .map(|other| (clear, other, Need::Someday));
    let wanted = pressing
        .into_iter()
        .chain(others)
        .filter(|&(_, robots, _)| robots > 0);
    wanted
        .map(|(book, robots, need)| Item {
            library,
            book,
            robots,
            need,
        })
        .collect()
}

impl Item<'_> {
    pub fn is_missing(&self) -> bool {
        self.book.outcome(self.robots).is_none()
    }

    /// Whether it is the plan for the fleet and the obstacles as they are.
    pub fn is_driven(&self) -> bool {
        self.need == Need::Now && std::ptr::eq(self.book, self.library.actual())
    }

    /// The next step to a valid plan. `in_force` is the library that the fleet drives by.
    pub fn begin(&self, in_force: Option<&Library>, heirlooms: &Heirlooms, state: &State) -> Job {
        let (input, obstacles) = (self.library.input.clone(), &self.book.obstacles);
        let Some(layout) = self.book.layout().cloned() else {
            let clear = self.library.clear().layout();
            return Job::Survey(Survey::new(&input, obstacles, clear, state));
        };
        let heirloom = heirlooms.draft(self.robots, !obstacles.is_empty(), &layout.site);
        let twin = in_force.and_then(|library| library.book(&self.book.obstacles));
        let mut books = twin.into_iter().chain(self.library.books.iter().rev());
        let earlier = books.find_map(|book| book.pages.get(&self.robots)?.best_start());
        Job::Plan(Order {
            input,
            layout,
            robots: self.robots,
            effort: if self.is_driven() {
                Effort::Mend
            } else {
                Effort::Soon
            },
            earlier: heirloom.or_else(|| self.book.shared().or(earlier).cloned()),
        })
    }

    /// The search that finishes its plan, if it has one that is unfinished.
    pub fn finish(&self) -> Option<Job> {
        let rival = self.book.draft(self.robots)?;
        (rival.stage != Stage::Finished).then_some(())?;
        let (effort, earlier) = match self.book.shared() {
            Some(shared) => (Effort::Soon, Some(shared)),
            None => (
                Effort::Finish(rival.clone()),
                self.book.pages[&self.robots].best_start(),
            ),
        };
        Some(Job::Plan(Order {
            input: self.library.input.clone(),
            layout: Arc::clone(self.book.layout()?),
            robots: self.robots,
            effort,
            // From nothing, the search gives what the command line gives.
            earlier: earlier
                .filter(|earlier| earlier.stage != Stage::First)
                .cloned(),
        }))
    }
}
