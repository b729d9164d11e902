//! Converts between a fleet and the contents of its state file.

use super::Fleet;
use super::event::{Event, EventKind};
use super::liveness::LivenessMonitor;
use super::record::{CheckpointVisits, CoverageMonitor};
use super::state::{
    DriverContact, Health, Link, Membership, Mobility, Order, Parking, Phase, RestPlace, Robot,
    Task, Trip,
};
use super::tasks::Battery;
use super::traffic::Motion;
use super::view::{FleetView, RobotView};
use crate::geometry::Pose;
use crate::store::saved::{
    SavedFleet, SavedHealth, SavedMembership, SavedPhase, SavedRestPlace, SavedRobot, SavedState,
    SavedTrip,
};

impl FleetView<'_> {
    /// What the fleet needs to go on after a restart.
    pub fn saved_state(self) -> SavedState {
        let (fleet, state) = (self.fleet, &self.fleet.state);
        let matters = |it: &RobotView| it.state.is_member() || it.motion.position().is_some();
        SavedState {
            facts: SavedFleet {
                time: state.clock.reading(),
                boot: state.clock.save_boot(),
                frame: state.frame.clone(),
                paused: state.is_paused,
                lost_orders: fleet.lost_orders.clone(),
                first_roster: state.first_roster.clone(),
                robots: self
                    .robots()
                    .filter(matters)
                    .map(|it| fleet.save_robot(it))
                    .collect(),
                checkpoints: fleet.visits.save(state.clock.elapsed()),
                blockages: fleet.traffic.blockages.save(),
            },
            plans: fleet.routes.save(&state.robots),
            ages: fleet.coverage.save(state.clock.elapsed()),
            interrupted_seconds: fleet.coverage.interrupted_seconds(),
        }
    }

    pub(super) fn lost_orders(self) -> Option<String> {
        let cause = self.fleet.lost_orders.as_ref()?;
        Some(format!(
            "orders may be lost, so check each robot's duty and call resume ({cause})"
        ))
    }
}

impl Fleet {
    /// A restart must release no robot, so the patrol is paused if any order may be lost.
    pub(super) fn take_state_fault(&mut self, fault: String, may_lack_orders: bool) {
        self.events
            .push(Event::new(EventKind::StateRefused, &fault));
        if may_lack_orders {
            self.set_paused(true);
            self.lost_orders = Some(fault);
        }
    }

    fn save_robot(&self, view: RobotView) -> SavedRobot {
        let (index, robot) = (view.index, view.state);
        SavedRobot {
            name: robot.name.clone(),
            membership: match robot.liveness.membership {
                Membership::Joining => SavedMembership::Joining,
                Membership::Member => SavedMembership::Member,
                Membership::Left => SavedMembership::Left,
            },
            on_duty: robot.is_on_duty(),
            battery: self.tasks.battery(index).save(),
            trip: robot.task.trip().map(|trip| save_trip(trip, robot.order)),
            health: match robot.liveness.health() {
                Health::Live => SavedHealth::Live,
                Health::Stuck => SavedHealth::Stuck,
                Health::Failed => SavedHealth::Failed,
                Health::Returning => SavedHealth::Returning,
                _ => SavedHealth::Expected,
            },
            has_driver: self.liveness[index].needs_driver(robot),
            motion: view.motion.save(robot, self.routes.last_route(index)),
        }
    }

    /// Robots are matched by name. Those that joined or left stay so, unless the planner is started
    /// with other robots than before, which is then the operator's newer wish.
    pub(super) fn restore(&mut self, saved: SavedState) {
        let facts = saved.facts;
        let keeps_roster = facts.first_roster == self.state.first_roster;
        let mut names = match keeps_roster {
            true => vec![],
            false => self.state.first_roster.clone(),
        };
        for robot in &facts.robots {
            // A robot that is no longer listed may still stand on the site.
            let is_on_site = !robot.motion.whereabouts.is_empty();
            if (keeps_roster || is_on_site) && !names.contains(&robot.name) {
                names.push(robot.name.clone());
            }
        }
        names.into_iter().for_each(|name| self.add_robot(name));
        self.routes.restore(saved.plans, &self.state.robots);
        for index in 0..self.state.robots.len() {
            if let Some(robot) = facts
                .robots
                .iter()
                .find(|it| it.name == self.state.robots[index].name)
            {
                self.restore_robot(index, robot, keeps_roster);
            }
        }
        self.coverage =
            CoverageMonitor::restore(saved.ages, saved.interrupted_seconds, &facts.frame);
        self.visits = CheckpointVisits::restore(&facts.checkpoints);
        self.traffic.blockages.restore(&facts.blockages);
        self.state.clock.restore(facts.time, facts.boot);
        // A report must not correct the times of an earlier boot by a later step of the clock.
        self.events[0].subject = self.state.clock.has_rebooted().then(|| "reboot".into());
        self.lost_orders = facts.lost_orders;
        (self.state.frame, self.state.is_paused) = (facts.frame, facts.paused);
    }

    fn restore_robot(&mut self, index: usize, saved: &SavedRobot, keeps_roster: bool) {
        let motion = Motion::restore(&saved.motion, self.routes.last_route(index));
        let (position, robot) = (motion.position(), &mut self.state.robots[index]);
        *self.traffic.motion_mut(index) = motion;
        (self.tasks).restore(index, Battery::restore(&saved.battery), position.is_some());
        let is_listed = self.state.first_roster.contains(&saved.name);
        robot.liveness.membership = match saved.membership {
            SavedMembership::Joining if keeps_roster => Membership::Joining,
            SavedMembership::Left if keeps_roster => Membership::Left,
            _ if keeps_roster || is_listed => Membership::Member,
            _ => Membership::Left,
        };
        match saved.health {
            SavedHealth::Expected | SavedHealth::Live => {}
            SavedHealth::Failed | SavedHealth::Returning => robot.liveness.link = Link::Failed,
            SavedHealth::Stuck => {
                robot.liveness.mobility = Mobility::Stuck;
                self.liveness[index] = LivenessMonitor::stuck_at(position);
            }
        }
        if saved.has_driver {
            robot.driver = DriverContact::Awaited;
        }
        let has_rejoined = saved.membership == SavedMembership::Left && robot.is_member();
        let is_dropped = saved.membership != SavedMembership::Left && !robot.is_member();
        restore_task(robot, saved.on_duty || has_rejoined, saved.trip.as_ref());
        if is_dropped {
            self.give_order(index, Order::Stand)
                .expect("it does not park");
        }
    }
}

fn save_trip(trip: &Trip, order: Order) -> SavedTrip {
    let numbers = |it: Pose| [it.translation.x, it.translation.y, it.rotation.angle()];
    let wants_haven = order == Order::Park(Parking::Haven) && trip.is_at_dock();
    let goes_on = trip.failures > 0 || matches!(order, Order::Park(_));
    SavedTrip {
        place: trip.place.map(|place| SavedRestPlace {
            staging: place.staging.into(),
            dock: place.dock.map(numbers),
        }),
        phase: match trip.phase {
            Phase::Going => SavedPhase::Going,
            Phase::Docking => SavedPhase::Docking,
            Phase::Resting => SavedPhase::Resting,
            Phase::Undocking => SavedPhase::Undocking,
        },
        tries_again: trip.phase == Phase::Undocking && goes_on,
        failures: if wants_haven {
            SavedTrip::GIVEN_UP
        } else {
            trip.failures
        },
        problem: trip.problem.clone(),
    }
}

fn restore_task(robot: &mut Robot, is_on_duty: bool, saved: Option<&SavedTrip>) {
    let is_ending = |it: &SavedTrip| it.phase == SavedPhase::Undocking && !it.tries_again;
    robot.order = match saved {
        _ if is_on_duty => Order::Patrol,
        Some(trip) if is_ending(trip) => Order::Stand,
        Some(trip) if trip.failures >= SavedTrip::GIVEN_UP => Order::Park(Parking::Haven),
        Some(_) => Order::Park(Parking::Any),
        None => Order::Stand,
    };
    let trip = saved.map(|saved| Trip {
        place: saved.place.map(|place| RestPlace {
            staging: place.staging.into(),
            dock: place.dock.map(|[x, y, yaw]| Pose::new([x, y].into(), yaw)),
        }),
        phase: match saved.phase {
            SavedPhase::Going => Phase::Going,
            SavedPhase::Docking => Phase::Docking,
            SavedPhase::Resting => Phase::Resting,
            SavedPhase::Undocking => Phase::Undocking,
        },
        seconds: 0.0,
        failures: if is_ending(saved) { 0 } else { saved.failures },
        problem: saved.problem.clone(),
    });
    robot.task = match trip {
        None => Task::without_trip(robot.order),
        Some(trip) if is_on_duty => Task::Charge(trip),
        Some(trip) => Task::Park(trip),
    };
}
