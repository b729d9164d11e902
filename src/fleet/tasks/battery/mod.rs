//! How much charge a robot has, from readings that may be late, coarse or false.
//!
//! Until the gauge moves, the level is estimated from how fast this battery has been seen to drain. At
//! work it rises only if the battery says that it charges. So a reading that sticks or jumps up can
//! neither keep a robot from its dock nor hide that it runs flat.
//!
//! Levels are on the gauge's own scale, on which a full battery may read less than 1, or more.

mod gauge;
#[cfg(test)]
mod tests;

pub use gauge::BatteryReading;

use crate::settings::ChargingSettings;
use crate::store::saved::SavedBattery;
use gauge::{Gauge, JUMP_SECONDS};

/// A reading is false if it is above the estimate by this share, and by `ERROR_STEPS` of its gauge.
/// Some gauges have steps of a fifth.
const LARGEST_ERROR: f64 = 0.25;
const ERROR_STEPS: f64 = 2.0;
/// A first guess at a rate weighs as much as a measurement over this share of a battery.
const GUESS_WEIGHT: f64 = 0.005;
/// Until it is measured, a robot that stands takes this share of the power for work.
const IDLE_POWER: f64 = 0.5;
/// A battery may drain this many times as fast as estimated.
const WORST_DRAIN: f64 = 1.5;
/// A battery gains no more if its reading has not risen in the time that this share should take.
const STALL_SHARE: f64 = 0.12;
/// This share takes its place for a battery that is expected to be full.
const STALL_SHARE_IF_FULL: f64 = 0.02;
/// It is given at least the time for this many steps of its gauge, and at least `STALL_SECONDS`.
const STALL_STEPS: f64 = 1.5;
const STALL_SECONDS: f64 = 30.0;
/// A battery that says that it charges is given this many times as long.
const STALL_FACTOR_IF_CHARGING: f64 = 4.0;
/// Noise, or the drive to a dock, may change a reading by this share.
const NOISE: f64 = 0.05;
/// A charger may leave a battery alone that is within this share of being full.
const NEARLY_FULL: f64 = 0.15;
/// A break is of use once it has given this share above the reserve.
const WORTHWHILE: f64 = 0.25;

/// What a robot does to its battery.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Load {
    #[default]
    Idle,
    Work,
    Charger,
}

/// Why a level is only an estimate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GaugeFault {
    Silent,
    ReadsTooMuch,
}

/// A share of the battery and the seconds that it took, averaged over about one full charge.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
struct Rate {
    share: f64,
    seconds: f64,
}

impl Rate {
    fn learn(&mut self, share: f64, seconds: f64) {
        self.share = self.share * (1.0 - share) + share;
        self.seconds = self.seconds * (1.0 - share) + seconds;
    }

    /// The share for each second. It is near `guess` while little has been measured.
    fn estimate(self, guess: f64) -> f64 {
        (self.share + GUESS_WEIGHT) / (self.seconds + GUESS_WEIGHT / guess)
    }
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Battery {
    gauge: Gauge,
    level: Option<f64>,
    /// The last reading that was believed.
    believed: Option<f64>,
    /// The least that may be left of that reading, if nothing has charged the battery since.
    least: Option<f64>,
    /// The reading that was found false, for as long as the gauge repeats it.
    false_reading: Option<f64>,
    /// The reading at which it gains no more, once that has been seen.
    top: Option<f64>,
    drain: Rate,
    gain: Rate,
    idle_drain: Rate,
    /// The highest believed reading since the planner started.
    highest: f64,
    /// The size of the gauge's latest step.
    step: f64,
    stretch: Stretch,
    /// Whether it has been announced as low, and has not been charged since.
    pub is_low: bool,
}

/// The time since the load last changed.
#[derive(Debug, Clone, PartialEq, Default)]
struct Stretch {
    load: Load,
    seconds: f64,
    /// The highest reading on a charger and otherwise the lowest, and the seconds since it came.
    extreme: Option<f64>,
    since_extreme: f64,
    /// The share by which the readings have gone the way of the load. The gauge's first step begins
    /// at an unknown time, so only the later ones can be timed.
    progress: f64,
}

impl Battery {
    pub fn save(&self) -> SavedBattery {
        SavedBattery {
            level: self.level,
            drain: [self.drain.share, self.drain.seconds],
            gain: [self.gain.share, self.gain.seconds],
            is_in_per_cent: self.gauge.is_in_per_cent,
            false_reading: self.false_reading,
            believed: self.believed,
            least: self.least,
            top: self.top,
            is_low: self.is_low,
        }
    }

    pub fn restore(saved: &SavedBattery) -> Self {
        let rate = |[share, seconds]: [f64; 2]| Rate { share, seconds };
        Self {
            gauge: Gauge::in_per_cent(saved.is_in_per_cent),
            level: saved.level,
            believed: saved.believed,
            least: saved.least,
            false_reading: saved.false_reading,
            top: saved.top,
            drain: rate(saved.drain),
            gain: rate(saved.gain),
            is_low: saved.is_low,
            ..Self::default()
        }
    }

    /// Keeps only what is known of the kind of battery, for a robot that has been taken away.
    pub fn forget_level(&mut self) {
        *self = Self {
            top: self.top,
            drain: self.drain,
            gain: self.gain,
            ..Self::default()
        };
    }

    pub fn hear(&mut self, reading: BatteryReading) {
        let is_low = self.believed.or(self.level) < Some(LARGEST_ERROR);
        self.gauge.hear(reading, is_low);
    }

    /// Lets `seconds` pass under `load`.
    pub fn follow(&mut self, load: Load, seconds: f64, settings: &ChargingSettings) {
        if self.stretch.load != load {
            let extreme = match load {
                Load::Charger => self.believed,
                Load::Idle | Load::Work => self.level.map(|it| it.max(self.believed.unwrap_or(it))),
            };
            self.stretch = Stretch {
                load,
                extreme,
                ..Stretch::default()
            };
        }
        self.stretch.seconds += seconds;
        self.stretch.since_extreme += seconds;
        self.estimate(seconds, settings);
        let was_silent = self.gauge.is_silent();
        if let Some(reading) = self.gauge.pass(seconds) {
            self.accept(reading, was_silent, settings.life);
        }
        if self.has_stalled(settings) && self.is_worth_using(settings) && self.shows_its_top() {
            self.top = self.stretch.extreme;
        }
    }

    fn estimate(&mut self, seconds: f64, settings: &ChargingSettings) {
        let drain = match self.stretch.load {
            Load::Work => self.drain(settings.life),
            Load::Idle | Load::Charger => self.idle_drain(settings.life),
        };
        let is_plugged_in = self.says(|it| it.is_charging || it.is_full);
        let (rate, worst_drain) = match self.stretch.load {
            Load::Charger if self.fault().is_some() => (self.gain(settings), drain),
            Load::Charger if !self.gets_no_charge(settings) => (0.0, 0.0),
            Load::Idle if is_plugged_in => (0.0, 0.0),
            _ => (-drain, drain),
        };
        let most = self.scale();
        self.level = self.level.map(|it| (it + rate * seconds).clamp(0.0, most));
        self.least = (self.least).map(|it| (it - WORST_DRAIN * worst_drain * seconds).max(0.0));
    }

    fn accept(&mut self, reading: BatteryReading, was_silent: bool, life: f64) {
        let (level, load) = (reading.level, self.stretch.load);
        self.false_reading.take_if(|it| *it != level);
        let rise = level - *self.stretch.extreme.get_or_insert(level);
        // A gauge that repeats itself may be frozen, so that tells nothing new.
        let is_news = self.believed != Some(level) && self.false_reading.is_none();
        let is_progress = is_news
            && match load {
                Load::Charger => rise > 0.0,
                Load::Idle | Load::Work => rise < 0.0,
            };
        if is_progress {
            self.note_step(level, rise.abs(), was_silent, life);
        }
        // A battery may be changed at rest, and may charge unasked while its robot waits on a dock.
        let is_at_rest = load != Load::Work || self.stretch.seconds < 2.0 * JUMP_SECONDS;
        let is_plausible = is_progress || is_at_rest || reading.is_charging || self.level.is_none();
        let largest_error = LARGEST_ERROR.max(ERROR_STEPS * self.step);
        if is_news && is_plausible {
            (self.level, self.believed, self.least) = (Some(level), Some(level), Some(level));
            if load != Load::Charger {
                self.stretch.extreme = Some(level);
            }
            if level > self.top.unwrap_or(1.0) {
                self.top = Some(level);
            }
        } else if self.level.is_some_and(|it| level > it + largest_error) {
            self.false_reading = Some(level);
        }
        self.highest = self.highest.max(self.believed.unwrap_or(0.0));
    }

    /// Learns from a `step` of the gauge to `level`, in the direction that the load explains.
    fn note_step(&mut self, level: f64, step: f64, was_silent: bool, life: f64) {
        let seconds = std::mem::take(&mut self.stretch.since_extreme);
        // Even a first step shows if a robot that stands takes less power than was guessed.
        let is_slow = self.stretch.load == Load::Idle && step < self.idle_drain(life) * seconds;
        let is_timed = self.stretch.progress > 0.0 || is_slow;
        self.stretch.progress += step;
        self.stretch.extreme = Some(level);
        if was_silent || step > LARGEST_ERROR {
            return;
        }
        self.step = step;
        match self.stretch.load {
            _ if !is_timed => {}
            Load::Idle => self.idle_drain.learn(step, seconds),
            Load::Work => self.drain.learn(step, seconds),
            Load::Charger => self.gain.learn(step, seconds),
        }
    }

    /// The share that is left, if the robot has ever told it.
    pub fn level(&self) -> Option<f64> {
        self.level
    }

    /// The least that may be left, in case the gauge is at fault.
    pub fn least(&self) -> Option<f64> {
        self.least.or(self.level)
    }

    /// The share that a second of work takes. `life` is a guess at the seconds of work in a battery.
    pub fn drain(&self, life: f64) -> f64 {
        self.drain.estimate(1.0 / life)
    }

    fn idle_drain(&self, life: f64) -> f64 {
        self.idle_drain.estimate(IDLE_POWER * self.drain(life))
    }

    /// The share that a second on a dock gives.
    pub fn gain(&self, settings: &ChargingSettings) -> f64 {
        self.gain.estimate(settings.gain(self.drain(settings.life)))
    }

    /// The most that the gauge is known to be able to read.
    fn scale(&self) -> f64 {
        self.top.unwrap_or(1.0).max(1.0)
    }

    /// The level at which a break is expected to end.
    pub fn full(&self, settings: &ChargingSettings) -> f64 {
        (settings.full * self.scale()).min(self.top.unwrap_or(1.0))
    }

    pub fn is_nearly_full(&self, settings: &ChargingSettings) -> bool {
        self.level >= Some(self.full(settings) - NEARLY_FULL)
    }

    /// Whether it holds enough for its robot to leave a dock.
    pub fn is_worth_using(&self, settings: &ChargingSettings) -> bool {
        self.level >= Some(settings.reserve + WORTHWHILE)
    }

    /// Whether the robot has had the time to tell its level, and never has.
    pub fn is_unheard(&self) -> bool {
        self.level.is_none() && self.gauge.is_silent()
    }

    pub fn fault(&self) -> Option<GaugeFault> {
        match self.level.is_some() && self.gauge.is_silent() {
            true => Some(GaugeFault::Silent),
            false => self.false_reading.map(|_| GaugeFault::ReadsTooMuch),
        }
    }

    /// Whether the battery makes this claim, and is believed.
    fn says(&self, claim: fn(BatteryReading) -> bool) -> bool {
        self.fault().is_none() && self.gauge.latest().is_some_and(claim)
    }

    /// Whether it is on a charger and gains no more.
    fn has_stalled(&self, settings: &ChargingSettings) -> bool {
        let is_at_top = self.top.is_some() && self.stretch.extreme >= self.top;
        let (share, factor) = if is_at_top || self.says(|it| it.is_full) {
            (STALL_SHARE_IF_FULL, 1.0)
        } else if self.says(|it| it.is_charging) {
            (STALL_SHARE, STALL_FACTOR_IF_CHARGING)
        } else {
            (STALL_SHARE, 1.0)
        };
        let usual_time = share.max(STALL_STEPS * self.step) / self.gain(settings);
        self.level.is_some()
            && self.fault().is_none()
            && self.stretch.load == Load::Charger
            && self.stretch.since_extreme > factor * usual_time.max(STALL_SECONDS)
    }

    /// Whether a battery that gains no more has been charged, or was never fuller than it is.
    fn shows_its_top(&self) -> bool {
        let highest = self.highest.max(self.top.unwrap_or(0.0));
        self.stretch.progress > NOISE
            || self.says(|it| it.is_full)
            || self.level >= Some(highest - NOISE)
    }

    /// Whether a battery that gains no more is full, as opposed to being on a dock that is dead.
    fn looks_full(&self, settings: &ChargingSettings) -> bool {
        self.is_worth_using(settings) && (self.shows_its_top() || self.is_nearly_full(settings))
    }

    /// Whether its break is over. A battery that is back at its top is given a moment to gain more,
    /// since a dock that failed halfway would otherwise lower the top for good.
    pub fn is_charged(&self, settings: &ChargingSettings) -> bool {
        self.level >= Some(settings.full * self.scale())
            || (self.has_stalled(settings) && self.looks_full(settings))
    }

    /// Whether it is on a dock that does not charge it.
    pub fn gets_no_charge(&self, settings: &ChargingSettings) -> bool {
        self.has_stalled(settings) && !self.looks_full(settings)
    }

    /// Whether it is on a dock, and holds less than it did there.
    pub fn falls_on_dock(&self) -> bool {
        self.stretch.load == Load::Charger && self.believed < self.stretch.extreme
    }
}
