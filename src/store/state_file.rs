//! The file in which the planner keeps its state over a restart.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::saved::SavedState;
use super::{check_writable, write_whole};
use crate::Result;
use crate::limits::MAX_TEXT_BYTES;
use crate::site::input::{Parsed, in_file, text};

const FORMAT: &str = "watchman_routes state";
/// This goes up only when a field changes its meaning. New fields leave it as it is.
const FORMAT_VERSION: u64 = 1;
/// The checksum is of the text between this and the closing brace.
const BODY: &str = "\"state\":";

#[derive(Deserialize)]
struct Envelope {
    format: String,
    format_version: u64,
    #[serde(default)]
    crc32: u32,
    #[serde(default, rename = "state")]
    _state: IgnoredAny,
}

#[derive(Debug)]
pub struct StateFile(PathBuf);

impl StateFile {
    /// Makes its folder, and fails unless a regular file can be written there.
    pub fn at(path: &Path) -> Result<Self> {
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Err(in_file(path, "this is not a regular file"));
        }
        // If this fails, so does the check, which tells why.
        path.parent().map(fs::create_dir_all);
        check_writable(path).map(|()| Self(path.to_owned()))
    }

    /// What was saved, if anything. A file that is damaged, or that is not of these `robots`, is set
    /// aside, and the error says where to.
    pub fn read(&self, robots: &[String]) -> Result<Option<SavedState>> {
        if !self.0.exists() {
            return Ok(None);
        }
        let read = text::read(&self.0, MAX_TEXT_BYTES).and_then(|text| parse(&text, robots));
        read.map(Some).map_err(|cause| {
            let fate = match self.set_aside() {
                Ok(place) => format!("it is now {}", place.display()),
                Err(error) => format!("it cannot be set aside: {error}"),
            };
            in_file(
                &self.0,
                format!("{cause}; the planner starts without it, and {fate}"),
            )
        })
    }

    pub fn write(&self, saved: &SavedState) -> Result<()> {
        let body = serde_json::to_string(saved).expect("numbers and texts always make JSON");
        let crc32 = crc32fast::hash(body.as_bytes());
        let text = format!(
            "{{\"format\":\"{FORMAT}\",\"format_version\":{FORMAT_VERSION},\"crc32\":{crc32},\n{BODY}{body}}}\n"
        );
        write_whole(&self.0, text.as_bytes())
    }

    fn set_aside(&self) -> std::io::Result<PathBuf> {
        let mut names =
            (1..).map(|number| self.0.with_added_extension(format!("refused-{number}")));
        let place = names.find(|name| !name.exists()).unwrap_or_default();
        fs::rename(&self.0, &place).map(|()| place)
    }
}

fn parse(text: &str, robots: &[String]) -> Parsed<SavedState> {
    let envelope: Envelope = serde_json::from_str(text)
        .map_err(|error| format!("this is damaged, or is no state file: {error}"))?;
    if envelope.format != FORMAT {
        return Err("this is no state file".into());
    }
    if envelope.format_version != FORMAT_VERSION {
        let version = envelope.format_version;
        return Err(format!(
            "this release reads version {FORMAT_VERSION}, not {version}"
        ));
    }
    let body = text
        .split_once(BODY)
        .and_then(|(_, rest)| rest.trim_end().strip_suffix('}'));
    let body = body.filter(|body| crc32fast::hash(body.as_bytes()) == envelope.crc32);
    let saved: SavedState =
        serde_json::from_str(body.ok_or("this is damaged: its checksum is wrong")?)
            .map_err(|error| format!("this is damaged: {error}"))?;
    let names = saved.facts.robots.iter().map(|robot| &robot.name);
    let names = BTreeSet::from_iter(names.chain(&saved.facts.first_roster).cloned());
    if !robots.iter().any(|robot| names.contains(robot)) {
        let names = Vec::from_iter(names).join(", ");
        return Err(format!("this is the state of other robots: {names}"));
    }
    Ok(saved)
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../tests/data/state-version-1.json");

    fn read(text: &str, robot: &str) -> (tempfile::TempDir, Result<Option<SavedState>>) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("state.json");
        fs::write(&path, text).unwrap();
        let read = StateFile::at(&path).unwrap().read(&[robot.into()]);
        (folder, read)
    }

    #[test]
    fn the_first_version_opens_whole() {
        let (folder, saved) = read(VERSION_1, "robot1");
        let file = StateFile::at(&folder.path().join("new/state.json")).unwrap();
        file.write(&saved.unwrap().unwrap()).unwrap();
        let state =
            |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap()["state"].take();
        assert_eq!(
            state(&fs::read_to_string(file.0).unwrap()),
            state(VERSION_1)
        );
    }

    #[test]
    fn a_damaged_or_foreign_file_is_named_and_set_aside() {
        let changed = |old, new| VERSION_1.replacen(old, new, 1);
        for (text, robot, cause) in [
            (String::new(), "robot1", "empty"),
            (
                VERSION_1[..VERSION_1.len() / 2].to_owned(),
                "robot1",
                "damaged",
            ),
            (
                changed("\"on_duty\":true", "\"on_duty\":false"),
                "robot1",
                "checksum",
            ),
            (
                changed("_version\":1", "_version\":2"),
                "robot1",
                "version 1, not 2",
            ),
            ("{\"routes\": []}".into(), "robot1", "no state file"),
            (VERSION_1.into(), "omega", "other robots: robot1"),
        ] {
            let (folder, outcome) = read(&text, robot);
            let (error, aside) = (outcome.unwrap_err().to_string(), "state.json.refused-1");
            assert!(error.contains(cause) && error.ends_with(aside), "{error}");
            assert_eq!(fs::read_to_string(folder.path().join(aside)).unwrap(), text);
            assert!(!folder.path().join("state.json").exists());
        }
    }
}
