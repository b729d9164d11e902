//! Seeded random inputs to the parsers, to the repair of polygons, and to the whole planner.
//!
//! Each target runs a few cases by default. `WATCHMAN_FUZZ_SECONDS` makes it run that long instead,
//! and `WATCHMAN_FUZZ_SEED` sets the first case. A failure names its seed and keeps its files.

mod files;
mod parsers;
mod plans;
mod shapes;

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg as Random;

/// A case takes a second at most, so one that takes this long hangs, even on a loaded machine.
const HANG: Duration = Duration::from_secs(600);

fn setting(name: &str) -> Option<u64> {
    std::env::var(name)
        .ok()
        .map(|value| value.parse().expect(name))
}

/// Runs `case` on one seed after another, with a folder for its files.
fn fuzz(quick_cases: u64, case: fn(&mut Random, &Path)) {
    let first = setting("WATCHMAN_FUZZ_SEED").unwrap_or(0);
    let length = setting("WATCHMAN_FUZZ_SECONDS").map(Duration::from_secs);
    let began = Instant::now();
    let mut failures = vec![];
    let mut cases = 0;
    while cases == 0 || length.map_or(cases < quick_cases, |length| began.elapsed() < length) {
        let seed = first + cases;
        let folder = tempfile::tempdir().unwrap();
        let place = folder.path().to_owned();
        let (done, outcome) = mpsc::channel();
        std::thread::spawn(move || {
            case(&mut Random::seed_from_u64(seed), &place);
            done.send(())
        });
        if let Err(fault) = outcome.recv_timeout(HANG) {
            let kind = if fault == RecvTimeoutError::Timeout {
                "hangs"
            } else {
                "fails"
            };
            println!(
                "seed {seed} {kind}; its files are in {}",
                folder.keep().display()
            );
            failures.push(seed);
        }
        cases += 1;
    }
    println!("{cases} cases from seed {first} in {:.0?}", began.elapsed());
    assert!(failures.is_empty(), "these seeds fail: {failures:?}");
}

#[test]
fn damaged_files_are_read_or_refused() {
    fuzz(1500, parsers::case);
}

/// Those whose names begin with `bad` were found by `cargo fuzz`, and need not be taken.
#[test]
fn the_seeds_of_cargo_fuzz_are_read() {
    let seeds = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fuzz/seeds");
    for seed in std::fs::read_dir(seeds).unwrap().map(Result::unwrap) {
        let (input, name) = (std::fs::read(seed.path()).unwrap(), seed.file_name());
        let is_taken = files::read(&input, tempfile::tempdir().unwrap().path());
        assert!(
            is_taken || name.to_string_lossy().starts_with("bad"),
            "{name:?}"
        );
    }
}

#[test]
fn repair_keeps_the_inside_and_gives_valid_parts() {
    fuzz(1500, shapes::case);
}

#[test]
fn small_sites_get_valid_plans() {
    fuzz(12, plans::case);
}
