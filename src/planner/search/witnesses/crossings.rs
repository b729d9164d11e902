//! How often each robot crosses each ray.

use super::active::{ActiveId, ActiveSet, Hit};
use super::faults::Faults;
use super::rays::Mask;

/// For each witness and robot, how often the robot crosses each ray. Counting lets paths be added
/// and removed.
#[derive(Clone)]
pub struct Crossings {
    robots: usize,
    /// The counts modulo 16, as four bit planes. An overflow can only hide a crossing, never invent
    /// one.
    planes: Vec<[Mask; 4]>,
    /// The rays whose count is not zero.
    masks: Vec<Mask>,
}

impl Crossings {
    pub fn new(witnesses: usize, robots: usize) -> Self {
        Self {
            robots,
            planes: vec![[0; 4]; witnesses * robots],
            masks: vec![0; witnesses * robots],
        }
    }

    /// For each robot, the rays of `witness` that it crosses.
    #[inline]
    pub fn masks(&self, witness: ActiveId) -> &[Mask] {
        &self.masks[witness as usize * self.robots..][..self.robots]
    }

    /// The faults of each witness of `active`.
    pub fn faults(&self, active: &ActiveSet) -> Vec<Faults> {
        let faults = |witness| active.faults(witness, self.masks(witness));
        (0..active.members.len() as ActiveId).map(faults).collect()
    }

    pub fn add(&mut self, robot: usize, hits: &[Hit]) {
        for hit in hits {
            self.count(robot, hit, 0);
        }
    }

    /// Subtracts `hits`, and appends the witnesses that thereby lose a ray to `weakened`.
    pub fn remove(&mut self, robot: usize, hits: &[Hit], weakened: &mut Vec<ActiveId>) {
        for hit in hits {
            if hit.mask & !self.count(robot, hit, Mask::MAX) != 0 {
                weakened.push(hit.witness);
            }
        }
    }

    /// Counts up if `borrow` is all zeros and down if it is all ones. Returns the new mask.
    #[inline]
    fn count(&mut self, robot: usize, hit: &Hit, borrow: Mask) -> Mask {
        let entry = hit.witness as usize * self.robots + robot;
        let (mut carry, mut any) = (hit.mask, 0);
        for plane in &mut self.planes[entry] {
            (*plane, carry) = (*plane ^ carry, (*plane ^ borrow) & carry);
            any |= *plane;
        }
        self.masks[entry] = any;
        any
    }
}
