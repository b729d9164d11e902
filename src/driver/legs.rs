//! Cutting a path into legs that a path-following controller drives faithfully.
//!
//! Nav2 takes a goal for reached as soon as the robot is near the path's end, and skips ahead to
//! wherever the path is nearest. So a leg must not come back towards itself, and it must end where
//! the path turns so sharply that the controller would cut the turn.

use crate::geometry::polyline::Polyline;
use crate::geometry::{Vector, cross};

/// The longest leg, in metres.
pub const LONGEST_LEG: f64 = 6.0;
/// A turn of more than this ends a leg. Pure pursuit cuts it by a fifth of its look-ahead.
const SHARP_TURN: f64 = 45_f64.to_radians();
/// Turns within this many metres of each other count as one: the controller's look-ahead.
const TURN_LENGTH: f64 = 0.2;
/// The headings on a leg differ by at most this. Any two of its points are then at least
/// cos 50° = 0.64 times as far apart in the plane as along the leg.
const WIDEST_HEADING_RANGE: f64 = 100_f64.to_radians();
/// No controller drives a lap that is shorter than this, in metres.
const SHORTEST_LAP: f64 = 0.1;

/// Whether the route of this `lap` is one point, on which the robot is to stand.
pub fn is_one_point(lap: &Polyline) -> bool {
    lap.end() < SHORTEST_LAP
}

/// Where the leg ends that starts `from` metres along `path`.
pub fn leg_end(path: &Polyline, from: f64) -> f64 {
    let limit = path.end().min(from + LONGEST_LEG);
    // For each piece so far, where it ends and its heading relative to the first.
    let mut passed: Vec<(f64, f64)> = vec![];
    let mut direction: Option<Vector> = None;
    let (mut heading, mut least, mut most) = (0.0, 0.0_f64, 0.0_f64);
    for (start, piece) in path.pieces(from, limit) {
        let next = piece.vector();
        if let Some(before) = direction.replace(next) {
            heading += cross(before, next).atan2(before.dot(&next));
        }
        (least, most) = (least.min(heading), most.max(heading));
        let mut recent = passed
            .iter()
            .rev()
            .take_while(|(end, _)| start - end < TURN_LENGTH);
        let is_sharp = recent.any(|(_, earlier)| (heading - earlier).abs() > SHARP_TURN);
        if is_sharp || most - least > WIDEST_HEADING_RANGE {
            return start;
        }
        passed.push((start + piece.length(), heading));
    }
    limit
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::geometry::Point;

    #[test]
    fn a_leg_ends_at_the_tip_of_a_spur_and_runs_through_a_gentle_bend() {
        let rest = [[2., 0.], [4., 1.5], [2., 0.]].map(Point::from);
        let path = Polyline::new(10.0, Point::origin(), rest);
        assert_eq!(leg_end(&path, 10.0), 14.5);
        assert_eq!(leg_end(&path, 14.5), 17.0);
    }

    #[test]
    fn no_leg_of_a_winding_path_comes_back_to_itself() {
        let mut random = Pcg64::seed_from_u64(1);
        let (mut at, mut heading) = (Point::origin(), 0.0_f64);
        let rest = std::iter::repeat_with(|| {
            heading += random.random_range(-0.4..0.9);
            at += Vector::new(heading.cos(), heading.sin()) * random.random_range(0.01..0.8);
            at
        });
        let path = Polyline::new(0.0, Point::origin(), rest.take(500));
        let mut from = 0.0;
        while from < path.end() {
            let to = leg_end(&path, from);
            assert!(to > from);
            for _ in 0..20 {
                let [a, b] = [(); 2].map(|()| random.random_range(from..to));
                assert!((path.at(a) - path.at(b)).norm() >= 0.64 * (a - b).abs());
            }
            from = to;
        }
    }
}
