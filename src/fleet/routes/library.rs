//! The plans for one input: a book for each set of stopped robots, with a plan for each fleet size.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::super::is_same_frame;
use super::super::state::State;
use super::job::{Draft, Stage};
use super::layout::Layout;
use super::{Input, Robot};
use crate::Result;
use crate::coverage::Promise;
use crate::site::Disc;

/// What a book has for one number of robots.
#[derive(Debug, Default)]
pub struct Page {
    pub draft: Option<Result<Draft>>,
    /// Searched routes from another site, which may not hold on this one.
    pub hint: Option<Draft>,
}

impl Page {
    /// The routes that have had the most work.
    pub fn best_start(&self) -> Option<&Draft> {
        match self.draft.as_ref().and_then(|draft| draft.as_ref().ok()) {
            Some(draft) if draft.stage == Stage::Finished => Some(draft),
            draft => self.hint.as_ref().or(draft),
        }
    }
}

#[derive(Debug, Default)]
pub struct Book {
    pub obstacles: Vec<Disc>,
    pub layout: Option<Result<Arc<Layout>>>,
    pub pages: BTreeMap<usize, Page>,
}

impl Book {
    pub fn layout(&self) -> Option<&Arc<Layout>> {
        self.layout.as_ref()?.as_ref().ok()
    }

    /// The plan for `robots`, or why there is none. Nothing if that has not been tried yet.
    pub fn outcome(&self, robots: usize) -> Option<std::result::Result<&Draft, &crate::Error>> {
        match self.layout.as_ref()? {
            Ok(_) => Some(self.pages.get(&robots)?.draft.as_ref()?.as_ref()),
            Err(error) => Some(Err(error)),
        }
    }

    pub fn draft(&self, robots: usize) -> Option<&Draft> {
        self.outcome(robots)?.ok()
    }

    /// The finished plan of any fleet that shares one route, which serves a fleet of any size.
    pub fn shared(&self) -> Option<&Draft> {
        let mut drafts = self.pages.keys().filter_map(|&robots| self.draft(robots));
        drafts.find(|it| it.stage == Stage::Finished && it.plan.coverage.promise == Promise::Seen)
    }

    /// Those of `robots` that would patrol by this book.
    pub fn team(&self, robots: &[Robot]) -> Vec<usize> {
        let stranded = self.layout().map_or(&[][..], |layout| &layout.stranded);
        let takes_part = |index: &usize| robots[*index].is_available() && !stranded.contains(index);
        (0..robots.len()).filter(takes_part).collect()
    }
}

#[derive(Debug)]
pub struct Library {
    /// Counts the inputs: a later one has a greater number.
    pub number: u64,
    pub input: Input,
    /// The first has no obstacles, and the last has those of now. Any other has some of those.
    pub books: Vec<Book>,
}

impl Library {
    pub fn new(number: u64, input: Input) -> Self {
        Self {
            number,
            input,
            books: vec![Book::default()],
        }
    }

    /// The book without obstacles.
    pub fn clear(&self) -> &Book {
        &self.books[0]
    }

    /// The book for the obstacles as they are.
    pub fn actual(&self) -> &Book {
        &self.books[self.books.len() - 1]
    }

    pub fn book(&self, obstacles: &[Disc]) -> Option<&Book> {
        self.books.iter().find(|book| book.obstacles == obstacles)
    }

    pub fn book_mut(&mut self, obstacles: &[Disc]) -> Option<&mut Book> {
        self.books
            .iter_mut()
            .find(|book| book.obstacles == obstacles)
    }

    /// Drops the books that avoid a robot which has left, and opens one for those that are there.
    pub fn follow(&mut self, state: &State) {
        let is_here = is_same_frame(&self.input.chart.frame, state.frame());
        let do_block = state.rules.stopped_robots_block && is_here;
        let layout = self
            .clear()
            .layout()
            .filter(|it| do_block && it.site.robot_radius() > 0.0);
        let discs = |robot: &Robot| match layout.map(|it| (it, &it.terrain.ground)) {
            // A robot off duty is not planned round: it is soon gone, or on its way.
            _ if !(robot.has_stopped() && robot.is_on_duty()) => vec![],
            Some((_, ground)) if !state.has_traffic() => {
                Vec::from_iter(robot.body(ground.robot_radius))
            }
            Some((layout, ground)) => robot.discs(
                layout
                    .parked_radius()
                    .max(ground.robot_radius + ground.stray),
            ),
            None => vec![],
        };
        let mut obstacles = vec![];
        for disc in state.robots.iter().flat_map(discs) {
            if !obstacles.contains(&disc) {
                obstacles.push(disc);
            }
        }
        self.books
            .retain(|book| book.obstacles.iter().all(|disc| obstacles.contains(disc)));
        if self.actual().obstacles.len() < obstacles.len() {
            self.books.push(Book {
                obstacles,
                ..Book::default()
            });
        }
    }

    /// The book that knows of the most obstacles and has a plan for its team.
    pub fn best(&self, robots: &[Robot]) -> Option<(&Book, &Draft, Vec<usize>)> {
        self.books.iter().rev().find_map(|book| {
            let team = book.team(robots);
            Some((book, book.draft(team.len())?, team))
        })
    }
}
