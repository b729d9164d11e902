//! Why one point is guarded, kept to try on the next.
//!
//! Samples come in rows, and what guards one mostly guards its neighbour. Checking that takes a
//! few straight walks, where a fresh look takes a whole visibility polygon.

use crate::geometry::{Mesh, Point, Segment, Vector, cross};

/// A stretch of a leg that is seen, by the vectors from the eye to its ends.
#[derive(Debug, Clone, Copy)]
pub struct Sighting {
    pub robot: usize,
    pub leg: Segment,
    /// The leg's place among those of all routes.
    pub index: usize,
    pub ends: [Vector; 2],
}

#[derive(Debug, Default)]
pub struct Alibi {
    /// Legs of different robots, in directions that lie in no open half-plane.
    bearings: Vec<(Segment, Vector)>,
    /// A point on the route of each other robot.
    viewpoints: Vec<Point>,
}

impl Alibi {
    /// `surrounding` has the robots and directions that guard `eye`, if it must be guarded.
    pub fn new(
        eye: Point,
        robots: usize,
        sightings: &[Sighting],
        surrounding: &[(usize, Vector)],
    ) -> Option<Self> {
        let mut alibi = Self::default();
        for robot in 0..robots {
            let mut own = sightings.iter().filter(|sighting| sighting.robot == robot);
            if let Some(&(_, direction)) = surrounding.iter().find(|(other, _)| *other == robot) {
                let spans = |Sighting { ends: [a, b], .. }: &&Sighting| {
                    cross(*a, direction) * cross(direction, *b) >= 0.0
                        && (a + b).dot(&direction) > 0.0
                };
                alibi.bearings.push((own.find(spans)?.leg, direction));
            } else {
                let [a, b] = own.next()?.ends;
                alibi.viewpoints.push(eye + (a + b) / 2.0);
            }
        }
        Some(alibi)
    }

    /// Whether it serves for `eye` too. If not, `eye` may still be guarded in another way.
    pub fn serves(&self, mesh: &Mesh, eye: Point, range: f64) -> bool {
        // A hair short, since a leg along a wall may lie beyond it by rounding.
        let sees = |offset: Vector| {
            offset.norm() <= range && mesh.is_clear(Segment::new(eye, eye + offset * (1.0 - 1e-9)))
        };
        let meets = |&(leg, direction): &(Segment, Vector)| {
            let (start, slant) = (leg.from - eye, cross(direction, leg.vector()));
            let (distance, share) = (
                cross(start, leg.vector()) / slant,
                cross(start, direction) / slant,
            );
            distance > 0.0 && (0.0..=1.0).contains(&share) && sees(direction * distance)
        };
        self.bearings.iter().all(meets) && self.viewpoints.iter().all(|point| sees(point - eye))
    }
}
