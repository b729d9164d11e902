//! A ROS parameter file, read by the rules of rcl but with the line of each parameter.

use std::path::Path;

use super::unknown::likely_word;
use super::value::Value;
use crate::Result;
use crate::limits::MAX_YAML_BYTES;
use crate::site::input::document::{self, Content};
use crate::site::input::{Parsed, in_file, text};

const PARAMETERS: &str = "ros__parameters";

/// One parameter in a file.
#[derive(Debug)]
pub struct Entry {
    /// The nodes that it is for, such as `/**` or `/robot1/watchman_driver`.
    pub section: String,
    pub name: String,
    pub line: u32,
    /// None if the value is left blank. An error reads on from the name.
    pub value: Parsed<Option<Value>>,
}

impl Entry {
    /// All in the file, in order. Of those that give a node the same parameter, the last holds.
    pub fn read_all(path: &Path) -> Result<Vec<Self>> {
        let text = text::read(path, MAX_YAML_BYTES);
        let document = text.and_then(|text| document::Value::from_yaml(&text));
        let entries = document.and_then(|document| entries("", &document));
        entries.map_err(|cause| in_file(path, cause))
    }

    /// Whether its section is for the node with this full name. As r2r has it, a section with no
    /// slash is for a node of that name in any namespace.
    pub fn is_for(&self, node: &str) -> bool {
        let parts = |name: &str| {
            Vec::from_iter(
                name.split('/')
                    .filter(|it| !it.is_empty())
                    .map(String::from),
            )
        };
        node.rsplit('/').next() == Some(&self.section)
            || matches(&parts(&self.section), &parts(node))
    }
}

/// `*` stands for one part of a name, and `**` for any number.
fn matches(pattern: &[String], name: &[String]) -> bool {
    let is_many = |part: &String| part == "**";
    match (pattern, name) {
        ([first, rest @ ..], _) if is_many(first) => {
            (0..=name.len()).any(|skipped| matches(rest, &name[skipped..]))
        }
        ([first, rest @ ..], [part, others @ ..]) => {
            (first == "*" || first == part) && matches(rest, others)
        }
        _ => pattern.is_empty() && name.is_empty(),
    }
}

fn entries(section: &str, mapping: &document::Value) -> Parsed<Vec<Entry>> {
    let mut found = vec![];
    for (key, inner) in mapping.entries() {
        let line = inner.line.unwrap_or_default();
        let is_mapping = matches!(inner.content, Content::Mapping(_));
        if key == PARAMETERS && !section.is_empty() && (is_mapping || inner.is_null()) {
            found.extend(inner.entries().iter().map(|(name, it)| Entry {
                section: section.into(),
                name: name.clone(),
                line: it.line.unwrap_or(line),
                value: (!it.is_null()).then(|| value(name, it)).transpose(),
            }));
        } else if key == PARAMETERS {
            return Err(format!(
                "line {line}: {key} must be indented under `/**:` or a node's name, and hold `name: value` lines"
            ));
        } else if likely_word(key, &[PARAMETERS]).is_some() {
            return Err(format!(
                "line {line}: {key} is unknown; did you mean {PARAMETERS}?"
            ));
        } else if is_mapping && section.is_empty() {
            found.extend(entries(key, inner)?);
        } else if is_mapping {
            found.extend(entries(&format!("{section}/{key}"), inner)?);
        } else {
            return Err(format!(
                "line {line}: {key} stands outside {PARAMETERS}; indent it under `{PARAMETERS}:` in the section `/**:`"
            ));
        }
    }
    Ok(found)
}

fn value(name: &str, given: &document::Value) -> Parsed<Value> {
    let scalar = |it: &document::Value| match &it.content {
        Content::Plain(word) => Ok(plain(word)),
        Content::Quoted(text) => Ok(Value::Text(text.clone())),
        _ if matches!(name, "docks" | "start_poses") => Err(format!(
            "must be one flat list with the x, y and yaw of each, as in `{name}: [0.5, 1.0, 3.14, 0.5, 5.0, 0.0]`"
        )),
        _ => Err("must be one value or one flat list, as in `[a, b]`".into()),
    };
    match &given.content {
        Content::List(items) => items
            .iter()
            .map(scalar)
            .collect::<Parsed<_>>()
            .map(Value::List),
        _ => scalar(given),
    }
}

/// The type that rcl gives a word without quotes. It reads integers as C does.
fn plain(word: &str) -> Value {
    const TRUE: [&str; 11] = [
        "true", "True", "TRUE", "yes", "Yes", "YES", "y", "Y", "on", "On", "ON",
    ];
    const FALSE: [&str; 11] = [
        "false", "False", "FALSE", "no", "No", "NO", "n", "N", "off", "Off", "OFF",
    ];
    let radix = if word.trim_start_matches(['+', '-']).starts_with('0') {
        8
    } else {
        10
    };
    if TRUE.contains(&word) || FALSE.contains(&word) {
        Value::Bool(TRUE.contains(&word))
    } else if let Ok(whole) = i64::from_str_radix(word, radix) {
        Value::Integer(whole.into())
    } else if let Some(Ok(whole)) = word
        .strip_prefix("0x")
        .map(|it| i64::from_str_radix(it, 16))
    {
        Value::Integer(whole.into())
    } else {
        word.parse()
            .map_or_else(|_| Value::Text(word.into()), Value::Double)
    }
}
