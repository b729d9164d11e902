//! Shifts routes sideways, so that they lie side by side where they overlap.

use crate::geometry::{Point, Vector, left_normal};

/// Every leg is shifted to the side that faces this direction, however the leg is driven. Legs
/// along it change sides, so it is a direction that few walls have.
const SIDE: Vector = Vector::new(0.92, 0.39);
/// Points nearer than this, in pixels, are one: the direction between them would be noise.
const LEAST_LEG: f64 = 1.5;
/// The cosine between two legs' normals below which a mitre would stick out.
const SHARPEST_MITRE: f64 = -0.3;
/// At a sharper turn, the stripes change sides instead, over this many pixels of either leg.
const CROSSOVER: f64 = 16.0;

/// `line` with every leg shifted sideways by `shift` pixels.
pub fn shifted(line: &[Point], shift: f64) -> Vec<Point> {
    let mut line = line.to_vec();
    line.dedup_by(|next, kept| (*next - *kept).norm() < LEAST_LEG);
    let normal = |ends: &[Point]| {
        let normal = left_normal(ends[1] - ends[0]).normalize();
        normal * normal.dot(&SIDE).signum()
    };
    let normals: Vec<Vector> = line.windows(2).map(normal).collect();
    if normals.is_empty() {
        return line;
    }
    let mut stripe = vec![];
    for (i, &point) in line.iter().enumerate() {
        let (before, after) = (
            normals[i.saturating_sub(1)],
            normals[i.min(normals.len() - 1)],
        );
        match before.dot(&after) {
            cosine @ SHARPEST_MITRE.. => {
                stripe.push(point + (before + after) * shift / (1.0 + cosine))
            }
            _ => {
                let towards =
                    |other: Point| point + ((other - point) / 2.0).cap_magnitude(CROSSOVER);
                let (last, next) = (towards(line[i - 1]), towards(line[i + 1]));
                stripe.extend([last + before * shift, point, next + after * shift]);
            }
        }
    }
    stripe
}

/// Points every `spacing` pixels along `line`, from `first` on, each with the line's direction.
pub fn spaced_points(line: &[Point], first: f64, spacing: f64) -> Vec<(Point, Vector)> {
    let mut spaced_points = vec![];
    let mut ahead = first;
    for ends in line.windows(2) {
        let leg = ends[1] - ends[0];
        let length = leg.norm();
        while ahead < length {
            spaced_points.push((ends[0] + leg * (ahead / length), leg / length));
            ahead += spacing;
        }
        ahead -= length;
    }
    spaced_points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stripe_is_the_same_in_both_directions_and_apart_from_its_neighbour() {
        let mut line = [[0., 0.], [50., 0.], [50., 40.]].map(Point::from);
        let stripe = [[0., 3.], [53., 3.], [53., 40.]].map(Point::from);
        assert_eq!(shifted(&line, 3.0), stripe);
        assert_eq!(shifted(&line, -3.0)[1], Point::new(47., -3.));
        line.reverse();
        assert!(shifted(&line, 3.0).iter().rev().eq(&stripe));
    }
}
