//! The witnesses that a move may have changed, and the new links that are tested against them.
//!
//! Intersecting a link with a witness's rays is the inner loop of the search, so it is done lazily:
//! a witness is tested against new links only until it has no fault left.

use fearless_simd::{Simd, dispatch};

use crate::geometry::{Bounds, Point};
use crate::planner::search::witnesses::{
    ActiveId, ActiveSet, Crossings, FaultCounts, Faults, Mask, UNGUARDED, ones,
};

/// A set of pending links. Bit i stands for link i.
type LinkSet = u64;

const UNAFFECTED: u32 = u32::MAX;

/// A witness that the present move may have changed.
#[derive(Debug, Clone, Copy)]
pub struct AffectedWitness {
    pub witness: ActiveId,
    pub faults: Faults,
    /// The pending links whose crossings its masks include.
    included: LinkSet,
    /// The pending links that are known to miss all its rays.
    missed: LinkSet,
    /// Whether the crossing counts have changed since its masks were copied from them.
    outdated: bool,
}

/// A link that the present move has made, and that is not yet in the crossing counts.
#[derive(Clone)]
struct PendingLink {
    bounds: Bounds,
    robot: usize,
    path: Vec<Point>,
}

/// The affected witnesses and the pending links of the present move.
pub struct Affected {
    /// The affected witnesses. Their faults are up to date after [`assess`](Self::assess).
    pub witnesses: Vec<AffectedWitness>,
    robots: usize,
    /// For each affected witness and robot, rays that are crossed. The mask is complete only if the
    /// witness has faults.
    masks: Vec<Mask>,
    /// For each active witness, its index in `witnesses`.
    indices: Vec<u32>,
    pending: Vec<PendingLink>,
    pending_count: usize,
    /// The pending links that are part of a tour.
    in_use: LinkSet,
}

impl Affected {
    pub fn new(active_count: usize, robots: usize) -> Self {
        let unused = PendingLink {
            bounds: Bounds::of([]),
            robot: 0,
            path: vec![],
        };
        Self {
            witnesses: vec![],
            robots,
            masks: vec![],
            indices: vec![UNAFFECTED; active_count],
            pending: vec![unused; LinkSet::BITS as usize],
            pending_count: 0,
            in_use: 0,
        }
    }

    /// Adds `witness`, which had `faults` before the move.
    pub fn add(&mut self, witness: ActiveId, faults: Faults) {
        if self.indices[witness as usize] == UNAFFECTED {
            self.indices[witness as usize] = self.witnesses.len() as u32;
            self.witnesses.push(AffectedWitness {
                witness,
                faults,
                included: 0,
                missed: 0,
                outdated: true,
            });
            self.masks.resize(self.masks.len() + self.robots, 0);
        }
    }

    /// Notes that `witness` has lost crossings. Returns false if it is not among the affected.
    #[inline]
    pub fn weaken(&mut self, witness: ActiveId) -> bool {
        let affected = self
            .witnesses
            .get_mut(self.indices[witness as usize] as usize);
        affected.map(|affected| affected.outdated = true).is_some()
    }

    /// Notes that some witnesses have gained crossings.
    pub fn strengthen(&mut self) {
        for affected in &mut self.witnesses {
            affected.outdated |= affected.faults != 0;
        }
    }

    /// Adds a pending link for `robot` along the path that `trace` writes. Returns None if that
    /// fails or the move has made too many links.
    pub fn new_link(
        &mut self,
        robot: usize,
        trace: impl FnOnce(&mut Vec<Point>) -> bool,
    ) -> Option<u32> {
        let number = self.pending_count as u32;
        let link = self.pending.get_mut(self.pending_count)?;
        link.path.clear();
        trace(&mut link.path).then_some(())?;
        (link.robot, link.bounds) = (robot, Bounds::of(link.path.iter().copied()));
        self.pending_count += 1;
        self.in_use |= 1 << number;
        Some(number)
    }

    pub fn set_in_use(&mut self, link: u32, in_use: bool) {
        self.in_use = self.in_use & !(1 << link) | LinkSet::from(in_use) << link;
    }

    pub fn path(&self, link: u32) -> &[Point] {
        &self.pending[link as usize].path
    }

    /// For each robot, the rays that it crosses at an affected witness that has faults.
    #[inline]
    pub fn masks(&self, affected: usize) -> &[Mask] {
        &self.masks[affected * self.robots..][..self.robots]
    }

    /// Updates the faults of every affected witness, and `fault_counts` with them.
    pub fn assess(
        &mut self,
        active: &ActiveSet,
        crossings: &Crossings,
        fault_counts: &mut FaultCounts,
    ) {
        dispatch!(active.level, simd => self.assess_with(simd, active, crossings, fault_counts));
    }

    #[inline(always)]
    fn assess_with(
        &mut self,
        simd: impl Simd,
        active: &ActiveSet,
        crossings: &Crossings,
        fault_counts: &mut FaultCounts,
    ) {
        let masks = self.masks.chunks_exact_mut(self.robots);
        for (affected, masks) in self.witnesses.iter_mut().zip(masks) {
            let mut faults = affected.faults;
            if affected.outdated || affected.included & !self.in_use != 0 {
                for (mask, &counted) in masks.iter_mut().zip(crossings.masks(affected.witness)) {
                    *mask = counted;
                }
                (affected.included, affected.outdated) = (0, false);
                faults = active.faults(affected.witness, masks);
            }
            for number in ones(self.in_use & !affected.included & !affected.missed) {
                if faults == 0 {
                    break;
                }
                let link = &self.pending[number as usize];
                if faults & (UNGUARDED | 1 << link.robot) == 0 {
                    continue;
                }
                let witness = affected.witness as usize;
                let is_near = link.bounds.overlaps(&active.bounds[witness]);
                let crossed = match is_near {
                    true => active.rays[witness].crossed(simd, &link.path),
                    false => 0,
                };
                match crossed {
                    0 => affected.missed |= 1 << number,
                    mask => {
                        affected.included |= 1 << number;
                        masks[link.robot] |= mask;
                        faults = active.faults(affected.witness, masks);
                    }
                }
            }
            if faults != affected.faults {
                fault_counts.update(active.is_floor(affected.witness), affected.faults, faults);
                affected.faults = faults;
            }
        }
    }

    pub fn clear(&mut self) {
        for affected in self.witnesses.drain(..) {
            self.indices[affected.witness as usize] = UNAFFECTED;
        }
        self.masks.clear();
        (self.pending_count, self.in_use) = (0, 0);
    }
}
