//! All walls as one mesh, true to the outline of free space.
//!
//! Boxes would take thousands of shapes on a scanned map, and cannot fill a sharp corner.

use nalgebra::Point3;

use crate::Result;
use crate::geometry::{Mesh, Point, Polygon, TriangleId, overlay};
use crate::site::Site;

/// The thickness of the wall around the site, in metres.
const THICKNESS: f64 = 0.15;
/// The height of the walls in metres, unless the robots are large.
const LEAST_HEIGHT: f64 = 1.0;
/// Walls are twice as high as the lidar, so that a robot that pitches does not see over them.
const HEIGHT_IN_RADII: f64 = 3.0;

type Facet = [Point3<f64>; 3];

/// The origin of the mesh. It lies within the site's bounding box, since STL has single precision.
pub fn origin(site: &Site) -> Point {
    site.free().bounds().low
}

/// The mesh as a binary STL file.
pub fn stl(site: &Site) -> Result<Vec<u8>> {
    const HEADER_BYTES: usize = 80;
    let height = LEAST_HEIGHT.max(HEIGHT_IN_RADII * site.robot_radius());
    let mut facets = vec![];
    for solid in solids(site.free()) {
        extrude(&solid, height, &mut facets)?;
    }
    let origin = origin(site).coords.push(0.0);
    let mut bytes = format!("{:HEADER_BYTES$}", "watchman_routes walls").into_bytes();
    bytes.extend((facets.len() as u32).to_le_bytes());
    for [a, b, c] in facets {
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0);
        let corners = [a, b, c].map(|corner| corner.coords - origin);
        for vector in [normal.unwrap_or_default()].iter().chain(&corners) {
            bytes.extend(vector.iter().flat_map(|&x| (x as f32).to_le_bytes()));
        }
        bytes.extend(0_u16.to_le_bytes());
    }
    Ok(bytes)
}

/// The footprints of the wall around `free` and of each obstacle in it.
fn solids(free: &Polygon) -> Vec<Polygon> {
    let reversed = |ring: &[Point]| ring.iter().rev().copied().collect::<Vec<_>>();
    let filled = Polygon::new(free.outline.clone(), vec![]);
    let grown = overlay::offset(&[filled], THICKNESS, std::f64::consts::FRAC_PI_4);
    let outer = grown
        .into_iter()
        .max_by(|a, b| a.area().total_cmp(&b.area()));
    let mut around = outer.unwrap_or_default();
    around.holes.push(reversed(&free.outline));
    let obstacles = free.holes.iter();
    let obstacles = obstacles.map(|hole| Polygon::new(reversed(hole), vec![]));
    [around].into_iter().chain(obstacles).collect()
}

/// Adds the sides and the top of `solid`, anticlockwise as seen from outside.
fn extrude(solid: &Polygon, height: f64, facets: &mut Vec<Facet>) -> Result<()> {
    let low = |point: Point| Point3::new(point.x, point.y, 0.0);
    let high = |point: Point| Point3::new(point.x, point.y, height);
    for edge in solid.edges() {
        facets.push([low(edge.from), low(edge.to), high(edge.to)]);
        facets.push([low(edge.from), high(edge.to), high(edge.from)]);
    }
    let top = Mesh::new(solid)?;
    let corners = |triangle: TriangleId| triangle.edges().map(|edge| high(top.point(edge)));
    facets.extend(top.triangles().map(corners));
    Ok(())
}
