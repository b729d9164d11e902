//! Turns what a battery says into shares, and leaves out impossible readings and brief jumps.

/// A reading above this is in per cent. A full battery may read well over 1, or over 100.
const MOST_SHARE: f64 = 1.5;
/// A reading that differs from the last by more than `JUMP` must stay for `JUMP_SECONDS` to count.
const JUMP: f64 = 0.1;
pub const JUMP_SECONDS: f64 = 5.0;
/// A gauge is silent after this many seconds without a valid reading.
const SILENCE: f64 = 90.0;
/// The seconds within which a gauge is expected to send its first valid reading.
const FIRST_READING: f64 = 30.0;

/// What a battery says of itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BatteryReading {
    /// A share or a percentage. Any other value means that the level is unknown.
    pub level: f64,
    pub is_charging: bool,
    pub is_full: bool,
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Gauge {
    /// Whether the last accepted reading was in per cent.
    pub is_in_per_cent: bool,
    /// The latest valid reading as a share, and whether it came in per cent.
    latest: Option<(BatteryReading, bool)>,
    /// The seconds until the latest reading is accepted, unless it has been.
    wait: Option<f64>,
    accepted: Option<f64>,
    /// The seconds since a reading was accepted.
    silence: f64,
}

impl Gauge {
    pub fn in_per_cent(is_in_per_cent: bool) -> Self {
        Self {
            is_in_per_cent,
            ..Self::default()
        }
    }

    /// The last per cent of a battery look like a share, so it matters whether it `is_low`.
    pub fn hear(&mut self, mut reading: BatteryReading, is_low: bool) {
        if !(0.0..=100.0 * MOST_SHARE).contains(&reading.level) {
            return;
        }
        let is_in_per_cent = reading.level > MOST_SHARE || (self.is_in_per_cent && is_low);
        if is_in_per_cent {
            reading.level /= 100.0;
        }
        let is_near = |level: f64| (level - reading.level).abs() <= JUMP;
        let before = self.latest.replace((reading, is_in_per_cent));
        let has_jumped = before.is_some_and(|(it, _)| !is_near(it.level));
        self.wait = match (has_jumped, self.accepted.is_some_and(is_near)) {
            (_, true) => Some(0.0),
            (true, false) => Some(JUMP_SECONDS),
            (false, false) => self.wait.or(Some(0.0)),
        };
    }

    /// Lets `seconds` pass, and returns the reading that is accepted in them, if there is one.
    pub fn pass(&mut self, seconds: f64) -> Option<BatteryReading> {
        self.silence += seconds;
        self.wait = self.wait.map(|left| left - seconds);
        self.wait.take_if(|left| *left <= 0.0)?;
        let (reading, is_in_per_cent) = self.latest?;
        (self.accepted, self.is_in_per_cent) = (Some(reading.level), is_in_per_cent);
        self.silence = 0.0;
        Some(reading)
    }

    pub fn latest(&self) -> Option<BatteryReading> {
        Some(self.latest?.0)
    }

    pub fn is_silent(&self) -> bool {
        self.silence > self.accepted.map_or(FIRST_READING, |_| SILENCE)
    }
}
