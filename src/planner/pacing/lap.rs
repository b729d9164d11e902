//! One robot's lap with all its stops, from which its timetable is made.

use crate::geometry::{Route, Timetable};

/// What a robot does in a lap, before the fleet's lap time is known.
#[derive(Debug, Clone)]
pub struct Lap {
    pub route: Route,
    /// The metres along the route and the seconds of each stay at a checkpoint.
    pub stays: Vec<[f64; 2]>,
    /// The metres along the route at which the robot spends its spare time, in equal parts. Without
    /// any, it drives more slowly.
    pub pauses: Vec<f64>,
    /// When the robot reaches the route's first point, as a share of the lap time.
    pub start: f64,
}

impl Lap {
    /// The metres along the route and the seconds of each turn and each stay.
    fn stops(&self, turn_rate: f64) -> Vec<[f64; 2]> {
        [self.route.turn_times(turn_rate), self.stays.clone()].concat()
    }

    /// The seconds that the lap takes with no time to spare.
    pub fn least_time(&self, speed: f64, turn_rate: f64) -> f64 {
        let standing: f64 = self.stops(turn_rate).iter().map(|stop| stop[1]).sum();
        self.route.length() / speed + standing
    }

    /// The timetable for a `lap_time` of at least the [least time](Self::least_time).
    pub fn timetable(&self, speed: f64, turn_rate: f64, lap_time: f64) -> Timetable {
        let spare = lap_time - self.least_time(speed, turn_rate);
        let pause = |&metres: &f64| [metres, spare / self.pauses.len() as f64];
        let mut stops = self.stops(turn_rate);
        stops.extend(self.pauses.iter().map(pause));
        let on_time = Timetable::with_stops(self.route.length(), lap_time, stops);
        Timetable::delayed(on_time.entries, self.start * lap_time)
    }
}
