//! The viewpoints that guard a point, kept to try on a neighbouring point or with other routes.
//!
//! Checking them takes a few ray casts, where a full check takes a whole visibility polygon.

use crate::geometry::{Point, Segment, Vector, cross};

/// A visible part of a leg, given by the vectors from the eye to its ends.
#[derive(Debug, Clone, Copy)]
pub struct Sighting {
    pub robot: usize,
    pub leg: Segment,
    /// The leg's index among the legs of all routes.
    pub index: usize,
    pub ends: [Vector; 2],
}

impl Sighting {
    /// The times between which `eye` sees a robot that drives the leg steadily from time `from` to
    /// time `to`.
    pub fn times(&self, eye: Point, [from, to]: [f64; 2]) -> [f64; 2] {
        let (start, along) = (eye - self.leg.from, self.leg.vector());
        let when = |end| {
            let share = along.dot(&(start + end)) / along.norm_squared();
            from + share.clamp(0.0, 1.0) * (to - from)
        };
        match along.norm_squared() {
            0.0 => [from, to],
            _ => self.ends.map(when),
        }
    }
}

/// Where robots were seen from some eye. It is only a hint, and is checked anew for each use.
#[derive(Debug, Clone, Default)]
pub struct ViewpointCache {
    /// The bit of each robot, and the vector from the eye to it.
    bearings: Vec<(u32, [f32; 2])>,
    /// How many of the first `bearings` surround the eye: none, two or three.
    surrounding: usize,
}

impl ViewpointCache {
    /// Fills the cache from a full check. `surrounding` has the robots and directions that guard
    /// the eye, if it must be guarded.
    pub fn fill(&mut self, robots: usize, sightings: &[Sighting], surrounding: &[(usize, Vector)]) {
        let of = |robot: usize| sightings.iter().filter(move |it| it.robot == robot);
        let reach = |&(robot, direction): &(usize, Vector)| {
            let meets = |&Sighting { ends: [a, b], .. }: &Sighting| {
                let times = cross(a, b) / cross(direction, b - a);
                (cross(a, direction) * cross(direction, b) >= 0.0 && times > 0.0).then_some(times)
            };
            let times = of(robot).find_map(meets).filter(|it| it.is_finite());
            (robot, direction * times.unwrap_or(1.0))
        };
        let others = (0..robots).filter(|&robot| surrounding.iter().all(|it| it.0 != robot));
        let middle = |it: &Sighting| (it.robot, (it.ends[0] + it.ends[1]) / 2.0);
        let others = others.filter_map(|robot| of(robot).next().map(middle));
        let all = surrounding.iter().map(reach).chain(others);
        self.bearings.clear();
        self.bearings
            .extend(all.map(|(robot, to)| (1 << robot, [to.x as f32, to.y as f32])));
        self.surrounding = surrounding.len();
    }

    /// Copies `other`, for an eye that has `moved` from the eye of `other`.
    pub fn copy_from(&mut self, other: &Self, moved: Vector) {
        self.bearings.clone_from(&other.bearings);
        self.surrounding = other.surrounding;
        for (_, [x, y]) in &mut self.bearings[self.surrounding..] {
            (*x, *y) = (*x - moved.x as f32, *y - moved.y as f32);
        }
    }

    /// Whether the cached viewpoints prove that `everyone` sees an eye that has `moved` from the
    /// cached one, and surround it if `must_surround`. If not, other viewpoints may still prove it.
    ///
    /// `cast_ray` returns the robots that are seen in a direction, and may stop at a robot that is
    /// wanted.
    pub fn proves(
        &self,
        moved: Vector,
        everyone: u32,
        must_surround: bool,
        cast_ray: impl Fn(Vector, u32) -> u32,
    ) -> bool {
        let bearing = |index: usize| {
            let (robot, [x, y]) = self.bearings[index];
            (robot, Vector::new(x.into(), y.into()))
        };
        let mut seen = match self.surrounding {
            _ if !must_surround => 0,
            2 => {
                let [mut far, mut near] = [0, 1].map(bearing);
                if far.1.norm_squared() < near.1.norm_squared() {
                    std::mem::swap(&mut far, &mut near);
                }
                let across = |direction: Vector| {
                    let ahead = Some(cast_ray(direction, far.0)).filter(|&ahead| ahead != 0)?;
                    let wanted = if ahead.is_power_of_two() { !ahead } else { !0 };
                    let behind = cast_ray(-direction, wanted);
                    (behind & wanted != 0).then_some(ahead | behind)
                };
                let turned = || (moved != Vector::zeros()).then(|| across(far.1 - moved))?;
                match across(far.1).or_else(turned) {
                    Some(seen) => seen,
                    None => return false,
                }
            }
            3 => {
                let three = [0, 1, 2].map(bearing);
                let mut seen = 0;
                for (index, &(robot, direction)) in three.iter().enumerate() {
                    let goes_round = cross(direction, three[(index + 1) % 3].1) > 0.0;
                    match goes_round.then(|| cast_ray(direction, robot)) {
                        Some(found) if found & robot != 0 => seen |= found,
                        _ => return false,
                    }
                }
                seen
            }
            _ => return false,
        };
        for (robot, direction) in (0..self.bearings.len()).map(bearing) {
            if seen & robot == 0 {
                seen |= cast_ray(direction - moved, robot);
            }
        }
        seen == everyone
    }
}
