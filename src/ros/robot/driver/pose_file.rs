//! The robot's last pose, kept as parameters for AMCL to start from.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::Result;
use crate::geometry::Pose;
use crate::store::{prepare_place, write_whole};

/// The file is written at most this often, and only for a move of more metres or radians than this.
const PERIOD: Duration = Duration::from_secs(1);
const LEAST_MOVE: f64 = 0.02;

pub struct PoseFile {
    path: PathBuf,
    written: Option<(Pose, Instant)>,
    writing: Option<tokio::task::JoinHandle<()>>,
}

impl PoseFile {
    pub fn new(path: PathBuf) -> Result<Self> {
        prepare_place(&path)?;
        Ok(Self {
            path,
            written: None,
            writing: None,
        })
    }

    /// Saves `pose` if that is due. A slow disk does not hold the driver up.
    pub fn keep(&mut self, pose: Pose) {
        let is_due = self.written.is_none_or(|(before, at)| {
            let step = before.inv_mul(&pose);
            let moved = step.translation.vector.norm() + step.rotation.angle().abs();
            at.elapsed() >= PERIOD && moved > LEAST_MOVE
        });
        if is_due && self.writing.as_ref().is_none_or(|it| it.is_finished()) {
            self.write(pose);
        }
    }

    /// Saves `pose`, and waits until it is on the disk.
    pub async fn close(&mut self, pose: Pose) {
        self.wait().await;
        self.write(pose);
        self.wait().await;
    }

    async fn wait(&mut self) {
        if let Some(writing) = self.writing.take() {
            writing.await.ok();
        }
    }

    fn write(&mut self, pose: Pose) {
        let (x, y, yaw) = (
            pose.translation.x,
            pose.translation.y,
            pose.rotation.angle(),
        );
        let text = format!(
            "/**:\n  ros__parameters:\n    set_initial_pose: true\n    \
             initial_pose: {{x: {x:.3}, y: {y:.3}, yaw: {yaw:.3}}}\n"
        );
        let path = self.path.clone();
        self.written = Some((pose, Instant::now()));
        self.writing = Some(tokio::task::spawn_blocking(move || {
            if let Err(error) = write_whole(&path, text.as_bytes()) {
                log::warn!("{error}");
            }
        }));
    }
}
