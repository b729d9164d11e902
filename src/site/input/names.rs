//! The names that users give to checkpoints and areas.

use super::Parsed;
use super::document::{Content, Value};
use crate::limits::MAX_NAME;

/// The name as it was typed, even if it looks like a number.
pub fn as_typed(name: &Value) -> Parsed<String> {
    match &name.content {
        Content::Number(number) => Ok(number.to_string()),
        Content::Plain(text) | Content::Quoted(text) => Ok(text.clone()),
        _ => Err(name.expected("a text")),
    }
}

/// Refuses a name that does not fit into a one-line message.
pub fn check(name: &str) -> Parsed<()> {
    let is_plain = !name.trim().is_empty() && !name.contains(char::is_control);
    match is_plain && name.chars().count() <= MAX_NAME {
        true => Ok(()),
        false => Err(format!(
            "its name must be one line of 1 to {MAX_NAME} characters"
        )),
    }
}

/// Refuses a name that lost letters when its file was read.
pub fn check_encoding(name: &str) -> Parsed<()> {
    match name.contains(char::REPLACEMENT_CHARACTER) {
        true => Err(format!(
            "the name {name:?} is not in UTF-8; save the file as UTF-8"
        )),
        false => Ok(()),
    }
}
