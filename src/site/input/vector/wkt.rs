//! Reads well-known text (WKT).
//!
//! The `wkt` crate reads one geometry, and its errors have no place. This module finds each
//! geometry of a file, passes over the column names and attributes that QGIS exports with them, and
//! adds places.

use wkt::Wkt;

use super::drawing::{Drawing, check_dimensions};
use super::units::Statement;
use crate::geometry::Point;
use crate::limits::{MAX_NESTING, MAX_VERTICES};
use crate::site::input::Parsed;
use crate::site::input::document::too_deep;
use crate::site::input::text::{self, excerpt};

/// The types that are read. Each may have `MULTI` before it.
const TYPES: [&str; 5] = [
    "POLYGON",
    "POINT",
    "LINESTRING",
    "LINEARRING",
    "GEOMETRYCOLLECTION",
];
const CURVED: [&str; 5] = [
    "CURVEPOLYGON",
    "MULTISURFACE",
    "CIRCULARSTRING",
    "COMPOUNDCURVE",
    "MULTICURVE",
];
/// The shortest well-known binary, a point, has this many hexadecimal digits.
const SHORTEST_BINARY: usize = 42;

/// Whether `text` seems to hold a polygon or a line in this format.
pub fn is_in(text: &str) -> bool {
    let mut brackets = text.match_indices('(').take(MAX_NESTING);
    brackets.any(|(open, _)| {
        let kind = type_before(&text[..open]);
        kind.ends_with("POLYGON") || kind.ends_with("LINESTRING")
    })
}

pub fn parse(text: &str) -> Parsed<Drawing> {
    // Text that is copied from a document has its minus signs and no-break spaces.
    let text = &text.replace(text::MINUS_SIGNS, "-").replace('\u{a0}', " ");
    let mut drawing = Drawing::default();
    let (mut rest, mut commas) = (text.as_str(), 0);
    while let Some(open) = rest.find('(') {
        let (before, from_bracket) = rest.split_at(open);
        let here = |cause: &str| at(text, from_bracket, cause);
        if let Some((_, code)) = before.to_ascii_uppercase().split_once("SRID=") {
            let code = words(code).next().unwrap_or_default();
            drawing.statements.insert(Statement::System(code.into()));
        }
        let kind = type_before(before);
        // An attribute may read "Meeting point (east)".
        let is_label = kind == "POINT" && !starts_with_coordinates(from_bracket);
        if TYPES.contains(&kind.trim_start_matches("MULTI")) && !is_label {
            let body = through_closing_bracket(text, from_bracket)?;
            // A ring may repeat its first vertex. The exact count is checked with the polygon.
            commas += body.matches(',').count();
            if commas > 2 * MAX_VERTICES {
                return Err(format!("more vertices than the limit of {MAX_VERTICES}"));
            }
            add(&geometry(text, &kind, body)?, &mut drawing);
            rest = &from_bracket[body.len()..];
            if rest.trim_start().starts_with(')') {
                return Err(at(text, rest.trim_start(), "this bracket closes nothing"));
            }
        } else if CURVED.contains(&kind.as_str()) {
            return Err(here("this may have arcs; convert it with ST_CurveToLine"));
        } else if starts_with_coordinates(from_bracket) {
            return Err(here(
                "these coordinates belong to no POLYGON; check the keyword and the brackets \
                 before them",
            ));
        } else {
            rest = &from_bracket[1..];
        }
    }
    let is_binary = |word: &&str| {
        word.len() >= SHORTEST_BINARY && word.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    match words(rest).find(is_binary).filter(|_| commas == 0) {
        Some(word) => Err(at(text, word, "this is well-known binary; use ST_AsText")),
        None => Ok(drawing),
    }
}

/// The word at the end of `text` in upper case, less any `Z` or `M` for heights and measures.
fn type_before(text: &str) -> String {
    let text = text.trim_end().trim_end_matches(['Z', 'z', 'M', 'm']);
    let mut words = text.trim_end().rsplit(|c: char| !c.is_ascii_alphabetic());
    words.next().unwrap_or_default().to_ascii_uppercase()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| c.is_whitespace() || "(),;\"".contains(c));
    words.filter(|word| !word.is_empty())
}

/// Whether the bracket that starts `text` holds coordinates, unlike an attribute such as "Hall
/// (east)".
fn starts_with_coordinates(text: &str) -> bool {
    let inside = text[1..].trim_start();
    let words = inside.split(|c: char| c.is_whitespace() || c == '(');
    let mut words = words.filter(|word| !word.is_empty());
    let (x, y) = (
        words.next(),
        words.next().and_then(|it| it.split([',', ')']).next()),
    );
    inside.starts_with('(') || [x, y].iter().all(|it| it.and_then(text::number).is_some())
}

/// The start of `rest`, from its opening bracket to the one that closes it.
fn through_closing_bracket<'a>(text: &str, rest: &'a str) -> Parsed<&'a str> {
    let mut depth = 0;
    for (offset, bracket) in rest.match_indices(['(', ')']) {
        depth = if bracket == "(" { depth + 1 } else { depth - 1 };
        if depth == 0 {
            return Ok(&rest[..=offset]);
        } else if depth > MAX_NESTING {
            return Err(at(text, bracket, &too_deep()));
        }
    }
    Err(at(
        text,
        rest,
        "the file ends before this bracket is closed",
    ))
}

/// Parses the geometry of type `kind` whose brackets are `body`.
fn geometry(text: &str, kind: &str, body: &str) -> Parsed<Wkt> {
    // PostGIS writes heights with no `Z` before them, so the first vertex decides.
    let first_vertex = body.split([',', ')']).next().unwrap_or_default();
    let dimensions = words(first_vertex).filter_map(text::number).count();
    let tag = match dimensions {
        3 => "Z",
        4 => "ZM",
        _ => "",
    };
    format!("{kind} {tag} {body}").parse().map_err(|cause| {
        let mut vertices = body.split([',', '(', ')']).map(str::trim);
        let bad_vertex = vertices.find_map(|vertex| check_vertex(text, vertex, dimensions).err());
        bad_vertex.unwrap_or_else(|| at(text, body, &format!("cannot read this {kind}: {cause}")))
    })
}

/// Checks the text between two commas or brackets, unless it is blank or a keyword.
fn check_vertex(text: &str, vertex: &str, dimensions: usize) -> Parsed<()> {
    let is_number = |word: &str| text::number(word).is_some_and(f64::is_finite);
    if !words(vertex).any(is_number) {
        return Ok(());
    }
    if let Some(word) = words(vertex).find(|word| !is_number(word)) {
        let cause = format!("expected a number, found {}", excerpt(word));
        return Err(at(text, word, &cause));
    }
    check_dimensions(words(vertex).count(), dimensions).map_err(|cause| at(text, vertex, &cause))
}

fn add(geometry: &Wkt, drawing: &mut Drawing) {
    let points = |line: &wkt::types::LineString| {
        Vec::from_iter(line.coords().iter().map(|at| Point::new(at.x, at.y)))
    };
    let rings = |polygon: &wkt::types::Polygon| polygon.rings().iter().map(points).collect();
    match geometry {
        Wkt::Polygon(polygon) => drawing.add(rings(polygon)),
        Wkt::MultiPolygon(all) => all.polygons().iter().for_each(|it| drawing.add(rings(it))),
        Wkt::LineString(line) => drawing.add_line(points(line)),
        Wkt::MultiLineString(all) => {
            let lines = all.line_strings().iter().map(points);
            lines.for_each(|line| drawing.add_line(line));
        }
        Wkt::GeometryCollection(all) => all.geometries().iter().for_each(|one| add(one, drawing)),
        Wkt::Point(_) | Wkt::MultiPoint(_) => drawing.has_points = true,
    }
}

/// The message `cause`, with the line and column at which `part`, a slice of `text`, begins.
fn at(text: &str, part: &str, cause: &str) -> String {
    let before = &text[..part.as_ptr().addr() - text.as_ptr().addr()];
    let line = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    format!("line {line} column {column}: {cause}")
}
