//! Which kind of picture a file name asks for.

use std::path::Path;

use crate::Result;
use crate::pages::{picture, report};
use crate::site::input::{in_file, text};
use crate::store::{Scene, write_whole};

/// A kind of picture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
    Html,
}

impl Format {
    /// The kind that the extension of `path` names.
    pub fn of(path: &Path) -> Result<Self> {
        match text::extension(path).as_str() {
            "svg" => Ok(Self::Svg),
            "png" => Ok(Self::Png),
            "html" | "htm" => Ok(Self::Html),
            _ => Err(in_file(
                path,
                "a picture's name must end in .svg, .png or .html",
            )),
        }
    }
}

impl Scene<'_> {
    /// Writes the picture that the extension of `path` asks for.
    pub fn write(&self, path: &Path) -> Result<()> {
        let bytes = match Format::of(path)? {
            Format::Svg => picture::svg(self).into_bytes(),
            Format::Html => report::html(self).into_bytes(),
            Format::Png => picture::png(self).map_err(|cause| in_file(path, cause))?,
        };
        write_whole(path, &bytes)
    }
}
