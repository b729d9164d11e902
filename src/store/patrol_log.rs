//! A patrol's log: a folder of numbered files that only ever grow by whole lines, so that a crash
//! spoils no more than the last.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{LogEntry, prepare_place, write_whole};
use crate::Result;
use crate::site::input::in_file;

const FORMAT: &str = "watchman_routes log";
/// This goes up only when a field changes its meaning. New fields and entries leave it as it is.
const FORMAT_VERSION: u64 = 1;
/// The plan file that tells how the map was used.
const PLAN: &str = "patrol-plan.json";
/// Each file's name is its number between these two.
const PREFIX: &str = "patrol-";
const SUFFIX: &str = ".jsonl";
/// A full log has this many files, and makes room by deleting the oldest.
const FILES: u64 = 16;
/// A longer line, in bytes, is damage.
const LONGEST_LINE: u64 = 1 << 20;

/// The first line of each file.
#[derive(Serialize, Deserialize)]
struct Heading {
    format: String,
    format_version: u64,
}

#[derive(Debug)]
pub struct PatrolLog {
    folder: PathBuf,
    most_bytes: u64,
    file: Option<OpenFile>,
}

/// The file that is being written.
#[derive(Debug)]
struct OpenFile {
    file: File,
    path: PathBuf,
    size: u64,
}

impl PatrolLog {
    /// Makes the folder, and fails if that is no place for a log.
    pub fn create(folder: &Path, most_bytes: u64) -> Result<Self> {
        prepare_place(&Self::plan_in(folder)).map_err(|error| unusable(folder, &error))?;
        Ok(Self {
            folder: folder.to_owned(),
            most_bytes,
            file: None,
        })
    }

    pub fn plan_in(folder: &Path) -> PathBuf {
        folder.join(PLAN)
    }

    /// Keeps the newest plan, whose file tells a report how the map was used.
    pub fn write_plan(&self, json: &str) -> Result<()> {
        write_whole(&Self::plan_in(&self.folder), json.as_bytes())
    }

    pub fn append(&mut self, entries: &[LogEntry]) -> Result<()> {
        let mut bytes = vec![];
        for (index, entry) in entries.iter().enumerate() {
            entry.write(&mut bytes);
            if index + 1 == entries.len() || bytes.len() as u64 > self.most_bytes / FILES / FILES {
                self.write(&bytes)
                    .map_err(|error| unusable(&self.folder, &error))?;
                bytes.clear();
            }
        }
        Ok(())
    }

    /// Makes what was written survive a loss of power.
    pub fn sync(&mut self) -> Result<()> {
        // A file that was deleted takes what is written to it, and keeps none of it.
        self.file.take_if(|it| !it.path.is_file());
        let synced = self.file.as_ref().map_or(Ok(()), |it| it.file.sync_data());
        synced.map_err(|error| unusable(&self.folder, &error))
    }

    /// After a failure, the next line begins a new file rather than join a torn one.
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let fits = |it: &OpenFile| it.size + bytes.len() as u64 <= self.most_bytes / FILES;
        let mut open = match self.file.take().filter(fits) {
            Some(current) => current,
            None => self.begin_file()?,
        };
        open.file.write_all(bytes)?;
        open.size += bytes.len() as u64;
        self.file = Some(open);
        Ok(())
    }

    fn begin_file(&self) -> io::Result<OpenFile> {
        fs::create_dir_all(&self.folder)?;
        let files = files_in(&self.folder)?;
        let mut used = self.most_bytes / FILES;
        for (_, path) in files.iter().rev() {
            let size = fs::metadata(path)?.len();
            used += size;
            // A full disk leaves empty files.
            if used > self.most_bytes || size == 0 {
                fs::remove_file(path)?;
            }
        }
        let number = files.last().map_or(1, |(last, _)| last.saturating_add(1));
        let path = self.folder.join(format!("{PREFIX}{number:06}{SUFFIX}"));
        let mut file = File::create_new(&path)?;
        let heading = serde_json::to_string(&Heading {
            format: FORMAT.into(),
            format_version: FORMAT_VERSION,
        })? + "\n";
        file.write_all(heading.as_bytes())?;
        let size = heading.len() as u64;
        Ok(OpenFile { file, path, size })
    }

    /// The files of the log in `folder`, oldest first. There must be one.
    pub fn files(folder: &Path) -> Result<Vec<PathBuf>> {
        let files = files_in(folder).map_err(|error| unusable(folder, &error))?;
        if files.is_empty() {
            let cause =
                format!("there is no {PREFIX}*{SUFFIX} here; name the planner's log_directory");
            return Err(in_file(folder, cause));
        }
        Ok(files.into_iter().map(|(_, path)| path).collect())
    }

    /// Gives `take` every entry in `folder`, oldest first. Returns a sentence for each file with
    /// lines that cannot be read.
    pub fn read(folder: &Path, mut take: impl FnMut(LogEntry)) -> Result<Vec<String>> {
        let mut damage = vec![];
        for path in Self::files(folder)? {
            match read_file(&path, &mut take) {
                Ok(0) => {}
                Ok(lines) => damage.push(format!(
                    "{}: {lines} damaged lines are left out",
                    path.display()
                )),
                // The planner has made room meanwhile.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => return Err(in_file(&path, error)),
            }
        }
        Ok(damage)
    }
}

/// Returns the number of damaged lines.
fn read_file(path: &Path, take: &mut impl FnMut(LogEntry)) -> io::Result<usize> {
    let (mut source, mut line, mut damaged) = (BufReader::new(File::open(path)?), vec![], 0);
    while source
        .by_ref()
        .take(LONGEST_LINE)
        .read_until(b'\n', &mut line)?
        > 0
    {
        match LogEntry::parse(&line) {
            Some(entry) => take(entry),
            None => match serde_json::from_slice::<Heading>(&line) {
                Ok(heading) if heading.format_version == FORMAT_VERSION => {}
                Ok(Heading { format_version, .. }) => {
                    let cause = format!(
                        "this release reads version {FORMAT_VERSION}, not {format_version}"
                    );
                    return Err(io::Error::other(cause));
                }
                Err(_) => damaged += 1,
            },
        }
        line.clear();
    }
    Ok(damaged)
}

/// The log's files with their numbers, oldest first.
fn files_in(folder: &Path) -> io::Result<Vec<(u64, PathBuf)>> {
    let numbered = |path: PathBuf| {
        let name = path.file_name()?.to_str()?;
        let number = name
            .strip_prefix(PREFIX)?
            .strip_suffix(SUFFIX)?
            .parse()
            .ok()?;
        path.is_file().then_some((number, path))
    };
    let paths = fs::read_dir(folder)?.flatten().map(|entry| entry.path());
    let mut files: Vec<_> = paths.filter_map(numbered).collect();
    files.sort();
    Ok(files)
}

fn unusable(folder: &Path, error: &impl std::fmt::Display) -> crate::Error {
    in_file(folder, format!("cannot use it for the log: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;

    fn looks(times: std::ops::Range<u32>) -> Vec<LogEntry> {
        let look = |time: u32| LogEntry::Look {
            time: time.into(),
            robot: "a \"b\"".into(),
            at: Point::new(1.25, -2.0),
        };
        times.map(look).collect()
    }

    fn entries(folder: &Path) -> Vec<LogEntry> {
        let mut entries = vec![];
        PatrolLog::read(folder, |entry| entries.push(entry)).unwrap();
        entries
    }

    #[test]
    fn a_full_log_keeps_the_newest_entries_and_the_users_files() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("patrol-notes.jsonl"), "mine").unwrap();
        for start in [0, 5000] {
            let mut log = PatrolLog::create(folder.path(), 64_000).unwrap();
            log.append(&looks(start..start + 5000)).unwrap();
        }
        let files = files_in(folder.path()).unwrap();
        let size: u64 = files
            .iter()
            .map(|(_, it)| it.metadata().unwrap().len())
            .sum();
        assert!((52_000..=64_000).contains(&size), "{size}");
        let kept = entries(folder.path());
        assert_eq!(kept, looks(10_000 - kept.len() as u32..10_000));
        assert!(folder.path().join("patrol-notes.jsonl").exists());
    }

    #[test]
    fn the_log_goes_on_when_its_file_is_deleted() {
        let folder = tempfile::tempdir().unwrap();
        let mut log = PatrolLog::create(folder.path(), 1 << 20).unwrap();
        log.append(&looks(0..10)).unwrap();
        fs::remove_file(&PatrolLog::files(folder.path()).unwrap()[0]).unwrap();
        log.sync().unwrap();
        log.append(&looks(10..20)).unwrap();
        assert_eq!(entries(folder.path()), looks(10..20));
    }

    #[test]
    fn a_crash_loses_no_more_than_its_line() {
        let folder = tempfile::tempdir().unwrap();
        let log = || PatrolLog::create(folder.path(), 1 << 20).unwrap();
        log().append(&looks(0..10)).unwrap();
        let (_, path) = files_in(folder.path()).unwrap().remove(0);
        let mut bytes = fs::read(&path).unwrap();
        bytes.truncate(bytes.len() - 5);
        bytes.extend([0; 4096]);
        fs::write(&path, bytes).unwrap();
        log().append(&looks(9..20)).unwrap();
        assert_eq!(entries(folder.path()), looks(0..20));
    }
}
