//! Text files, in whatever encoding and line ends an editor gave them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Parsed;

/// The longest stretch of a user's file that a message repeats, in characters.
const EXCERPT: usize = 40;

/// The file's text with `\n` for line ends, if it has at most `limit` bytes.
pub fn read(path: &Path, limit: u64) -> Parsed<String> {
    let mut bytes = vec![];
    // A pipe has no size to ask for, so the reading is cut off as well.
    let mut source = open(path, limit)?.take(limit + 1);
    source.read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len() as u64, limit)?;
    let mut text = decode(bytes);
    // Old Windows tools end a file with Ctrl-Z, and a crash can leave zeros.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    if text.contains('\0') {
        return Err("this is not a text file".into());
    }
    if text.trim().is_empty() {
        return Err("the file is empty".into());
    }
    if text.contains(['\r', '\u{feff}']) {
        let unmarked = text.replace('\u{feff}', "");
        text = unmarked.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

pub(super) fn open(path: &Path, limit: u64) -> Parsed<File> {
    let file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err("this is a folder; name a file in it".into());
    }
    check_size(metadata.len(), limit)?;
    Ok(file)
}

pub(super) fn check_size(bytes: u64, limit: u64) -> Parsed<()> {
    if bytes > limit {
        return Err(format!(
            "the file is larger than the limit of {} MiB for its kind",
            limit >> 20
        ));
    }
    Ok(())
}

pub(super) fn unreadable(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file".into(),
        _ => format!("cannot read the file: {error}"),
    }
}

fn decode(bytes: Vec<u8>) -> String {
    let by = |encoding: &'static Encoding| encoding.decode(&bytes).0.into_owned();
    // Every format read here starts with an ASCII character, whose zeros give the width away.
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, ..] => utf32(&bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => by(UTF_16LE),
        [0xfe, 0xff, ..] | [0, ..] => by(UTF_16BE),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| legacy(error.as_bytes())),
    }
}

/// A wrong guess at the code page can only spoil a comment, or a name that is then not found.
fn legacy(bytes: &[u8]) -> String {
    // Shift JIS must be told apart, since the second byte of a letter may read as a backslash.
    let japanese = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes);
    let has_word = |text: &str| {
        let mut pairs = text.chars().zip(text.chars().skip(1));
        pairs.any(|(a, b)| !a.is_ascii() && !b.is_ascii())
    };
    match japanese {
        Some(text) if has_word(&text) => text.into_owned(),
        // YAML allows no control characters, even in a comment.
        _ => (WINDOWS_1252.decode(bytes).0).replace(|c| ('\u{80}'..='\u{9f}').contains(&c), "?"),
    }
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().map(|&four| unit(four));
    units
        .map(|code| char::from_u32(code).unwrap_or('\0'))
        .collect()
}

/// The extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

/// The start of `text`, quoted and with control characters escaped, for a message.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(EXCERPT) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The line and column of the byte at `offset`, for a message.
pub(super) fn place(text: &str, offset: usize) -> String {
    let before = &text[..offset];
    let line = before.rsplit('\n').next().unwrap_or_default();
    let row = before.matches('\n').count() + 1;
    format!("line {row} column {}", line.chars().count() + 1)
}

/// A number, also with the minus sign that word processors put in.
pub(super) fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    match text.strip_prefix(['\u{2212}', '\u{2013}']) {
        Some(size) => size.parse().ok().map(|size: f64| -size),
        None => text.parse().ok(),
    }
}
