//! Readings of a log's clock, as people type and read them.

pub fn parse(text: &str) -> Result<f64, String> {
    let seconds = text.parse().ok().filter(|it: &f64| it.is_finite());
    seconds.ok_or("expected seconds on the log's clock".into())
}

pub fn format(reading: f64, _is_date: bool) -> String {
    format!("{reading:.0} s")
}
