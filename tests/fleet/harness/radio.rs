//! How messages travel between the planner and a robot.

use std::collections::VecDeque;
use std::ops::Range;

use rand::Rng;
use rand_pcg::Pcg64;

/// The seconds that a message takes as a rule.
const LATENCY: Range<f64> = 0.0..0.15;
/// The chance that the link drops out as a message is sent, and the seconds for which it does.
const DROPOUT_CHANCE: f64 = 0.001;
const DROPOUT: Range<f64> = 0.5..2.0;

/// Messages on their way. They arrive in the order in which they were sent.
pub struct Link<T>(VecDeque<(f64, T)>);

impl<T> Link<T> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    pub fn send(&mut self, message: T, now: f64, random: &mut Pcg64) {
        let delay = match random.random_bool(DROPOUT_CHANCE) {
            true => DROPOUT,
            false => LATENCY,
        };
        let due = now + random.random_range(delay);
        self.0.push_back((due, message));
    }

    pub fn receive(&mut self, now: f64) -> Option<T> {
        let arrived = self.0.pop_front_if(|(due, _)| *due <= now);
        arrived.map(|(_, message)| message)
    }
}

/// A reliable topic that keeps its last message. A lost message comes again, unless a newer one does.
#[derive(Default)]
pub struct Latched<T> {
    pub last: T,
    pub is_unread: bool,
}

impl<T> Latched<T> {
    pub fn publish(&mut self, message: T) {
        (self.last, self.is_unread) = (message, true);
    }

    pub fn read(&mut self, loss_rate: f64, random: &mut Pcg64) -> Option<&T> {
        let arrives = self.is_unread && !random.random_bool(loss_rate);
        self.is_unread &= !arrives;
        arrives.then_some(&self.last)
    }
}
