//! The verdict of `report` on logs that are drawn here.

use std::ops::Range;
use std::time::SystemTime;

use super::*;

/// A date, in seconds.
const NIGHT: f64 = 1.6e9;

/// The log of one robot that shuttles between the two ends of the L, in laps of 32 s.
struct Log {
    lines: Vec<Value>,
    /// The clock's reading at second 0.
    start: f64,
    /// The fields of each status.
    status: Value,
}

impl Log {
    fn new(start: f64) -> Self {
        let map = json!({"area": 36, "corners": [[0, 0], [10, 10]]});
        let status =
            json!({"overdue_after": 60, "causes": [], "faults": [], "opaque": [], "map": map});
        Self {
            lines: vec![],
            start,
            status,
        }
    }

    /// As the first releases wrote it.
    fn old(start: f64) -> Self {
        let status = json!({"overdue_after": 60, "causes": [], "opaque": []});
        Self {
            status,
            ..Self::new(start)
        }
    }

    fn with(mut self, key: &str, value: Value) -> Self {
        self.status[key] = value;
        self
    }

    /// The robot is at `place` of each second, if it is anywhere.
    fn run(mut self, seconds: Range<u32>, place: impl Fn(u32) -> Option<[f64; 2]>) -> Self {
        for second in seconds {
            let time = self.start + f64::from(second);
            if second % 10 == 0 {
                (self.status["type"], self.status["time"]) = (json!("status"), json!(time));
                self.lines.push(self.status.clone());
            }
            self.lines
                .extend(place(second).map(|[x, y]| json!([time, "alpha", x, y])));
        }
        self
    }

    fn patrol(self, seconds: Range<u32>) -> Self {
        self.run(seconds, |second| {
            let metres = (f64::from(second % 32) - 16.0).abs() - 8.0;
            Some([1.0 + metres.max(0.0), 1.0 - metres.min(0.0)])
        })
    }

    /// The robot stands at the end of the corridor along x, and does not see the other.
    fn stand(self, seconds: Range<u32>) -> Self {
        self.run(seconds, |_| Some([9.0, 1.0]))
    }

    fn idle(self, seconds: Range<u32>) -> Self {
        self.run(seconds, |_| None)
    }

    fn set_clock(mut self, second: u32, by: f64) -> Self {
        self.start += by;
        let time = self.start + f64::from(second);
        self.lines
            .push(json!({"type": "clock_step", "time": time, "seconds": by}));
        self
    }

    fn write(&self) -> Workspace {
        let workspace = Workspace::new();
        std::fs::create_dir(workspace.path("log")).unwrap();
        let lines = self.lines.iter().map(|line| format!("{line}\n"));
        workspace.write("log/patrol-000007.jsonl", String::from_iter(lines));
        // The route is 32 m long, and the L has 36 m².
        let route = json!({"points": [[9, 1], [1, 1], [1, 9], [1, 1]]});
        let plan = json!({"routes": [route], "coverage": {"target_area": 36}});
        workspace.write("log/patrol-plan.json", plan.to_string());
        workspace
    }

    #[track_caller]
    fn report(&self, flags: &str, is_green: bool) -> Value {
        let outcome = self
            .write()
            .run(&format!("wr report ell.wkt log --json {flags}"));
        let report = outcome.ends(i32::from(!is_green), "").json();
        assert_eq!(report["green"], json!(is_green));
        report
    }
}

/// The given fields of each item of a list.
fn fields(list: &Value, keys: &[&str]) -> Value {
    let fields = |item: &Value| Value::from_iter(keys.iter().map(|key| item[key].clone()));
    list.as_array().unwrap().iter().map(fields).collect()
}

#[test]
fn hours_count_back_from_now_so_a_dead_planner_is_not_green() {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    let log = Log::new(now - 3600.0).patrol(0..400);
    log.report("", true);
    let report = log.report("--hours 0.5", false);
    assert_eq!(report["unrecorded_seconds"], json!(1800.0));
    assert!(report["longest_wait"].as_f64().unwrap() >= 3200.0);
    log.report(&format!("--from {}", log.start), false);
    // The time that is yet to come is not judged.
    let report = log.report(&format!("--to {}", now + 86_400.0), false);
    assert!(report["to"].as_f64().unwrap() < now + 3600.0);
}

#[test]
fn time_without_a_record_is_unguarded_wherever_it_lies() {
    let log = Log::new(NIGHT).patrol(0..200).patrol(400..800);
    let between = |from: f64, to: f64, is_green| {
        log.report(
            &format!("--from {} --to {}", NIGHT + from, NIGHT + to),
            is_green,
        )
    };
    let report = between(-100.0, 150.0, false);
    assert!(
        report["incidents"][0]["cause"]
            .to_string()
            .contains("oldest files were deleted")
    );
    assert_eq!(
        between(0.0, 800.0, false)["unrecorded_seconds"],
        json!(201.0)
    );
    between(700.0, 900.0, false);
    // The floor has waited since before this period.
    between(390.0, 800.0, false);
    let report = between(440.0, 800.0, true);
    assert_eq!(report["incidents"], json!([]));
    assert!(report["longest_wait"].as_f64().unwrap() < 32.0);
}

#[test]
fn a_period_that_begins_with_nobody_on_patrol_is_not_green() {
    let log = Log::old(1.0).patrol(0..100).idle(100..500).patrol(500..820);
    log.report("--hours 0.12", false);
    log.report("--hours 0.05", true);
    Log::new(1.0)
        .idle(0..100)
        .patrol(100..200)
        .report("", false);
    Log::new(1.0).idle(0..40).patrol(40..200).report("", true);
}

#[test]
fn robots_that_all_leave_are_not_blamed_one_by_one() {
    let causes = [
        "no robot is available",
        "alpha is off duty",
        "beta is off duty",
    ];
    let log = Log::old(1.0).patrol(0..100).with("causes", json!(causes));
    let report = log.idle(100..300).report("", false);
    let incidents = json!([[causes[0], true], [causes[1], false], [causes[2], false]]);
    assert_eq!(
        fields(&report["incidents"], &["cause", "cost_a_miss"]),
        incidents
    );
}

#[test]
fn slow_robots_are_one_incident_however_often_they_are_named() {
    let mut log = Log::new(1.0);
    for (from, text) in [
        (0, "alpha keeps 0.2 m/s"),
        (640, "alpha, beta keep 0.1 m/s"),
    ] {
        log = log.patrol(from..from + 96).stand(from + 96..from + 170);
        log = log.with("faults", json!([{"kind": "slow", "text": text}]));
        log = log.stand(from + 170..from + 192).with("faults", json!([]));
        log = log.patrol(from + 192..from + 640);
    }
    let incidents = fields(
        &log.report("", false)["incidents"],
        &["cause", "cost_a_miss"],
    );
    assert_eq!(incidents, json!([["alpha keeps 0.2 m/s", true]]));
}

#[test]
fn a_log_without_positions_is_not_green() {
    for seconds in [0, 20, 200] {
        let report = Log::new(NIGHT).idle(0..seconds).report("-o a.html", false);
        assert!(report["verdict"].to_string().contains("Not guarded"));
    }
}

#[test]
fn an_old_limit_that_has_grown_is_not_trusted() {
    let grow = |log: Log| {
        log.patrol(0..100)
            .with("overdue_after", json!(4625))
            .idle(100..900)
    };
    assert_eq!(
        grow(Log::old(1.0)).report("", false)["overdue_after"],
        json!(60.0)
    );
    grow(Log::old(1.0)).report("--overdue-after 900", true);
    // A limit that does not follow the lap was raised by the owner.
    grow(Log::new(1.0)).report("", true);
    // Slow robots never had a short limit, but their route takes 80 s at the usual speed.
    let slow = grow(Log::old(1.0).with("overdue_after", json!(1000)));
    assert_eq!(slow.report("", false)["overdue_after"], json!(160.0));
}

#[test]
fn a_miss_between_two_status_lines_is_found() {
    let log = Log::new(NIGHT)
        .patrol(0..96)
        .stand(96..160)
        .patrol(160..300);
    let longest = log.report("--overdue-after 100", true)["longest_wait"]
        .as_f64()
        .unwrap();
    log.report(&format!("--overdue-after {}", longest + 0.1), true);
    log.report(&format!("--overdue-after {}", longest - 0.2), false);
}

#[test]
fn a_clock_that_is_set_is_no_outage_and_hides_none() {
    for step in [72.0 * 3600.0, -3600.0] {
        let log = Log::new(NIGHT)
            .patrol(0..100)
            .set_clock(100, step)
            .patrol(100..201);
        let report = log.report("", true);
        assert_eq!(
            [&report["from"], &report["to"]],
            [&json!(log.start), &json!(log.start + 200.0)]
        );
    }
    let undated = Log::new(5.0).patrol(0..100).set_clock(100, NIGHT);
    undated.patrol(100..200).report("", true);
}

#[test]
fn a_stale_clock_after_a_reboot_hides_no_outage() {
    // The computer is off for an hour, and boots with the time at which it stopped, or with none.
    for error in [3600.0, NIGHT + 3680.0] {
        let mut log = Log::new(NIGHT).patrol(0..96);
        log.start -= error;
        let time = log.start + 3696.0;
        let started = json!({"type": "event", "time": time, "kind": "started", "text": "", "subject": "reboot"});
        log.lines.push(started);
        let log = log
            .patrol(3696..3750)
            .set_clock(3750, error)
            .patrol(3750..3900);
        let report = log.report("", false);
        let outage = json!([[NIGHT + 95.0, NIGHT + 3696.0]]);
        assert_eq!(fields(&report["incidents"], &["from", "to"]), outage);
        assert_eq!(report["checkpoints"], json!([]));
    }
}

#[test]
fn the_map_of_another_building_is_refused() {
    for log in [Log::new(NIGHT), Log::old(NIGHT)] {
        let workspace = log.patrol(0..100).write();
        let report = |outline: &str, flags: &str| {
            workspace.write("other.wkt", format!("POLYGON (({outline}))"));
            workspace.run(&format!("wr report other.wkt log --json {flags}"))
        };
        // The robot would see all of this hall.
        report("0 0, 11 0, 11 11, 0 11, 0 0", "").ends(2, "not the map that was patrolled");
        report("0 0, 10 0, 10 10, 8 10, 8 2, 0 2, 0 0", "").ends(2, "lie off the map");
        let rescanned = "0 0, 10.1 0, 10.1 2.1, 2 2.1, 2 10, 0 10, 0 0";
        report(rescanned, "").ends(0, "");
        report(rescanned, "--robot-radius 0.3").ends(0, "");
    }
}

#[test]
fn each_part_of_a_log_is_judged_by_its_own_map_and_range() {
    let hall = json!({"area": 121, "corners": [[0, 0], [11, 11]]});
    let log = Log::new(1.0)
        .patrol(0..200)
        .with("map", hall)
        .patrol(200..400);
    log.report("--to 190", true);
    let later = log.write().run("wr report ell.wkt log --json --from 210");
    later.ends(2, "the log's has 121 m²");

    let short = Log::new(1.0)
        .with("sensor_range", json!(0.5))
        .patrol(0..200);
    let log = short.with("sensor_range", json!(0)).patrol(200..400);
    log.report("", false);
    log.report("--from 250", true);
    log.report("--sensor-range 0", true);
}

#[test]
fn an_old_log_has_one_incident_for_each_cause() {
    let door = [
        "something blocks the way at (1.0, 3.0)",
        "12.5 m² are cut off",
    ];
    let mut log = Log::old(NIGHT).patrol(0..100);
    for (from, cause) in [(100, "beta has failed"), (120, "beta is returning")] {
        log = log.with("causes", json!([cause])).patrol(from..from + 20);
    }
    log = log.with("causes", json!([])).patrol(140..320);
    for from in (320..640).step_by(40) {
        let guesses = json!([
            [1.0, 3.0, 0.45],
            [0.5, 2.5 + f64::from(from) / 1000.0, 0.45]
        ]);
        let waited = format!("alpha has waited over {from} s for right of way");
        let disk = format!("the disk has {} MB left", 1000 - from);
        log = log.with("causes", json!([door[0], door[1], waited, disk]));
        log = log.with("opaque", guesses).stand(from..from + 40);
    }
    log = log.with("causes", json!([])).with("opaque", json!([]));
    let workspace = log.patrol(640..800).write();
    workspace.write(
        "areas.yaml",
        "- {name: North wing, outline: [[0, 2.5], [2, 2.5], [2, 10], [0, 10]]}\n\
         - {name: East wing, outline: [[4, 0], [10, 0], [10, 2], [4, 2]]}\n\
         - {name: Vault, outline: [[5, 5], [8, 5], [8, 8], [5, 8]]}\n",
    );
    let outcome = workspace.run("wr report ell.wkt log --areas areas.yaml --json");
    let report = outcome.ends(1, "all of Vault").json();
    let keys = ["cause", "from", "seconds", "area", "cost_a_miss"];
    let incidents = json!([
        [door[0], NIGHT + 320.0, 320.0, "North wing", true],
        ["beta has failed", NIGHT + 100.0, 40.0, null, false],
        [
            "the disk has 680 MB left",
            NIGHT + 320.0,
            320.0,
            null,
            false
        ],
    ]);
    assert_eq!(fields(&report["incidents"], &keys), incidents);
    assert_eq!(report["incidents"][1]["cost"], json!("It cost no miss."));
    let areas = json!([["North wing", 15.0], ["East wing", 0.0], ["Vault", 0.0]]);
    assert_eq!(fields(&report["areas"], &["name", "missed_area"]), areas);
    let wait = |area: usize| report["areas"][area]["longest_wait"].as_f64();
    assert!(wait(0) > Some(320.0) && wait(1) < Some(32.0) && wait(2).is_none());
}
