//! Overdue patches, followed through time.

use super::Patch;

/// A part of the floor, from when it was last seen until it is seen again.
#[derive(Debug, Clone)]
pub struct Miss {
    /// The patch when it was largest.
    pub patch: Patch,
    pub from: f64,
    /// When it was last found overdue.
    pub to: f64,
}

/// The misses that have yet to end.
#[derive(Debug, Default)]
pub struct Misses(Vec<Miss>);

impl Misses {
    /// Takes what is overdue `now`, largest first. Returns the misses that begin, and those that end.
    pub fn follow(&mut self, patches: &[Patch], now: f64) -> [Vec<Miss>; 2] {
        let mut begun = vec![];
        let mut goes_on = vec![false; self.0.len()];
        for patch in patches {
            let overlaps = |miss: &Miss| miss.patch.bounds.overlaps(&patch.bounds);
            let Some(index) = self.0.iter().position(overlaps) else {
                begun.push(Miss {
                    patch: patch.clone(),
                    from: now - patch.age,
                    to: now,
                });
                continue;
            };
            // Any other miss that the patch overlaps has grown into this one, and is dropped below.
            let miss = &mut self.0[index];
            (goes_on[index], miss.to) = (true, now);
            if patch.area > miss.patch.area {
                miss.patch = patch.clone();
            }
        }
        let mut ended = vec![];
        for (miss, goes_on) in std::mem::take(&mut self.0).into_iter().zip(goes_on) {
            let overlaps = |patch: &Patch| miss.patch.bounds.overlaps(&patch.bounds);
            if goes_on {
                self.0.push(miss);
            } else if !patches.iter().any(overlaps) {
                ended.push(miss);
            }
        }
        self.0.extend(begun.iter().cloned());
        [begun, ended]
    }

    pub fn open(&self) -> &[Miss] {
        &self.0
    }
}
