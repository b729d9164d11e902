//! Reads text files, and quotes from them in messages.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::Parsed;

/// The longest stretch of a user's file that a message repeats, in characters.
const EXCERPT: usize = 40;
/// What word processors write for a minus.
pub(super) const MINUS_SIGNS: [char; 2] = ['\u{2212}', '\u{2013}'];

/// The file's text with `\n` for line ends, if it has at most `limit` bytes.
///
/// The file is UTF-8, or UTF-16 with a byte-order mark. Any other byte becomes U+FFFD.
pub fn read(path: &Path, limit: u64) -> Parsed<String> {
    let mut bytes = vec![];
    // A pipe has no size to ask for, so the reading is cut off as well.
    let mut source = open(path, limit)?.take(limit + 1);
    source.read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len() as u64, limit)?;
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    // Old Windows tools end a file with Ctrl-Z, and a crash can leave zeros.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err("this is not a text file in UTF-8".into());
    }
    if text.trim().is_empty() {
        return Err("the file is empty".into());
    }
    // Files that were joined have byte-order marks in the middle.
    let mut text = text.replace('\u{feff}', "");
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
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

/// A number, also with the minus sign that word processors put in.
pub(super) fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    match text.strip_prefix(MINUS_SIGNS) {
        Some(size) => size.parse().ok().map(|size: f64| -size),
        None => text.parse().ok(),
    }
}
