//! How much charge a robot has, from readings that may be late, coarse or false.
//!
//! Between readings the level is estimated from how fast this battery has been seen to drain. At work
//! it rises only if the battery says that it charges, so a reading that sticks or jumps up cannot
//! keep a robot from its dock.

use crate::store::saved::SavedBattery;

/// A reading above this is in per cent. A full battery may read a little over 1.
const MOST_SHARE: f64 = 1.05;
/// A reading that differs from the last by more than `JUMP` must stay for `JUMP_SECONDS` to count.
const JUMP: f64 = 0.1;
const JUMP_SECONDS: f64 = 5.0;
/// A battery is silent after this many seconds without a valid reading.
const SILENCE: f64 = 90.0;
/// A reading this far above the estimate is false. Some gauges have steps of a fifth.
const LARGEST_ERROR: f64 = 0.25;
/// A first guess at a rate weighs as much as a measurement over this share of a battery.
const GUESS_WEIGHT: f64 = 0.005;
/// Until it is measured, a charger fills a battery this many times as fast as work drains it.
const CHARGING_SPEED: f64 = 2.0;
/// A robot does not charge if its reading has not risen in the time that this share should take.
const STALL_SHARE: f64 = 0.12;
/// It is given at least this many seconds to show a rise.
const STALL_SECONDS: f64 = 30.0;
/// A battery that says that it charges is given this many times as long.
const STALL_FACTOR_IF_CHARGING: f64 = 4.0;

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
pub struct BatteryReading {
    /// A share or a percentage. Any other value means that the level is unknown.
    pub level: f64,
    pub is_charging: bool,
    pub is_full: bool,
}

/// A share of the battery and the seconds that it took, averaged over about one full charge.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
struct Rate {
    share: f64,
    seconds: f64,
}

impl Rate {
    fn learn(&mut self, share: f64, seconds: f64) {
        if share <= LARGEST_ERROR {
            self.share = self.share * (1.0 - share) + share;
            self.seconds = self.seconds * (1.0 - share) + seconds;
        }
    }

    /// The share for each second. It is near `guess` while little has been measured.
    fn estimate(self, guess: f64) -> f64 {
        (self.share + GUESS_WEIGHT) / (self.seconds + GUESS_WEIGHT / guess)
    }
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Battery {
    level: Option<f64>,
    drain: Rate,
    gain: Rate,
    is_in_per_cent: bool,
    /// The reading that was found false, for as long as the gauge repeats it.
    false_reading: Option<f64>,
    recent: Recent,
}

/// What is known of the last readings. It does not outlast a restart.
#[derive(Debug, Clone, PartialEq, Default)]
struct Recent {
    load: Load,
    /// The seconds for which the load has been the same.
    under_load: f64,
    latest: Option<BatteryReading>,
    /// The seconds until the latest reading is accepted, unless it has been.
    wait: Option<f64>,
    accepted: Option<f64>,
    /// The seconds since a reading was accepted.
    silence: f64,
    /// The lowest reading at work, or the highest on a charger, and the seconds since it came.
    extreme: Option<f64>,
    since_extreme: f64,
    /// Whether that reading was a step of the gauge, from which the next step can be timed.
    is_step: bool,
}

impl Battery {
    pub fn save(&self) -> SavedBattery {
        SavedBattery {
            level: self.level,
            drain: [self.drain.share, self.drain.seconds],
            gain: [self.gain.share, self.gain.seconds],
            is_in_per_cent: self.is_in_per_cent,
            false_reading: self.false_reading,
        }
    }

    pub fn restore(saved: &SavedBattery) -> Self {
        let rate = |[share, seconds]: [f64; 2]| Rate { share, seconds };
        Self {
            level: saved.level,
            drain: rate(saved.drain),
            gain: rate(saved.gain),
            is_in_per_cent: saved.is_in_per_cent,
            false_reading: saved.false_reading,
            recent: Recent::default(),
        }
    }

    pub fn hear(&mut self, mut reading: BatteryReading) {
        if !(0.0..=100.0 * MOST_SHARE).contains(&reading.level) {
            return;
        }
        // The last per cent of a battery look like a share.
        let is_low = self.level.is_some_and(|level| level < LARGEST_ERROR);
        self.is_in_per_cent = reading.level > MOST_SHARE || (self.is_in_per_cent && is_low);
        reading.level = (reading.level / if self.is_in_per_cent { 100.0 } else { 1.0 }).min(1.0);
        let recent = &mut self.recent;
        let before = recent.latest.replace(reading);
        let has_jumped = before.is_some_and(|it| (it.level - reading.level).abs() > JUMP);
        let is_back = recent
            .accepted
            .is_some_and(|it| (it - reading.level).abs() <= JUMP);
        recent.wait = match (has_jumped, is_back) {
            (_, true) => Some(0.0),
            (true, false) => Some(JUMP_SECONDS),
            (false, false) => recent.wait.or(Some(0.0)),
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
            let extreme = if load == Load::Work {
                self.level
            } else {
                recent.accepted
            };
            (recent.extreme, recent.since_extreme, recent.is_step) = (extreme, 0.0, false);
            recent.under_load = 0.0;
        }
        recent.under_load += seconds;
        recent.silence += seconds;
        recent.since_extreme += seconds;
        recent.wait = recent.wait.map(|left| left - seconds);
        let is_due = recent.wait.take_if(|left| *left <= 0.0).is_some();
        if let Some(reading) = recent.latest.filter(|_| is_due) {
            self.accept(reading.level, reading.is_charging);
        }
    }

    fn accept(&mut self, level: f64, is_charging: bool) {
        let recent = &mut self.recent;
        let was_silent = std::mem::take(&mut recent.silence) > SILENCE;
        recent.accepted = Some(level);
        self.false_reading.take_if(|it| *it != level);
        let step = level - *recent.extreme.get_or_insert(self.level.unwrap_or(level));
        let rate = match recent.load {
            Load::Work if step < 0.0 => Some(&mut self.drain),
            Load::Charger if step > 0.0 => Some(&mut self.gain),
            _ => None,
        };
        let is_progress =
            rate.is_some() || (was_silent && step != 0.0 && recent.load != Load::Work);
        if let Some(rate) = rate {
            let seconds = std::mem::take(&mut recent.since_extreme);
            if std::mem::replace(&mut recent.is_step, true) && !was_silent {
                rate.learn(step.abs(), seconds);
            }
            recent.extreme = Some(level);
        }
        // A battery that was changed at rest is believed once the jump has been accepted.
        let is_at_rest = recent.load != Load::Work || recent.under_load < 2.0 * JUMP_SECONDS;
        // A robot may charge unasked, while it waits on a dock.
        let is_progress = is_progress || (is_charging && step > 0.0);
        match self.level {
            _ if self.false_reading.is_some() => {}
            Some(estimate) if !is_progress && !is_at_rest => {
                self.false_reading = Some(level).filter(|_| level > estimate + LARGEST_ERROR);
            }
            _ => {
                self.level = Some(level);
                if recent.load == Load::Work {
                    recent.extreme = self.level;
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
        self.drain.estimate(1.0 / life)
    }

    /// The share that a second on a dock gives.
    pub fn gain(&self, life: f64) -> f64 {
        self.gain.estimate(CHARGING_SPEED * self.drain(life))
    }

    fn is_believed(&self) -> bool {
        self.fault().is_none()
    }

    /// Why the level is only an estimate, if it is.
    pub fn fault(&self) -> Option<&'static str> {
        let is_silent = self.level.is_some() && self.recent.silence > SILENCE;
        let wrong = self
            .false_reading
            .map(|_| "reads more than it can have left");
        is_silent.then_some("sends no valid reading").or(wrong)
    }

    /// Whether the battery says that it is full, and is believed.
    pub fn claims_to_be_full(&self) -> bool {
        self.is_believed() && self.recent.latest.is_some_and(|it| it.is_full)
    }

    /// Whether it has been on a charger for long without gaining anything.
    pub fn has_stalled(&self, life: f64) -> bool {
        let claims_to_charge = self.recent.latest.is_some_and(|it| it.is_charging);
        let allowed = (STALL_SHARE / self.gain(life)).max(STALL_SECONDS);
        self.level.is_some()
            && self.is_believed()
            && self.recent.load == Load::Charger
            && self.recent.since_extreme
                > allowed
                    * if claims_to_charge {
                        STALL_FACTOR_IF_CHARGING
                    } else {
                        1.0
                    }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GUESSED_LIFE: f64 = 7200.0;

    /// Lets `seconds` pass, with a reading each second.
    fn run(battery: &mut Battery, load: Load, seconds: u32, level: impl Fn(f64) -> f64) -> f64 {
        for second in 1..=seconds {
            battery.hear(BatteryReading {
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
            assert_eq!(battery.fault(), None);
        }
    }

    #[test]
    fn a_reading_that_is_unknown_stuck_or_too_high_is_doubted_and_the_level_estimated() {
        for wrong in [f64::NAN, -1.0, 250.0, 0.8, 1.0] {
            let mut battery = worked();
            assert_near(run(&mut battery, Load::Work, 1200, |_| wrong), 0.2);
            assert!(battery.fault().is_some(), "{wrong}");
            // It is taken to charge twice as fast.
            assert_near(run(&mut battery, Load::Charger, 700, |_| wrong), 0.9);
            assert!(!battery.has_stalled(GUESSED_LIFE));
            assert_near(run(&mut battery, Load::Charger, 10, |_| 0.5), 0.5);
            assert_eq!(battery.fault(), None);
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
            battery.hear(BatteryReading {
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
