//! Where on a route a robot goes on. The nearest point will not do: on a route that passes a place
//! twice, the robot would skip all that lies between.

use crate::geometry::polyline::Polyline;
use crate::geometry::{Point, Route};

/// The spacing of the places that are tried, in metres.
const SPACING: f64 = 0.05;
/// A robot is on its route within this many metres of it.
const ON_ROUTE: f64 = 0.25;
/// Two routes are compared at these metres before and after a place.
const STRETCH: [f64; 9] = [-6.0, -3.0, -1.5, -0.5, 0.0, 0.5, 1.5, 3.0, 6.0];
/// The whole laps of two routes are compared at this many places.
const LAP_SAMPLES: u32 = 32;
/// Two routes run alike at a place if they are this many metres apart on average along `STRETCH`.
const ALIKE: f64 = 1.0;
/// A route within this many metres of a robot is on the same side of any wall.
const BESIDE: f64 = 0.6;

/// A route that is long enough to have places on it.
struct ClosedPath(Polyline);

impl ClosedPath {
    fn of(route: &Route) -> Option<Self> {
        Polyline::lap(route)
            .filter(|path| path.end() > SPACING)
            .map(Self)
    }

    fn at(&self, laps: f64, metres_on: f64) -> Point {
        let length = self.0.end();
        self.0.at((laps * length + metres_on).rem_euclid(length))
    }

    /// The mean distance of two robots that drive a lap in step from these places.
    fn apart(&self, laps: f64, other: &Self, others_laps: f64) -> f64 {
        let shares = (0..LAP_SAMPLES).map(|step| f64::from(step) / f64::from(LAP_SAMPLES));
        let apart = |on: f64| self.at(laps + on, 0.0) - other.at(others_laps + on, 0.0);
        shares.map(|on| apart(on).norm()).sum::<f64>() / f64::from(LAP_SAMPLES)
    }
}

/// The place, in laps, of a robot at `position` that has passed `laps` by up to `metres`.
pub fn place_ahead(route: &Route, laps: f64, position: Point, metres: f64) -> f64 {
    let Some(lap) = ClosedPath::of(route) else {
        return laps;
    };
    let distance = |on: f64| (lap.at(laps, on) - position).norm();
    let mut tried = (0..=(metres / SPACING) as u32).map(|step| f64::from(step) * SPACING);
    let nearest =
        tried.find(|&on| distance(on) < ON_ROUTE && distance(on + SPACING) >= distance(on));
    laps + nearest.unwrap_or(0.0) / lap.0.end()
}

/// The place on `new` that corresponds to `laps` on `old`, if `new` passes there.
pub fn same_place(old: &Route, laps: f64, new: &Route) -> Option<f64> {
    let (old, new) = (ClosedPath::of(old)?, ClosedPath::of(new)?);
    let (here, stretch) = (old.at(laps, 0.0), STRETCH.map(|on| old.at(laps, on)));
    let count = (new.0.end() / SPACING) as u32;
    let places = (0..count).map(|step| f64::from(step) / f64::from(count));
    let near = places.filter(|&place| (new.at(place, 0.0) - here).norm() < 2.0 * ALIKE);
    let difference = |place: f64| {
        let pairs = STRETCH.iter().zip(&stretch);
        let sum: f64 = pairs.map(|(&on, at)| (new.at(place, on) - at).norm()).sum();
        let nearby = sum / STRETCH.len() as f64;
        let passes = nearby < ALIKE || (new.at(place, 0.0) - here).norm() < BESIDE;
        passes.then(|| (nearby + old.apart(laps, &new, place), place))
    };
    let (_, place) = near
        .filter_map(difference)
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(place)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::tests::sites::route;

    #[test]
    fn a_robot_on_its_way_out_of_a_corridor_is_not_sent_in_again() {
        let old = route(&[[0.0, 0.0], [20.0, 0.0]]);
        // The same from its other end, with the path in now nearer than the path out.
        let new = route(&[[20.0, 0.1], [0.0, 0.1], [10.0, 0.0]]);
        let place = same_place(&old, 3.0 + 25.0 / 40.0, &new).unwrap();
        assert!((place - 5.0 / 40.0).abs() < 0.002, "{place}");
        assert_eq!(
            same_place(&old, 0.2, &route(&[[9.0, -9.0], [9.0, 9.0]])),
            None
        );

        let ahead = |x| 40.0 * (place_ahead(&old, 2.4, Point::new(x, 0.1), 6.0) - 2.4);
        assert_eq!([19.0, 10.0].map(|x| (ahead(x) * 10.0).round()), [30.0, 0.0]);
    }
}
