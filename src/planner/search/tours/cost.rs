//! What the search minimises: a smooth form of the objective, and fines for faults.

use crate::limits::MAX_ROBOTS;
use crate::planner::search::witnesses::Tally;

/// A number for each robot.
pub type PerRobot = [f64; MAX_ROBOTS];

/// The fine for a fault in the target, in units: more than any one mend costs.
const BROKEN_FINE: f64 = 1_000.0;
/// The share of the min-max cost that is the total length, so that shorter routes stay short too.
const SUM_SHARE: f64 = 0.1;

/// The terms of the cost for one round.
#[derive(Debug, Clone, Copy)]
pub struct Prices {
    pub robots: usize,
    pub unit: f64,
    /// Routes within about this of the longest count as longest. None means min-sum.
    pub softness: Option<f64>,
    /// The fine for one more unseen witness, when a robot has used up its allowance.
    pub unseen_fine: f64,
    /// How many witnesses of the floor each robot may leave unseen.
    pub allowances: PerRobot,
    /// How much shorter each route is expected to get when it is pulled tight.
    pub savings: PerRobot,
}

/// The lengths and faults of a fleet's routes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Account {
    pub lengths: PerRobot,
    pub tally: Tally,
}

/// The cost as one of several districts sees it. Each assumes that all the others change the
/// account as it does. The cost is convex, so together they cannot overshoot.
#[derive(Debug, Clone, Copy)]
pub struct Cost {
    pub prices: Prices,
    pub opening: Account,
    pub districts: f64,
}

impl Cost {
    pub fn of(&self, account: &Account) -> f64 {
        let robots = 0..self.prices.robots;
        let fine =
            |robot: usize| self.prices.allowances[robot] * self.usage(account, robot).powi(4) / 4.0;
        let fines = self.prices.unseen_fine * robots.map(fine).sum::<f64>() / self.districts;
        self.of_lengths(&account.lengths)
            + fines
            + f64::from(account.tally.broken) * self.broken_fine()
    }

    pub fn of_lengths(&self, lengths: &PerRobot) -> f64 {
        let sum: f64 = lengths[..self.prices.robots].iter().sum();
        let Some(softness) = self.prices.softness else {
            return sum;
        };
        let (longest, shares) = self.shares(lengths, softness);
        let soft_longest = longest + softness * shares.iter().sum::<f64>().ln();
        SUM_SHARE * sum
            + (1.0 - SUM_SHARE) * self.prices.robots as f64 * soft_longest / self.districts
    }

    /// What a little more length costs for each robot. They average one.
    pub fn weights(&self, lengths: &PerRobot) -> PerRobot {
        let Some(softness) = self.prices.softness else {
            return [1.0; MAX_ROBOTS];
        };
        let (_, shares) = self.shares(lengths, softness);
        let scale = (1.0 - SUM_SHARE) * self.prices.robots as f64 / shares.iter().sum::<f64>();
        shares.map(|part| SUM_SHARE + scale * part)
    }

    /// What one more unseen witness of the floor costs for `robot`.
    pub fn unseen_fine(&self, account: &Account, robot: usize) -> f64 {
        self.prices.unseen_fine * self.usage(account, robot).powi(3)
    }

    pub fn broken_fine(&self) -> f64 {
        BROKEN_FINE * self.prices.unit
    }

    /// The longest of the lengths, and how nearly each is that long.
    fn shares(&self, lengths: &PerRobot, softness: f64) -> (f64, PerRobot) {
        let mut shares = [0.0; MAX_ROBOTS];
        let used = &mut shares[..self.prices.robots];
        for (robot, share) in used.iter_mut().enumerate() {
            *share = self.projected(self.opening.lengths[robot], lengths[robot])
                - self.prices.savings[robot];
        }
        let longest = used.iter().copied().fold(f64::MIN, f64::max);
        for share in used {
            *share = ((*share - longest) / softness).exp();
        }
        (longest, shares)
    }

    /// The share of its allowance that `robot` uses.
    fn usage(&self, account: &Account, robot: usize) -> f64 {
        let [opening, now] = [&self.opening, account].map(|a| f64::from(a.tally.unseen[robot]));
        self.projected(opening, now).max(0.0) / self.prices.allowances[robot]
    }

    fn projected(&self, opening: f64, now: f64) -> f64 {
        opening + self.districts * (now - opening)
    }
}
