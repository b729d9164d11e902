//! The input in force, and newer ones that have yet to prove good.

use std::sync::Arc;

use super::cache::PlanCache;
use super::input::{MapInput, PlanInput};
use super::needed::{self, Urgency};
use crate::fleet::event::{Event, EventKind};
use crate::fleet::maps::Coordinates;
use crate::fleet::state::State;
use crate::fleet::traffic::Traffic;
use crate::settings::PatrolOptions;
use crate::site::area;
use crate::store::saved::SavedCoordinates;

/// The most inputs that are kept to fall back on if newer ones are bad. Each holds a whole map.
const MOST_CANDIDATES: usize = 8;
/// SLAM sends a map every few seconds. So a topic's map is announced only once in `QUIET_SECONDS`,
/// unless the building has moved, or the floor's area has changed by the share `NOTABLE_CHANGE`.
const QUIET_SECONDS: f64 = 600.0;
const NOTABLE_CHANGE: f64 = 0.1;

#[derive(Debug)]
pub struct Inputs {
    pub in_force: Option<PlanCache>,
    pub coordinates: Coordinates,
    /// What has yet to be announced.
    pub events: Vec<Event>,
    /// The inputs that have yet to prove good, oldest first.
    candidates: Vec<PlanCache>,
    /// The newest map. It is kept even if it was refused, since other options may make it good.
    map: Option<Arc<MapInput>>,
    options: Arc<PatrolOptions>,
    /// The number of inputs so far.
    count: u64,
    /// The number of the newest input that was refused, and why, unless a later one was good.
    refusal: Option<(u64, String)>,
    /// The settings for which a map with moved walls was refused, until any map is taken.
    awaited: Option<Vec<String>>,
    /// The number of the candidate whose walls were compared last, and whether they have moved.
    verdict: Option<(u64, bool)>,
    /// The time and the floor's area of the last map that was announced.
    announced: Option<(f64, f64)>,
}

impl Inputs {
    pub fn new(options: PatrolOptions) -> Self {
        let mut coordinates = Coordinates::default();
        coordinates.set_options(&options);
        Self {
            in_force: None,
            coordinates,
            events: vec![],
            candidates: vec![],
            map: None,
            options: Arc::new(options),
            count: 0,
            refusal: None,
            awaited: None,
            verdict: None,
            announced: None,
        }
    }

    pub fn offer(&mut self, map: Arc<MapInput>) {
        if self.are_coordinates_in_force() {
            self.coordinates.tie_to_walls();
        }
        self.map = Some(Arc::clone(&map));
        self.propose(map);
    }

    /// A map that the operator has chosen is always announced.
    pub fn offer_file(&mut self, map: Arc<MapInput>) {
        self.announced = None;
        self.offer(map);
    }

    pub fn configure(&mut self, options: PatrolOptions) {
        if options == *self.options {
            return;
        }
        self.options = Arc::new(options);
        // Coordinates that are set for a refused map must not be used on the old one.
        let caches = self.caches().filter(|_| !self.awaits_coordinates());
        let maps = caches.map(|cache| Arc::clone(&cache.input.map));
        for map in maps.chain(self.map.clone()).collect::<Vec<_>>() {
            self.propose(map);
        }
    }

    /// Notes an input that could not even be read.
    pub fn refuse(&mut self, cause: String) {
        self.count += 1;
        self.note_refusal(self.count, cause);
    }

    pub fn options(&self) -> &Arc<PatrolOptions> {
        &self.options
    }

    pub fn refusal(&self) -> Option<&str> {
        self.refusal.as_ref().map(|(_, cause)| cause.as_str())
    }

    /// The frame of the input in force, or else of the newest map.
    pub fn frame(&self) -> Option<&str> {
        let in_force = self.in_force.as_ref().map(|cache| &cache.input.map);
        Some(&in_force.or(self.map.as_ref())?.frame)
    }

    /// Whether a map was refused for its moved walls, and no map has been taken since.
    pub fn awaits_coordinates(&self) -> bool {
        self.awaited.is_some()
    }

    fn are_coordinates_in_force(&self) -> bool {
        self.in_force.is_some() && !self.awaits_coordinates()
    }

    pub fn save_coordinates(&self) -> Option<SavedCoordinates> {
        self.coordinates.save(self.are_coordinates_in_force())
    }

    pub fn is_deciding(&self) -> bool {
        !self.candidates.is_empty()
    }

    /// The candidate to work on. One that was begun goes first. Otherwise no map would ever be
    /// taken if maps came faster than they can be tried.
    pub fn candidate(&self) -> Option<&PlanCache> {
        let mut candidates = self.candidates.iter();
        let begun = candidates.rfind(|cache| cache.clear().prepared.is_some());
        begun.or(self.candidates.last())
    }

    fn caches(&self) -> impl Iterator<Item = &PlanCache> {
        self.in_force.iter().chain(&self.candidates)
    }

    pub fn caches_mut(&mut self) -> impl Iterator<Item = &mut PlanCache> {
        self.in_force.iter_mut().chain(&mut self.candidates)
    }

    /// Takes in the stopped robots.
    pub fn follow(&mut self, state: &State, traffic: &Traffic) {
        (self.caches_mut()).for_each(|cache| cache.follow(state, traffic));
    }

    /// Puts the candidate in force or refuses it, once enough is known of it. Returns whether a map
    /// has come into force on which the building lies elsewhere.
    pub fn decide(&mut self, state: &State) -> bool {
        self.retry_if_coordinates_were_set();
        let have_walls_moved = self.have_walls_moved();
        if have_walls_moved && self.refuse_if_outdated() {
            return false;
        }
        let Some(candidate) = self.candidate() else {
            return false;
        };
        let (number, robots) = (candidate.number, &state.robots);
        if let Some(Err(error)) = candidate
            .clear()
            .outcome(needed::fleet_size(candidate, robots))
        {
            let cause = format!("{}: {error}", candidate.input.map.source);
            self.candidates.retain(|cache| cache.number != number);
            self.note_refusal(number, cause);
            return false;
        }
        // A fleet that patrols switches only once there is also a plan for one robot fewer.
        let urgency = if self.in_force.is_some() {
            Urgency::Next
        } else {
            Urgency::Now
        };
        let plans = needed::plans(candidate, robots);
        let is_ready = !(plans.iter()).any(|plan| plan.urgency <= urgency && plan.is_missing());
        if is_ready {
            self.put_in_force(number, have_walls_moved, state.now());
        }
        is_ready && have_walls_moved
    }

    fn retry_if_coordinates_were_set(&mut self) {
        if let (Some(awaited), Some(map)) = (&mut self.awaited, &self.map)
            && *awaited != self.coordinates.outdated()
        {
            *awaited = self.coordinates.outdated();
            self.propose(Arc::clone(map));
        }
    }

    /// Whether the candidate has the building in another place. This is false until its site is known.
    fn have_walls_moved(&mut self) -> bool {
        let candidate = self.candidate();
        let Some((cache, site)) = candidate.and_then(|it| Some((it, it.clear().prepared()?)))
        else {
            return false;
        };
        let have_moved = match self.verdict {
            Some((number, have_moved)) if number == cache.number => have_moved,
            _ => self.coordinates.have_walls_moved(&site.site, &site.walls),
        };
        self.verdict = Some((cache.number, have_moved));
        have_moved
    }

    /// Drops the candidate, whose walls have moved, if it has coordinates for the old walls. Returns
    /// whether it has.
    fn refuse_if_outdated(&mut self) -> bool {
        let outdated = self.coordinates.outdated();
        let is_outdated =
            |it: &&PlanCache| !outdated.is_empty() || it.input.options != self.options;
        let Some(candidate) = self.candidate().filter(is_outdated) else {
            return false;
        };
        let (number, source) = (candidate.number, candidate.input.map.source.clone());
        let old_map = self.in_force.as_ref().map(|it| &it.input.map);
        let is_old_map =
            |it: &PlanCache| old_map.is_some_and(|old| Arc::ptr_eq(old, &it.input.map));
        (self.candidates).retain(|cache| cache.number > number && !is_old_map(cache));
        if !outdated.is_empty() {
            let cause = format!(
                "{source}: its walls are elsewhere, as in a scan with another origin, so it is \
                 taken only once these are set again: {}",
                outdated.join(", ")
            );
            self.note_refusal(number, cause);
        }
        self.awaited = Some(outdated);
        true
    }

    fn put_in_force(&mut self, number: u64, have_walls_moved: bool, now: f64) {
        let old_map = self.in_force.take().map(|cache| cache.input.map);
        let decided = (self.candidates).partition_point(|cache| cache.number <= number);
        self.in_force = self.candidates.drain(..decided).next_back();
        self.refusal.take_if(|(refused, _)| *refused < number);
        self.awaited = None;
        let cache = self.in_force.as_ref();
        let Some((map, site)) = cache.and_then(|it| Some((&it.input.map, it.clear().prepared()?)))
        else {
            return;
        };
        self.coordinates.accept(&site.walls, have_walls_moved);
        let floor = area(site.site.floor());
        let is_notable = self.announced.is_none_or(|(then, before)| {
            now - then >= QUIET_SECONDS || (floor - before).abs() > NOTABLE_CHANGE * before
        });
        let is_new = old_map.is_some_and(|old| !Arc::ptr_eq(&old, map));
        if have_walls_moved || (is_new && is_notable) {
            let more = match have_walls_moved {
                true => ", and the record starts afresh since its walls are elsewhere",
                false => "",
            };
            let text = format!(
                "the new map of {} has {floor:.1} m² of floor{more}",
                map.source
            );
            self.events.push(Event::new(EventKind::MapChanged, text));
            self.announced = Some((now, floor));
        }
    }

    fn propose(&mut self, map: Arc<MapInput>) {
        self.count += 1;
        let options = Arc::clone(&self.options);
        let input = PlanInput { map, options };
        if self
            .in_force
            .as_ref()
            .is_some_and(|cache| cache.input.is_equivalent(&input))
        {
            self.candidates.clear();
            (self.refusal, self.awaited) = (None, None);
            return;
        }
        let known = self
            .candidates
            .iter()
            .position(|cache| cache.input.is_equivalent(&input));
        let mut cache = match known {
            Some(index) => self.candidates.remove(index),
            None => PlanCache::new(self.count, input),
        };
        cache.number = self.count;
        if self.candidates.len() == MOST_CANDIDATES {
            // The oldest candidate stays, since its job may be running.
            self.candidates.remove(1);
        }
        self.candidates.push(cache);
    }

    fn note_refusal(&mut self, number: u64, cause: String) {
        // SLAM sends a map every few seconds, which would fill the log with the same error.
        if self.refusal() != Some(&cause) {
            let text = format!("refused {cause}; the routes stay as they are");
            self.events.push(Event::new(EventKind::MapRefused, text));
        }
        if self
            .refusal
            .as_ref()
            .is_none_or(|(newest, _)| *newest < number)
        {
            self.refusal = Some((number, cause));
        }
    }
}
