//! Getting onto a route when nobody grants a way there.

use super::journey::Journey;
use super::legs::{LONGEST_LEG, leg_end};
use crate::geometry::Point;
use crate::geometry::polyline::Polyline;

/// A robot this near to its route, in metres, drives straight there.
const BESIDE: f64 = 0.3;
/// Seconds for which a path planner may stay silent before it counts as having found no way.
const ANSWER_TIME: f64 = 10.0;

/// How far the search for a way onto the route has come.
#[derive(Debug, Clone, PartialEq)]
enum Inquiry {
    Unasked,
    Asked {
        request: u64,
        at: f64,
    },
    Answered(Option<Vec<Point>>),
    /// The path planner is not active yet.
    Refused,
}

/// What to do next about an approach.
pub enum Next {
    Ask(Point),
    Wait,
    AskLater,
    Drive(Journey),
    GiveUp,
}

/// The wish to reach a point of the route.
#[derive(Debug, Clone)]
pub struct Approach {
    /// Metres along the route, laps included.
    pub entry: f64,
    /// Whether a blocked leg ends there.
    is_past_blockage: bool,
    inquiry: Inquiry,
}

impl Approach {
    pub fn to(entry: f64) -> Self {
        Self {
            entry,
            is_past_blockage: false,
            inquiry: Inquiry::Unasked,
        }
    }

    /// To the end of a leg that is blocked.
    pub fn past_blockage(entry: f64) -> Self {
        Self {
            is_past_blockage: true,
            ..Self::to(entry)
        }
    }

    /// To the end of the leg that starts at this one's entry.
    pub fn further(&self, lap: &Polyline) -> Self {
        Self::past_blockage(with_leg(lap, self.entry, |_, end| end))
    }

    /// Takes the path planner's answer, unless it is to an older request.
    pub fn answer(&mut self, request: u64, way: Option<Vec<Point>>) {
        self.settle(request, Inquiry::Answered(way));
    }

    /// The same for its refusal to look.
    pub fn refuse(&mut self, request: u64) {
        self.settle(request, Inquiry::Refused);
    }

    fn settle(&mut self, answered: u64, inquiry: Inquiry) {
        if matches!(self.inquiry, Inquiry::Asked { request, .. } if request == answered) {
            self.inquiry = inquiry;
        }
    }

    /// `request` is the number under which a path planner can be asked, if there is one.
    pub fn next(
        &mut self,
        lap: &Polyline,
        position: Point,
        request: Option<u64>,
        time: f64,
    ) -> Next {
        if request.is_none() && std::mem::take(&mut self.is_past_blockage) {
            // With nobody to find a way round, head for where the next leg is nearest. After a
            // blocked spur, that is on the way back out of it.
            self.entry = with_leg(lap, self.entry, |way, end| {
                way.nearest(position, self.entry, end)
            });
        }
        let target = if is_a_post(lap) {
            lap.last()
        } else {
            lap.at(self.entry % lap.end())
        };
        let drive = |mut way: Vec<Point>| {
            way.push(target);
            Next::Drive(Journey::onto_route(position, way, self.entry))
        };
        match (&self.inquiry, request) {
            (Inquiry::Unasked, Some(request)) if (target - position).norm() > BESIDE => {
                self.inquiry = Inquiry::Asked { request, at: time };
                Next::Ask(target)
            }
            (Inquiry::Unasked, _) => drive(vec![]),
            (Inquiry::Asked { at, .. }, _) if time - at < ANSWER_TIME => Next::Wait,
            (Inquiry::Answered(Some(way)), _) => drive(way.clone()),
            (Inquiry::Refused, _) => {
                self.inquiry = Inquiry::Unasked;
                Next::AskLater
            }
            _ => Next::GiveUp,
        }
    }
}

/// Whether the robot is to stand: no controller drives a lap this short.
pub fn is_a_post(lap: &Polyline) -> bool {
    const SHORTEST_LAP: f64 = 0.1;
    lap.end() < SHORTEST_LAP
}

/// Calls `pick` with the route from `from` on, and the end of its first leg.
fn with_leg(lap: &Polyline, from: f64, pick: impl Fn(&Polyline, f64) -> f64) -> f64 {
    if is_a_post(lap) {
        return from;
    }
    let points = lap.slice_of_laps(from, from + LONGEST_LEG);
    let way = Polyline::new(from, points[0], points);
    pick(&way, leg_end(&way, from))
}
