//! The built `watchman-routes` command, run as a user runs it.

mod areas;
mod browser;
mod checkpoints;
mod fleet_file;
mod limits;
mod logs;
mod night;
mod outputs;
mod pacing;
mod planning;
mod report;
mod scans;
mod verifying;

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::{Value, json};

const PROGRAM: &str = env!("CARGO_BIN_EXE_watchman-routes");
const OFFICE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/office/map.yaml");
/// Two corridors 2 m wide and 10 m long that meet in a corner.
const ELL: &str = "POLYGON ((0 0, 10 0, 10 2, 2 2, 2 10, 0 10, 0 0))";

/// A folder to run the command in. It holds `ell.wkt` to begin with.
struct Workspace(tempfile::TempDir);

struct Outcome {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Workspace {
    fn new() -> Self {
        let workspace = Self(tempfile::tempdir().unwrap());
        workspace.write("ell.wkt", ELL);
        workspace
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes `name`.yaml and its image, with cells of 0.1 m whose greys are `grey` of x and y.
    fn write_map(
        &self,
        name: &str,
        [width, height]: [usize; 2],
        grey: impl Fn(usize, usize) -> u8,
    ) {
        let mut image = format!("P5 {width} {height} 255 ").into_bytes();
        image.extend((0..width * height).map(|i| grey(i % width, height - 1 - i / width)));
        self.write(&format!("{name}.pgm"), image);
        let rest = "resolution: 0.1\norigin: [-5, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25";
        self.write(
            &format!("{name}.yaml"),
            format!("image: {name}.pgm\n{rest}\n"),
        );
    }

    /// The shell's `line`, in which `wr` is the command and `$OFFICE` the demo's map. With the flags
    /// `$TIGHT`, routes may touch the walls and the range is unlimited.
    fn shell(&self, line: &str) -> Command {
        let mut shell = Command::new("bash");
        shell
            .arg("-c")
            .arg(format!("wr() {{ \"$WR\" \"$@\"; }}; {line}"));
        shell
            .env("WR", PROGRAM)
            .env("OFFICE", OFFICE)
            .env("TIGHT", "--wall-gap 0 --driving-margin 0 --sensor-range 0")
            .current_dir(self.0.path());
        shell
    }

    fn run(&self, line: &str) -> Outcome {
        self.shell(line).output().unwrap().into()
    }
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}

impl Outcome {
    /// Asserts the exit status, and that standard error says `message`.
    #[track_caller]
    fn ends(self, status: i32, message: &str) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.err);
        assert!(self.err.contains(message), "{message:?} in {}", self.err);
        self
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// One route along the outer walls of the L and one along the inner ones.
fn good_plan() -> Value {
    json!({
        "format_version": 1, "robots": 2, "objective": "min-max",
        "robot_radius": 0.0, "sensor_range": null,
        "routes": [
            {"points": [[0, 0], [10, 0], [0, 0], [0, 10]], "length": 40.0},
            {"points": [[2, 2], [10, 2], [2, 2], [2, 10]], "length": 32.0},
        ],
        "lower_bound": 0.0, "coverage": {"guarded": 1.0, "seen": [1.0, 1.0]},
    })
}
