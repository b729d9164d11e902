//! Groups faults into incidents, one for each cause, and puts each miss down to one of them.

use std::collections::BTreeSet;

use crate::fleet::record::Patch;
use crate::geometry::{ByMeasure, Point};
use crate::store::{Fault, FaultKind};

/// A fault that comes back within this many seconds is the same incident.
const RECURS_WITHIN: f64 = 300.0;
/// A mere effect, such as planning at the start, is no incident if it is harmless and this short.
const PASSING_EFFECT: f64 = 30.0;
/// A miss is put down to what was wrong within this many times the limit.
const LIMITS_BACK: f64 = 2.0;
/// The most other sentences that an incident keeps.
const MOST_NOTES: usize = 8;
/// This stands for slow robots until the planner names them, which it may do only after a miss.
const NO_KNOWN_FAULT: &str = "no fault was known, but no robot came by in time";

/// How likely a second of such a fault is to be the cause of a miss.
fn weight(kind: FaultKind) -> f64 {
    match kind {
        FaultKind::Halt | FaultKind::NobodyPatrols => 20.0,
        FaultKind::CutOff => 3.0,
        FaultKind::Robot | FaultKind::Stuck | FaultKind::HeldUp => 1.0,
        FaultKind::Blockage => 0.5,
        FaultKind::Slow => 0.2,
        FaultKind::Warning => 0.1,
    }
}

/// The kinds of fault that may be the cause of such an effect, the likeliest first.
fn causes_of(effect: FaultKind) -> &'static [&'static [FaultKind]] {
    use FaultKind::*;
    match effect {
        NobodyPatrols => &[&[Robot, Stuck], &[Halt]],
        CutOff | HeldUp => &[&[Blockage], &[Robot, Stuck], &[Halt]],
        Halt | Robot | Stuck | Blockage | Slow | Warning => &[],
    }
}

/// A time in which an incident went on, with the same weight throughout.
struct Stretch {
    from: f64,
    to: f64,
    weight: f64,
}

pub struct Incident {
    /// The first fault, and then the other faults of the same cause and their effects.
    pub faults: Vec<Fault>,
    pub from: f64,
    pub to: f64,
    stretches: Vec<Stretch>,
    /// The weight that it has now, or none while it does not go on.
    weight: Option<f64>,
    /// The largest patch that is put down to it, with the longest wait of any such patch.
    pub missed: Option<Patch>,
    pub missed_checkpoints: BTreeSet<String>,
    /// Whether a miss came during it or soon after, even if that is put down to another incident.
    pub has_met_a_miss: bool,
}

impl Incident {
    /// The seconds for which it went on, without its breaks.
    pub fn seconds(&self) -> f64 {
        self.stretches.iter().map(|it| it.to - it.from).sum()
    }

    /// How often it began.
    pub fn times(&self) -> usize {
        self.stretches.chunk_by(|a, b| a.to == b.from).count()
    }

    pub fn has_cost(&self) -> bool {
        self.missed.is_some() || !self.missed_checkpoints.is_empty()
    }

    fn kind(&self) -> FaultKind {
        self.faults[0].kind
    }

    /// Whether its cause counts as the same for all of the period, however seldom it shows.
    fn is_lasting(&self) -> bool {
        matches!(self.kind(), FaultKind::Slow | FaultKind::Warning) && self.to >= 0.0
    }

    fn is_cause_of(&self, fault: &Fault) -> bool {
        let is_stuck_here = (self.kind(), fault.kind) == (FaultKind::Blockage, FaultKind::Stuck)
            && self.faults[0].is_near(fault);
        is_stuck_here || self.faults[0].has_same_cause(fault)
    }

    /// Notes that `fault` holds from `now` on.
    fn add(&mut self, fault: &Fault, now: f64) {
        // Two sentences that are alike and begin together are about two things.
        let are_two = now == self.from && fault.kind == FaultKind::Warning;
        let is_known = |it: &Fault| it.text == fault.text || (it.says_the_same(fault) && !are_two);
        let is_said_once = matches!(fault.kind, FaultKind::Blockage | FaultKind::Slow);
        if self.faults.len() <= MOST_NOTES && !is_said_once && !self.faults.iter().any(is_known) {
            self.faults.push(fault.clone());
        }
        if self.faults[0].text == NO_KNOWN_FAULT {
            self.faults[0] = fault.clone();
        }
        self.weight = Some(weight(fault.kind).max(self.weight.unwrap_or(0.0)));
        self.to = now;
    }

    fn go_on_until(&mut self, now: f64) {
        let Some(weight) = self.weight else { return };
        let from = std::mem::replace(&mut self.to, now);
        match self.stretches.last_mut() {
            Some(last) if (last.to, last.weight) == (from, weight) => last.to = now,
            _ => self.stretches.push(Stretch {
                from,
                to: now,
                weight,
            }),
        }
    }

    /// Its seconds since `time`, each with its weight.
    fn weight_since(&self, time: f64) -> f64 {
        let recent = self.stretches.iter().rev().take_while(|it| it.to > time);
        recent
            .map(|it| it.weight * (it.to - it.from.max(time)))
            .sum()
    }
}

/// Times are seconds from the start of the report's period.
#[derive(Default)]
pub struct Incidents {
    /// Those that go on, may recur or may yet cost a miss.
    recent: Vec<Incident>,
    past: Vec<Incident>,
}

impl Incidents {
    /// These faults, and no others, hold from `now` on.
    pub fn set_faults(&mut self, faults: &[Fault], limit: f64, now: f64) {
        self.go_on_until(now);
        self.recent.iter_mut().for_each(|it| it.weight = None);
        let memory = RECURS_WITHIN.max(LIMITS_BACK * limit);
        self.past.extend(
            self.recent
                .extract_if(.., |it| now - it.to > memory && !it.is_lasting()),
        );

        let (causes, effects): (Vec<_>, Vec<_>) =
            faults.iter().partition(|it| causes_of(it.kind).is_empty());
        for fault in causes {
            self.incident_of(fault, now).add(fault, now);
        }
        for effect in effects {
            let causes = self.causes_of_effect(effect, now);
            if causes.is_empty() {
                self.incident_of(effect, now).add(effect, now);
            }
            causes
                .into_iter()
                .for_each(|it| self.recent[it].add(effect, now));
        }
    }

    /// The incidents that `effect` follows from. There are none if it is an incident of its own.
    fn causes_of_effect(&self, effect: &Fault, now: f64) -> Vec<usize> {
        let ongoing = |kinds: &&[FaultKind]| {
            let has_kind = |it: &Incident| it.weight.is_some() && kinds.contains(&it.kind());
            Vec::from_iter((0..self.recent.len()).filter(|&it| has_kind(&self.recent[it])))
        };
        let mut candidates = causes_of(effect.kind).iter().map(ongoing);
        let causes = candidates.find(|it| !it.is_empty()).unwrap_or_default();
        let began_earlier = (self.recent.iter()).any(|it| it.to == now && it.is_cause_of(effect));
        // None of several robots is the reason why nobody patrols.
        let is_shared = effect.kind == FaultKind::NobodyPatrols && causes.len() > 1;
        if began_earlier || is_shared {
            vec![]
        } else {
            causes
        }
    }

    /// Adds a fault that is known only once it is over.
    pub fn add_past(&mut self, fault: &Fault, [from, to]: [f64; 2]) -> &mut Incident {
        let incident = self.incident_of(fault, from);
        incident.add(fault, from.max(incident.to));
        incident.go_on_until(to);
        incident.weight = None;
        incident
    }

    pub fn go_on_until(&mut self, now: f64) {
        self.recent.iter_mut().for_each(|it| it.go_on_until(now));
    }

    fn incident_of(&mut self, fault: &Fault, now: f64) -> &mut Incident {
        let is_its = |it: &Incident| {
            (now - it.to <= RECURS_WITHIN || it.is_lasting()) && it.is_cause_of(fault)
        };
        let index = self.recent.iter().position(is_its).unwrap_or_else(|| {
            self.recent.push(Incident {
                faults: vec![fault.clone()],
                from: now,
                to: now,
                stretches: vec![],
                weight: None,
                missed: None,
                missed_checkpoints: BTreeSet::new(),
                has_met_a_miss: false,
            });
            self.recent.len() - 1
        });
        &mut self.recent[index]
    }

    /// Notes that `patch` is overdue `now`.
    pub fn add_miss(&mut self, patch: &Patch, limit: f64, now: f64) {
        let incident = self.cause_of_miss(patch.at, patch.age, limit, now);
        // The patch may have grown together with one that an earlier incident has cost.
        let age = patch.age.min(now - incident.from + limit);
        let missed = incident.missed.get_or_insert(Patch {
            age,
            ..patch.clone()
        });
        let age = missed.age.max(age);
        if patch.area > missed.area {
            missed.clone_from(patch);
        }
        missed.age = age;
    }

    /// The likeliest reason why `place` has waited for `age` seconds.
    pub fn cause_of_miss(&mut self, place: Point, age: f64, limit: f64, now: f64) -> &mut Incident {
        self.go_on_until(now);
        let since = now - age.min(LIMITS_BACK * limit);
        let is_suspect =
            |it: &Incident| it.weight_since(since) > 0.0 && it.faults[0].text != NO_KNOWN_FAULT;
        let suspects =
            Vec::from_iter((0..self.recent.len()).filter(|&it| is_suspect(&self.recent[it])));
        suspects
            .iter()
            .for_each(|&it| self.recent[it].has_met_a_miss = true);

        let (blockages, mut suspects): (Vec<_>, Vec<_>) = suspects
            .into_iter()
            .partition(|&it| self.recent[it].kind() == FaultKind::Blockage);
        let distance = |it: &usize| {
            let at = self.recent[*it].faults[0].at;
            at.map_or(f64::INFINITY, |at| (Point::from(at) - place).norm())
        };
        suspects.extend(
            blockages
                .into_iter()
                .least_by(distance)
                .map(|(nearest, _)| nearest),
        );
        match suspects
            .into_iter()
            .least_by(|&it| -self.recent[it].weight_since(since))
        {
            Some((likeliest, _)) => &mut self.recent[likeliest],
            None => self.add_past(
                &Fault::new(FaultKind::Slow, NO_KNOWN_FAULT),
                [now - age, now],
            ),
        }
    }

    /// Those that bear on the period. The ones that cost a miss come first, and then the earlier.
    pub fn into_list(self) -> Vec<Incident> {
        let is_passing =
            |it: &Incident| !causes_of(it.kind()).is_empty() && it.seconds() < PASSING_EFFECT;
        let all = self.past.into_iter().chain(self.recent);
        let mut list =
            Vec::from_iter(all.filter(|it| it.has_cost() || (it.to > 0.0 && !is_passing(it))));
        list.sort_by(|a, b| {
            b.has_cost()
                .cmp(&a.has_cost())
                .then(a.from.total_cmp(&b.from))
        });
        list
    }
}
