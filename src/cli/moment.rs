//! Readings of a log's clock, as people type and read them.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

/// Seconds, or a date and a time. Without an offset, those are in this computer's time zone.
pub fn parse(text: &str) -> Result<f64, &'static str> {
    let local = || {
        text.parse::<DateTime>()?
            .to_zoned_datetime(TimeZone::system())
    };
    let date = text.parse().or_else(|_| local().map(Timestamp::from));
    let seconds = text.parse().ok().filter(|it: &f64| it.is_finite());
    (seconds.or(date.ok().map(|it| it.as_duration().as_secs_f64())))
        .ok_or("expected a time such as '2027-01-31 22:00' or 2027-01-31T21:00Z, or seconds")
}

pub fn format(reading: f64, is_date: bool) -> String {
    match Timestamp::from_second(reading.round() as i64) {
        Ok(date) if is_date => date
            .to_zoned_datetime(TimeZone::system())
            .strftime("%F %T %Z")
            .to_string(),
        _ => format!("{reading:.0} s"),
    }
}
