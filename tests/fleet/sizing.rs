//! A fleet that `check` accepts keeps its time through its breaks, and any other is told so at once.

use std::path::PathBuf;
use std::process::Command;

use watchman_routes::internal::fleet::sizing::DockAccess;
use watchman_routes::internal::fleet::{EventKind, Health, Level};
use watchman_routes::internal::pages::{RecordedPatrol, ReportOptions, seconds};
use watchman_routes::{Point, Promise};

use crate::charging::lowest_level;
use crate::harness::fleet_file::{FiledFleet, USUAL_NOISE};
use crate::harness::{FleetSim, building};

const BATTERY_LIFE: f64 = 3000.0;

/// A fleet file for the building, with a short range so that the waits are long.
struct File {
    path: PathBuf,
    _folder: tempfile::TempDir,
}

impl File {
    fn new(robots: usize, docks: usize, charging_time: f64, rest: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let ring = |ring: &[Point]| {
            let points = ring.iter().chain(ring.first());
            Vec::from_iter(points.map(|it| format!("{} {}", it.x, it.y))).join(", ")
        };
        let floor = building::floor();
        let rings = std::iter::once(&floor.outline).chain(&floor.holes);
        let rings = Vec::from_iter(rings.map(|it| ring(it))).join("), (");
        std::fs::write(
            folder.path().join("map.wkt"),
            format!("POLYGON (({rings}))"),
        )
        .unwrap();
        let names = Vec::from_iter((1..=robots).map(|it| format!("robot{it}")));
        let docks = building::charging(docks).docks.into_iter();
        let docks = docks.flat_map(|it| [it.translation.x, it.translation.y, it.rotation.angle()]);
        let text = format!(
            "/**:\n  ros__parameters:\n    map_file: map.wkt\n    robots: {names:?}\n    \
             sensor_range: 3.0\n    docks: {:?}\n    battery_life: {BATTERY_LIFE:?}\n    \
             charging_time: {charging_time:?}\n    {rest}\n",
            Vec::from_iter(docks)
        );
        let path = folder.path().join("fleet.yaml");
        std::fs::write(&path, text).unwrap();
        Self {
            path,
            _folder: folder,
        }
    }

    /// What `check` prints to standard error. It must end with `status`.
    #[track_caller]
    fn check(&self, status: i32) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_watchman-routes"));
        let output = command.arg("check").arg(&self.path).output().unwrap();
        let text = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{text}");
        text
    }

    fn start(&self) -> (FiledFleet, FleetSim) {
        let fleet = FiledFleet::read(&self.path).unwrap();
        let sim = fleet.simulate(&building::starts(fleet.robots), 1, |_| 1.0);
        (fleet, sim.with_speed_noise(USUAL_NOISE))
    }
}

/// Lets three batteries' time pass, and returns the most robots that were away at once. A robot is
/// away from when it sets off until it could have driven back from the furthest dock.
fn most_away(fleet: &FiledFleet, sim: &mut FleetSim) -> usize {
    let way_back = DockAccess::of(&fleet.site, &fleet.setup.charging.docks).longest_drive / 0.4;
    let (mut back_at, mut most) = (vec![0.0; fleet.robots], 0);
    sim.keeps_state = false;
    while sim.now < 3.0 * BATTERY_LIFE {
        sim.pass(1.0);
        for robot in (0..fleet.robots).filter(|&it| sim.health(it) == Health::Charging) {
            back_at[robot] = sim.now + way_back;
        }
        most = most.max(back_at.iter().filter(|&&time| time > sim.now).count());
        assert!(lowest_level(sim) > 0.14, "{:#?}", sim.events);
    }
    assert!(sim.count_events(EventKind::Undocked) >= 2 * fleet.robots);
    most
}

#[test]
fn the_least_fleet_that_check_accepts_has_no_miss_and_one_robot_fewer_is_told_at_its_start() {
    let for_two = File::new(2, 1, 900.0, "").check(0);
    let (kept, _) = (for_two.split_once("Kept: ").unwrap().1.split_once(' ')).unwrap();
    let limit = &format!("overdue_after: {:?}", kept.parse::<f64>().unwrap() - 1.0);
    let enough = File::new(3, 1, 900.0, limit);
    let advice = "through every break takes 3 robots and 1 dock.";
    let acceptance = enough.check(0);
    assert!(acceptance.contains(advice), "{acceptance}");
    let (fleet, mut sim) = enough.start();
    assert_eq!(most_away(&fleet, &mut sim), 1);
    assert_eq!(sim.count_events(EventKind::Shortage), 0);
    let patrol = RecordedPatrol::of(fleet.floor(), &sim.entries, ReportOptions::default());
    let report = patrol.unwrap().summary(Promise::Opposite);
    assert!(report.green && report.misses == 0, "{report:#?}");

    let too_few = File::new(2, 1, 900.0, limit);
    let (refusal, (_, mut sim)) = (too_few.check(1), too_few.start());
    sim.pass(10.0);
    let warnings = sim
        .events
        .iter()
        .filter(|it| it.kind == EventKind::Shortage);
    let [warning] = Vec::from_iter(warnings)[..] else {
        panic!("{:#?}", sim.events)
    };
    assert!(
        refusal.contains(&warning.text) && refusal.contains(advice),
        "{refusal}"
    );
    let status = sim.status();
    assert!(status.level == Level::Warn && status.summary.contains(&warning.text));
}

#[test]
fn no_more_robots_are_away_than_the_batteries_need() {
    for (robots, charging_time, needed) in [(4, 650.0, 1), (4, 2200.0, 2), (3, 2200.0, 2)] {
        let file = File::new(robots, 2, charging_time, "promise: seen");
        assert!(
            file.check(0)
                .contains(&format!("and {needed} of {robots} at once"))
        );
        let (fleet, mut sim) = file.start();
        assert_eq!(
            most_away(&fleet, &mut sim),
            needed,
            "{robots}, {charging_time}"
        );
    }
}

#[test]
fn batteries_that_are_worse_than_stated_are_told_once_they_are_measured() {
    let (_, mut sim) = File::new(3, 1, 900.0, "overdue_after: 500.0").start();
    (0..3).for_each(|it| sim.body(it).battery.as_mut().unwrap().life /= 2.0);
    sim.pass(10.0);
    assert_eq!(sim.status().level, Level::Ok);
    sim.until(200.0, |it| {
        it.status().summary.contains("need 2 docks, not 1")
    });
}

#[test]
fn the_table_has_the_waits_of_the_plans_that_the_fleet_drives() {
    for (promise, column) in [("opposite", 0), ("seen", 1)] {
        let file = File::new(4, 1, 300.0, &format!("promise: {promise}"));
        let (printed, (_, mut sim)) = (file.check(0), file.start());
        sim.until(60.0, |it| it.is_settled() && !it.is_planning());
        let rows = printed
            .lines()
            .skip_while(|it| !it.starts_with("  robots "));
        let rows = Vec::from_iter(rows.take(5));
        for robots in (1..=4).rev() {
            let plan = sim.active_plan().unwrap().staged.plan;
            assert_eq!(plan.routes.len(), robots);
            let wait = seconds(plan.pacing.as_ref().unwrap().longest_wait);
            let cells = Vec::from_iter(rows[robots].split("  ").filter(|it| !it.is_empty()));
            assert_eq!(cells[1 + 2 * column].trim(), wait, "{printed}");
            sim.set_duty(robots - 1, false);
            sim.pass(5.0);
        }
    }
}
