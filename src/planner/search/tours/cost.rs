//! What the search minimises: a smooth form of the objective, and penalties for faults.

use crate::limits::MAX_ROBOTS;
use crate::planner::search::witnesses::FaultCounts;

/// A number for each robot.
pub type PerRobot = [f64; MAX_ROBOTS];

/// The penalty for a fault in the target, in units. It is more than any one repair costs.
const BROKEN_PENALTY: f64 = 1_000.0;
/// The share of the min-max cost that is the total length, so that shorter routes stay short too.
const SUM_SHARE: f64 = 0.1;

/// The cost in one round, as one of several districts estimates it. Each district assumes that all
/// the others change the totals as it does. The cost is convex, so together they cannot overshoot.
#[derive(Debug, Clone, Copy)]
pub struct Cost {
    pub robots: usize,
    pub unit: f64,
    /// Routes within about this length of the longest count as longest. None means min-sum.
    pub softness: Option<f64>,
    /// The penalty for one more unseen witness, when a robot has used up its allowance.
    pub unseen_penalty: f64,
    /// How many witnesses of the floor each robot may leave unseen.
    pub allowances: PerRobot,
    /// How much shorter each route is expected to get when it is pulled tight.
    pub savings: PerRobot,
    /// The totals at the start of the round.
    pub initial: Totals,
    pub districts: f64,
}

/// The lengths and faults of a fleet's routes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Totals {
    pub lengths: PerRobot,
    pub fault_counts: FaultCounts,
}

impl Cost {
    pub fn of(&self, totals: &Totals) -> f64 {
        let robots = 0..self.robots;
        let penalty =
            |robot: usize| self.allowances[robot] * self.usage(totals, robot).powi(4) / 4.0;
        let penalties = self.unseen_penalty * robots.map(penalty).sum::<f64>() / self.districts;
        self.of_lengths(&totals.lengths)
            + penalties
            + f64::from(totals.fault_counts.broken) * (BROKEN_PENALTY * self.unit)
    }

    pub fn of_lengths(&self, lengths: &PerRobot) -> f64 {
        let sum: f64 = lengths[..self.robots].iter().sum();
        let Some(softness) = self.softness else {
            return sum;
        };
        let (longest, shares) = self.shares(lengths, softness);
        let soft_longest = longest + softness * shares.iter().sum::<f64>().ln();
        SUM_SHARE * sum + (1.0 - SUM_SHARE) * self.robots as f64 * soft_longest / self.districts
    }

    /// The marginal cost of length for each robot. The mean over the robots is one.
    pub fn weights(&self, lengths: &PerRobot) -> PerRobot {
        let Some(softness) = self.softness else {
            return [1.0; MAX_ROBOTS];
        };
        let (_, shares) = self.shares(lengths, softness);
        let scale = (1.0 - SUM_SHARE) * self.robots as f64 / shares.iter().sum::<f64>();
        shares.map(|part| SUM_SHARE + scale * part)
    }

    /// What one more unseen witness of the floor costs for `robot`.
    pub fn unseen_penalty(&self, totals: &Totals, robot: usize) -> f64 {
        self.unseen_penalty * self.usage(totals, robot).powi(3)
    }

    /// The greatest of the lengths, and each length's weight in the soft maximum.
    fn shares(&self, lengths: &PerRobot, softness: f64) -> (f64, PerRobot) {
        let mut shares = [0.0; MAX_ROBOTS];
        let used = &mut shares[..self.robots];
        for (robot, share) in used.iter_mut().enumerate() {
            *share =
                self.projected(self.initial.lengths[robot], lengths[robot]) - self.savings[robot];
        }
        let longest = used.iter().copied().fold(f64::MIN, f64::max);
        for share in used {
            *share = ((*share - longest) / softness).exp();
        }
        (longest, shares)
    }

    /// The share of its allowance that `robot` uses.
    fn usage(&self, totals: &Totals, robot: usize) -> f64 {
        let [initial, now] =
            [&self.initial, totals].map(|a| f64::from(a.fault_counts.unseen[robot]));
        self.projected(initial, now).max(0.0) / self.allowances[robot]
    }

    fn projected(&self, initial: f64, now: f64) -> f64 {
        initial + self.districts * (now - initial)
    }
}
