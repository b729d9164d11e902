//! The file in which the planner keeps its state over a restart.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::saved::SavedState;
use super::unsaved_orders::{Orders, UnsavedOrders};
use super::{check_writable, prepare_place, write_whole};
use crate::limits::MAX_TEXT_BYTES;
use crate::site::input::{Parsed, in_file, text};
use crate::{Error, Result};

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

/// What a planner starts with.
#[derive(Debug, Clone, Default)]
pub struct Recovered {
    pub saved: Option<SavedState>,
    /// What is wrong with the state file, if anything.
    pub fault: Option<String>,
    /// Whether a pause or an order for a robot may be lost by that fault.
    pub may_lack_orders: bool,
}

impl From<Option<SavedState>> for Recovered {
    fn from(saved: Option<SavedState>) -> Self {
        Self {
            saved,
            ..Self::default()
        }
    }
}

#[derive(Debug)]
pub struct StateFile {
    path: PathBuf,
    unsaved: UnsavedOrders,
}

impl StateFile {
    /// Makes its folder, and fails if `path` is no place for a file.
    pub fn at(path: &Path) -> Result<Self> {
        match fs::metadata(path) {
            Ok(found) if found.is_file() => {}
            Ok(_) => return Err(in_file(path, "this is not a regular file")),
            Err(_) => prepare_place(path)?,
        }
        Ok(Self {
            path: path.to_owned(),
            unsaved: UnsavedOrders::of(path),
        })
    }

    /// What was saved, if anything.
    pub fn read(&self) -> Result<Option<SavedState>> {
        if fs::symlink_metadata(&self.path).is_err_and(|it| it.kind() == ErrorKind::NotFound) {
            return Ok(None);
        }
        let read = text::read(&self.path, MAX_TEXT_BYTES).and_then(|text| parse(&text));
        read.map(Some).map_err(|cause| in_file(&self.path, cause))
    }

    /// What a planner for these `robots` can go on from. A file that it cannot use is set aside.
    pub fn recover(&self, robots: &[String]) -> Recovered {
        let saved = match self.read() {
            Ok(saved) => saved,
            Err(error) => return self.refuse(error, true),
        };
        let doubt = if (self.unsaved).start(saved.as_ref().map(Orders::of).unwrap_or_default()) {
            Some(in_file(
                &self.path,
                "the last orders or positions were not saved in it",
            ))
        } else {
            // A disk that takes no file may not have taken a mark either.
            check_writable(&self.path).err()
        };
        if let Some(facts) = saved.as_ref().map(|it| &it.facts) {
            let names = facts.robots.iter().map(|robot| &robot.name);
            let names = BTreeSet::from_iter(names.chain(&facts.first_roster).cloned());
            if !robots.iter().any(|robot| names.contains(robot)) {
                let names = Vec::from_iter(names).join(", ");
                let cause = format!("this is the state of other robots: {names}");
                return self.refuse(in_file(&self.path, cause), facts.paused || doubt.is_some());
            }
        }
        Recovered {
            saved,
            may_lack_orders: doubt.is_some(),
            fault: doubt.map(|it| it.to_string()),
        }
    }

    /// Call this for each state that is to be written. It does not use the disk, and from now on a
    /// restart knows if the file lacks the state's orders.
    pub fn note(&self, saved: &SavedState) {
        self.unsaved.note(saved);
    }

    pub fn write(&self, saved: &SavedState) -> Result<()> {
        let body = serde_json::to_string(saved).expect("numbers and texts always make JSON");
        let crc32 = crc32fast::hash(body.as_bytes());
        let text = format!(
            "{{\"format\":\"{FORMAT}\",\"format_version\":{FORMAT_VERSION},\"crc32\":{crc32},\n{BODY}{body}}}\n"
        );
        write_whole(&self.path, text.as_bytes())
            .inspect_err(|_| self.unsaved.note_failure(&self.path))?;
        self.unsaved.note_success(&Orders::of(saved))
    }

    fn refuse(&self, cause: Error, may_lack_orders: bool) -> Recovered {
        let fate = match self.set_aside(may_lack_orders) {
            Ok(place) => format!("it is now {}", place.display()),
            Err(error) => format!("it cannot be set aside: {error}"),
        };
        Recovered {
            saved: None,
            fault: Some(format!(
                "{cause}; the planner starts without it, and {fate}"
            )),
            may_lack_orders,
        }
    }

    fn set_aside(&self, needs_mark: bool) -> io::Result<PathBuf> {
        // With neither a file nor a mark, the next start would seem to be the first.
        if needs_mark && !self.unsaved.mark() {
            return Err(io::Error::other("its folder takes no new file"));
        }
        let mut names =
            (1..).map(|number| self.path.with_added_extension(format!("refused-{number}")));
        let place = names.find(|name| !name.exists()).unwrap_or_default();
        fs::rename(&self.path, &place).map(|()| place)
    }
}

fn parse(text: &str) -> Parsed<SavedState> {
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
    serde_json::from_str(body.ok_or("this is damaged: its checksum is wrong")?)
        .map_err(|error| format!("this is damaged: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../tests/data/state-version-1.json");

    fn folder_with(text: &str) -> (tempfile::TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("state.json");
        fs::write(&path, text).unwrap();
        (folder, path)
    }

    fn start(path: &Path, robot: &str) -> (StateFile, Recovered) {
        let file = StateFile::at(path).unwrap();
        let recovered = file.recover(&[robot.into()]);
        (file, recovered)
    }

    fn save(file: &StateFile, saved: &SavedState) -> Result<()> {
        file.note(saved);
        file.write(saved)
    }

    #[test]
    fn the_first_version_opens_whole() {
        let (_folder, path) = folder_with(VERSION_1);
        let (file, recovered) = start(&path, "robot1");
        assert_eq!((recovered.fault, recovered.may_lack_orders), (None, false));
        save(&file, &recovered.saved.unwrap()).unwrap();
        let state =
            |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap()["state"].take();
        assert_eq!(state(&fs::read_to_string(path).unwrap()), state(VERSION_1));
    }

    #[test]
    fn a_damaged_file_is_set_aside_and_every_start_knows_until_a_state_is_saved() {
        let changed = |old, new| VERSION_1.replacen(old, new, 1);
        for (text, cause) in [
            (String::new(), "empty"),
            (VERSION_1[..VERSION_1.len() / 2].to_owned(), "damaged"),
            (changed("\"on_duty\":true", "\"on_duty\":false"), "checksum"),
            (changed("_version\":1", "_version\":2"), "version 1, not 2"),
            ("{\"routes\": []}".into(), "no state file"),
        ] {
            let (folder, path) = folder_with(&text);
            let (_, recovered) = start(&path, "robot1");
            let (fault, aside) = (recovered.fault.unwrap(), "state.json.refused-1");
            assert!(fault.contains(cause) && fault.ends_with(aside), "{fault}");
            assert_eq!(fs::read_to_string(folder.path().join(aside)).unwrap(), text);
            assert!(recovered.may_lack_orders && !path.exists());
            let (file, again) = start(&path, "robot1");
            assert!(again.may_lack_orders);
            save(&file, &parse(VERSION_1).unwrap()).unwrap();
            assert!(!start(&path, "robot1").1.may_lack_orders);
        }
    }

    #[test]
    fn the_state_of_other_robots_keeps_only_its_pause() {
        for is_paused in [false, true] {
            let (_folder, path) = folder_with("");
            let mut saved = parse(VERSION_1).unwrap();
            saved.facts.paused = is_paused;
            StateFile::at(&path).unwrap().write(&saved).unwrap();
            let (file, recovered) = start(&path, "omega");
            assert!(recovered.fault.unwrap().contains("other robots: robot1"));
            assert_eq!(
                (recovered.saved, recovered.may_lack_orders),
                (None, is_paused)
            );
            save(&file, &saved).unwrap();
        }
    }

    #[test]
    fn a_write_that_ends_late_does_not_pass_for_a_newer_order() {
        let (_folder, path) = folder_with(VERSION_1);
        let (file, recovered) = start(&path, "robot1");
        let older = recovered.saved.unwrap();
        let mut newer = older.clone();
        newer.facts.paused = !older.facts.paused;
        file.note(&newer);
        file.write(&older).unwrap();
        assert!(start(&path, "robot1").1.may_lack_orders);
        file.write(&newer).unwrap();
        assert!(!start(&path, "robot1").1.may_lack_orders);
    }
}
