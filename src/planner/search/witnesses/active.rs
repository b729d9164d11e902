//! The few witnesses that are active while routes change.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::all::{WitnessId, Witnesses};
use super::faults::{Faults, UNGUARDED, faults, ones};
use super::placing::Kind;
use super::rays::{Mask, Rays};
use crate::geometry::{Bounds, Point, polyline};

/// An index into the members of an active set.
pub type ActiveId = u32;

/// The active witnesses. If these are satisfied, most other witnesses are too.
pub struct ActiveSet<'a> {
    pub all: &'a Witnesses<'a>,
    pub members: Vec<WitnessId>,
    pub rays: Vec<&'a Rays>,
    /// The bounding box of each witness's rays.
    pub bounds: Vec<Bounds>,
    pub kinds: Vec<Kind>,
    /// The widest vector instructions of this machine.
    pub level: Level,
    /// For each cell, the witnesses that send a ray through it, as the non-zero words of a bit set.
    by_cell: Vec<Vec<(usize, u64)>>,
}

/// The rays of one witness that a path crosses.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hit {
    pub witness: ActiveId,
    pub mask: Mask,
}

impl<'a> ActiveSet<'a> {
    pub fn new(all: &'a Witnesses<'a>, members: Vec<WitnessId>) -> Self {
        let views: Vec<_> = members.par_iter().map(|&id| all.view(id)).collect();
        let mut by_cell = vec![Vec::<(usize, u64)>::new(); all.cells.count()];
        for (witness, view) in views.iter().enumerate() {
            for &cell in &view.cells {
                match by_cell[cell as usize].last_mut() {
                    Some((word, bits)) if *word == witness / 64 => *bits |= 1 << (witness % 64),
                    _ => by_cell[cell as usize].push((witness / 64, 1 << (witness % 64))),
                }
            }
        }
        Self {
            all,
            rays: views.iter().map(|view| &view.rays).collect(),
            bounds: views.iter().map(|view| view.bounds).collect(),
            kinds: members.iter().map(|&id| all.get(id).kind).collect(),
            by_cell,
            level: Level::new(),
            members,
        }
    }

    #[inline]
    pub fn is_floor(&self, witness: ActiveId) -> bool {
        self.kinds[witness as usize] == Kind::Floor
    }

    #[inline(always)]
    pub fn faults(&self, witness: ActiveId, masks: &[Mask]) -> Faults {
        match self.kinds[witness as usize] {
            Kind::Checkpoint if masks.iter().all(|&mask| mask == 0) => UNGUARDED,
            Kind::Checkpoint => 0,
            kind => faults(masks, kind.must_be_guarded()),
        }
    }

    /// The witnesses whose rays `path` crosses.
    pub fn hits(&self, path: &[Point]) -> Vec<Hit> {
        let mut near = vec![0u64; self.members.len().div_ceil(64)];
        for leg in polyline::segments(path) {
            self.all.cells.for_each_crossed(leg, |cell| {
                for &(word, bits) in &self.by_cell[cell] {
                    near[word] |= bits;
                }
            });
        }
        let most = near.iter().map(|word| word.count_ones() as usize).sum();
        let (mut hits, mut count) = (vec![Hit::default(); most], 0);
        dispatch!(self.level, simd => {
            for (word, &bits) in (0..).zip(&near) {
                for witness in ones(bits).map(|bit| 64 * word + bit) {
                    let mask = self.rays[witness as usize].crossed(simd, path);
                    hits[count] = Hit { witness, mask };
                    count += usize::from(mask != 0);
                }
            }
        });
        hits.truncate(count);
        hits
    }
}
