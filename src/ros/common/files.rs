//! Files that a parameter or a request names.

use std::path::Path;

use crate::Result;
use crate::site::input::in_file;

/// The path of `name`, unless it is a pipe, a device or the like: reading one might never end.
pub fn regular(name: &str) -> Result<&Path> {
    let path = Path::new(name);
    match path.metadata() {
        Ok(found) if !found.is_file() && !found.is_dir() => {
            Err(in_file(path, "this is not a regular file"))
        }
        // Any other fault is for the reader to tell.
        _ => Ok(path),
    }
}
