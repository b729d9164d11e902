//! Reads YAML within the limits on size, depth and aliases.
//!
//! The parser is a port of libyaml, which ROS 2 uses, so both accept the same files.

use libyaml_safer::{Document, NodeData, NodePair, Parser, ScalarStyle};
use rustc_hash::FxHashSet;

use super::{Content, Value, given_twice, too_deep, too_many_values};
use crate::limits::{MAX_NESTING, MAX_YAML_BYTES};
use crate::site::input::{Parsed, text};

/// As many as the largest YAML file can hold without aliases.
const MAX_VALUES: usize = MAX_YAML_BYTES as usize / 2;
/// The parser numbers the nodes of a document from 1.
const ROOT: i32 = 1;
/// A private-use character that stands in for `!` while the parser runs.
const HIDDEN_TAG: &str = "\u{e000}";

impl Value {
    /// Reads the one document of `text`. A key that is given twice is refused.
    pub fn from_yaml(text: &str) -> Parsed<Self> {
        text::check_size(text.len() as u64, MAX_YAML_BYTES)?;
        check_brackets(text)?;
        let text = prepared(text);
        let mut parser = Parser::new();
        parser.set_input(text.as_bytes());
        let (content, line) = (Content::Null, None);
        let mut found = Self { content, line };
        loop {
            let document = Document::load(&mut parser)
                .map_err(|error| format!("this is not valid YAML: {error}"))?;
            if document.nodes.is_empty() {
                return Ok(found);
            }
            match expand(&document, ROOT, 0, &mut 0)? {
                value if value.is_null() => {}
                value if found.is_null() => found = value,
                value => return Err(value.error("the file holds several YAML documents; keep one")),
            }
        }
    }
}

/// The parser takes quadratic time on deep brackets, so their depth is checked before it runs.
fn check_brackets(text: &str) -> Parsed<()> {
    let mut depth = 0_usize;
    for (offset, bracket) in text.match_indices(['[', '{', ']', '}']) {
        depth = match bracket {
            "[" | "{" => depth + 1,
            _ => depth.saturating_sub(1),
        };
        if depth > MAX_NESTING {
            let line = text[..=offset].lines().count();
            return Err(format!("{} (line {line})", too_deep()));
        }
    }
    Ok(())
}

fn prepared(text: &str) -> String {
    // OpenCV writes a directive that is not YAML, and text from web pages has no-break spaces.
    let text = text.replacen("%YAML:", "#YAML:", 1);
    let text = text.replace(":\u{a0}", ": ");
    // The parser panics on a tag that a comma ends, as in `[!a, 1]`, and may on a missing line end.
    let hide_tags = |word: &str| {
        let (before_comma, rest) = word.split_at(word.rfind(',').unwrap_or(0));
        before_comma.replace('!', HIDDEN_TAG) + rest
    };
    String::from_iter(text.split_inclusive([' ', '\n']).map(hide_tags)) + "\n"
}

/// The value of the node at `index`, with a copy for each alias. `count` adds up the values, and
/// long texts by their size, since aliases let a small file stand for a huge one.
fn expand(document: &Document, index: i32, depth: usize, count: &mut usize) -> Parsed<Value> {
    let node = &document.nodes[(index - ROOT) as usize];
    let (content, line) = (Content::Null, Some(node.start_mark.line as u32 + 1));
    let null = Value { content, line };
    *count += 1;
    let content = match &node.data {
        _ if *count > MAX_VALUES => return Err(null.error(too_many_values(MAX_VALUES))),
        NodeData::NoNode => Content::Null,
        NodeData::Scalar { value, style } => {
            *count += value.len() / size_of::<Value>();
            scalar(value.replace(HIDDEN_TAG, "!"), *style)
        }
        _ if depth == MAX_NESTING => return Err(null.error(too_deep())),
        NodeData::Sequence { items, .. } => {
            let item = |&item: &i32| expand(document, item, depth + 1, count);
            Content::List(items.iter().map(item).collect::<Parsed<_>>()?)
        }
        NodeData::Mapping { pairs, .. } => mapping(document, pairs, depth + 1, count)?,
    };
    Ok(Value { content, line })
}

fn scalar(text: String, style: ScalarStyle) -> Content {
    match (style, text.as_str()) {
        (ScalarStyle::Plain, "" | "~" | "null" | "Null" | "NULL") => Content::Null,
        (ScalarStyle::Plain, _) => Content::Plain(text),
        _ => Content::Quoted(text),
    }
}

fn mapping(
    document: &Document,
    pairs: &[NodePair],
    depth: usize,
    count: &mut usize,
) -> Parsed<Content> {
    let (mut entries, mut names) = (vec![], FxHashSet::default());
    for pair in pairs {
        let key = expand(document, pair.key, depth, count)?;
        let mut value = expand(document, pair.value, depth, count)?;
        let name = key.text().unwrap_or_default().to_owned();
        if !names.insert(name.clone()) {
            let place = document.nodes[(pair.key - ROOT) as usize].start_mark;
            return Err(format!("{place}: {}", given_twice(&name)));
        }
        value.line = key.line;
        entries.push((name, value));
    }
    Ok(Content::Mapping(entries))
}
