//! What a vector file holds, as a site or as keep-out zones.

use super::repair::{parts, repair_each, ring_name};
use crate::geometry::{Bounds, Mesh, Point, Polygon, ring_area, scan};
use crate::site::input::Parsed;
use crate::site::input::document::{Content, Value};
use crate::site::input::text::excerpt;
use crate::site::parts::bounds;

/// No site is this narrow in metres, and few are wider in degrees (25 km).
const WIDEST_IN_DEGREES: f64 = 0.25;
/// A site in degrees lies many times its own size from (0, 0). A scale model in metres does not.
const REMOTENESS_IN_DEGREES: f64 = 50.0;
/// WGS 84 under its three names, then NAD83 and ETRS89.
const SYSTEMS_IN_DEGREES: [&str; 5] = ["4326", "4979", "CRS84", "4269", "4258"];
const WEB_MERCATOR: &str = "3857";
/// A site that is wider than this, and names no coordinate system, may not be in metres.
const WIDEST_IN_METRES: f64 = 1500.0;
/// A polygon is sampled at this many points to tell whether it lies inside the outline.
const SAMPLES: usize = 16;

#[derive(Debug, Default)]
pub struct Drawing {
    polygons: Vec<Polygon>,
    /// The kinds of geometry that enclose no area.
    others: Vec<&'static str>,
    /// The name or number of the coordinate system, if the file gives one.
    pub system: Option<String>,
}

impl Drawing {
    /// Adds the polygon whose outline is the first of `rings`.
    pub fn add(&mut self, rings: Vec<Vec<Point>>) {
        let mut rings = rings.into_iter().map(|mut ring| {
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            ring
        });
        if let Some(outline) = rings.next() {
            self.polygons.push(Polygon::new(outline, rings.collect()));
        }
    }

    /// Notes a geometry of a `kind` that encloses no area.
    pub fn skip(&mut self, kind: &'static str) {
        if !self.others.contains(&kind) {
            self.others.push(kind);
        }
    }

    /// The site: the largest polygon, with the others as holes.
    pub fn site(mut self, warnings: &mut Vec<String>) -> Parsed<Polygon> {
        let size = self.check(warnings)?.size().max();
        if size > WIDEST_IN_METRES && self.system.is_none() {
            warnings.push(format!(
                "the site is {:.1} km across; check its units, which must be metres: in \
                 millimetres it would be {:.1} m, in centimetres {:.0} m",
                size / 1e3,
                size / 1e3,
                size / 1e2
            ));
        }
        let count = self.polygons.len();
        if count == 1 {
            return Ok(self.polygons.remove(0));
        }
        let repaired = repair_each(&self.polygons, "polygon")?;
        let area = |index: &usize| ring_area(&self.polygons[*index].outline).abs();
        let largest = (0..count).min_by(|a, b| area(b).total_cmp(&area(a)));
        let largest = largest.unwrap_or_default();
        let outline = Polygon::new(self.polygons[largest].outline.clone(), vec![]);
        let mesh = Mesh::new(&parts(&outline)?[0]).map_err(|error| error.to_string())?;
        let mut site = self.polygons[largest].clone();
        for index in (0..count).filter(|&index| index != largest) {
            let samples = scan::spread(&repaired[index], SAMPLES, 1.0);
            let inside = samples.iter().filter_map(|&at| mesh.locate(at)).count();
            // An obstacle may straddle the outer wall.
            if 5 * inside < 2 * samples.len() || area(&index) == area(&largest) {
                return Err(format!(
                    "the file holds {count} polygons, and polygon {} is no obstacle inside \
                     polygon {}, the largest; a site has one outline, so keep one or merge them",
                    index + 1,
                    largest + 1
                ));
            }
            site.holes.push(self.polygons[index].outline.clone());
        }
        warnings.push(format!(
            "of the file's {count} polygons, the largest is read as the outline and the rest as \
             obstacles"
        ));
        Ok(site)
    }

    /// Each polygon as a keep-out zone.
    pub fn zones(self, warnings: &mut Vec<String>) -> Parsed<Vec<Polygon>> {
        let polygons = self.in_metres(warnings)?;
        repair_each(&polygons, "polygon")?;
        Ok(polygons)
    }

    pub fn polygon_count(&self) -> usize {
        self.polygons.len()
    }

    /// The polygons in the order in which they were added, as yet unrepaired.
    pub fn in_metres(self, warnings: &mut Vec<String>) -> Parsed<Vec<Polygon>> {
        self.check(warnings).map(|_| self.polygons)
    }

    /// Checks what holds for every use of a drawing, and returns its bounds.
    fn check(&self, warnings: &mut Vec<String>) -> Parsed<Bounds> {
        let others = self.others.join(" and ");
        match (self.polygons.is_empty(), others.is_empty()) {
            (true, true) => return Err("the file holds no polygon".into()),
            (true, false) => {
                return Err(format!("the file holds no polygon, only {others} geometry"));
            }
            (false, true) => {}
            (false, false) => warnings.push(format!(
                "only the file's polygons are read, not its {others} geometry"
            )),
        }
        let bounds = bounds(&self.polygons);
        self.check_units(bounds, warnings).map(|()| bounds)
    }

    fn check_units(&self, bounds: Bounds, warnings: &mut Vec<String>) -> Parsed<()> {
        const ADVICE: &str = "project them to metres, for example with \
                               `ogr2ogr -t_srs EPSG:<your UTM zone>`";
        let system = self.system.as_deref().unwrap_or_default();
        let code = system.rsplit([':', '/']).next().unwrap_or_default();
        if SYSTEMS_IN_DEGREES.contains(&code.to_uppercase().as_str()) {
            return Err(format!(
                "the coordinate system {} is in degrees; {ADVICE}, or take the system's name \
                 out of the file if they are metres already",
                excerpt(system)
            ));
        }
        if code == WEB_MERCATOR {
            warnings
                .push("Web Mercator stretches lengths away from the equator; prefer UTM".into());
        }
        let (size, offset) = (bounds.size().max(), bounds.low.coords.amax());
        if size > 0.0
            && size < WIDEST_IN_DEGREES
            && (REMOTENESS_IN_DEGREES * size..=180.0).contains(&offset)
        {
            return Err(format!(
                "the polygon is {size:.6} across at ({}, {}), so its coordinates look like \
                 degrees; {ADVICE}",
                bounds.low.x, bounds.low.y
            ));
        }
        Ok(())
    }
}

/// The vertices of the ring at `index`: lists of numbers, or mappings with `x` and `y`.
pub fn ring(index: usize, vertices: &Value) -> Parsed<Vec<Point>> {
    let name = || ring_name(index);
    let in_ring = |cause| format!("{}: {cause}", name());
    let vertices = vertices.list().map_err(in_ring)?;
    let lengths = vertices.iter().filter_map(|it| Some(it.list().ok()?.len()));
    let dimensions = lengths.min().unwrap_or_default();
    let vertex = |value: &Value| match &value.content {
        Content::Mapping(_) => Ok([value.require("x")?.number()?, value.require("y")?.number()?]),
        Content::List(numbers) => {
            check_dimensions(numbers.len(), dimensions).map_err(|cause| value.error(cause))?;
            Ok([numbers[0].number()?, numbers[1].number()?])
        }
        _ => Err(value.expected("[x, y]")),
    };
    let points = vertices.iter().enumerate().map(|(i, value)| {
        let point = vertex(value).map(Point::from);
        point.map_err(|cause| format!("vertex {} of {}: {cause}", i + 1, name()))
    });
    points.collect()
}

/// A vertex may carry a height and a measure, but only if its neighbours do.
pub fn check_dimensions(numbers: usize, expected: usize) -> Parsed<()> {
    let expected = expected.clamp(2, 4);
    if numbers == expected {
        return Ok(());
    }
    Err(format!(
        "expected {expected} numbers, found {numbers}; if that is from a decimal comma, \
         write a point"
    ))
}
