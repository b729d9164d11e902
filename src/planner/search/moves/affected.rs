//! The witnesses that a move may have changed, and the new links that are tried against them.
//!
//! Crossing a link with a witness's rays is the inner loop of the search, so it is done lazily: a
//! witness looks at new links only until it has no fault left.

use fearless_simd::{Simd, dispatch};

use crate::geometry::{Bounds, Point};
use crate::planner::search::witnesses::{
    ActiveId, ActiveSet, Crossings, Faults, Mask, Tally, UNGUARDED, ones,
};

/// Bit i stands for sketch i.
type Sketches = u64;

const UNAFFECTED: u32 = u32::MAX;

/// A witness that is affected.
#[derive(Debug, Clone, Copy)]
pub struct Case {
    pub witness: ActiveId,
    pub faults: Faults,
    /// The sketches that its masks take in.
    held: Sketches,
    /// The sketches that are known to miss all its rays.
    missed: Sketches,
    /// Whether the count has changed under its masks.
    outdated: bool,
}

/// A link that the present move has made.
struct Sketch {
    bounds: Bounds,
    robot: usize,
    path: Vec<Point>,
}

pub struct Affected {
    /// Up to date after [`assess`](Self::assess).
    pub cases: Vec<Case>,
    robots: usize,
    /// For each case and robot, rays that are crossed: all of them, if the case has faults.
    masks: Vec<Mask>,
    /// For each witness, its place in `cases`.
    places: Vec<u32>,
    sketches: Vec<Sketch>,
    sketch_count: usize,
    /// The sketches that are part of a tour.
    in_use: Sketches,
}

impl Affected {
    pub fn new(witnesses: usize, robots: usize) -> Self {
        Self {
            cases: vec![],
            robots,
            masks: vec![],
            places: vec![UNAFFECTED; witnesses],
            sketches: (0..Sketches::BITS)
                .map(|_| Sketch {
                    bounds: Bounds::of([]),
                    robot: 0,
                    path: vec![],
                })
                .collect(),
            sketch_count: 0,
            in_use: 0,
        }
    }

    /// Takes in `witness`, which had `faults` before the move.
    pub fn open(&mut self, witness: ActiveId, faults: Faults) {
        if self.places[witness as usize] == UNAFFECTED {
            self.places[witness as usize] = self.cases.len() as u32;
            self.cases.push(Case {
                witness,
                faults,
                held: 0,
                missed: 0,
                outdated: true,
            });
            self.masks.resize(self.masks.len() + self.robots, 0);
        }
    }

    /// Notes that the count has lost rays of `witness`. False if it is not affected.
    #[inline]
    pub fn weaken(&mut self, witness: ActiveId) -> bool {
        let case = self.cases.get_mut(self.places[witness as usize] as usize);
        case.map(|case| case.outdated = true).is_some()
    }

    /// Notes that the count has gained rays.
    pub fn strengthen(&mut self) {
        for case in &mut self.cases {
            case.outdated |= case.faults != 0;
        }
    }

    /// A new sketch for `robot` along the path that `trace` writes, unless that fails or the move
    /// has made too many.
    pub fn sketch(
        &mut self,
        robot: usize,
        trace: impl FnOnce(&mut Vec<Point>) -> bool,
    ) -> Option<u32> {
        let number = self.sketch_count as u32;
        let sketch = self.sketches.get_mut(self.sketch_count)?;
        sketch.path.clear();
        trace(&mut sketch.path).then_some(())?;
        (sketch.robot, sketch.bounds) = (robot, Bounds::of(sketch.path.iter().copied()));
        self.sketch_count += 1;
        self.in_use |= 1 << number;
        Some(number)
    }

    pub fn set_in_use(&mut self, sketch: u32, in_use: bool) {
        self.in_use = self.in_use & !(1 << sketch) | Sketches::from(in_use) << sketch;
    }

    pub fn path(&self, sketch: u32) -> &[Point] {
        &self.sketches[sketch as usize].path
    }

    /// For each robot, the rays that it crosses at a case that has faults.
    #[inline]
    pub fn masks(&self, case: usize) -> &[Mask] {
        &self.masks[case * self.robots..][..self.robots]
    }

    /// Brings every case up to date, and `tally` with them.
    pub fn assess(&mut self, active: &ActiveSet, crossings: &Crossings, tally: &mut Tally) {
        dispatch!(active.level, simd => self.assess_with(simd, active, crossings, tally));
    }

    #[inline(always)]
    fn assess_with(
        &mut self,
        simd: impl Simd,
        active: &ActiveSet,
        crossings: &Crossings,
        tally: &mut Tally,
    ) {
        for (case, masks) in self
            .cases
            .iter_mut()
            .zip(self.masks.chunks_exact_mut(self.robots))
        {
            let mut faults = case.faults;
            if case.outdated || case.held & !self.in_use != 0 {
                masks
                    .iter_mut()
                    .zip(crossings.masks(case.witness))
                    .for_each(|(mask, &counted)| *mask = counted);
                (case.held, case.outdated) = (0, false);
                faults = active.faults(case.witness, masks);
            }
            for number in ones(self.in_use & !case.held & !case.missed) {
                if faults == 0 {
                    break;
                }
                let Sketch {
                    robot,
                    path,
                    bounds,
                } = &self.sketches[number as usize];
                if faults & (UNGUARDED | 1 << robot) == 0 {
                    continue;
                }
                let is_near = bounds.overlaps(&active.bounds[case.witness as usize]);
                match if is_near {
                    active.rays[case.witness as usize].crossed(simd, path)
                } else {
                    0
                } {
                    0 => case.missed |= 1 << number,
                    mask => {
                        case.held |= 1 << number;
                        masks[*robot] |= mask;
                        faults = active.faults(case.witness, masks);
                    }
                }
            }
            if faults != case.faults {
                tally.update(active.is_floor(case.witness), case.faults, faults);
                case.faults = faults;
            }
        }
    }

    pub fn clear(&mut self) {
        for case in self.cases.drain(..) {
            self.places[case.witness as usize] = UNAFFECTED;
        }
        self.masks.clear();
        (self.sketch_count, self.in_use) = (0, 0);
    }
}
