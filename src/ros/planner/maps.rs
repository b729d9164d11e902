//! Between the messages that describe a site and our maps.

use r2r::geometry_msgs::msg::{self as geometry, Point32};
use r2r::nav_msgs::msg::OccupancyGrid;
use r2r::std_msgs::msg::Header;
use r2r::watchman_routes_msgs::msg::PolygonWithHoles;

use crate::Result;
use crate::geometry::{Point, Polygon};
use crate::ros::common::convert;
use crate::site::{Grid, Map};

/// The one occupancy that Nav2's keep-out filter takes for a ban.
const LETHAL: i8 = 100;
/// Beyond this many metres from the origin, a `Point32` is coarser than a centimetre.
const COARSE_BEYOND: f64 = 131_072.0;

pub fn grid(message: &OccupancyGrid) -> Result<Grid> {
    cells(message, &message.data)
}

/// A keep-out mask, or none for a grid of no cells.
pub fn mask(message: &OccupancyGrid) -> Result<Option<Grid>> {
    let ban = |&occupancy| if occupancy == LETHAL { LETHAL } else { 0 };
    let bans: Vec<_> = message.data.iter().map(ban).collect();
    is_given(message).then(|| cells(message, &bans)).transpose()
}

pub fn is_given(message: &OccupancyGrid) -> bool {
    message.info.width > 0 || message.info.height > 0 || !message.data.is_empty()
}

fn cells(message: &OccupancyGrid, occupancy: &[i8]) -> Result<Grid> {
    let (info, origin) = (&message.info, &message.info.origin);
    // By way of its decimals, so that 0.05 gives the same site as it does in a file.
    let resolution = info.resolution.to_string().parse().unwrap_or(f64::NAN);
    let yaw = convert::yaw_of(&origin.orientation);
    let origin = [origin.position.x, origin.position.y, yaw];
    Grid::from_occupancy(
        info.width as usize,
        info.height as usize,
        resolution,
        origin,
        occupancy,
    )
}

pub fn polygon(outline: &geometry::Polygon, holes: &[geometry::Polygon]) -> Map {
    let ring = |ring: &geometry::Polygon| {
        let point = |point: &Point32| Point::new(point.x.into(), point.y.into());
        ring.points.iter().map(point).collect()
    };
    let polygon = Polygon::new(ring(outline), holes.iter().map(ring).collect());
    let is_coarse = polygon
        .outline
        .iter()
        .any(|point| point.coords.amax() > COARSE_BEYOND);
    let mut map = Map::from(polygon);
    map.warnings.extend(is_coarse.then(|| {
        "this far from the origin, the message's 32-bit coordinates are coarser than a \
         centimetre; use a local frame, or map_file"
            .to_owned()
    }));
    map
}

pub fn domain(polygon: &Polygon, header: Header) -> PolygonWithHoles {
    let point = |point: &Point| Point32 {
        x: point.x as f32,
        y: point.y as f32,
        z: 0.0,
    };
    let ring = |ring: &Vec<Point>| geometry::Polygon {
        points: ring.iter().map(point).collect(),
    };
    PolygonWithHoles {
        header,
        outline: ring(&polygon.outline),
        holes: polygon.holes.iter().map(ring).collect(),
    }
}
