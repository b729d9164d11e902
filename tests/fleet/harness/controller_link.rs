//! Connects a driver to the controller and the lidar of its body, as the nodes do over ROS.

use watchman_routes::internal::driver::{AvailableServers, Command, Driver, Localization, Outcome};
use watchman_routes::internal::geometry::{Point, position};
use watchman_routes::internal::sim::{Manoeuvre, Robot, World};

#[derive(Default)]
pub struct ControllerLink {
    pub has_docking_server: bool,
    /// Whether the driver gets the scans. The controller senses walls with any lidar.
    pub passes_scans: bool,
    /// The seconds by which the driver's clock is ahead of the true time.
    pub clock_offset: f64,
    /// How many goals the controller has given up.
    pub aborts: usize,
    /// The number of the request that the controller works on.
    request: u64,
}

impl ControllerLink {
    /// Runs the driver and then the controller once.
    pub(super) fn step(&mut self, driver: &mut Driver, body: &mut Robot, world: &World, now: f64) {
        if self.passes_scans
            && let Some((lidar, ranges)) = body.scan(world)
        {
            let hits = ranges
                .into_iter()
                .enumerate()
                .filter(|(_, it)| it.is_finite());
            let returns = hits.map(|(ray, metres)| Point::from(lidar.direction(ray) * metres));
            driver.set_scan(returns.collect());
        }
        let localization = Localization {
            pose: body.believed_pose(),
            odometry: Some(body.odometry()),
        };
        let servers = AvailableServers {
            spin: true,
            docking: self.has_docking_server,
        };
        if let Some(command) = driver.step(now + self.clock_offset, Some(localization), servers) {
            self.carry_out(command, body);
        }
        if let Some(ending) = body.control(world) {
            self.aborts += usize::from(ending.is_err());
            driver.path_ended(
                self.request,
                ending.map_or(Outcome::Failed, |()| Outcome::Reached),
            );
        }
    }

    fn carry_out(&mut self, command: Command, body: &mut Robot) {
        let (request, manoeuvre) = match command {
            Command::Stop | Command::Recover { .. } => return body.halt(),
            Command::Steer(twist) => return body.steer(twist),
            Command::Follow { request, poses } => {
                self.request = request;
                return body.follow(poses.iter().map(position).collect());
            }
            Command::Spin { request, by } => (request, Manoeuvre::spin(&body.pose, by)),
            Command::Dock { request, dock } => (request, Manoeuvre::dock(&dock)),
            Command::Undock { request } => (request, Manoeuvre::undock(&body.pose)),
        };
        self.request = request;
        body.start_manoeuvre(manoeuvre);
    }
}
