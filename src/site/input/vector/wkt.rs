//! Well-known text, bare or within the table that QGIS or `psql` prints around it.
//!
//! The `wkt` crate gives no place with its errors, and drops what follows the first geometry.

use super::drawing::{Drawing, check_width};
use crate::geometry::Point;
use crate::limits::{MAX_NESTING, MAX_VERTICES};
use crate::site::input::Parsed;
use crate::site::input::document::too_deep;
use crate::site::input::text::{self, excerpt};

const CURVED: [&str; 5] = [
    "CURVEPOLYGON",
    "MULTISURFACE",
    "CIRCULARSTRING",
    "COMPOUNDCURVE",
    "MULTICURVE",
];
/// The shortest well-known binary, a point, has this many hexadecimal digits.
const SHORTEST_BINARY: usize = 42;

/// Whether `text` seems to hold a polygon in this format.
pub fn is_in(text: &str) -> bool {
    let mut heads = text.split_terminator('(').take(MAX_NESTING);
    text.contains('(')
        && heads.any(|head| {
            let head = head.trim_end().trim_end_matches(['Z', 'z', 'M', 'm', ' ']);
            let mut tail = head.bytes().rev().map(|byte| byte.to_ascii_lowercase());
            "polygon"
                .bytes()
                .rev()
                .all(|byte| tail.next() == Some(byte))
        })
}

pub fn parse(text: &str) -> Parsed<Drawing> {
    let mut parser = Parser {
        rest: text,
        drawing: Drawing::default(),
        vertices: 0,
    };
    match parser.file() {
        Ok(()) => Ok(parser.drawing),
        Err(cause) => {
            let offset = text.len() - parser.rest.len();
            Err(format!("{}: {cause}", text::place(text, offset)))
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    drawing: Drawing,
    vertices: usize,
}

impl<'a> Parser<'a> {
    /// Reads every geometry. Column names and attributes between them are passed over.
    fn file(&mut self) -> Parsed<()> {
        while !self.peek().is_empty() {
            let token = self.peek();
            if self.geometry(0)? {
                if self.peek() == ")" {
                    return Err("this bracket closes nothing".into());
                }
            } else if token == "(" && self.opens_coordinates() {
                return Err("these coordinates belong to no POLYGON; check the keyword \
                            and the brackets before them"
                    .into());
            } else if token.len() >= SHORTEST_BINARY && token.bytes().all(|b| b.is_ascii_hexdigit())
            {
                return Err("this is well-known binary; export it with ST_AsText".into());
            } else if self.next().eq_ignore_ascii_case("SRID") && self.accept("=") {
                self.drawing.system = Some(self.next().into());
            }
        }
        Ok(())
    }

    /// Whether the next bracket holds coordinates, unlike "(1 row)" or "Hall (east)".
    fn opens_coordinates(&self) -> bool {
        let (first, rest) = split_token(&self.rest[1..]);
        let second = split_token(rest).0;
        first == "(" || (text::number(first).is_some() && text::number(second).is_some())
    }

    /// Reads a geometry, if one comes next.
    fn geometry(&mut self, depth: usize) -> Parsed<bool> {
        let (word, mut rest) = split_token(self.rest);
        if ["Z", "M", "ZM"]
            .iter()
            .any(|tag| split_token(rest).0.eq_ignore_ascii_case(tag))
        {
            rest = split_token(rest).1;
        }
        let opening = split_token(rest).0;
        if opening != "(" && !opening.eq_ignore_ascii_case("EMPTY") {
            return Ok(false);
        }
        let word = word.to_ascii_uppercase();
        let before = std::mem::replace(&mut self.rest, rest);
        match word.trim_end_matches(['Z', 'M']) {
            "POLYGON" => self.polygon()?,
            "MULTIPOLYGON" => self.list(Self::polygon)?,
            "GEOMETRYCOLLECTION" if depth == MAX_NESTING => return Err(too_deep()),
            "GEOMETRYCOLLECTION" => self.list(|parser| match parser.geometry(depth + 1)? {
                true => Ok(()),
                false => Err(parser.expected("a geometry")),
            })?,
            "POINT" | "MULTIPOINT" => self.skip("point")?,
            "LINESTRING" | "MULTILINESTRING" | "LINEARRING" => self.skip("line")?,
            kind if CURVED.contains(&kind) => {
                return Err(format!(
                    "a {kind} may have arcs; convert it with ST_CurveToLine"
                ));
            }
            _ => {
                self.rest = before;
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn polygon(&mut self) -> Parsed<()> {
        let mut rings = vec![];
        self.list(|parser| parser.ring().map(|ring| rings.push(ring)))?;
        self.drawing.add(rings);
        Ok(())
    }

    fn ring(&mut self) -> Parsed<Vec<Point>> {
        let mut ring = vec![];
        let mut width = None;
        self.count_vertex()?;
        self.list(|parser| {
            let mut numbers = [0.0; 2];
            let mut count = 0;
            while ![",", ")"].contains(&parser.peek()) {
                let number = text::number(parser.peek());
                let number = number.ok_or_else(|| parser.expected("a number, ',' or ')'"))?;
                if let Some(slot) = numbers.get_mut(count) {
                    *slot = number;
                }
                count += 1;
                parser.next();
            }
            check_width(count, *width.get_or_insert(count))?;
            ring.push(Point::from(numbers));
            // The ring was counted for its first vertex, and its last may repeat that.
            if ring.len() > 2 {
                parser.count_vertex()
            } else {
                Ok(())
            }
        })?;
        Ok(ring)
    }

    fn count_vertex(&mut self) -> Parsed<()> {
        self.vertices += 1;
        if self.vertices > MAX_VERTICES {
            return Err(format!("more vertices than the limit of {MAX_VERTICES}"));
        }
        Ok(())
    }

    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        if self.accept("EMPTY") {
            return Ok(());
        }
        if !self.accept("(") {
            return Err(self.expected("'('"));
        }
        loop {
            item(self)?;
            if self.accept(")") {
                return Ok(());
            }
            if !self.accept(",") {
                return Err(self.expected("',' or ')'"));
            }
        }
    }

    /// Passes over a geometry that encloses nothing.
    fn skip(&mut self, kind: &str) -> Parsed<()> {
        self.drawing.skip(kind);
        let mut depth = 0_usize;
        loop {
            match self.next() {
                "" => return Err(self.expected("')'")),
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }

    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        split_token(self.rest).0
    }

    fn next(&mut self) -> &'a str {
        let (token, rest) = split_token(self.rest);
        self.rest = rest;
        token
    }

    fn accept(&mut self, token: &str) -> bool {
        let found = self.peek().eq_ignore_ascii_case(token);
        if found {
            self.next();
        }
        found
    }

    fn expected(&mut self, what: &str) -> String {
        match self.peek() {
            "" => format!("expected {what}, but the file ends"),
            token => format!("expected {what}, found {}", excerpt(token)),
        }
    }
}

/// The first word, number or sign of `text`, and what follows it.
fn split_token(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let ends = |c: char| matches!(c, '(' | ')' | ',' | ';' | '=' | '"' | '\'' | '|');
    match text.find(|c: char| ends(c) || c.is_whitespace()) {
        Some(0) => text.split_at(1),
        Some(end) => text.split_at(end),
        None => (text, ""),
    }
}
