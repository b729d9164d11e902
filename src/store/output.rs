//! Files that are written whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Result;
use crate::site::input::in_file;

/// Replaces the file at `path` in one step, so that a failure leaves what was there.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        if is_stream(path) {
            return OpenOptions::new().append(true).open(path)?.write_all(bytes);
        }
        let (mut temporary, target) = temporary_for(path)?;
        temporary.as_file_mut().write_all(bytes)?;
        temporary.as_file().sync_all()?;
        temporary.persist(&target)?;
        sync_name(&target);
        Ok(())
    };
    match write() {
        // The reader has closed the pipe, so it wants no more.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(|error| unwritable(path, &error)),
    }
}

/// Writes files that belong together into `folder`, which is made if need be. None is replaced
/// unless all can be.
pub fn write_together<'a>(
    folder: &Path,
    files: impl Iterator<Item = (&'a str, Vec<u8>)>,
) -> Result<()> {
    fs::create_dir_all(folder)
        .map_err(|error| in_file(folder, format!("cannot make this folder: {error}")))?;
    let files: Vec<_> = files
        .map(|(name, bytes)| (folder.join(name), bytes))
        .collect();
    files
        .iter()
        .try_for_each(|(path, _)| check_writable(path))?;
    files
        .iter()
        .try_for_each(|(path, bytes)| write_whole(path, bytes))
}

/// Fails as [`write_whole`] would, so that a bad path is reported before a long computation.
pub fn check_writable(path: &Path) -> Result<()> {
    if is_stream(path) {
        return Ok(());
    }
    temporary_for(path)
        .map(drop)
        .map_err(|error| unwritable(path, &error))
}

/// Makes the folder for a file that a node keeps, and fails if `path` is wrong. A disk that is full
/// or read-only passes, since the node can do its work meanwhile.
pub fn prepare_place(path: &Path) -> Result<()> {
    use ErrorKind::{QuotaExceeded, ReadOnlyFilesystem, StorageFull};
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    match made.and_then(|()| temporary_for(path)) {
        Err(error)
            if !matches!(
                error.kind(),
                StorageFull | QuotaExceeded | ReadOnlyFilesystem
            ) =>
        {
            Err(unwritable(path, &error))
        }
        _ => Ok(()),
    }
}

/// Makes a file's new name survive a loss of power, on a file system that can sync a folder.
pub(super) fn sync_name(path: &Path) {
    if let Some(Ok(folder)) = path.parent().map(fs::File::open) {
        folder.sync_all().ok();
    }
}

/// Whether `path` is a device or a pipe, which must be written to rather than replaced.
fn is_stream(path: &Path) -> bool {
    let names_a_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"];
    names_a_descriptor
        .iter()
        .any(|start| path.starts_with(start))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// An empty temporary file beside the target of `path`, with the permissions that the target should
/// have. Also returns the target's path.
fn temporary_for(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    if target.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(ErrorKind::IsADirectory.into());
    }
    let folder = target.parent().unwrap_or(Path::new("/"));
    // The default permissions of a temporary file would hide the result from other users.
    let create = |name: &Path| OpenOptions::new().write(true).create_new(true).open(name);
    let temporary = tempfile::Builder::new().make_in(folder, create)?;
    if let Ok(existing) = fs::metadata(&target) {
        if existing.permissions().readonly() {
            return Err(ErrorKind::PermissionDenied.into());
        }
        temporary
            .as_file()
            .set_permissions(existing.permissions())?;
    }
    Ok((temporary, target))
}

fn unwritable(path: &Path, error: &io::Error) -> crate::Error {
    match error.kind() {
        ErrorKind::NotFound => in_file(path, "cannot write it: its folder does not exist"),
        _ => in_file(path, format!("cannot write it: {error}")),
    }
}
