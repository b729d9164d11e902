//! The plans for fleets of every size, and how many robots it takes to keep a time.

use crate::coverage::Promise;
use crate::limits::MAX_ROBOTS;
use crate::planner::{Control, Plan, PlanOptions, SharedWork, plan_with};
use crate::site::Site;
use crate::{Error, Result};

/// If the largest fleet waits this many times too long on one shared route, no other is tried.
const HOPELESS: f64 = 2.0;

/// The plans for one site, each made when it is first asked for.
///
/// Each is the plan that [`plan`](crate::plan) gives. The search grows each fleet from the one
/// before, so it is quickest to ask for the sizes in rising order.
pub struct FleetPlans<'a> {
    site: &'a Site,
    options: &'a PlanOptions,
    control: Control,
    work: SharedWork<'a>,
    /// For each number of robots, the plans with opposite sides and with one shared route.
    plans: [[Option<Plan>; 2]; MAX_ROBOTS],
}

impl<'a> FleetPlans<'a> {
    /// The number of robots in `options` is ignored. A time limit applies to each plan.
    pub fn new(site: &'a Site, options: &'a PlanOptions, control: &Control) -> Self {
        Self {
            site,
            options,
            control: control.clone(),
            work: SharedWork::default(),
            plans: Default::default(),
        }
    }

    pub fn options(&self) -> &'a PlanOptions {
        self.options
    }

    pub fn is_cancelled(&self) -> bool {
        self.control.is_cancelled()
    }

    pub fn plan(&mut self, robots: usize, promise: Promise) -> Result<&Plan> {
        let options = PlanOptions {
            robots,
            promise,
            ..self.options.clone()
        };
        options.validate()?;
        let slot = &mut self.plans[robots - 1][usize::from(promise == Promise::Seen)];
        let plan = match slot.take() {
            Some(known) => known,
            None => plan_with(self.site, &options, &self.control, &mut self.work)?,
        };
        Ok(slot.insert(plan))
    }

    /// In seconds. It is infinite for a plan without timetables.
    pub fn longest_wait(&mut self, robots: usize, promise: Promise) -> Result<f64> {
        let pacing = self.plan(robots, promise)?.pacing.as_ref();
        Ok(pacing.map_or(f64::INFINITY, |it| it.longest_wait))
    }

    /// Whether `seconds` are so far out of reach that the fleets are not worth planning.
    pub fn is_hopeless(&mut self, seconds: f64) -> Result<bool> {
        // The wait is roughly inversely proportional to the number of robots.
        let estimate = self.longest_wait(1, Promise::Seen)? / MAX_ROBOTS as f64;
        Ok(
            estimate > seconds
                && self.longest_wait(MAX_ROBOTS, Promise::Seen)? > HOPELESS * seconds,
        )
    }

    /// The plan that [`plan_for_revisit`] gives.
    pub fn for_revisit(&mut self, revisit: f64) -> Result<Plan> {
        let Some(speed) = self.options.speed else {
            return Err(Error::BadInput("a revisit time needs a speed".into()));
        };
        if !(revisit.is_finite() && revisit > 0.0) {
            return Err(Error::BadInput(format!(
                "the revisit time must be a positive number of seconds, not {revisit}"
            )));
        }
        let (mut robots, promise) = match self.is_hopeless(revisit)? {
            true => (MAX_ROBOTS, Promise::Seen),
            false => (1, self.options.promise),
        };
        // One more robot can lengthen the wait of the worst spot, so no size is skipped.
        loop {
            let wait = self.longest_wait(robots, promise)?;
            if wait <= revisit {
                return self.plan(robots, promise).cloned();
            } else if robots == MAX_ROBOTS || self.is_cancelled() {
                return Err(Error::NoPlan(format!(
                    "no fleet was found whose longest wait is at most {revisit} s at {speed} m/s: \
                     a fleet of {robots} reaches {wait:.1} s with the promise {promise}"
                )));
            }
            robots += 1;
        }
    }
}

/// The plan for the fewest robots whose [longest wait](super::Pacing::longest_wait) is at most
/// `revisit` seconds.
///
/// `options` must have a speed, and its number of robots is ignored. The plan is the one that
/// [`plan`](crate::plan) gives for that many robots, and every plan for fewer waits too long. A
/// time limit applies to each fleet size that is tried. If 16 robots are too few, the error gives
/// their longest wait.
pub fn plan_for_revisit(
    site: &Site,
    options: &PlanOptions,
    revisit: f64,
    control: &Control,
) -> Result<Plan> {
    FleetPlans::new(site, options, control).for_revisit(revisit)
}
