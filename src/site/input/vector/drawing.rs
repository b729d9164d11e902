//! What a vector file holds, as a site or as keep-out zones.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::repair::{repair_each, ring_name, show};
use super::units::{self, Statement};
use super::{lines, nesting};
use crate::geometry::{Bounds, ByMeasure, Point, Polygon, polyline, ring_area};
use crate::site::input::Parsed;
use crate::site::input::document::{Content, Value};
use crate::site::parts::bounds;

/// A site that is wider than this, and names no coordinate system, may not be in metres.
const WIDEST_IN_METRES: f64 = 1500.0;
/// Open lines that span more than this many times the polygons' area are the building, not its
/// dimension lines.
const MOST_SPANNED_BY_LINES: f64 = 4.0;

#[derive(Debug, Default)]
pub struct Drawing {
    polygons: Vec<Polygon>,
    /// The lines that have yet to be [closed](Self::close_lines).
    lines: Vec<Vec<Point>>,
    /// The lines that form no ring.
    open_lines: Vec<Vec<Point>>,
    pub has_points: bool,
    pub statements: BTreeSet<Statement>,
}

impl Drawing {
    /// Adds the polygon whose outline is the first of `rings`. A ring that cannot be a hole in it
    /// becomes a polygon of its own.
    pub fn add(&mut self, rings: Vec<Vec<Point>>) {
        let mut rings = rings.into_iter().map(|mut ring| {
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            ring
        });
        if let Some(outline) = rings.next() {
            let mut polygon = Polygon::new(outline, rings.collect());
            let strays = nesting::take_stray_rings(&mut polygon);
            self.polygons.push(polygon);
            self.add_outlines(strays);
        }
    }

    fn add_outlines(&mut self, rings: Vec<Vec<Point>>) {
        let polygons = rings.into_iter().map(|ring| Polygon::new(ring, vec![]));
        self.polygons.extend(polygons);
    }

    pub fn add_line(&mut self, line: Vec<Point>) {
        self.lines.push(line);
    }

    /// Adds what `other` holds, and returns the number of its polygons. Its lines are joined only
    /// with each other.
    pub fn append(&mut self, mut other: Self) -> usize {
        other.close_lines();
        let count = other.polygons.len();
        self.polygons.extend(other.polygons);
        self.open_lines.extend(other.open_lines);
        self.has_points |= other.has_points;
        self.statements.extend(other.statements);
        count
    }

    /// Makes a polygon of each ring that the lines form, unless it only traces a polygon's ring.
    fn close_lines(&mut self) {
        if self.lines.is_empty() {
            return;
        }
        let (mut rings, open) = lines::join(std::mem::take(&mut self.lines));
        let drawn = self.polygons.iter().flat_map(Polygon::rings);
        let mut drawn = FxHashSet::from_iter(drawn.map(lines::vertex_set));
        rings.retain(|ring| drawn.insert(lines::vertex_set(ring)));
        self.add_outlines(rings);
        self.open_lines.extend(open);
    }

    /// The site: the largest polygon, with the others as holes.
    pub fn site(mut self, warnings: &mut Vec<String>) -> Parsed<Polygon> {
        let is_surely_in_metres = self.check(warnings)?;
        self.check_outline_is_closed()?;
        let size = bounds(&self.polygons).size().max();
        if size > WIDEST_IN_METRES && !is_surely_in_metres {
            warnings.push(format!(
                "the site is {:.1} km across; check its units, which must be metres: in \
                 millimetres it would be {:.1} m, in centimetres {:.0} m",
                size / 1e3,
                size / 1e3,
                size / 1e2
            ));
        }
        nesting::site(self.polygons, warnings)
    }

    /// Each polygon as a keep-out zone.
    pub fn zones(self, warnings: &mut Vec<String>) -> Parsed<Vec<Polygon>> {
        let polygons = self.polygons(warnings)?;
        repair_each(&polygons, "polygon")?;
        Ok(polygons)
    }

    /// The polygons in the order in which they were added, as yet unrepaired.
    pub fn polygons(mut self, warnings: &mut Vec<String>) -> Parsed<Vec<Polygon>> {
        self.check(warnings).map(|_| self.polygons)
    }

    /// Closes the lines, and checks what holds for every use of a drawing. Returns whether the file
    /// vouches for its unit.
    fn check(&mut self, warnings: &mut Vec<String>) -> Parsed<bool> {
        self.close_lines();
        let bounds = Bounds::of(self.vertices());
        let mut is_vouched_for = false;
        for statement in &self.statements {
            is_vouched_for |= statement.check(bounds)?;
        }
        units::check_for_degrees(bounds)?;
        if self.polygons.is_empty() {
            return Err(match self.longest_open_line() {
                Some(line) => format!(
                    "the file holds no polygon, only line geometry that is not closed; {line}; \
                     close each ring"
                ),
                None if self.has_points => "the file holds no polygon, only point geometry".into(),
                None => "the file holds no polygon".into(),
            });
        }
        if self.has_points {
            warnings.push("the file's point geometry is not read".into());
        }
        warnings.extend(self.longest_open_line().map(|line| {
            format!(
                "line geometry that is not closed is not read; {line}; draw a wall as a closed \
                 ring, with a thickness"
            )
        }));
        Ok(is_vouched_for)
    }

    fn vertices(&self) -> impl Iterator<Item = Point> {
        let outlines = self.polygons.iter().map(|polygon| &polygon.outline);
        outlines.chain(&self.open_lines).flatten().copied()
    }

    /// Refuses a building whose outline has a gap, or one of its pillars would be the site.
    fn check_outline_is_closed(&self) -> Parsed<()> {
        let Some(line) = self.longest_open_line() else {
            return Ok(());
        };
        let enclosed = |ring: &Vec<Point>| ring_area(ring).abs();
        let outlines = self.polygons.iter().map(|it| enclosed(&it.outline));
        let largest = outlines.fold(0.0, f64::max);
        let [all, closed] = [Bounds::of(self.vertices()), bounds(&self.polygons)];
        if all.size().product() > MOST_SPANNED_BY_LINES * closed.size().product()
            || self.open_lines.iter().any(|it| enclosed(it) > largest)
        {
            return Err(format!(
                "lines that are not closed take in more than any polygon, so the outline seems \
                 to be among them; {line}; close the outline, or take those lines out"
            ));
        }
        Ok(())
    }

    /// A clause that says where the longest of the open lines is.
    fn longest_open_line(&self) -> Option<String> {
        let lines = self.open_lines.iter();
        let (line, _) = lines.greatest_by(|line| polyline::length(line))?;
        let [from, to] = [line[0], line[line.len() - 1]].map(show);
        Some(format!("the longest ends at {from} and {to}"))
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
