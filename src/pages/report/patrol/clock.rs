//! Turns the readings of a clock that may have been set or restarted into elapsed time.

use crate::fleet::EventKind;
use crate::store::LogEntry;

/// A reading above this many seconds is a date. A lower one is simulated time, or a clock that has
/// yet to be set.
pub const FIRST_DATE: f64 = 1e9;
/// A gap between entries counts for at most this many seconds, since the record's ages wrap round.
pub const LONGEST_GAP: f64 = 365.0 * 86_400.0;
/// A step back by less than this many seconds is rounding, and not a change of clocks.
const ROUNDING: f64 = 0.02;

#[derive(Default)]
pub struct LogClock {
    reading: Option<f64>,
    now: f64,
    /// The [`offset`](Self::offset) before the reading last changed, if that was a date.
    dated_offset: Option<f64>,
    /// The reading at the last reboot, and the offset before it.
    reboot: Option<(f64, f64)>,
    /// A computer may boot with a stale time, so how long it was off shows only once its clock is
    /// set. These are the readings at such reboots, each with the seconds that proved to be lacking.
    downtimes: Vec<(f64, f64)>,
}

impl LogClock {
    /// A clock for reading the same log again, which counts each downtime at its reboot.
    pub fn rewound(&self) -> Self {
        let downtimes = self.downtimes.clone();
        Self {
            downtimes,
            ..Self::default()
        }
    }

    /// The seconds from the first entry to this one, which is the next. A step back counts as none.
    pub fn read(&mut self, entry: &LogEntry) -> f64 {
        let reading = entry.time();
        let before = self.reading.unwrap_or(reading);
        // Simulated time reads 0 until its first message arrives.
        if reading == 0.0 || (-ROUNDING..0.0).contains(&(reading - before)) {
            return self.now;
        }
        if reading != before {
            self.dated_offset = (before >= FIRST_DATE).then(|| self.offset());
        }
        let [had_date, has_date] = [before, reading].map(|it| it >= FIRST_DATE);
        let step = match entry {
            LogEntry::ClockStep { seconds, .. } => Some(*seconds),
            _ => (has_date && !had_date).then_some(reading - before),
        };
        self.reading = Some(reading);
        self.pass(reading - before - step.unwrap_or(0.0));
        if is_reboot(entry) || (had_date && !has_date) {
            self.reboot = self
                .dated_offset
                .map(|offset| (reading, offset))
                .or(self.reboot);
            let known = self.downtimes.extract_if(.., |(at, _)| *at == reading);
            let seconds = known.map(|(_, seconds)| seconds).sum();
            self.pass(seconds);
        } else if let Some((at, offset)) = self.reboot.filter(|_| step.is_some()) {
            let lacking = self.offset() - offset;
            self.downtimes
                .extend((lacking > 0.0).then_some((at, lacking)));
            self.pass(lacking);
        }
        self.now
    }

    fn pass(&mut self, seconds: f64) {
        self.now += seconds.clamp(0.0, LONGEST_GAP);
    }

    /// The seconds by which the clock is ahead of the elapsed time.
    pub fn offset(&self) -> f64 {
        self.reading.map_or(0.0, |reading| reading - self.now)
    }
}

fn is_reboot(entry: &LogEntry) -> bool {
    matches!(entry, LogEntry::Event { kind, subject, .. }
        if kind == EventKind::Started.word() && subject.is_some())
}
