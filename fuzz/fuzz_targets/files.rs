//! Any bytes as any of our text files. docs/simulation.md says how to run it.
#![no_main]

#[path = "../../tests/fuzz/files.rs"]
mod files;

use std::sync::LazyLock;

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    files::read(input, FOLDER.path());
});
