//! What turns a map into a site.

use std::path::Path;

use super::areas::Areas;
use super::input::{Grid, keepout};
use crate::geometry::{Point, Polygon, Vector, overlay, tolerance};
use crate::{Error, Result};

/// Nav2's default radius, in metres.
pub const DEFAULT_ROBOT_RADIUS: f64 = 0.22;

/// The defaults that depend on the robot's radius, in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RobotDefaults {
    pub driving_margin: f64,
    pub wall_gap: f64,
    pub sensor_range: f64,
}

impl RobotDefaults {
    /// A robot with a body gets values that are safe with Nav2 and a low-cost lidar. A radius of 0
    /// gets the paper's setting.
    pub fn for_radius(radius: f64) -> Self {
        match radius > 0.0 {
            true => Self {
                driving_margin: 0.04,
                wall_gap: 0.15,
                sensor_range: 12.0,
            },
            false => Self {
                driving_margin: 0.0,
                wall_gap: 0.0,
                sensor_range: f64::INFINITY,
            },
        }
    }
}

/// A round obstacle, such as a robot that has stopped.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Disc {
    pub centre: Point,
    pub radius: f64,
}

impl Disc {
    /// A polygon that just holds the disc.
    pub(super) fn polygon(&self) -> Polygon {
        const SIDES: u32 = 16;
        let step = std::f64::consts::TAU / f64::from(SIDES);
        let reach = self.radius / (1.0 - overlay::shortfall(step));
        let angles = (0..SIDES).map(|side| f64::from(side) * step);
        let ring = angles.map(|angle| self.centre + Vector::new(angle.cos(), angle.sin()) * reach);
        Polygon::new(ring.collect(), vec![])
    }
}

/// What turns a map into a site.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SiteOptions {
    /// In metres. Without one, 0.22 for an occupancy grid and 0 for a polygon.
    pub robot_radius: Option<f64>,
    /// Chooses the part of the map that is nearest to it, rather than the largest indoors.
    pub start: Option<Point>,
    /// Robots keep off this mask's cells that are not free. Sight passes over them.
    pub keepout: Option<Grid>,
    /// Robots keep off these too.
    pub keepout_zones: Vec<Polygon>,
    /// A passage must be twice the radius and this wide, in metres. At least 0.02; without one, 0.1.
    /// A driving margin that is given may need more.
    pub slack: Option<f64>,
    /// Frees the unknown specks and slivers of an occupancy grid that no wall explains.
    pub clean_map: bool,
    /// How far a robot may stray from its route or stop short of a turn, in metres. Without one,
    /// 0.04, or what a smaller [`slack`](Self::slack) leaves room for, or 0 for a radius of 0.
    pub driving_margin: Option<f64>,
    /// How far routes keep the robot's body from walls and keep-out areas wherever there is room,
    /// in metres. Where there is not, they keep to the middle. The target shrinks by as much.
    /// Without one, 0.15, or 0 for a radius of 0.
    pub wall_gap: Option<f64>,
    /// The owner's names for places, for warnings, events and pages. They change no route.
    pub areas: Areas,
    /// They bar driving as the keep-out mask does.
    pub(crate) obstacles: Vec<Disc>,
}

/// How far from the walls each region begins, in metres.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Depths {
    /// The robot's radius.
    pub body: f64,
    /// The driving margin.
    pub margin: f64,
    /// The least slack that has any effect, in whole centimetres. A margin that was given limits it.
    pub least_slack: f64,
    /// No route comes nearer: the body and the driving margin.
    pub drivable: f64,
    /// Routes are planned from here inward. Their turns are then pushed by the margin.
    pub roadway: f64,
    pub target: f64,
    /// The wall gap. The depths above leave it out, since they hold in narrow places too.
    pub gap: f64,
}

impl Depths {
    /// The depths that hold where there is room for the gap. The margin lies within the gap, since
    /// both are there to keep a straying robot off the walls.
    pub fn in_the_open(self) -> Self {
        if self.gap == 0.0 {
            return self;
        }
        let (margin, target) = (self.roadway - self.drivable, self.target + self.gap);
        let slack = (tolerance::GAP_SLACK_SHARE * self.gap).min(tolerance::MOST_GAP_SLACK);
        let roadway = (self.drivable.max(self.body + self.gap) + margin).min(target - slack);
        Self {
            drivable: roadway - margin,
            roadway,
            target,
            gap: 0.0,
            ..self
        }
    }
}

impl SiteOptions {
    /// Reads a keep-out file in place of [`keepout`](Self::keepout) and
    /// [`keepout_zones`](Self::keepout_zones): a mask, or polygons as WKT, GeoJSON or YAML.
    pub fn read_keepout(&mut self, path: &Path) -> Result<()> {
        (self.keepout, self.keepout_zones) = keepout::read(path)?;
        Ok(())
    }

    /// The slack, before the driving margin has had its say.
    pub(crate) fn slack_asked(&self) -> f64 {
        self.slack.unwrap_or(tolerance::SLACK)
    }

    /// The driving margin for a robot of this radius. The default gives way to a small slack, which
    /// would otherwise open no passage.
    pub(crate) fn margin_at(&self, radius: f64) -> f64 {
        let room = (self.slack_asked() - tolerance::LEAST_SLACK).max(0.0) / 2.0;
        let room = (room * 1000.0 + 1e-6).floor() / 1000.0;
        let default = RobotDefaults::for_radius(radius).driving_margin;
        self.driving_margin.unwrap_or(default.min(room))
    }

    /// Checks the numbers, and works out the depths from them.
    pub(super) fn depths(&self, is_grid: bool) -> Result<Depths> {
        let default = if is_grid { DEFAULT_ROBOT_RADIUS } else { 0.0 };
        let body = self.robot_radius.unwrap_or(default);
        let margin = self.margin_at(body);
        let gap = self
            .wall_gap
            .unwrap_or(RobotDefaults::for_radius(body).wall_gap);
        for (name, value) in [
            ("robot radius", body),
            ("driving margin", margin),
            ("wall gap", gap),
        ] {
            if !(value.is_finite() && value >= 0.0) {
                return Err(Error::BadInput(format!(
                    "the {name} must be zero or a positive number of metres, not {value}"
                )));
            }
        }
        let slack = self.slack_asked();
        if !(slack.is_finite() && slack >= tolerance::LEAST_SLACK) {
            return Err(Error::BadInput(format!(
                "the slack must be at least {} m, not {slack}",
                tolerance::LEAST_SLACK
            )));
        }
        let centres = self
            .obstacles
            .iter()
            .map(|disc| ("an obstacle", disc.centre));
        for (name, at) in centres.chain(self.start.map(|start| ("the start", start))) {
            if !(at.x.is_finite() && at.y.is_finite()) {
                let (x, y) = (at.x, at.y);
                return Err(Error::BadInput(format!(
                    "{name} is at ({x}, {y}), which is no place"
                )));
            }
        }
        let least_slack = 2.0 * self.driving_margin.unwrap_or(0.0) + tolerance::LEAST_SLACK;
        let roadway = body + 2.0 * margin;
        let target = (body + slack).max(roadway + tolerance::LEAST_SLACK);
        Ok(Depths {
            body,
            margin,
            least_slack: (least_slack * 100.0 - 1e-6).ceil() / 100.0,
            drivable: body + margin,
            roadway,
            target: if roadway > 0.0 { target } else { 0.0 },
            gap,
        })
    }
}
