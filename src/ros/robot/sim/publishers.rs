//! What one simulated robot publishes.

use std::time::Duration;

use r2r::geometry_msgs::msg::{self as geometry, TransformStamped};
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::{BatteryState, LaserScan};
use r2r::tf2_msgs::msg::TFMessage;
use r2r::{Publisher, QosProfile, WrappedTypesupport};

use super::settings::Settings;
use crate::Result;
use crate::geometry::Pose;
use crate::ros::common::{Named, convert, send};
use crate::ros::robot::cmd_vel;
use crate::sim::{Lidar, Robot, World};

const ODOM: &str = "odom";
const BASE: &str = "base_link";
/// Odometry that is kept for a reliable subscriber, so that one that stalls still gets a whole track.
const ODOMETRY_KEPT: usize = 1000;
/// The current in amperes, by which Nav2's docking server knows that a robot charges.
const CURRENT: f32 = 2.0;

pub struct Publishers {
    odometry: Publisher<Odometry>,
    /// An external simulator publishes the ground truth itself.
    truth: Option<Publisher<Odometry>>,
    transforms: Publisher<TFMessage>,
    scans: Publisher<LaserScan>,
    battery: Publisher<BatteryState>,
}

impl Publishers {
    pub fn new(node: &mut r2r::Node, robot: &str, settings: &Settings) -> Result<Self> {
        let is_own = settings.external_odom.is_none();
        let truth = is_own.then(|| publisher(node, robot, "ground_truth", ODOMETRY_KEPT));
        Ok(Self {
            truth: truth.transpose()?,
            odometry: publisher(node, robot, ODOM, ODOMETRY_KEPT)?,
            transforms: publisher(node, robot, "tf", 10)?,
            scans: publisher(node, robot, "scan", 1)?,
            battery: publisher(node, robot, "battery_state", 1)?,
        })
    }

    pub fn publish_truth(&self, robot: &Robot, settings: &Settings, stamp: Duration) {
        if let Some(truth) = &self.truth {
            send(
                truth,
                &odometry(robot, &robot.pose, &settings.common.frame, stamp),
            );
        }
    }

    pub fn publish_pose(
        &self,
        robot: &Robot,
        is_placed: bool,
        settings: &Settings,
        stamp: Duration,
    ) {
        let (believed, sensed) = (robot.believed_pose(), robot.odometry());
        // Without a driver to report the robot's place, the planner takes it from here.
        let message = match settings.follow_routes && is_placed {
            true => odometry(robot, &believed, &settings.common.frame, stamp),
            false => odometry(robot, &sensed, ODOM, stamp),
        };
        send(&self.odometry, &message);
        if is_placed {
            let correction = believed * sensed.inverse();
            let localized = (!settings.external_nav2)
                .then(|| transform(&settings.common.frame, ODOM, &correction, stamp));
            let links = localized.into_iter();
            let transforms = links
                .chain([transform(ODOM, BASE, &sensed, stamp)])
                .collect();
            send(&self.transforms, &TFMessage { transforms });
        }
    }

    pub fn publish_battery(&self, robot: &Robot, world: &World, stamp: Duration) {
        let Some(battery) = robot.battery else {
            return;
        };
        let (status, current) = match robot.is_docked(world) {
            true if battery.level == 1.0 => (BatteryState::POWER_SUPPLY_STATUS_FULL as u8, CURRENT),
            true => (BatteryState::POWER_SUPPLY_STATUS_CHARGING as u8, CURRENT),
            false => (
                BatteryState::POWER_SUPPLY_STATUS_DISCHARGING as u8,
                -CURRENT,
            ),
        };
        let state = BatteryState {
            header: convert::header(BASE, stamp),
            percentage: battery.level as f32,
            power_supply_status: status,
            present: true,
            current,
            voltage: f32::NAN,
            temperature: f32::NAN,
            charge: f32::NAN,
            capacity: f32::NAN,
            design_capacity: f32::NAN,
            ..BatteryState::default()
        };
        send(&self.battery, &state);
    }

    pub fn publish_scan(&self, robot: &mut Robot, world: &World, stamp: Duration) {
        let Some((lidar, ranges)) = robot.scan(world) else {
            return;
        };
        let last_angle = Lidar::FIRST_ANGLE + lidar.increment() * (lidar.rays - 1) as f64;
        let scan = LaserScan {
            header: convert::header(BASE, stamp),
            angle_min: Lidar::FIRST_ANGLE as f32,
            angle_max: last_angle as f32,
            angle_increment: lidar.increment() as f32,
            range_max: lidar.range as f32,
            ranges: ranges.iter().map(|&metres| metres as f32).collect(),
            ..LaserScan::default()
        };
        send(&self.scans, &scan);
    }
}

fn publisher<T: WrappedTypesupport + 'static>(
    node: &mut r2r::Node,
    robot: &str,
    leaf: &str,
    depth: usize,
) -> Result<Publisher<T>> {
    let topic = format!("/{robot}/{leaf}");
    node.create_publisher(&topic, QosProfile::default().keep_last(depth))
        .named(&topic)
}

fn odometry(robot: &Robot, pose: &Pose, frame: &str, stamp: Duration) -> Odometry {
    let mut message = Odometry {
        header: convert::header(frame, stamp),
        child_frame_id: BASE.to_owned(),
        ..Odometry::default()
    };
    message.pose.pose = convert::pose(pose);
    message.twist.twist = cmd_vel::message(robot.velocity);
    message
}

fn transform(parent: &str, child: &str, pose: &Pose, stamp: Duration) -> TransformStamped {
    let geometry::Pose {
        position: geometry::Point { x, y, z },
        orientation,
    } = convert::pose(pose);
    TransformStamped {
        header: convert::header(parent, stamp),
        child_frame_id: child.to_owned(),
        transform: geometry::Transform {
            translation: geometry::Vector3 { x, y, z },
            rotation: orientation,
        },
    }
}
