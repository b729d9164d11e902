//! What a simulated planner is started with. Nothing that bears on a result is left to a default.

use std::path::Path;
use std::sync::Arc;

use watchman_routes::internal::fleet::routes::MapInput;
use watchman_routes::internal::settings::FleetSettings;
use watchman_routes::internal::settings::{ChargingSettings, PatrolOptions};
use watchman_routes::{Map, PlanOptions, Point, Polygon, ReadOptions, Result, Site, SiteOptions};

use super::jobs::{self, Worker};

pub const FRAME: &str = "map";

pub const SETTINGS: FleetSettings = FleetSettings {
    heartbeat_timeout: 2.0,
    startup_grace: 10.0,
    stuck_timeout: 30.0,
    flap_damping: 8.0,
    stopped_robots_block: true,
    require_drivers: false,
    right_of_way: true,
    overdue_after: 0.0,
};

#[derive(Clone)]
pub struct Setup {
    pub map: Option<Arc<MapInput>>,
    pub options: PatrolOptions,
    pub settings: FleetSettings,
    pub charging: ChargingSettings,
    pub worker: Worker,
}

impl Setup {
    /// With no map and no docks, and with the real planner.
    pub fn new(site: SiteOptions) -> Self {
        Self {
            map: None,
            options: PatrolOptions {
                site,
                plan: PlanOptions::unlimited(1),
            },
            settings: SETTINGS,
            charging: ChargingSettings::default(),
            worker: jobs::real(),
        }
    }
}

/// A map, the site on it, and a setup whose fleets share the work on that site.
pub struct TestSite {
    pub site: Site,
    pub setup: Setup,
}

impl TestSite {
    pub fn new(map: Map, options: SiteOptions) -> Result<Self> {
        Ok(Self {
            site: Site::new(&map, &options)?,
            setup: Setup {
                map: Some(map_input("the site", map)),
                worker: jobs::cached(),
                ..Setup::new(options)
            },
        })
    }

    pub fn read(file: &Path, options: SiteOptions) -> Result<Self> {
        Self::new(Map::read(file, &ReadOptions::default())?, options)
    }

    pub fn of_outline(outline: &[[f64; 2]], options: SiteOptions) -> Self {
        let map = Polygon::new(points(outline), vec![]).into();
        Self::new(map, options).expect("the outline is a site")
    }
}

/// With no wall gap.
pub fn site_options(robot_radius: f64, driving_margin: f64) -> SiteOptions {
    let mut options = SiteOptions::default();
    options.robot_radius = Some(robot_radius);
    options.driving_margin = Some(driving_margin);
    options.wall_gap = Some(0.0);
    options
}

pub fn map_input(source: &str, map: Map) -> Arc<MapInput> {
    Arc::new(MapInput {
        map,
        frame: FRAME.into(),
        source: source.into(),
        nav2_grey: false,
    })
}

pub fn points(pairs: &[[f64; 2]]) -> Vec<Point> {
    pairs.iter().copied().map(Point::from).collect()
}
