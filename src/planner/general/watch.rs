//! The jurors that a move may have changed, and the new links that are tried against them.
//!
//! Crossing a link with a juror's rays is the inner loop of the search, so it is done lazily: a
//! juror looks at new links only until it has no fault left.

use super::faults::{Faults, UNGUARDED, ones};
use super::jury::{Juror, Jury, Ledger, Tally};
use super::rays::Mask;
use crate::geometry::{Bounds, Point};

/// Bit i stands for sketch i.
type Sketches = u64;

const UNWATCHED: u32 = u32::MAX;

/// A juror that is watched.
#[derive(Debug, Clone, Copy)]
pub struct Case {
    pub juror: Juror,
    pub faults: Faults,
    /// The sketches that its masks take in.
    held: Sketches,
    /// The sketches that are known to miss all its rays.
    missed: Sketches,
    /// Whether the ledger has changed under its masks.
    outdated: bool,
}

/// A link that the present move has made.
struct Sketch {
    bounds: Bounds,
    robot: usize,
    path: Vec<Point>,
}

pub struct Watch {
    /// Up to date after [`assess`](Self::assess).
    pub cases: Vec<Case>,
    robots: usize,
    /// For each case and robot, rays that are crossed: all of them, if the case has faults.
    masks: Vec<Mask>,
    /// For each juror, its place in `cases`.
    places: Vec<u32>,
    sketches: Vec<Sketch>,
    sketch_count: usize,
    /// The sketches that are part of a tour.
    in_use: Sketches,
}

impl Watch {
    pub fn new(jurors: usize, robots: usize) -> Self {
        Self {
            cases: vec![],
            robots,
            masks: vec![],
            places: vec![UNWATCHED; jurors],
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

    /// Starts to watch `juror`, which had `faults` before the move.
    pub fn open(&mut self, juror: Juror, faults: Faults) {
        if self.places[juror as usize] == UNWATCHED {
            self.places[juror as usize] = self.cases.len() as u32;
            self.cases.push(Case {
                juror,
                faults,
                held: 0,
                missed: 0,
                outdated: true,
            });
            self.masks.resize(self.masks.len() + self.robots, 0);
        }
    }

    /// Notes that the ledger has lost rays of `juror`. False if it is not watched.
    #[inline]
    pub fn weaken(&mut self, juror: Juror) -> bool {
        let case = self.cases.get_mut(self.places[juror as usize] as usize);
        case.map(|case| case.outdated = true).is_some()
    }

    /// Notes that the ledger has gained rays.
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
    pub fn assess(&mut self, jury: &Jury, ledger: &Ledger, tally: &mut Tally) {
        for (case, masks) in self
            .cases
            .iter_mut()
            .zip(self.masks.chunks_exact_mut(self.robots))
        {
            let mut faults = case.faults;
            if case.outdated || case.held & !self.in_use != 0 {
                masks
                    .iter_mut()
                    .zip(ledger.masks(case.juror))
                    .for_each(|(mask, &counted)| *mask = counted);
                (case.held, case.outdated) = (0, false);
                faults = jury.faults(case.juror, masks);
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
                let is_near = bounds.overlaps(&jury.bounds[case.juror as usize]);
                match if is_near {
                    jury.rays[case.juror as usize].crossed_by_path(path)
                } else {
                    0
                } {
                    0 => case.missed |= 1 << number,
                    mask => {
                        case.held |= 1 << number;
                        masks[*robot] |= mask;
                        faults = jury.faults(case.juror, masks);
                    }
                }
            }
            if faults != case.faults {
                tally.update(jury.is_floor(case.juror), case.faults, faults);
                case.faults = faults;
            }
        }
    }

    pub fn clear(&mut self) {
        for case in self.cases.drain(..) {
            self.places[case.juror as usize] = UNWATCHED;
        }
        self.masks.clear();
        (self.sketch_count, self.in_use) = (0, 0);
    }
}
