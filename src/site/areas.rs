//! The owner's names for places.

use super::parts::area;
use crate::geometry::{ByMeasure, Point, Polygon};

/// A named part of a building, such as a room.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Area {
    /// The name, as the owner typed it.
    pub name: String,
    /// The outlines, in the map's frame.
    pub parts: Vec<Polygon>,
    /// Whether the owner says that robots cannot be heard there. It is kept, and has no effect.
    pub no_radio: bool,
}

impl Area {
    /// An area in which robots can be heard.
    pub fn new(name: impl Into<String>, parts: Vec<Polygon>) -> Self {
        Self {
            name: name.into(),
            parts,
            no_radio: false,
        }
    }

    /// Whether `point` lies in the area or on its edge.
    pub fn contains(&self, point: Point) -> bool {
        self.parts.iter().any(|part| part.distance(point) == 0.0)
    }
}

/// The named areas of a building. They may overlap, as a room and its wing do.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Areas(pub Vec<Area>);

impl Areas {
    /// The name of the smallest area that holds `point`.
    pub fn name_at(&self, point: Point) -> Option<&str> {
        let holding = self.0.iter().filter(|area| area.contains(point));
        let (smallest, _) = holding.least_by(|it| area(&it.parts))?;
        Some(&smallest.name)
    }

    /// Where `point` is, for a sentence: "in Lobby at (1.0, 2.0)", or "at (1.0, 2.0)".
    pub fn place(&self, point: Point) -> String {
        let at = format!("at ({:.1}, {:.1})", point.x, point.y);
        match self.name_at(point) {
            Some(name) => format!("in {name} {at}"),
            None => at,
        }
    }
}
