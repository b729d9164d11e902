//! Chooses between files and topics. A file holds, and a topic that differs from it is a warning.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::input::MapInput;
use super::inputs::Inputs;
use super::job::{Job, JobOutput};
use super::queues::{JobCommand, JobQueue};
use crate::Result;
use crate::fleet::event::{Event, EventKind};
use crate::fleet::maps::{Comparison, MASK_TOPIC};
use crate::fleet::state::is_same_frame;
use crate::geometry::Point;
use crate::settings::PatrolOptions;
use crate::site::Grid;
use crate::site::input::{Cell, Shape};

#[derive(Debug)]
pub struct Sources {
    map_file: Option<Arc<MapInput>>,
    /// The options as they were set, with no mask but that of `keepout_file`.
    options: PatrolOptions,
    /// The last map of each topic, oldest first.
    topic_maps: Vec<Arc<MapInput>>,
    topic_mask: Option<Grid>,
    /// The comparisons to be made, at most one for each topic.
    waiting: VecDeque<(String, Comparison)>,
    is_comparing: bool,
    /// The topic whose comparison is running, unless its answer is no longer wanted.
    compared: Option<String>,
    /// A sentence for each topic that does not agree with its file.
    warnings: BTreeMap<String, String>,
}

impl Sources {
    pub fn new(options: PatrolOptions) -> Self {
        Self {
            map_file: None,
            options,
            topic_maps: vec![],
            topic_mask: None,
            waiting: VecDeque::new(),
            is_comparing: false,
            compared: None,
            warnings: BTreeMap::new(),
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> + '_ {
        self.warnings.values().cloned()
    }

    pub fn set_map_file(&mut self, file: Option<Arc<MapInput>>, inputs: &mut Inputs) {
        let is_unchanged = file == self.map_file;
        self.map_file = file;
        let maps = std::mem::take(&mut self.topic_maps);
        self.forget(|source| source != MASK_TOPIC);
        if let Some(file) = &self.map_file {
            inputs.offer_file(Arc::clone(file));
        }
        // Setting the same file again ends a warning about a publisher that has gone.
        for map in maps.into_iter().filter(|_| !is_unchanged) {
            self.hear_map(map, inputs);
        }
    }

    pub fn hear_map(&mut self, map: Arc<MapInput>, inputs: &mut Inputs) {
        self.topic_maps.retain(|it| it.source != map.source);
        self.topic_maps.push(Arc::clone(&map));
        let Some(file) = &self.map_file else {
            return inputs.offer(map);
        };
        if !is_same_frame(&map.frame, &file.frame) {
            let fault = format!("is in the frame {:?}, not {:?}", map.frame, file.frame);
            return self.reject(&map.source, &fault, inputs);
        }
        let comparison = Comparison {
            file: file.map.shape.clone(),
            topic: map.map.shape.clone(),
            beyond: Cell::Occupied,
            nav2_grey: file.nav2_grey,
        };
        self.compare(&map.source, comparison);
    }

    pub fn set_options(&mut self, options: PatrolOptions, inputs: &mut Inputs) {
        let is_mask_new = options.site.keepout != self.options.site.keepout;
        inputs.coordinates.set_options(&options);
        self.options = options;
        match is_mask_new {
            true => self.hear_mask(self.topic_mask.clone(), inputs),
            false => self.configure(inputs),
        }
    }

    /// A mask from the topic holds beside the polygons of a file, but never replaces a file's mask.
    pub fn hear_mask(&mut self, mask: Option<Grid>, inputs: &mut Inputs) {
        self.topic_mask = mask;
        let (file, topic) = (&self.options.site.keepout, &self.topic_mask);
        (inputs.coordinates).set_topic_mask(topic.as_ref().filter(|_| file.is_none()));
        match file.clone().zip(topic.clone()) {
            Some((file, topic)) => {
                let comparison = Comparison {
                    file: Shape::Grid(file),
                    topic: Shape::Grid(topic),
                    beyond: Cell::Free,
                    nav2_grey: false,
                };
                self.compare(MASK_TOPIC, comparison);
            }
            None => self.forget(|source| source == MASK_TOPIC),
        }
        self.configure(inputs);
    }

    pub fn hear_bad_message(&mut self, source: &str, cause: &str, inputs: &mut Inputs) {
        let has_file = match source {
            MASK_TOPIC => self.options.site.keepout.is_some(),
            _ => self.map_file.is_some(),
        };
        match has_file {
            true => self.reject(source, &format!("cannot be read: {cause}"), inputs),
            false => inputs.refuse(format!("{source}: {cause}")),
        }
    }

    fn configure(&self, inputs: &mut Inputs) {
        let mut options = self.options.clone();
        options.site.keepout = (options.site.keepout).or_else(|| self.topic_mask.clone());
        inputs.configure(options);
    }

    /// Large maps take longer to compare than a failure may wait, so that is a job.
    fn compare(&mut self, source: &str, comparison: Comparison) {
        self.waiting.retain(|(other, _)| other != source);
        self.waiting.push_back((source.to_owned(), comparison));
    }

    pub fn next_job(&mut self) -> Option<JobCommand> {
        (!self.is_comparing).then_some(())?;
        let (source, comparison) = self.waiting.pop_front()?;
        (self.compared, self.is_comparing) = (Some(source), true);
        let job = Box::new(Job::Compare(comparison));
        Some(JobCommand::Start(JobQueue::Compare, job))
    }

    pub fn finish(&mut self, output: Result<JobOutput>, inputs: &mut Inputs) {
        self.is_comparing = false;
        let Some(source) = self.compared.take() else {
            return;
        };
        match output {
            Ok(JobOutput::Difference(Some(at))) => self.warn(&source, "differs", Some(at), inputs),
            Ok(_) => drop(self.warnings.remove(&source)),
            Err(error) => self.warn(&source, &format!("fails: {error}"), None, inputs),
        }
    }

    /// Warns of a message that needs no comparison, in place of any that came before it.
    fn reject(&mut self, source: &str, fault: &str, inputs: &mut Inputs) {
        self.cancel_comparisons(|other| other == source);
        self.warn(source, fault, None, inputs);
    }

    /// The sentence names no place, so that it stays the same while SLAM sends map after map.
    fn warn(&mut self, source: &str, fault: &str, at: Option<Point>, inputs: &mut Inputs) {
        let file = match source {
            MASK_TOPIC => "keepout_file",
            _ => "map_file",
        };
        let warning = format!("{file} holds, and {source} {fault}");
        if self.warnings.get(source) != Some(&warning) {
            let place = at.map(|at| format!(" {}", self.options.site.areas.place(at)));
            let text = warning.clone() + &place.unwrap_or_default();
            let event = Event::new(EventKind::MapRefused, text);
            inputs.events.push(Event { at, ..event });
            self.warnings.insert(source.to_owned(), warning);
        }
    }

    fn forget(&mut self, is_meant: impl Fn(&str) -> bool) {
        self.warnings.retain(|source, _| !is_meant(source));
        self.cancel_comparisons(is_meant);
    }

    fn cancel_comparisons(&mut self, is_meant: impl Fn(&str) -> bool) {
        self.waiting.retain(|(source, _)| !is_meant(source));
        self.compared.take_if(|source| is_meant(source));
    }
}
