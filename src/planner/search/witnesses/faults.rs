//! What is wrong at a witness, given the rays that each robot crosses.

use super::rays::Mask;
use crate::limits::MAX_ROBOTS;

/// The faults of one witness. Bit r is set if robot r does not see it.
pub type Faults = u32;
/// The fault that no segment or triangle of viewpoints contains the witness, or that no robot
/// visits the checkpoint.
pub const UNGUARDED: Faults = 1 << 31;

const HALF: u32 = Mask::BITS / 2;

/// The opposite rays.
#[inline]
fn opposite(mask: Mask) -> Mask {
    mask.rotate_left(HALF)
}

/// The faults of a witness, given each robot's mask of crossed rays. A witness of the floor need
/// only be seen.
#[inline(always)]
pub fn faults(masks: &[Mask], must_be_guarded: bool) -> Faults {
    // Two robots are the usual case, so they get code without branches.
    if let [one, other] = *masks {
        let is_unguarded = must_be_guarded & (opposite(one) & other == 0);
        return Faults::from(one == 0)
            | (Faults::from(other == 0) << 1)
            | (UNGUARDED * Faults::from(is_unguarded));
    }
    let (mut blind, mut earlier, mut pairs) = (0, 0, 0);
    for (robot, &mask) in masks.iter().enumerate() {
        blind |= Faults::from(mask == 0) << robot;
        pairs |= opposite(mask) & earlier;
        earlier |= mask;
    }
    let guarded = pairs != 0
        || !must_be_guarded
        || masks.len() == 1
        || (masks.len() > 2 && has_triangle(masks));
    if guarded { blind } else { blind | UNGUARDED }
}

/// Whether rays of three robots surround the witness, given that no two robots' are opposite.
fn has_triangle(masks: &[Mask]) -> bool {
    // With no opposite pair, the first ray of a run serves as well as any other in it.
    let firsts = |mask: Mask| {
        ones(if mask == Mask::MAX {
            1
        } else {
            mask & !mask.rotate_left(1)
        })
    };
    // Each triangle is found from its first robot.
    (0..masks.len() - 2).any(|robot| {
        firsts(masks[robot]).any(|ray| {
            // These track how near the robots so far come to the opposite of `ray`, from either
            // side.
            let (mut left, mut right) = (HALF, HALF);
            masks[robot + 1..].iter().any(|mask| {
                let turned = mask.rotate_right(ray);
                let from_left = (turned as u32 & !1).leading_zeros() + 1;
                let from_right = ((turned >> HALF) as u32).trailing_zeros();
                let closes = from_left + right < HALF || left + from_right < HALF;
                (left, right) = (left.min(from_left), right.min(from_right));
                closes
            })
        })
    })
}

/// The rays of which `robot` must cross at least one to guard the witness with the other robots.
pub fn rays_to_guard(masks: &[Mask], robot: usize) -> Mask {
    let others = masks
        .iter()
        .enumerate()
        .filter(|&(other, &mask)| other != robot && mask != 0);
    let (count, union) = others.fold((0, 0), |(count, union), (_, mask)| {
        (count + 1, union | mask)
    });
    match count {
        0 => Mask::MAX,
        1 => opposite(union),
        _ => opposite(hull(union)),
    }
}

/// The rays between the outermost of `mask`, if those lie in a half-plane; else `mask` itself.
fn hull(mask: Mask) -> Mask {
    let span = |first: u32| {
        let width = Mask::BITS - mask.rotate_right(first).leading_zeros();
        (width <= HALF).then(|| ((1 as Mask).unbounded_shl(width) - 1).rotate_left(first))
    };
    ones(mask & !mask.rotate_left(1))
        .find_map(span)
        .unwrap_or(mask)
}

/// The positions of the set bits.
#[inline]
pub fn ones(mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// The faults of many witnesses, added up.
#[derive(Debug, Clone, Copy, Default)]
pub struct FaultCounts {
    /// The number of faults at witnesses of the target.
    pub broken: i32,
    /// For each robot, the witnesses of the floor that it does not see.
    pub unseen: [i32; MAX_ROBOTS],
}

impl FaultCounts {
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::tests::sites::config;

    /// Tries every choice of one ray for each robot.
    fn is_guarded(masks: &[Mask], chosen: Mask) -> bool {
        let Some((&first, rest)) = masks.split_first() else {
            let in_open_half_plane = |ray| chosen.rotate_right(ray) >> HALF == 0;
            return !ones(chosen).any(in_open_half_plane);
        };
        ones(first).any(|ray| is_guarded(rest, chosen | 1 << ray))
    }

    fn few_rays() -> impl Strategy<Value = Mask> {
        let run = (0..64_u32, 1..4_u32)
            .prop_map(|(first, count)| (((1 as Mask) << count) - 1).rotate_left(first));
        (run.clone(), run, any::<bool>()).prop_map(|(a, b, both)| if both { a | b } else { a })
    }

    proptest! {
        #![proptest_config(config(3000))]

        #[test]
        fn guarding_agrees_with_trying_every_choice(masks in prop::collection::vec(few_rays(), 2..5)) {
            prop_assert_eq!(faults(&masks, true) == 0, is_guarded(&masks, 0));
        }
    }
}
