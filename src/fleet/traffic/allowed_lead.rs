//! How far robots may lead the last one, because it has lately fallen behind its own rate.
//!
//! If all stopped for each stall and each slow turn, a spot would wait for the sum of everyone's
//! delays. So the others keep their rate, and give up the lead bit by bit.

/// The seconds over which the rate of the last robot is averaged.
const RATE_TIME: f64 = 120.0;
/// A lead fades over this many spacings. A spacing is a lap divided by the number of robots.
const FADING: f64 = 4.0;
/// The largest lead, in spacings.
const MOST: f64 = 0.15;

#[derive(Debug, Default)]
pub struct AllowedLead {
    /// The last robot's phase, and the laps that it usually gains in a second.
    phase: f64,
    rate: f64,
    laps: f64,
}

impl AllowedLead {
    /// The lead in laps, if the last of the `robots` is at `phase` after another `seconds`. A
    /// change of more than `jump` laps was skipped, not driven.
    pub fn follow(&mut self, phase: f64, seconds: f64, jump: f64, robots: usize) -> f64 {
        let gain = (phase - std::mem::replace(&mut self.phase, phase) + 0.5).rem_euclid(1.0) - 0.5;
        let (usual, spacing) = (self.rate * seconds, 1.0 / robots as f64);
        let lost = if gain.abs() < jump { usual - gain } else { 0.0 };
        self.rate = (self.rate - lost / RATE_TIME).max(0.0);
        let kept = (-usual / (FADING * spacing)).exp();
        self.laps = ((self.laps + lost) * kept).clamp(0.0, MOST * spacing);
        self.laps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stall_is_granted_to_the_others_and_taken_back_within_some_laps() {
        let (mut lead, mut phase) = (AllowedLead::default(), 0.0);
        // In seconds of a lap of 100 s, for two robots.
        let mut drive = |seconds: u32, rate: f64| {
            let each = (0..seconds).map(|_| {
                phase += rate / 100.0;
                100.0 * lead.follow(phase, 1.0, 0.1, 2)
            });
            each.fold(0.0, |_, latest| latest)
        };
        assert_eq!(drive(1000, 1.0), 0.0);
        assert!((drive(4, 0.0) - 4.0).abs() < 0.2);
        assert!(drive(20, 1.0) > 2.5);
        assert!(drive(180, 1.0) < 0.5);
        assert_eq!(drive(30, 0.0), 7.5);
    }
}
