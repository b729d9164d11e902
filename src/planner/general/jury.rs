//! The few witnesses that are watched while routes change, and how often each ray is crossed.

use rayon::prelude::*;

use super::arena::{Arena, WitnessId};
use super::faults::{Faults, UNGUARDED, faults, ones};
use super::pool::Kind;
use super::rays::{Mask, Rays};
use crate::geometry::{Bounds, Point, Segment};
use crate::limits::MAX_ROBOTS;

/// An index into the members of a jury.
pub type Juror = u32;

/// The active witnesses. Most witnesses hold whenever these do.
pub struct Jury<'a> {
    pub arena: &'a Arena<'a>,
    pub members: Vec<WitnessId>,
    pub rays: Vec<&'a Rays>,
    /// The box around the rays of each.
    pub bounds: Vec<Bounds>,
    pub kinds: Vec<Kind>,
    /// For each cell, the jurors that send a ray through it: the words of a bit set that are not 0.
    by_cell: Vec<Vec<(usize, u64)>>,
}

/// The rays of one juror that a path crosses.
#[derive(Debug, Clone, Copy)]
pub struct Hit {
    pub juror: Juror,
    pub mask: Mask,
}

impl<'a> Jury<'a> {
    pub fn new(arena: &'a Arena<'a>, members: Vec<WitnessId>) -> Self {
        let views: Vec<_> = members.par_iter().map(|&id| arena.view(id)).collect();
        let mut by_cell = vec![Vec::<(usize, u64)>::new(); arena.cells.count()];
        for (juror, view) in views.iter().enumerate() {
            for &cell in &view.cells {
                match by_cell[cell as usize].last_mut() {
                    Some((word, bits)) if *word == juror / 64 => *bits |= 1 << (juror % 64),
                    _ => by_cell[cell as usize].push((juror / 64, 1 << (juror % 64))),
                }
            }
        }
        Self {
            arena,
            rays: views.iter().map(|view| &view.rays).collect(),
            bounds: views.iter().map(|view| view.bounds).collect(),
            kinds: members.iter().map(|&id| arena.witness(id).kind).collect(),
            by_cell,
            members,
        }
    }

    #[inline]
    pub fn is_floor(&self, juror: Juror) -> bool {
        self.kinds[juror as usize] == Kind::Floor
    }

    #[inline]
    pub fn faults(&self, juror: Juror, masks: &[Mask]) -> Faults {
        faults(masks, self.kinds[juror as usize].must_be_guarded())
    }

    /// The jurors whose rays `path` crosses.
    pub fn hits(&self, path: &[Point]) -> Vec<Hit> {
        let mut near = vec![0u64; self.members.len().div_ceil(64)];
        let standing = [path[0]; 2];
        for leg in path.windows(2).chain([&standing[..]]) {
            self.arena
                .cells
                .along(Segment::new(leg[0], leg[1]), |cell| {
                    for &(word, bits) in &self.by_cell[cell] {
                        near[word] |= bits;
                    }
                });
        }
        let mut hits = Vec::with_capacity(near.iter().map(|word| word.count_ones() as usize).sum());
        for (word, &bits) in (0..).zip(&near) {
            for juror in ones(bits).map(|bit| 64 * word + bit) {
                let mask = self.rays[juror as usize].crossed_by_path(path);
                if mask != 0 {
                    hits.push(Hit { juror, mask });
                }
            }
        }
        hits
    }
}

/// For each juror and robot, how often the robot crosses each ray, so that paths can come and go.
#[derive(Clone)]
pub struct Ledger {
    robots: usize,
    /// The counts modulo 16, a bit plane at a time. Wrapping round only ever hides a crossing.
    planes: Vec<[Mask; 4]>,
    /// The rays whose count is not zero.
    masks: Vec<Mask>,
}

impl Ledger {
    pub fn new(jurors: usize, robots: usize) -> Self {
        Self {
            robots,
            planes: vec![[0; 4]; jurors * robots],
            masks: vec![0; jurors * robots],
        }
    }

    /// For each robot, the rays of `juror` that it crosses.
    #[inline]
    pub fn masks(&self, juror: Juror) -> &[Mask] {
        &self.masks[juror as usize * self.robots..][..self.robots]
    }

    pub fn add(&mut self, robot: usize, hits: &[Hit]) {
        for hit in hits {
            self.count(robot, hit, 0);
        }
    }

    /// Takes `hits` away again, and appends the jurors that lose a ray by it to `weakened`.
    pub fn remove(&mut self, robot: usize, hits: &[Hit], weakened: &mut Vec<Juror>) {
        for hit in hits {
            if hit.mask & !self.count(robot, hit, Mask::MAX) != 0 {
                weakened.push(hit.juror);
            }
        }
    }

    /// Counts up if `borrow` is all zeros and down if it is all ones. Returns the new mask.
    #[inline]
    fn count(&mut self, robot: usize, hit: &Hit, borrow: Mask) -> Mask {
        let entry = hit.juror as usize * self.robots + robot;
        let (mut carry, mut any) = (hit.mask, 0);
        for plane in &mut self.planes[entry] {
            (*plane, carry) = (*plane ^ carry, (*plane ^ borrow) & carry);
            any |= *plane;
        }
        self.masks[entry] = any;
        any
    }
}

/// The faults of many witnesses, added up.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    /// Faults at witnesses of the target.
    pub broken: i32,
    /// For each robot, the witnesses of the floor that it does not see.
    pub unseen: [i32; MAX_ROBOTS],
}

impl Tally {
    /// Notes that the faults of one witness have changed.
    #[inline]
    pub fn update(&mut self, is_floor: bool, before: Faults, after: Faults) {
        if is_floor {
            for robot in ones(((before ^ after) & !UNGUARDED).into()) {
                self.unseen[robot as usize] += if after >> robot & 1 == 1 { 1 } else { -1 };
            }
        } else if before != after {
            self.broken += after.count_ones() as i32 - before.count_ones() as i32;
        }
    }
}
