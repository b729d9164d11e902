//! Looks up values in a YAML or JSON document, with errors that name the key and the line.

mod json;
mod yaml;

use std::fmt;

use super::Parsed;
use super::text::{self, excerpt};
use crate::limits::MAX_NESTING;

/// A value of either format. A plan file can hold millions, so it is small.
#[derive(Debug, Clone)]
pub struct Value {
    pub content: Content,
    /// The line of a YAML value, from 1. For a value under a key, it is the key's line.
    pub line: Option<u32>,
}

#[derive(Debug, Clone)]
pub enum Content {
    Null,
    /// A JSON number.
    Number(f64),
    /// A boolean or an unquoted YAML scalar, exactly as it was typed: `1.10` keeps its zero.
    Plain(String),
    Quoted(String),
    List(Vec<Value>),
    /// The keys are as they were typed, and in the file's order.
    Mapping(Vec<(String, Value)>),
}

impl Value {
    /// The message `cause`, with the line of this value if that is known.
    pub fn error(&self, cause: impl fmt::Display) -> String {
        match self.line {
            Some(line) => format!("{cause} (line {line})"),
            None => cause.to_string(),
        }
    }

    /// The message for a value that is not `what` it should be.
    pub fn expected(&self, what: &str) -> String {
        self.error(format!("expected {what}, found {self}"))
    }

    pub fn is_null(&self) -> bool {
        matches!(self.content, Content::Null)
    }

    /// The keys and values of a mapping. Any other value has none.
    pub fn entries(&self) -> &[(String, Value)] {
        match &self.content {
            Content::Mapping(entries) => entries,
            _ => &[],
        }
    }

    fn values_under(&self, key: &str) -> impl Iterator<Item = &Value> {
        let entries = self.entries().iter();
        entries.filter_map(move |(name, value)| name.eq_ignore_ascii_case(key).then_some(value))
    }

    /// The value under `key` in any letter case, unless it is absent or null.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values_under(key).find(|value| !value.is_null())
    }

    /// The value under `key`, which must be there exactly once.
    pub fn require(&self, key: &str) -> Parsed<&Value> {
        if let Some(second) = self.values_under(key).nth(1) {
            return Err(second.error(given_twice(key)));
        }
        let missing = || format!("`{key}` is missing");
        self.get(key)
            .ok_or_else(|| self.misspelling_of(key).unwrap_or_else(missing))
    }

    /// What `parse` makes of the value under `key`.
    pub fn field<'a, T>(
        &'a self,
        key: &str,
        parse: impl FnOnce(&'a Value) -> Parsed<T>,
    ) -> Parsed<T> {
        parse(self.require(key)?).map_err(|cause| format!("`{key}`: {cause}"))
    }

    /// Like [`Self::field`] for a key that may be absent. It warns if the key seems misspelt.
    pub fn optional<T>(
        &self,
        key: &str,
        warnings: &mut Vec<String>,
        parse: impl FnOnce(&Value) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        if self.get(key).is_some() {
            return self.field(key, parse).map(Some);
        }
        warnings.extend(self.misspelling_of(key));
        Ok(None)
    }

    /// A message about a key of this mapping that looks like a misspelling of `key`.
    pub fn misspelling_of(&self, key: &str) -> Option<String> {
        let mut entries = self.entries().iter();
        let (name, value) = entries.find(|(name, _)| is_misspelling(name, key))?;
        Some(value.error(did_you_mean(name, key)))
    }

    /// A scalar's text, without the spaces around it.
    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Plain(text) | Content::Quoted(text) => Some(text.trim()),
            _ => None,
        }
    }

    pub fn list(&self) -> Parsed<&[Value]> {
        match &self.content {
            Content::List(items) => Ok(items),
            _ => Err(self.expected("a list")),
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
        let word = self.text().unwrap_or_default().to_lowercase();
        match (word.as_str(), self.number()) {
            ("true" | "yes" | "y" | "on", _) | (_, Ok(1.0)) => Ok(true),
            ("false" | "no" | "n" | "off", _) | (_, Ok(0.0)) => Ok(false),
            _ => Err(self.expected("0, 1, true or false")),
        }
    }

    /// A number, quoted or not. It may be infinite or not-a-number.
    pub fn number(&self) -> Parsed<f64> {
        if let Content::Number(number) = self.content {
            return Ok(number);
        }
        let word = self.text().unwrap_or_default();
        // YAML writes infinity and not-a-number as `.inf` and `.nan`.
        let special = || text::number(&word.replacen('.', "", 1)).filter(|it| !it.is_finite());
        let number = text::number(word).or_else(special);
        number.ok_or_else(|| match text::number(&word.replace(',', ".")) {
            Some(_) => self.error(format!("{self} has a decimal comma; write a point")),
            None => self.expected("a number"),
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.content {
            Content::Null => f.write_str("nothing"),
            Content::Number(number) => write!(f, "{number}"),
            Content::Plain(text) | Content::Quoted(text) => f.write_str(&excerpt(text)),
            Content::List(_) => f.write_str("a list"),
            Content::Mapping(_) => f.write_str("keys and values"),
        }
    }
}

/// Whether `key` is one of `keys`, in any letter case.
pub fn is_one_of(key: &str, keys: &[&str]) -> bool {
    keys.iter().any(|known| known.eq_ignore_ascii_case(key))
}

/// Whether `typed` is a few letters away from `key`, or one is the start of the other.
pub fn is_misspelling(typed: &str, key: &str) -> bool {
    let typed = typed.to_lowercase();
    // One edit would turn `x` into `y`.
    let most_edits = usize::from(key.len() > 1) + key.len() / 7;
    let is_prefix = typed.len() > 2 && (typed.starts_with(key) || key.starts_with(&typed));
    let is_near = typed.len() <= key.len() + most_edits
        && strsim::damerau_levenshtein(&typed, key) <= most_edits;
    typed != key && (is_prefix || is_near)
}

pub fn did_you_mean(typed: &str, key: &str) -> String {
    format!("unknown key {}; did you mean `{key}`?", excerpt(typed))
}

fn given_twice(key: &str) -> String {
    format!("the key {} is given twice; keep one", excerpt(key))
}

pub fn too_deep() -> String {
    format!("the nesting is deeper than the limit of {MAX_NESTING} levels")
}

fn too_many_values(limit: usize) -> String {
    format!("the file holds more than the limit of {limit} values")
}
