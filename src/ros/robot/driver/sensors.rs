//! Works out the robot's pose and its lidar's returns from transforms, odometry and scans.

use std::collections::VecDeque;
use std::time::Duration;

use nalgebra::Point3;
use r2r::nav_msgs::msg::Odometry;
use r2r::sensor_msgs::msg::LaserScan;
use r2r::tf2_msgs::msg::TFMessage;

use super::settings::Settings;
use crate::driver::{Frames, Localization};
use crate::geometry::{Point, Pose, position};
use crate::ros::common::convert;
use crate::ros::robot::is_valid_position;

/// How many poses of the odometry are kept for placing scans. At 100 Hz, that is half a second.
const HISTORY_LENGTH: usize = 50;

pub struct Sensors {
    base_frame: String,
    odom_frame: String,
    pose_timeout: f64,
    frames: Frames,
    /// The frame of the route, or the one that is expected until there is a route.
    frame: String,
    /// The latest odometry that is in that frame, and when it was heard.
    odometry: Option<(Pose, f64)>,
    /// Where the robot was in the odometry's frame, by stamp.
    history: VecDeque<(Duration, Pose)>,
    /// Scans that wait for the odometry of their moment.
    scans: VecDeque<LaserScan>,
}

impl Sensors {
    pub fn new(settings: &Settings) -> Self {
        Self {
            base_frame: settings.base_frame.clone(),
            odom_frame: settings.odom_frame.clone(),
            pose_timeout: settings.pose_timeout,
            frames: Frames::default(),
            frame: "map".to_owned(),
            odometry: None,
            history: VecDeque::new(),
            scans: VecDeque::new(),
        }
    }

    pub fn frame(&self) -> &str {
        &self.frame
    }

    pub fn set_frame(&mut self, frame: &str) {
        (self.frame, self.odometry) = (frame.to_owned(), None);
    }

    pub fn take_odometry(&mut self, message: &Odometry, now: f64) {
        if message.header.frame_id == self.frame {
            self.odometry = Some((convert::pose_of(&message.pose.pose), now));
        }
    }

    /// `heard` is the time now, or none for static transforms.
    pub fn take_transforms(&mut self, message: &TFMessage, heard: Option<f64>) {
        for link in &message.transforms {
            let transform = convert::transform_of(&link.transform);
            let parent = &link.header.frame_id;
            self.frames
                .set(parent, &link.child_frame_id, transform, heard);
            if let Some(pose) = self.in_odometry().filter(|_| *parent == self.odom_frame) {
                self.history
                    .push_back((convert::time_of(&link.header.stamp), pose));
                self.history
                    .drain(..self.history.len().saturating_sub(HISTORY_LENGTH));
            }
        }
    }

    pub fn take_scan(&mut self, scan: LaserScan) {
        self.scans.push_back(scan);
    }

    /// The robot's pose in the route's frame, if that is known and fresh.
    pub fn localization(&self, now: f64) -> Option<Localization> {
        let by_tf = self.frames.pose(&self.frame, &self.base_frame);
        let sources = [(by_tf, self.in_odometry()), (self.odometry, None)];
        sources.into_iter().find_map(|(source, odometry)| {
            let (pose, heard) = source?;
            let is_fresh = (now - heard).abs() < self.pose_timeout;
            (is_fresh && is_valid_position(&position(&pose)))
                .then_some(Localization { pose, odometry })
        })
    }

    /// The last known pose, however old. Odometry carries it on when localization has stopped.
    pub fn last_pose(&self) -> Option<Pose> {
        Some(self.frames.pose(&self.frame, &self.base_frame)?.0)
    }

    /// The returns of a scan that is ready, in the robot's frame as it is now.
    pub fn returns(&mut self) -> Option<Vec<Point>> {
        let stamp = convert::time_of(&self.scans.front()?.header.stamp);
        let is_early = self.history.back().is_some_and(|(last, _)| *last < stamp);
        if is_early && self.scans.len() == 1 {
            return None;
        }
        let scan = self.scans.pop_front()?;
        let mount = self
            .frames
            .transform(&self.base_frame, &scan.header.frame_id)?;
        let then = self.history.iter().min_by_key(|(at, _)| at.abs_diff(stamp));
        let since = then
            .zip(self.history.back())
            .map_or_else(Pose::identity, |(then, now)| now.1.inv_mul(&then.1));
        let rays = scan.ranges.iter().enumerate();
        let hits = rays.filter(|(_, metres)| (scan.range_min..scan.range_max).contains(metres));
        let place = |(ray, &metres): (usize, &f32)| {
            let (sine, cosine) = (scan.angle_min + ray as f32 * scan.angle_increment).sin_cos();
            since * (mount * (Point3::new(cosine, sine, 0.0) * metres).cast::<f64>()).xy()
        };
        Some(hits.map(place).collect())
    }

    fn in_odometry(&self) -> Option<Pose> {
        Some(self.frames.pose(&self.odom_frame, &self.base_frame)?.0)
    }
}
