//! Reading a file of any of our text formats: it is used or refused by name, and nothing panics.
//! The target of `cargo fuzz` and the test of its seeds both come here.

use std::fs;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use watchman_routes::internal::fleet::record::Floor;
use watchman_routes::internal::fleet::{Fleet, Input, RobotInput, Setup};
use watchman_routes::internal::pages::{Log, Period, RecordedPatrol, ReportOptions};
use watchman_routes::internal::settings::PatrolOptions;
use watchman_routes::internal::store::{PlanFile, StateFile};
use watchman_routes::{
    Error, Map, PlanOptions, Point, Polygon, Promise, ReadOptions, Result, Site, SiteOptions,
    read_areas, read_checkpoints,
};

/// The first line of an input is one of these names, and the rest is the file.
type Reader = fn(&Path) -> Result<()>;
const READERS: [(&str, Reader); 9] = [
    ("site.wkt", map),
    ("site.geojson", map),
    ("site.yaml", map),
    ("zones.yaml", |path| {
        SiteOptions::default().read_keepout(path)
    }),
    ("checkpoints.yaml", |path| read_checkpoints(path).map(drop)),
    ("areas.yaml", |path| read_areas(path).map(drop)),
    ("plan.json", |path| PlanFile::read(path).map(drop)),
    ("state.json", state),
    ("patrol-000001.jsonl", log),
];

static FLOOR: LazyLock<Arc<Floor>> = LazyLock::new(|| {
    let corners = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]].map(Point::from);
    let room = Map::from(Polygon::new(corners.into(), vec![]));
    let site = Site::new(&room, &SiteOptions::default()).unwrap();
    Arc::new(Floor::new(
        Arc::new(site),
        &watchman_routes::PlanOptions::unlimited(1),
    ))
});

/// Returns whether the file was taken.
pub fn read(input: &[u8], folder: &Path) -> bool {
    let found = READERS.iter().find_map(|(name, reader)| {
        let text = input.strip_prefix(name.as_bytes())?.strip_prefix(b"\n")?;
        Some((folder.join(name), text, reader))
    });
    let Some((path, text, reader)) = found else {
        return false;
    };
    // No input gets to name a file of the machine as a map's image.
    if text.contains(&b'/') && path.extension().is_some_and(|it| it == "yaml") {
        return false;
    }
    fs::write(folder.join("m.pgm"), "P2 2 2 255 254 254 254 0\n").unwrap();
    fs::write(&path, text).unwrap();
    let outcome = reader(&path);
    if let Err(error) = &outcome {
        let folder = folder.to_str().unwrap();
        assert!(
            matches!(error, Error::BadInput(text) if text.contains(folder)),
            "{error}"
        );
    }
    outcome.is_ok()
}

fn map(path: &Path) -> Result<()> {
    Map::read(path, &ReadOptions::default()).map(drop)
}

/// A text that is only the state gets its envelope, since no fuzzer finds a checksum.
fn state(path: &Path) -> Result<()> {
    let text = fs::read(path).unwrap();
    if text.starts_with(b"{\"facts\"") {
        let crc32 = crc32fast::hash(&text);
        let head = format!(
            r#"{{"format":"watchman_routes state","format_version":1,"crc32":{crc32},"state":"#
        );
        fs::write(path, [head.as_bytes(), &text, b"}"].concat()).unwrap();
    }
    let names = ["a".to_owned()];
    let saved = StateFile::at(path)?.read();
    let options = PatrolOptions {
        site: SiteOptions::default(),
        plan: PlanOptions::new(1),
    };
    let setup = Setup {
        robots: names.into(),
        settings: Default::default(),
        charging: Default::default(),
        options,
        frame: "map".into(),
        first_number: 1,
        boot_id: None,
    };
    let mut fleet = Fleet::new(setup, saved?.into());
    for second in 1..4 {
        for robot in 0..fleet.view().robots().count() {
            fleet.handle(Input::Robot(
                robot,
                RobotInput::Heartbeat(Some(Point::origin())),
            ));
        }
        while fleet.poll(f64::from(second).into()).is_some() {}
        _ = (fleet.view().status(), fleet.view().saved_state());
    }
    Ok(())
}

fn log(path: &Path) -> Result<()> {
    let log = Log::Folder(path.parent().unwrap());
    let night = Period::of(log, ReportOptions::default())
        .and_then(|period| RecordedPatrol::read(Arc::clone(&FLOOR), log, period))?;
    night.summary(Promise::Opposite).promise();
    Ok(())
}
