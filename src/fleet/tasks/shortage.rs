//! Warns of a fleet that has too few robots or docks for what is asked of it.

use super::decision::Decision;
use super::sizing::{FleetSize, Outlook, ShareAway};
use crate::fleet::event::{Event, EventKind, duration};
use crate::store::saved::Stage;

/// What the fleet is short of, as sentences for the status.
#[derive(Debug, Default)]
pub struct Shortages {
    /// Why `overdue_after` cannot be kept. That is known from the start.
    pub of_time: Option<String>,
    /// What a break that is due soon will lack.
    pub at_next_break: Option<String>,
}

impl Decision<'_> {
    /// Brings the share of the time that robots are away up to date, and judges the fleet by it.
    pub fn review_size(&mut self) {
        let batteries = (self.state.members()).map(|(index, _)| self.battery(index));
        let estimate = ShareAway::mean(batteries, self.settings, self.trip());
        self.breaks.share_away.follow(estimate);
        let size = FleetSize {
            robots: self.state.planned_size(),
            docks: self.places.access.docks,
            share_away: self.breaks.share_away,
        };
        let longest_wait = |robots| {
            let staged = self.routes.clear_plan(robots);
            let plan = &staged
                .filter(|it| it.stage == Stage::Finished)
                .ok_or(())?
                .plan;
            // A plan without timetables states no wait, so only the batteries can be judged.
            Ok(plan.pacing.as_ref().map_or(0.0, |it| it.longest_wait))
        };
        let limit = self.state.settings.overdue_after;
        let cause = |it: Outlook| format!("overdue_after is {limit} s, but {it}");
        let shortage = match size.outlook(longest_wait) {
            _ if limit == 0.0 => None,
            Ok(outlook) => (outlook.kept() > limit).then(|| cause(outlook)),
            // The verdict stands until the plans have been searched.
            Err(()) => return,
        };
        let known = &mut self.breaks.shortages.of_time;
        if let Some(text) = shortage.as_ref().filter(|_| *known != shortage) {
            self.events.push(Event::new(EventKind::Shortage, text));
        }
        *known = shortage;
    }

    /// Judges the `fleet` and the `docks` that are in use, if a break is due in so many `seconds`.
    pub fn foresee_shortage(&mut self, fleet: usize, docks: usize, seconds: Option<f64>) {
        let (needed, least) = (
            self.breaks.share_away.at_once(fleet),
            self.settings.min_on_duty,
        );
        let shortage = seconds.and_then(|_| match fleet - needed < least {
            true => Some(format!(
                "the batteries and docks cannot keep {least} on patrol"
            )),
            false => (needed > docks).then(|| Outlook::TooFewDocks { needed, docks }.to_string()),
        });
        let known = &mut self.breaks.shortages.at_next_break;
        if let Some((text, seconds)) = shortage.as_ref().zip(seconds).filter(|_| known.is_none()) {
            let text = format!(
                "{text}; the next break is in {}",
                duration(seconds.max(0.0))
            );
            self.events.push(Event::new(EventKind::Shortage, text));
        }
        *known = shortage;
    }
}
