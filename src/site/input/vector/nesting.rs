//! Tells which of a drawing's rings is the outline, and which are obstacles inside it.

use super::repair::{parts, repair_each, show};
use crate::geometry::{Mesh, Point, Polygon, ring_area, scan};
use crate::site::input::Parsed;

/// A polygon is sampled at this many points to tell whether it lies inside the outline.
const SAMPLES: usize = 16;
/// An obstacle may straddle the outer wall, but at least this share of it lies inside.
const LEAST_INSIDE: f64 = 0.4;
/// Two rings that run within this many metres of each other are the faces of one wall.
const THICKEST_WALL: f64 = 0.5;
/// The inner face of a building's wall encloses at least this share of what the outer face does.
const LEAST_WITHIN_WALL: f64 = 0.7;

/// The inside of a ring.
struct Inside(Mesh);

impl Inside {
    fn of(ring: &[Point]) -> Parsed<Self> {
        let mesh = Mesh::new(&parts(&Polygon::new(ring.to_vec(), vec![]))?[0]);
        mesh.map(Self).map_err(|error| error.to_string())
    }

    /// The share of the valid `polygons` that lies inside.
    fn share(&self, polygons: &[Polygon]) -> f64 {
        let samples = scan::spread(polygons, SAMPLES, 1.0);
        let inside = samples.iter().filter_map(|&at| self.0.locate(at));
        inside.count() as f64 / samples.len() as f64
    }
}

/// Takes out the holes that cannot be holes: they lie beside the outline, or are larger. A CAD
/// hatch lists its rings in any order. A faulty ring stays, for the repair to report.
pub fn take_stray_rings(polygon: &mut Polygon) -> Vec<Vec<Point>> {
    let inside = (!polygon.holes.is_empty()).then(|| Inside::of(&polygon.outline));
    let Some(Ok(inside)) = inside else {
        return vec![];
    };
    let outline_area = ring_area(&polygon.outline).abs();
    let is_stray = |ring: &mut Vec<Point>| {
        let is_wholly_inside = ring.iter().all(|&at| inside.0.locate(at).is_some());
        !is_wholly_inside
            && parts(&Polygon::new(ring.clone(), vec![])).is_ok_and(|parts| {
                ring_area(ring).abs() > outline_area || inside.share(&parts) == 0.0
            })
    };
    polygon.holes.extract_if(.., is_stray).collect()
}

/// The largest of `polygons`, with the others as its holes.
pub fn site(mut polygons: Vec<Polygon>, warnings: &mut Vec<String>) -> Parsed<Polygon> {
    let count = polygons.len();
    if count == 1 {
        return Ok(polygons.remove(0));
    }
    let repaired = repair_each(&polygons, "polygon")?;
    let areas = Vec::from_iter(polygons.iter().map(|it| ring_area(&it.outline).abs()));
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| areas[b].total_cmp(&areas[a]));
    let (largest, second) = (order[0], order[1]);
    let inside = Inside::of(&polygons[largest].outline)?;
    for index in (0..count).filter(|&index| index != largest) {
        if inside.share(&repaired[index]) < LEAST_INSIDE || areas[index] == areas[largest] {
            return Err(format!(
                "the file holds {count} polygons, and polygon {} is no obstacle inside polygon \
                 {}, the largest; they begin at {} and {}. A site has one outline, so keep one, \
                 or merge them: draw one ring round the whole floor, with a thickness for each \
                 wall and a gap for each door. ST_Union or Dissolve in QGIS joins rooms that \
                 have no wall between them",
                index + 1,
                largest + 1,
                show(polygons[index].outline[0]),
                show(polygons[largest].outline[0]),
            ));
        }
    }
    let apart = (areas[largest] - areas[second]) / polygons[second].perimeter();
    let is_wall = apart < THICKEST_WALL && areas[second] > LEAST_WITHIN_WALL * areas[largest];
    let outline = if is_wall { second } else { largest };
    let mut site = polygons[outline].clone();
    if is_wall {
        site.holes.append(&mut polygons[largest].holes);
    }
    let obstacles = (0..count).filter(|&index| index != largest && index != outline);
    (site.holes).extend(obstacles.map(|index| polygons[index].outline.clone()));
    warnings.push(match is_wall {
        true => format!(
            "of the file's {count} polygons, the two largest lie {apart:.2} m apart, like the \
             faces of a wall, so the inner one is read as the outline and any others as obstacles"
        ),
        false => format!(
            "of the file's {count} polygons, the largest is read as the outline and the rest as \
             obstacles"
        ),
    });
    Ok(site)
}
