//! A site and its robots as a Gazebo world, with all that it takes to launch them.

mod occupancy;
mod ros_files;
mod sdf;
mod starts;
#[cfg(test)]
mod tests;
mod walls;

use std::path::Path;

use crate::settings::PlanningSettings;
use crate::site::Site;
use crate::store::{Patrol, PlanFile, Scene, write_together};
use crate::{Error, Result};

const WALLS: &str = "walls.stl";
const IMAGE: &str = "nav2_map.png";
/// The names of the files that [`write()`] writes.
pub const FILES: [&str; 7] = [
    "world.sdf",
    WALLS,
    "fleet.yaml",
    "bridge.yaml",
    "nav2_map.yaml",
    IMAGE,
    "plan.json",
];

/// The least robot radius, in metres. The wheels of a smaller robot are within the physics engines'
/// contact tolerances.
const LEAST_RADIUS: f64 = 0.05;
/// At this many metres from the origin, Gazebo's single-precision rendering errs by a millimetre.
const FAR_FROM_ORIGIN: f64 = 1e4;

/// What a plan was made from, so that the planner node can make it again.
#[derive(Debug, Clone, Copy)]
pub struct Source<'a> {
    pub map: &'a Path,
    pub settings: &'a PlanningSettings,
}

/// Fails if the site's robots cannot be simulated.
pub fn check(site: &Site) -> Result<()> {
    match site.robot_radius() {
        LEAST_RADIUS.. => Ok(()),
        radius => Err(Error::BadInput(format!(
            "a simulated robot needs a radius of at least {LEAST_RADIUS} m, not {radius}"
        ))),
    }
}

/// Writes [`FILES`] into `folder`, which is made if need be.
pub fn write(folder: &Path, scene: &Scene<'_>, source: &Source<'_>) -> Result<()> {
    let site = scene.site;
    check(site)?;
    if site
        .free()
        .outline
        .iter()
        .any(|p| p.coords.amax() > FAR_FROM_ORIGIN)
    {
        log::warn!(
            "the site is over {FAR_FROM_ORIGIN} m from its frame's origin, where Gazebo's lidars are \
             imprecise; move the origin nearer"
        );
    }
    let routes: Vec<_> = scene.patrols.iter().map(Patrol::route).collect();
    let mut pacing = scene.pacing.cloned();
    let timetables = pacing.as_mut().map_or(&mut [][..], |it| &mut it.timetables);
    let (routes, poses) = starts::spread(site, &routes, timetables)?;
    let scene = Scene {
        patrols: &Patrol::numbered(&routes),
        pacing: pacing.as_ref(),
        ..scene.clone()
    };
    let (description, image) = occupancy::map(site.free())?;
    let contents: [Vec<u8>; FILES.len()] = [
        sdf::world(site, scene.sensor_range, &poses).into(),
        walls::stl(site)?,
        ros_files::fleet(site, source, &poses)?.into(),
        ros_files::bridge(poses.len()).into(),
        description.into(),
        image,
        PlanFile::to_json(&scene, source.settings).into(),
    ];
    write_together(folder, FILES.into_iter().zip(contents))
}

/// A robot's model in Gazebo and its namespace in ROS.
fn robot_name(robot: usize) -> String {
    format!("robot{}", robot + 1)
}
