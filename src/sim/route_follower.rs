//! Drives a simulated robot round its route, as a robot without a driver would.
//!
//! It needs no grants, and so keeps off no other robot.

use std::collections::VecDeque;

use super::{Robot, World};
use crate::driver::legs::{LONGEST_LEG, is_one_point, leg_end};
use crate::geometry::polyline::Polyline;
use crate::geometry::{Point, Route, path_poses, position};

/// A robot this near to its route, in metres, drives straight there.
const BESIDE_ROUTE: f64 = 0.3;
/// The seconds before the next try, when there is no path onto the route.
const RETRY_DELAY: f64 = 2.0;

#[derive(Debug, Default)]
pub struct RouteFollower {
    lap: Option<Polyline>,
    /// The legs that the controller is to get next.
    legs: VecDeque<Vec<Point>>,
    /// The metres along the route at which those legs end. They count on from lap to lap.
    along: f64,
    state: State,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    NewRoute,
    /// The robot needs a path onto the route, which is looked for from this time on.
    OffRoute(f64),
    Joining,
    OnRoute,
}

impl RouteFollower {
    /// Has the robot join `route` where that is nearest, or stop if it is empty.
    pub fn set_route(&mut self, route: &Route, robot: &mut Robot) {
        let lap = Polyline::lap(route);
        if lap != self.lap {
            (self.lap, self.state) = (lap, State::NewRoute);
            self.legs.clear();
            robot.halt();
        }
    }

    /// Runs the robot's controller once. A leg that it gives up is left out.
    pub fn control(&mut self, robot: &mut Robot, world: &World, now: f64) {
        if !robot.has_path() {
            if self.legs.is_empty() {
                self.plan(position(&robot.believed_pose()), world, now);
            }
            let Some(leg) = self.legs.pop_front() else {
                return;
            };
            robot.follow(path_poses(&leg).iter().map(position).collect());
        }
        if let Some(Err(_)) = robot.control(world) {
            if self.state == State::Joining {
                self.next_leg_of_route();
            }
            self.legs.clear();
            self.state = State::OffRoute(now);
        }
    }

    fn plan(&mut self, from: Point, world: &World, now: f64) {
        match self.state {
            State::NewRoute => {
                let nearest = |lap: &Polyline| lap.nearest(from, 0.0, lap.end());
                self.along = self.lap.as_ref().map_or(0.0, nearest);
                self.join(from, world, now);
            }
            State::OffRoute(retry_at) if now < retry_at => {}
            State::OffRoute(_) => self.join(from, world, now),
            State::Joining | State::OnRoute => {
                let leg = self.next_leg_of_route();
                self.legs.extend(leg);
                self.state = State::OnRoute;
            }
        }
    }

    /// Plans legs to the point `along` the route. Without a map, the path there is straight.
    fn join(&mut self, from: Point, world: &World, now: f64) {
        let Some(lap) = &self.lap else { return };
        let entry = lap.at(self.along % lap.end().max(f64::EPSILON));
        let path = match world.grid.is_some() && (entry - from).norm() > BESIDE_ROUTE {
            true => world.find_path(from, entry),
            false => Some(vec![]),
        };
        let Some(path) = path else {
            self.next_leg_of_route();
            self.state = State::OffRoute(now + RETRY_DELAY);
            return;
        };
        let (path, mut start) = (
            Polyline::new(0.0, from, path.into_iter().chain([entry])),
            0.0,
        );
        while start < path.end() {
            let end = leg_end(&path, start);
            self.legs.push_back(path.slice(start, end));
            start = end;
        }
        self.state = State::Joining;
    }

    /// The leg that starts `along` the route. It moves `along` to its end.
    fn next_leg_of_route(&mut self) -> Option<Vec<Point>> {
        let (lap, start) = (
            self.lap.as_ref().filter(|it| !is_one_point(it))?,
            self.along,
        );
        let ahead = lap.slice_of_laps(start, start + LONGEST_LEG);
        let ahead = Polyline::new(start, ahead[0], ahead);
        self.along = leg_end(&ahead, start);
        Some(ahead.slice(start, self.along))
    }
}
