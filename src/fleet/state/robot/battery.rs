//! How much charge a robot has, from readings that may be late, coarse or false.
//!
//! Between readings the level is reckoned from how fast this battery has been seen to drain. At work
//! it rises only if the battery says that it charges, so a reading that sticks or leaps up cannot keep a robot from its dock.

use serde::{Deserialize, Serialize};

/// A reading above this is in per cent. A full battery may well read a little over 1.
const MOST_SHARE: f64 = 1.05;
/// A reading that differs by more than this from the last must stand for this many seconds.
const LEAP: (f64, f64) = (0.1, 5.0);
/// Seconds without a sound reading that are silence.
const SILENCE: f64 = 90.0;
/// A reading this far above the reckoning is false. Some gauges have steps of a fifth.
const DOUBT: f64 = 0.25;
/// A first guess at a rate weighs as much as this share of a battery.
const GUESS: f64 = 0.005;
/// A charger fills a battery this many times as fast as work drains it, until that is measured.
const CHARGING_SPEED: f64 = 2.0;
/// A robot is not charging if it has had the time for this share, and at least these seconds, and its
/// reading has not risen. One that says that it charges gets this many times as long.
const PATIENCE: (f64, f64, f64) = (0.12, 30.0, 4.0);

/// What a robot does to its battery.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Load {
    #[default]
    Idle,
    Work,
    Charger,
}

/// What a battery says of itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    /// A share, or per cent. Anything else is unknown.
    pub level: f64,
    pub is_charging: bool,
    pub is_full: bool,
}

/// Shares of the battery and the seconds that they took, over about one full charge.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
struct Rate(f64, f64);

impl Rate {
    fn learn(&mut self, share: f64, seconds: f64) {
        if share <= DOUBT {
            *self = Self(
                self.0 * (1.0 - share) + share,
                self.1 * (1.0 - share) + seconds,
            );
        }
    }

    fn or_about(self, guess: f64) -> f64 {
        (self.0 + GUESS) / (self.1 + GUESS / guess)
    }
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Battery {
    level: Option<f64>,
    drain: Rate,
    gain: Rate,
    is_in_per_cent: bool,
    /// The reading that was found false, for as long as it stays.
    false_reading: Option<f64>,
    #[serde(skip)]
    recent: Recent,
}

#[derive(Debug, Clone, PartialEq, Default)]
struct Recent {
    /// The load, and the seconds for which it has been so.
    load: Load,
    under_load: f64,
    /// The latest reading, and the seconds for which it has yet to stand, until it is taken in.
    latest: Option<Reading>,
    probation: Option<f64>,
    /// The last reading that was taken in, and the seconds since.
    taken: Option<f64>,
    silence: f64,
    /// The furthest that readings have moved the way of the load, and the seconds since.
    mark: Option<f64>,
    since_mark: f64,
    /// Whether that was a step of the gauge, from which the next can be timed.
    is_step: bool,
}

impl Battery {
    pub fn hear(&mut self, mut reading: Reading) {
        if !(0.0..=100.0 * MOST_SHARE).contains(&reading.level) {
            return;
        }
        // The last per cent of a battery look like a share.
        let is_low = self.level.is_some_and(|level| level < DOUBT);
        self.is_in_per_cent = reading.level > MOST_SHARE || (self.is_in_per_cent && is_low);
        reading.level = (reading.level / if self.is_in_per_cent { 100.0 } else { 1.0 }).min(1.0);
        let recent = &mut self.recent;
        let before = recent.latest.replace(reading);
        let has_leapt = before.is_some_and(|it| (it.level - reading.level).abs() > LEAP.0);
        let is_back = recent
            .taken
            .is_some_and(|it| (it - reading.level).abs() <= LEAP.0);
        recent.probation = match (has_leapt, is_back) {
            (_, true) => Some(0.0),
            (true, false) => Some(LEAP.1),
            (false, false) => recent.probation.or(Some(0.0)),
        };
    }

    /// Lets `seconds` pass under `load`. `life` is a guess at the seconds of work in a full battery.
    pub fn follow(&mut self, load: Load, seconds: f64, life: f64) {
        let rate = match load {
            Load::Work => -self.drain(life),
            Load::Charger if !self.is_believed() => self.gain(life),
            Load::Charger | Load::Idle => 0.0,
        };
        self.level = self.level.map(|it| (it + rate * seconds).clamp(0.0, 1.0));
        let recent = &mut self.recent;
        if std::mem::replace(&mut recent.load, load) != load {
            let mark = if load == Load::Work {
                self.level
            } else {
                recent.taken
            };
            (recent.mark, recent.since_mark, recent.is_step) = (mark, 0.0, false);
            recent.under_load = 0.0;
        }
        recent.under_load += seconds;
        recent.silence += seconds;
        recent.since_mark += seconds;
        recent.probation = recent.probation.map(|left| left - seconds);
        let is_due = recent.probation.take_if(|left| *left <= 0.0).is_some();
        if let Some(reading) = recent.latest.filter(|_| is_due) {
            self.take(reading.level, reading.is_charging);
        }
    }

    fn take(&mut self, level: f64, is_charging: bool) {
        let recent = &mut self.recent;
        let was_silent = std::mem::take(&mut recent.silence) > SILENCE;
        recent.taken = Some(level);
        self.false_reading.take_if(|it| *it != level);
        let step = level - *recent.mark.get_or_insert(self.level.unwrap_or(level));
        let rate = match recent.load {
            Load::Work if step < 0.0 => Some(&mut self.drain),
            Load::Charger if step > 0.0 => Some(&mut self.gain),
            _ => None,
        };
        let is_news = rate.is_some() || (was_silent && step != 0.0 && recent.load != Load::Work);
        if let Some(rate) = rate {
            let seconds = std::mem::take(&mut recent.since_mark);
            if std::mem::replace(&mut recent.is_step, true) && !was_silent {
                rate.learn(step.abs(), seconds);
            }
            recent.mark = Some(level);
        }
        // A battery that was changed at rest is believed only after its probation.
        let is_at_rest = recent.load != Load::Work || recent.under_load < 2.0 * LEAP.1;
        // A robot may charge unasked, while it waits on a dock.
        let is_news = is_news || (is_charging && step > 0.0);
        match self.level {
            _ if self.false_reading.is_some() => {}
            Some(reckoned) if !is_news && !is_at_rest => {
                self.false_reading = Some(level).filter(|_| level > reckoned + DOUBT);
            }
            _ => {
                self.level = Some(level);
                if recent.load == Load::Work {
                    recent.mark = self.level;
                }
            }
        }
    }

    /// The share that is left, if the robot has ever told it.
    pub fn level(&self) -> Option<f64> {
        self.level
    }

    /// The share that a second of work takes.
    pub fn drain(&self, life: f64) -> f64 {
        self.drain.or_about(1.0 / life)
    }

    /// The share that a second on a dock gives.
    pub fn gain(&self, life: f64) -> f64 {
        self.gain.or_about(CHARGING_SPEED * self.drain(life))
    }

    fn is_believed(&self) -> bool {
        self.doubt().is_none()
    }

    /// Why the level rests on reckoning alone, if it does.
    pub fn doubt(&self) -> Option<&'static str> {
        let is_silent = self.level.is_some() && self.recent.silence > SILENCE;
        let lie = self
            .false_reading
            .map(|_| "reads more than it can have left");
        is_silent.then_some("tells nothing sound").or(lie)
    }

    /// Whether it says so, and is believed.
    pub fn claims_to_be_full(&self) -> bool {
        self.is_believed() && self.recent.latest.is_some_and(|it| it.is_full)
    }

    /// Whether it has been on a charger for long without gaining anything.
    pub fn has_stalled(&self, life: f64) -> bool {
        let claims_to_charge = self.recent.latest.is_some_and(|it| it.is_charging);
        let patience = (PATIENCE.0 / self.gain(life)).max(PATIENCE.1);
        self.level.is_some()
            && self.is_believed()
            && self.recent.load == Load::Charger
            && self.recent.since_mark > patience * if claims_to_charge { PATIENCE.2 } else { 1.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GUESSED_LIFE: f64 = 7200.0;

    /// Lets `seconds` pass, with a reading each second.
    fn run(battery: &mut Battery, load: Load, seconds: u32, level: impl Fn(f64) -> f64) -> f64 {
        for second in 1..=seconds {
            battery.hear(Reading {
                level: level(second.into()),
                is_charging: false,
                is_full: false,
            });
            battery.follow(load, 1.0, GUESSED_LIFE);
        }
        battery.level().unwrap()
    }

    /// One that lasts 2,000 s, and has 0.8 left.
    fn worked() -> Battery {
        let mut battery = Battery::default();
        run(&mut battery, Load::Work, 400, |time| 1.0 - time / 2000.0);
        battery
    }

    #[track_caller]
    fn assert_near(level: f64, truth: f64) {
        assert!((level - truth).abs() < 0.04, "{level}, not {truth}");
    }

    #[test]
    fn shares_per_cent_and_coarse_steps_give_the_same_level_and_drain() {
        let gauges: [fn(f64) -> f64; 3] =
            [|it| it, |it| 100.0 * it, |it| (it * 10.0).ceil() / 10.0];
        for gauge in gauges {
            let mut battery = Battery::default();
            let level = run(&mut battery, Load::Work, 1990, |it| {
                gauge(1.0 - it / 2000.0)
            });
            assert_near(level, 0.005);
            assert_near(battery.drain(GUESSED_LIFE) * 2000.0, 1.0);
            assert_eq!(battery.doubt(), None);
        }
    }

    #[test]
    fn a_reading_that_is_unknown_stuck_or_too_high_is_doubted_and_the_level_reckoned() {
        for lie in [f64::NAN, -1.0, 250.0, 0.8, 1.0] {
            let mut battery = worked();
            assert_near(run(&mut battery, Load::Work, 1200, |_| lie), 0.2);
            assert!(battery.doubt().is_some(), "{lie}");
            // It is taken to charge twice as fast.
            assert_near(run(&mut battery, Load::Charger, 700, |_| lie), 0.9);
            assert!(!battery.has_stalled(GUESSED_LIFE));
            assert_near(run(&mut battery, Load::Charger, 10, |_| 0.5), 0.5);
            assert_eq!(battery.doubt(), None);
        }
    }

    #[test]
    fn a_spike_is_ignored_and_a_fall_that_stays_is_believed() {
        for spike in [0.0, 80.0, 3.0] {
            let mut battery = worked();
            run(&mut battery, Load::Work, 2, |_| spike);
            assert_near(run(&mut battery, Load::Work, 20, |_| 0.79), 0.79);
            assert_near(run(&mut battery, Load::Work, 6, |_| 0.1), 0.1);
            assert_near(battery.drain(GUESSED_LIFE) * 2000.0, 1.0);
        }
    }

    #[test]
    fn a_rise_at_work_is_believed_if_the_battery_says_that_it_charges() {
        let mut battery = worked();
        for level in [0.85, 0.9, 0.95] {
            battery.hear(Reading {
                level,
                is_charging: true,
                is_full: false,
            });
            battery.follow(Load::Work, 1.0, GUESSED_LIFE);
        }
        assert_eq!(battery.level(), Some(0.95));
    }

    #[test]
    fn a_dock_that_gives_nothing_is_noticed() {
        let mut battery = worked();
        run(&mut battery, Load::Charger, 200, |time| 0.8 + time / 5000.0);
        assert!(!battery.has_stalled(GUESSED_LIFE));
        run(&mut battery, Load::Charger, 700, |_| 0.84);
        assert!(battery.has_stalled(GUESSED_LIFE));
    }
}
