//! Starting and cancelling jobs, and filing what they produce.

use std::sync::Arc;

use super::super::state::State;
use super::agenda::{self, Item, Need};
use super::heirlooms::Heirlooms;
use super::inputs::Inputs;
use super::job::{Draft, Effort, Job, Order, Product, Stage};
use super::library::{Book, Page};
use super::{Change, Input};
use crate::site::Disc;
use crate::{Error, Result};

/// Each lane runs one job at a time, so that no valid plan waits for a short one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobQueue {
    /// Sites and first plans.
    Quick,
    /// Searches.
    Slow,
    /// What is cut off.
    Reach,
}

impl JobQueue {
    pub const ALL: [Self; 3] = [Self::Quick, Self::Reach, Self::Slow];
}

#[derive(Debug)]
struct Running {
    job: Job,
    /// With the job's input, they name its book.
    obstacles: Vec<Disc>,
    is_cancelled: bool,
}

impl Running {
    fn input(&self) -> &Input {
        match &self.job {
            Job::Survey(survey) => &survey.input,
            Job::Plan(order) => &order.input,
        }
    }

    fn book<'a>(&self, inputs: &'a mut Inputs) -> Option<&'a mut Book> {
        let Input { chart, options } = self.input();
        let library = inputs.libraries_mut().find(|library| {
            Arc::ptr_eq(&library.input.chart, chart) && Arc::ptr_eq(&library.input.options, options)
        })?;
        let book = library.book_mut(&self.obstacles)?;
        // A book that was dropped and opened again has another layout.
        let is_the_same = match &self.job {
            Job::Survey(_) => book.layout.is_none(),
            Job::Plan(order) => book
                .layout()
                .is_some_and(|own| Arc::ptr_eq(own, &order.layout)),
        };
        is_the_same.then_some(book)
    }

    fn is_for(&self, item: &Item) -> bool {
        matches!(&self.job, Job::Plan(order) if order.robots == item.robots)
            && self.obstacles == item.book.obstacles
    }
}

#[derive(Debug, Default)]
pub struct Lanes {
    running: [Option<Running>; 2],
}

impl Lanes {
    pub fn is_busy(&self) -> bool {
        self.running.iter().any(Option::is_some)
    }

    /// Cancels what is no longer wanted, and fills the lanes that are free.
    pub fn direct(
        &mut self,
        inputs: &mut Inputs,
        state: &State,
        heirlooms: &Heirlooms,
        changes: &mut Vec<Change>,
    ) {
        let robots = &state.robots;
        for lane in [JobQueue::Quick, JobQueue::Slow] {
            let running = self.running[lane as usize].as_ref();
            if running.is_some_and(|running| running.book(inputs).is_none()) {
                self.cancel(lane, changes);
            }
        }
        let in_force = inputs.in_force.as_ref();
        let [own, offered] = [in_force, inputs.candidate()]
            .map(|library| library.map_or(vec![], |library| agenda::items(library, robots)));

        if self.running[JobQueue::Quick as usize].is_none() {
            let pressing = own.iter().filter(|item| item.need == Need::Now);
            if let Some(item) = pressing
                .chain(&offered)
                .chain(&own)
                .find(|item| item.is_missing())
            {
                self.start(
                    JobQueue::Quick,
                    item,
                    item.begin(in_force, heirlooms, state),
                    changes,
                );
            }
        }

        let by_need = own.iter().filter(|item| item.is_driven()).chain(&own);
        let Some((item, job)) = by_need
            .into_iter()
            .find_map(|item| Some((item, item.finish()?)))
        else {
            return;
        };
        match &self.running[JobQueue::Slow as usize] {
            None if !inputs.is_deciding() => self.start(JobQueue::Slow, item, job, changes),
            Some(running) if item.is_driven() && !running.is_for(item) => {
                self.cancel(JobQueue::Slow, changes)
            }
            _ => {}
        }
    }

    /// Files the product of the job in `lane`, and frees the lane.
    pub fn finish(&mut self, lane: JobQueue, product: Result<Product>, inputs: &mut Inputs) {
        let Some(running) = self.running[lane as usize].take() else {
            return;
        };
        if running.is_cancelled && product.is_err() {
            return;
        }
        match (running.book(inputs), &running.job, product) {
            (Some(book), _, Ok(Product::Layout(layout))) => book.layout = Some(Ok(layout)),
            (Some(book), Job::Survey(_), Err(error)) => book.layout = Some(Err(error)),
            (Some(book), Job::Plan(order), Ok(Product::Draft(draft))) => {
                book.pages.insert(order.robots, filled(order, draft));
            }
            (Some(book), Job::Plan(order), Err(error)) => {
                book.pages.entry(order.robots).or_default().draft = Some(fallback(order, error));
            }
            // The site has changed under a search, whose work need not be lost.
            (None, Job::Plan(order), Ok(Product::Draft(draft))) if lane == JobQueue::Slow => {
                let library = inputs.in_force.as_mut();
                if let Some(book) = library.and_then(|library| library.book_mut(&running.obstacles))
                {
                    book.pages.entry(order.robots).or_default().hint = Some(draft);
                }
            }
            _ => {}
        }
    }

    fn start(&mut self, lane: JobQueue, item: &Item, job: Job, changes: &mut Vec<Change>) {
        self.running[lane as usize] = Some(Running {
            job: job.clone(),
            obstacles: item.book.obstacles.clone(),
            is_cancelled: false,
        });
        changes.push(Change::Start(lane, Box::new(job)));
    }

    fn cancel(&mut self, lane: JobQueue, changes: &mut Vec<Change>) {
        if let Some(running) = &mut self.running[lane as usize]
            && !std::mem::replace(&mut running.is_cancelled, true)
        {
            changes.push(Change::Cancel(lane));
        }
    }
}

/// A first plan keeps the searched routes that did not hold, for the search to start from.
fn filled(order: &Order, draft: Draft) -> Page {
    let is_useful = |earlier: &Draft| draft.stage == Stage::First && earlier.stage != Stage::First;
    Page {
        hint: order.earlier.clone().filter(is_useful),
        draft: Some(Ok(draft)),
    }
}

/// A search that fails leaves the valid plan that it was to beat.
fn fallback(order: &Order, error: Error) -> Result<Draft> {
    let Effort::Finish(rival) = &order.effort else {
        return Err(error);
    };
    log::warn!("the routes for {} robots stay long: {error}", order.robots);
    Ok(Draft {
        stage: Stage::Finished,
        ..rival.clone()
    })
}
