//! The fleet of a fleet file, with the settings that the planner's node would have.

use std::path::Path;
use std::sync::Arc;

use watchman_routes::internal::fleet::ClearanceGrid;
use watchman_routes::internal::fleet::record::Floor;
use watchman_routes::internal::settings::FleetFile;
use watchman_routes::internal::sim::Battery;
use watchman_routes::{Error, Map, Point, Result, Site};

use super::{FleetSim, Setup, SpeedNoise, TestSite};

/// The fastest robot is 15% faster than the slowest, and each stalls now and then.
pub const USUAL_NOISE: SpeedNoise = SpeedNoise {
    spread: Some(0.15),
    longest_stall: 3.0,
};

pub struct FiledFleet {
    pub site: Arc<Site>,
    pub setup: Setup,
    pub robots: usize,
}

impl FiledFleet {
    pub fn read(path: &Path) -> Result<Self> {
        let file = FleetFile::read(path)?;
        let (planner, mut planning) = (&file.planner, file.planner.planning.clone());
        planning.read_files().map_err(|fault| file.error(&fault))?;
        let no_map = || Error::BadInput(format!("{} has no map_file", path.display()));
        let map_file = planner.common.map_file.as_ref().ok_or_else(no_map)?;
        let map = Map::read(map_file, &planning.reading)?;
        let TestSite { site, mut setup } = TestSite::new(map, planning.site.clone())?;
        (setup.options, setup.settings) = (planning.into(), planner.fleet);
        setup.charging = planner.charging.clone();
        Ok(Self {
            site: Arc::new(site),
            setup,
            robots: planner.common.robots.len(),
        })
    }

    /// Places side by side, in a corner of the site.
    pub fn starts(&self, count: usize) -> Vec<Point> {
        ClearanceGrid::new(&self.site).starts(self.site.drivable().outline[0], count)
    }

    /// Robots at `starts`. Each has a full battery, of `capacity` times what the file says.
    pub fn simulate(
        &self,
        starts: &[Point],
        seed: u64,
        capacity: impl Fn(usize) -> f64,
    ) -> FleetSim {
        let charging = &self.setup.charging;
        let battery = |robot| Battery {
            level: 1.0,
            life: capacity(robot) * charging.life,
            charging_time: capacity(robot) * charging.time_to_charge(),
        };
        let mut sim = FleetSim::new(&self.setup, starts, seed);
        sim.initial_members = self.robots;
        sim.with_charging(charging.clone(), battery)
    }

    /// What a report judges.
    pub fn floor(&self) -> Arc<Floor> {
        Arc::new(Floor::new(Arc::clone(&self.site), &self.setup.options.plan))
    }
}
