//! Loads YAML with `saphyr`, within the limits on size, depth and aliases.

use saphyr::{MarkedYaml, Marker, ScalarStyle, ScanError, YamlData, YamlLoader};
use saphyr_parser::{Event, Parser, SpannedEventReceiver};

use super::{Content, Value, given_twice, too_deep, too_many_values};
use crate::limits::{MAX_NESTING, MAX_YAML_BYTES};
use crate::site::input::{Parsed, text};

/// As many as the largest YAML file can hold without aliases.
const MAX_VALUES: usize = MAX_YAML_BYTES as usize / 2;
/// Aliases may copy this much text. Without a limit, a small file could fill the memory.
const MAX_ALIASED_BYTES: usize = 64 << 20;

impl Value {
    /// Reads the one document of `text`. A key that is given twice is refused.
    pub fn from_yaml(text: &str) -> Parsed<Self> {
        text::check_size(text.len() as u64, MAX_YAML_BYTES)?;
        // OpenCV writes a directive that is not YAML, and text from web pages has no-break spaces.
        let text = text
            .replacen("%YAML:", "#YAML:", 1)
            .replace(":\u{a0}", ": ");
        let mut documents = Vec::from_iter(load(&text)?.into_iter().map(Self::from));
        documents.retain(|document| !document.is_null());
        if let Some(second) = documents.get(1) {
            return Err(second.error("the file holds several YAML documents; keep one"));
        }
        Ok(documents.pop().unwrap_or(Self {
            content: Content::Null,
            line: None,
        }))
    }
}

fn load(text: &str) -> Parsed<Vec<MarkedYaml<'_>>> {
    let alias_limit = alias_limit(text)?;
    let mut loader = YamlLoader::default();
    loader.early_parse(false);
    loader.alias_limit(alias_limit);
    for (event, span) in Parser::new_from_str(text).map_while(Result::ok) {
        loader.on_event(event, span);
    }
    let Some(error) = loader.error() else {
        return Ok(loader.into_documents());
    };
    let cause = match error.info() {
        info if info.contains("duplicated key") => given_twice(&scalar_at(text, error.marker())),
        info if info.contains("node budget") => too_many_values(alias_limit),
        info => info.into(),
    };
    Err(at(error.marker(), &cause))
}

/// Checks the syntax and the depth, and returns how many values the aliases may stand for.
fn alias_limit(text: &str) -> Parsed<usize> {
    let (mut depth, mut longest_scalar) = (0, 1);
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(syntax_error)?;
        match event {
            Event::SequenceStart(..) | Event::MappingStart(..) => depth += 1,
            Event::SequenceEnd | Event::MappingEnd => depth -= 1,
            Event::Scalar(scalar, ..) => longest_scalar = longest_scalar.max(scalar.len()),
            _ => {}
        }
        if depth > MAX_NESTING {
            return Err(at(&span.start, &too_deep()));
        }
    }
    Ok(MAX_VALUES.min(MAX_ALIASED_BYTES / longest_scalar))
}

fn syntax_error(error: ScanError) -> String {
    let cause = match error.info() {
        // The scanner reads ahead through brackets, and so meets its own limit first.
        "recursion limit exceeded" => too_deep(),
        info => format!("this is not valid YAML: {info}"),
    };
    at(error.marker(), &cause)
}

fn at(place: &Marker, cause: &str) -> String {
    format!("line {} column {}: {cause}", place.line(), place.col() + 1)
}

fn scalar_at(text: &str, place: &Marker) -> String {
    let mut events = Parser::new_from_str(text).map_while(Result::ok);
    let scalar = events.find_map(|(event, span)| match event {
        Event::Scalar(scalar, ..) if span.start == *place => Some(scalar.into_owned()),
        _ => None,
    });
    scalar.unwrap_or_default()
}

impl From<MarkedYaml<'_>> for Value {
    fn from(node: MarkedYaml<'_>) -> Self {
        let entry = |(key, value)| {
            let (key, mut value) = (Self::from(key), Self::from(value));
            value.line = key.line;
            (key.text().unwrap_or_default().to_owned(), value)
        };
        let content = match node.data {
            YamlData::Representation(text, ScalarStyle::Plain, _) => match &*text {
                "" | "~" | "null" | "Null" | "NULL" => Content::Null,
                _ => Content::Plain(text.into()),
            },
            YamlData::Representation(text, ..) => Content::Quoted(text.into()),
            YamlData::Sequence(items) => Content::List(items.into_iter().map(Self::from).collect()),
            YamlData::Mapping(entries) => {
                Content::Mapping(entries.into_iter().map(entry).collect())
            }
            YamlData::Tagged(_, inner) => return Self::from(*inner),
            _ => Content::Null,
        };
        let line = Some(node.span.start.line() as u32);
        Self { content, line }
    }
}
