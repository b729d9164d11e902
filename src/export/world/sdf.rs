//! The world and its robots in SDFormat 1.7.
//!
//! Only numbers and names of our own go into the templates, so there is nothing to escape.

use super::{WALLS, robot_name, walls};
use crate::geometry::Pose;
use crate::pages::colour;
use crate::site::Site;

/// The body's mass over the cube of its radius, in kg/m³. It gives about 10 kg at Nav2's default
/// radius.
const DENSITY: f64 = 1000.0;
/// A wheel's share of the body's mass.
const WHEEL_SHARE: f64 = 0.05;
/// How far the floor extends beyond the site, in metres.
const FLOOR_MARGIN: f64 = 1.0;

pub fn world(site: &Site, sensor_range: Option<f64>, poses: &[Pose]) -> String {
    let floor = site.free().bounds().grown(FLOOR_MARGIN);
    let (centre, origin) = (
        nalgebra::center(&floor.low, &floor.high),
        walls::origin(site),
    );
    let radius = site.robot_radius();
    let range = sensor_range.unwrap_or(floor.diagonal().ceil()).max(radius);
    let robots = poses.iter().enumerate();
    let robots = robots.map(|(index, pose)| robot(index, pose, radius, range));
    format!(
        include_str!("templates/world.sdf"),
        centre = format_args!("{:.6} {:.6}", centre.x, centre.y),
        size = format_args!("{:.6} {:.6}", floor.size().x, floor.size().y),
        origin = format_args!("{:.6} {:.6}", origin.x, origin.y),
        walls = WALLS,
        robots = robots.collect::<String>(),
    )
}

/// A disc on two wheels and a ball, with its weight between the three. Lengths are in radii, and
/// nothing stands out from the disc. The lidar looks over other robots' bodies, as plans assume,
/// and meets only their masts.
fn robot(index: usize, pose: &Pose, radius: f64, range: f64) -> String {
    let length = |radii: f64| format!("{:.6}", radii * radius);
    let mass = DENSITY * radius.powi(3);
    let (wheel_radius, half_track) = (0.25, 0.7);
    let wheel = |side: &str, y: f64| {
        let mass = WHEEL_SHARE * mass;
        format!(
            include_str!("templates/wheel.sdf"),
            side = side,
            y = length(y),
            radius = length(wheel_radius),
            width = length(0.15),
            // The wheel has the inertia of a solid ball.
            inertial = inertial(mass, [0.4 * mass * (wheel_radius * radius).powi(2); 3]),
        )
    };
    // The body has the inertia of a solid cylinder. That of a flat disc is at the limit of what is
    // physically possible, and libsdformat refuses it once it is rounded.
    let body_height: f64 = 0.8;
    let across = (3.0 + body_height.powi(2)) / 12.0;
    let moments = [across, across, 0.5].map(|share| share * mass * radius.powi(2));
    let at = pose.translation;
    format!(
        include_str!("templates/robot.sdf"),
        name = robot_name(index),
        pose = format_args!("{:.4} {:.4} 0 0 0 {:.4}", at.x, at.y, pose.rotation.angle()),
        colour = rgba(colour(index)),
        radius = length(1.0),
        body_height = length(body_height),
        body_z = length(0.6),
        weight_x = length(-0.25),
        weight_z = length(0.3),
        inertial = inertial(mass, moments),
        ball_x = length(-0.75),
        ball_radius = length(0.15),
        mast_radius = length(0.15),
        mast_height = length(0.6),
        mast_z = length(1.3),
        lidar_z = length(1.5),
        least_range = length(0.3),
        range = range,
        wheels = wheel("left", half_track) + &wheel("right", -half_track),
        track = length(2.0 * half_track),
        wheel_radius = length(wheel_radius),
    )
}

fn inertial(mass: f64, [xx, yy, zz]: [f64; 3]) -> String {
    format!(
        "<mass>{mass:.6}</mass><inertia><ixx>{xx:.3e}</ixx><iyy>{yy:.3e}</iyy><izz>{zz:.3e}</izz>\
         </inertia>"
    )
}

/// `#rrggbb` as SDFormat writes a colour.
fn rgba(hex: &str) -> String {
    let packed = u32::from_str_radix(&hex[1..], 16).unwrap_or_default();
    let [_, red, green, blue] = packed.to_be_bytes().map(|byte| f64::from(byte) / 255.0);
    format!("{red:.3} {green:.3} {blue:.3} 1")
}
