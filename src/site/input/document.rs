//! YAML and JSON as one tree, whose size and depth are bounded while it is built.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, VariantAccess};

use super::Parsed;
use super::text::{self, excerpt};
use crate::limits::{MAX_NESTING, MAX_VERTICES, MAX_YAML_BYTES};

/// Room for a list and two numbers per vertex, and for what a file says besides.
const MAX_JSON_VALUES: usize = 3 * MAX_VERTICES + 100_000;
/// As many as the largest YAML file can spell out without aliases.
const MAX_YAML_VALUES: usize = MAX_YAML_BYTES as usize / 2;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Nothing,
    Number(f64),
    /// Booleans too, as `true` and `false`.
    Text(String),
    List(Vec<Value>),
    /// Keys are in lower case.
    Mapping(Vec<(String, Value)>),
}

impl Value {
    pub fn from_json(text: &str) -> Parsed<Self> {
        let mut parser = serde_json::Deserializer::from_str(text);
        let value = Self::build(&mut parser, MAX_JSON_VALUES)
            .and_then(|value| parser.end().map(|()| value));
        value.map_err(|error| match error.classify() {
            serde_json::error::Category::Data => error.to_string(),
            _ if ["NaN", "Infinity"].iter().any(|word| text.contains(word)) => {
                format!("this is not valid JSON, which has no not-a-number or infinity: {error}")
            }
            _ => format!("this is not valid JSON: {error}"),
        })
    }

    pub fn from_yaml(text: &str) -> Parsed<Self> {
        text::check_size(text.len() as u64, MAX_YAML_BYTES)?;
        check_brackets(text)?;
        // OpenCV writes a directive that is not YAML, and web pages give no-break spaces.
        let text = text
            .replacen("%YAML:", "#YAML:", 1)
            .replace(":\u{a0}", ": ");
        let mut found = Self::Nothing;
        for document in serde_yaml::Deserializer::from_str(&text) {
            match Self::build(document, MAX_YAML_VALUES)
                .map_err(|error| format!("cannot read the YAML: {error}"))?
            {
                Self::Nothing => {}
                value if found == Self::Nothing => found = value,
                _ => return Err("the file holds several YAML documents; keep one".into()),
            }
        }
        Ok(found)
    }

    fn build<'de, D: Deserializer<'de>>(parser: D, limit: usize) -> Result<Self, D::Error> {
        let room = &Cell::new(limit);
        Builder {
            limit,
            room,
            depth: 0,
        }
        .deserialize(parser)
    }

    pub fn entries(&self) -> &[(String, Value)] {
        match self {
            Self::Mapping(entries) => entries,
            _ => &[],
        }
    }

    /// The value under `key`, unless it is absent or null.
    pub fn get(&self, key: &str) -> Option<&Value> {
        let (_, value) = self.entries().iter().find(|(name, _)| name == key)?;
        (*value != Self::Nothing).then_some(value)
    }

    pub fn require(&self, key: &str) -> Parsed<&Value> {
        self.get(key).ok_or_else(|| match self.misspelling_of(key) {
            Some(found) => format!("unknown key {}; did you mean `{key}`?", excerpt(found)),
            None => format!("`{key}` is missing"),
        })
    }

    /// What `parse` makes of the value under `key`.
    pub fn field<T>(&self, key: &str, parse: impl FnOnce(&Value) -> Parsed<T>) -> Parsed<T> {
        parse(self.require(key)?).map_err(|cause| format!("`{key}`: {cause}"))
    }

    /// The same for a key that may be absent, with a warning if it seems misspelt.
    pub fn optional<T>(
        &self,
        key: &str,
        warnings: &mut Vec<String>,
        parse: impl FnOnce(&Value) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        if self.get(key).is_some() {
            return self.field(key, parse).map(Some);
        }
        if self.misspelling_of(key).is_some() {
            warnings.extend(self.require(key).err());
        }
        Ok(None)
    }

    /// Refuses a mapping that gives one of `keys` twice: parsers differ on which counts.
    pub fn check_unique(&self, keys: &[&str]) -> Parsed<()> {
        let count = |key: &str| {
            self.entries()
                .iter()
                .filter(|(name, _)| name == key)
                .count()
        };
        match keys.iter().find(|key| count(key) > 1) {
            Some(key) => Err(format!("`{key}` is given twice; keep one")),
            None => Ok(()),
        }
    }

    /// A key of this mapping that is a slip of the hand away from `key`.
    pub fn misspelling_of(&self, key: &str) -> Option<&str> {
        let slips = 1 + key.len() / 7;
        let mut names = self.entries().iter().map(|(name, _)| name.as_str());
        names.find(|&name| {
            let completes = name.len() > 2 && (name.starts_with(key) || key.starts_with(name));
            let is_near =
                name.len() <= key.len() + slips && strsim::damerau_levenshtein(name, key) <= slips;
            name != key && (completes || is_near)
        })
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text.trim()),
            _ => None,
        }
    }

    pub fn list(&self) -> Parsed<&[Value]> {
        match self {
            Self::List(items) => Ok(items),
            _ => Err(format!("expected a list, found {self}")),
        }
    }

    /// What `parse` makes of each item of a list. `what` is an item's name in a message.
    pub fn each<T>(
        &self,
        what: &str,
        mut parse: impl FnMut(&Value) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let items = (1..).zip(self.list()?);
        let parse =
            |(i, item): (usize, _)| parse(item).map_err(|cause| format!("{what} {i}: {cause}"));
        items.map(parse).collect()
    }

    pub fn flag(&self) -> Parsed<bool> {
        let word = self
            .text()
            .map_or_else(|| self.to_string(), str::to_lowercase);
        match word.as_str() {
            "1" | "true" | "yes" | "y" | "on" => Ok(true),
            "0" | "false" | "no" | "n" | "off" => Ok(false),
            _ => Err(format!("expected 0, 1, true or false, found {self}")),
        }
    }

    /// A number, quoted or not. It may be infinite or not-a-number.
    pub fn number(&self) -> Parsed<f64> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Text(word) => {
                text::number(word).ok_or_else(|| match text::number(&word.replace(',', ".")) {
                    Some(_) => format!("{self} has a decimal comma; write a point"),
                    None => format!("expected a number, found {self}"),
                })
            }
            _ => Err(format!("expected a number, found {self}")),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nothing => f.write_str("nothing"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => f.write_str(&excerpt(text)),
            Self::List(_) => f.write_str("a list"),
            Self::Mapping(_) => f.write_str("keys and values"),
        }
    }
}

/// The line on which item `index` begins, if `text` is a YAML list. The parser tells places only in
/// its errors, so it is made to fail there.
pub fn line_of_item(text: &str, index: usize) -> Option<usize> {
    #[derive(serde::Deserialize)]
    enum Never {}
    struct FailsAt(usize);

    impl<'de> de::Visitor<'de> for FailsAt {
        type Value = Option<Never>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a list")
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
            for _ in 0..self.0 {
                items.next_element::<de::IgnoredAny>()?;
            }
            items.next_element()
        }
    }
    let outcome = serde_yaml::Deserializer::from_str(text).deserialize_seq(FailsAt(index));
    Some(outcome.err()?.location()?.line())
}

/// The YAML scanner takes quadratic time on deep brackets, before any value reaches the builder.
fn check_brackets(text: &str) -> Parsed<()> {
    let mut depth = 0_usize;
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_NESTING {
            return Err(format!("{} at {}", too_deep(), text::place(text, offset)));
        }
    }
    Ok(())
}

pub fn too_deep() -> String {
    format!("the nesting is deeper than the limit of {MAX_NESTING} levels")
}

/// Counts what it builds, since YAML's aliases let a small file stand for a huge tree.
#[derive(Clone, Copy)]
struct Builder<'a> {
    limit: usize,
    room: &'a Cell<usize>,
    depth: usize,
}

impl Builder<'_> {
    fn take<E: de::Error>(self, values: usize) -> Result<(), E> {
        let Some(left) = self.room.get().checked_sub(values) else {
            return Err(E::custom(format!(
                "the file holds more than the limit of {} values",
                self.limit
            )));
        };
        self.room.set(left);
        Ok(())
    }

    fn inner<E: de::Error>(self) -> Result<Self, E> {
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
        self.take(1)?;
        parser.deserialize_any(self)
    }
}

impl<'de> de::Visitor<'de> for Builder<'_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value of ordinary size")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Nothing)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Nothing)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Text(value.to_string()))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(Value::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(Value::Number(value))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Value, E> {
        self.take(value.len() / size_of::<Value>())?;
        Ok(Value::Text(value.into()))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        // Most lists are points.
        let mut items = Vec::with_capacity(2);
        while let Some(item) = source.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let inner = self.inner()?;
        let mut entries = vec![];
        while let Some((key, value)) = source.next_entry_seed(inner, inner)? {
            let key = key
                .text()
                .map_or_else(|| key.to_string(), str::to_lowercase);
            entries.push((key, value));
        }
        Ok(Value::Mapping(entries))
    }

    /// A value with a YAML tag, which says nothing that is needed here.
    fn visit_enum<A: de::EnumAccess<'de>>(self, source: A) -> Result<Value, A::Error> {
        let (de::IgnoredAny, value) = source.variant()?;
        value.newtype_variant_seed(self.inner()?)
    }
}
