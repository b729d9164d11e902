//! Reads JSON within the limits on size and depth.
//!
//! `serde_json::Value` has no such limits, and hides a key that is given twice.

use std::cell::Cell;
use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::{Content, Value, too_deep, too_many_values};
use crate::limits::{MAX_NESTING, MAX_VERTICES};
use crate::site::input::Parsed;

/// Room for a list and two numbers per vertex, and for what a file says besides.
const MAX_VALUES: usize = 3 * MAX_VERTICES + 100_000;

impl Value {
    pub fn from_json(text: &str) -> Parsed<Self> {
        let mut parser = serde_json::Deserializer::from_str(text);
        let count = &Cell::new(0);
        let value = Builder { count, depth: 0 }.deserialize(&mut parser);
        let value = value.and_then(|value| parser.end().map(|()| value));
        value.map_err(|error| match error.classify() {
            serde_json::error::Category::Data => error.to_string(),
            _ if text.contains("NaN") || text.contains("Infinity") => {
                format!("this is not valid JSON, which has no not-a-number or infinity: {error}")
            }
            _ => format!("this is not valid JSON: {error}"),
        })
    }
}

#[derive(Clone, Copy)]
struct Builder<'a> {
    count: &'a Cell<usize>,
    depth: usize,
}

impl Builder<'_> {
    fn nested<E: Error>(self) -> Result<Self, E> {
        if self.depth == MAX_NESTING {
            return Err(E::custom(too_deep()));
        }
        let depth = self.depth + 1;
        Ok(Self { depth, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        self.count.set(self.count.get() + 1);
        if self.count.get() > MAX_VALUES {
            return Err(Error::custom(too_many_values(MAX_VALUES)));
        }
        let (content, line) = (parser.deserialize_any(self)?, None);
        Ok(Value { content, line })
    }
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = Content;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Content, E> {
        Ok(Content::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Content, E> {
        Ok(Content::Plain(value.to_string()))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Content, E> {
        Ok(Content::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Content, E> {
        Ok(Content::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Content, E> {
        Ok(Content::Number(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Content, E> {
        Ok(Content::Quoted(value.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Content, A::Error> {
        let nested = self.nested()?;
        // Most lists are points.
        let mut items = Vec::with_capacity(2);
        while let Some(item) = source.next_element_seed(nested)? {
            items.push(item);
        }
        Ok(Content::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Content, A::Error> {
        let nested = self.nested()?;
        let mut entries = vec![];
        while let Some((key, value)) = source.next_entry_seed(nested, nested)? {
            entries.push((key.text().unwrap_or_default().into(), value));
        }
        Ok(Content::Mapping(entries))
    }
}
