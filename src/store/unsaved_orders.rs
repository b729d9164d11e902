//! Marks which tell the next start that the state file lacks some of the operator's orders, or is so
//! old that robots are not where it says.
//!
//! A mark is an empty file, so it needs no space. One is beside the state file, and outlasts a
//! reboot. The other is in the computer's memory, for a disk that hangs or takes no change at all.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::output::sync_name;
use super::saved::SavedState;
use crate::Result;
use crate::site::input::in_file;

/// Linux keeps this folder in memory.
const MEMORY: &str = "/dev/shm";
/// A state file is too old once a newer state has waited this many seconds. Until then each robot is
/// still on the path that the file has for it.
const LONGEST_LAG: f64 = 5.0;

/// The part of a state that keeps robots from the patrol.
#[derive(Debug, Default, PartialEq)]
pub struct Orders {
    is_paused: bool,
    /// Each robot that is off duty, and whether it parks.
    off_duty: Vec<(String, bool)>,
}

impl Orders {
    pub fn of(saved: &SavedState) -> Self {
        let off_duty = saved.facts.robots.iter().filter(|it| !it.on_duty);
        Self {
            is_paused: saved.facts.paused,
            off_duty: Vec::from_iter(off_duty.map(|it| (it.name.clone(), it.trip.is_some()))),
        }
    }
}

#[derive(Debug)]
pub struct UnsavedOrders {
    on_disk: PathBuf,
    in_memory: PathBuf,
    /// This is never locked while the disk is used, since that may hang.
    newest: Mutex<Newest>,
}

#[derive(Debug, Default)]
struct Newest {
    orders: Orders,
    is_marked: bool,
    /// The time of the first state since the last that was written.
    unwritten_since: Option<f64>,
}

impl UnsavedOrders {
    pub fn of(state_file: &Path) -> Self {
        let path = std::path::absolute(state_file).unwrap_or(state_file.to_owned());
        let digest = crc32fast::hash(path.as_os_str().as_encoded_bytes());
        Self {
            on_disk: path.with_added_extension("unsaved"),
            in_memory: Path::new(MEMORY).join(format!("watchman_routes-{digest:08x}.unsaved")),
            newest: Mutex::default(),
        }
    }

    /// Begins with the `orders` of the state file. Returns whether an earlier run has left a mark.
    pub fn start(&self, orders: Orders) -> bool {
        let is_marked = self.on_disk.exists() || self.in_memory.exists();
        *self.newest() = Newest {
            orders,
            is_marked,
            unwritten_since: None,
        };
        is_marked
    }

    /// Leaves a mark in memory if this state has new orders, or the file is too old.
    pub fn note(&self, saved: &SavedState) {
        let (mut newest, orders, time) = (self.newest(), Orders::of(saved), saved.facts.time);
        let lag = time - *newest.unwritten_since.get_or_insert(time);
        if newest.orders != orders || (lag.abs() > LONGEST_LAG && !newest.is_marked) {
            newest.orders = orders;
            self.mark_in_memory(&mut newest);
        }
    }

    /// Leaves both marks. Returns whether the disk has taken its own.
    pub fn mark(&self) -> bool {
        self.mark_in_memory(&mut self.newest());
        let is_marked = File::create(&self.on_disk).is_ok();
        sync_name(&self.on_disk);
        is_marked
    }

    /// Leaves both marks if `state_file`, which could not be written, lacks any order.
    pub fn note_failure(&self, state_file: &Path) {
        let is_gone = !state_file.is_file();
        let newest = self.newest();
        let lacks_orders = newest.is_marked || (is_gone && newest.orders != Orders::default());
        drop(newest);
        // A disk that has no room even for an empty file can still rename one.
        if lacks_orders && !self.mark() && fs::rename(state_file, &self.on_disk).is_ok() {
            sync_name(&self.on_disk);
        }
    }

    /// Removes the marks, unless there are newer `orders` than these that were written.
    pub fn note_success(&self, orders: &Orders) -> Result<()> {
        self.newest().unwritten_since = None;
        let are_due = |newest: &Newest| newest.is_marked && newest.orders == *orders;
        if are_due(&self.newest()) {
            remove(&self.on_disk)?;
        }
        let mut newest = self.newest();
        if are_due(&newest) {
            remove(&self.in_memory)?;
            newest.is_marked = false;
        }
        Ok(())
    }

    fn mark_in_memory(&self, newest: &mut Newest) {
        newest.is_marked = true;
        // Every user can write to this folder, so a link in it must not be followed.
        File::create_new(&self.in_memory).ok();
    }

    fn newest(&self) -> MutexGuard<'_, Newest> {
        self.newest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn remove(mark: &Path) -> Result<()> {
    match fs::remove_file(mark) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(in_file(mark, format!("cannot remove it: {error}")))
        }
        _ => Ok(()),
    }
}
