//! Where along its route a robot should be at each second of a lap.

use super::{Point, Route};

/// How far a timetable may be off, in seconds or metres, which leaves other tools room to round.
const ROUNDING: f64 = 1e-3;
/// A stop of fewer seconds is left out, since its two entries could round to the same time.
const SHORTEST_STOP: f64 = 1e-4;
/// Two entries that are less than this share of a lap apart are one.
const SAME_TIME: f64 = 1e-12;

/// Where along its route a robot should be at each second of the lap that all robots share.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Timetable {
    /// Pairs of seconds and metres along the route from its first point, linear in between. They
    /// run from `[0, s]` to `[lap_time, s + length]`, where `s` is less than the length.
    pub entries: Vec<[f64; 2]>,
}

impl Timetable {
    /// One lap of `length` metres in `lap_time` seconds at one speed, from `start` metres along.
    #[doc(hidden)]
    pub fn steady(start: f64, length: f64, lap_time: f64) -> Self {
        Self {
            entries: vec![[0.0, start], [lap_time, start + length]],
        }
    }

    /// One lap from the route's first point that stands still at each of `stops`, and otherwise
    /// keeps one speed. A stop is a pair of metres along the route and seconds.
    pub(crate) fn with_stops(length: f64, lap_time: f64, mut stops: Vec<[f64; 2]>) -> Self {
        stops.retain(|stop| length > 0.0 && stop[1] >= SHORTEST_STOP);
        stops.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let driving = lap_time - stops.iter().map(|stop| stop[1]).sum::<f64>();
        let (mut entries, mut stood) = (vec![[0.0; 2]], 0.0);
        for [metres, seconds] in stops {
            let driven = driving * metres / length;
            entries.extend([stood, stood + seconds].map(|stood| [driven + stood, metres]));
            stood += seconds;
        }
        entries.push([lap_time, length]);
        // Stops at one place, and at either end of the lap, meet to within rounding.
        entries.dedup_by(|next, entry| next[0] - entry[0] <= SAME_TIME * lap_time);
        entries.pop();
        entries.push([lap_time, length]);
        Self { entries }
    }

    /// The lap of `entries`, which begin at `[0, 0]`, driven `delay` seconds later.
    pub(crate) fn delayed(entries: Vec<[f64; 2]>, delay: f64) -> Self {
        let [lap_time, length] = entries[entries.len() - 1];
        let plain = Self { entries };
        let begin = (-delay).rem_euclid(lap_time) % lap_time;
        let start = plain.metres_at(begin);
        let once = &plain.entries[1..];
        let again = once
            .iter()
            .map(|[seconds, metres]| [seconds + lap_time, metres + length]);
        let twice = once.iter().copied().chain(again);
        // If the lap begins during a stay at the route's very end, the start is counted from the
        // next lap.
        let is_through = |entry: &[f64; 2]| entry[0] <= begin && entry[1] > start + ROUNDING;
        let behind = if once.iter().any(is_through) {
            length
        } else {
            0.0
        };
        // Rounding must not make a robot that stands go back.
        let shifted = twice.scan(start, |furthest, [seconds, metres]| {
            *furthest = (metres - behind).clamp(*furthest, start + length);
            Some([seconds - begin, *furthest])
        });
        // A lap at one speed needs no entry at its old beginning.
        let within = |&[seconds, _]: &[f64; 2]| {
            once.len() > 1 && (SAME_TIME..1.0 - SAME_TIME).contains(&(seconds / lap_time))
        };
        let mut delayed = Self::steady(start, length, lap_time);
        delayed.entries.splice(1..1, shifted.filter(within));
        delayed
    }

    /// The seconds of one lap.
    #[doc(hidden)]
    pub fn lap_time(&self) -> f64 {
        self.entries.last().map_or(0.0, |[seconds, _]| *seconds)
    }

    /// How far along its route the robot should be at `seconds`, in any lap: less than the length.
    pub fn metres_at(&self, seconds: f64) -> f64 {
        self.look_up(seconds, [0, 1])
    }

    /// The second of the lap at which the robot should reach `metres` along its route, in any lap.
    pub fn seconds_at(&self, metres: f64) -> f64 {
        self.look_up(metres, [1, 0])
    }

    /// For how many seconds of a lap the robot stands at `metres` along its route. The timetable
    /// must have no [fault](Self::fault).
    pub(crate) fn standing_at(&self, metres: f64) -> f64 {
        let ends = self.entries.first().zip(self.entries.last());
        let length = ends.map_or(0.0, |(first, last)| last[1] - first[1]);
        let standing = |at: f64| {
            let first = self.entries.partition_point(|it| it[1] < at - ROUNDING);
            let end = self.entries.partition_point(|it| it[1] <= at + ROUNDING);
            match self.entries.get(first..end) {
                Some([arrival, .., departure]) => departure[0] - arrival[0],
                _ => 0.0,
            }
        };
        // A stop can be split between the lap's beginning and its end.
        (standing(metres) + standing(metres + length)).min(self.lap_time())
    }

    /// For each point of `route`, the metres along it and the seconds that the robot stands there
    /// beyond those that it needs to turn. They are negative if it has too little time to turn.
    pub(crate) fn stays(&self, route: &Route, turn_rate: f64) -> Vec<[f64; 2]> {
        let stay = |[metres, turning]: [f64; 2]| [metres, self.standing_at(metres) - turning];
        route.turn_times(turn_rate).into_iter().map(stay).collect()
    }

    fn look_up(&self, value: f64, [given, wanted]: [usize; 2]) -> f64 {
        let (Some(first), Some(last)) = (self.entries.first(), self.entries.last()) else {
            return 0.0;
        };
        let lap = |column: usize| last[column] - first[column];
        if lap(given) <= 0.0 || lap(wanted) <= 0.0 {
            return 0.0;
        }
        let value = first[given] + (value - first[given]).rem_euclid(lap(given));
        let next = self.entries.partition_point(|entry| entry[given] < value);
        let next = next.clamp(1, self.entries.len() - 1);
        let (from, to) = (self.entries[next - 1], self.entries[next]);
        let share = (value - from[given]) / (to[given] - from[given]).max(f64::MIN_POSITIVE);
        (from[wanted] + share * (to[wanted] - from[wanted])).rem_euclid(lap(wanted))
    }

    /// Why a robot cannot keep this timetable on a route of `length`, as the end of a sentence.
    pub(crate) fn fault(&self, length: f64, lap_time: f64, speed: f64) -> Option<String> {
        let &[[begin, start], .., [end, finish]] = &self.entries[..] else {
            return Some("has fewer than two entries".into());
        };
        if begin.abs() > ROUNDING || (end - lap_time).abs() > ROUNDING {
            return Some(format!(
                "runs from {begin} to {end} s, not from 0 to {lap_time} s"
            ));
        }
        if !(0.0..=length + ROUNDING).contains(&start) || (finish - start - length).abs() > ROUNDING
        {
            return Some(format!(
                "runs from {start} to {finish} m, which is not one lap of {length:.3} m"
            ));
        }
        (2..)
            .zip(self.entries.windows(2))
            .find_map(|(number, pair)| {
                let [seconds, metres] = [0, 1].map(|column| pair[1][column] - pair[0][column]);
                if seconds <= 0.0 || metres < 0.0 {
                    return Some(format!("goes back at entry {number}"));
                }
                (metres > speed * seconds + ROUNDING).then(|| {
                    let needed = metres / seconds;
                    format!("needs {needed:.3} m/s up to entry {number}, more than {speed} m/s")
                })
            })
    }

    /// Adapts the timetable to the same route with its first point `metres` further on.
    pub(crate) fn begin_at(&mut self, metres: f64, length: f64) {
        let start = self.entries.first().map_or(0.0, |first| first[1]);
        let shift = if start < metres {
            length - metres
        } else {
            -metres
        };
        self.entries.iter_mut().for_each(|entry| entry[1] += shift);
    }

    /// One lap of `route`: the time and place of each turn and of each change of speed. The
    /// timetable must have no [fault](Self::fault).
    pub(crate) fn track(&self, route: &Route) -> Vec<(f64, Point)> {
        // A lap may begin anywhere, so it can run on into the next.
        let mut legs = route.legs().chain(route.legs());
        let Some(mut leg) = legs.next() else {
            return vec![];
        };
        let (mut track, mut passed) = (vec![], 0.0);
        let mut before: Option<[f64; 2]> = None;
        for &[seconds, metres] in &self.entries {
            while passed + leg.length() < metres
                && let Some(next) = legs.next()
            {
                (passed, leg) = (passed + leg.length(), next);
                if let Some([then, there]) = before.filter(|before| before[1] < passed) {
                    let share = (passed - there) / (metres - there);
                    track.push((then + share * (seconds - then), leg.from));
                }
            }
            let share = (metres - passed) / leg.length().max(f64::MIN_POSITIVE);
            track.push((seconds, leg.at(share.clamp(0.0, 1.0))));
            before = Some([seconds, metres]);
        }
        track
    }
}
