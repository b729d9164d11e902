use super::*;

fn verify(plan: &Value, flags: &str) -> Outcome {
    let workspace = Workspace::new();
    workspace.write("plan.json", plan.to_string());
    workspace.run(&format!("wr verify ell.wkt plan.json {flags}"))
}

fn changed(pointer: &str, value: Value) -> Value {
    let mut plan = good_plan();
    *plan.pointer_mut(pointer).unwrap() = value;
    plan
}

#[test]
fn another_tools_plan_is_measured() {
    let figures = verify(&good_plan(), "--json")
        .ends(0, "longest 40.0 m, total 72.0 m")
        .json();
    assert_eq!(
        (&figures["holds"], &figures["guarded"]),
        (&json!(true), &json!(1.0))
    );
    assert_eq!(figures["lengths"], json!([40.0, 32.0]));
    verify(&json!({"routes": [{"points": [[1, 1]]}]}), "").ends(0, "1 robot of radius 0 m");
}

#[test]
fn the_distance_from_the_optimum_is_rounded_up() {
    verify(&changed("/lower_bound", json!(39)), "").ends(0, "at most 2.6% above the optimum");
    verify(&changed("/lower_bound", json!(40)), "").ends(0, " optimal (lower bound 40.0 m");
}

#[test]
fn a_plan_of_format_version_1_still_holds() {
    let data = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");
    let line = format!("cd '{data}'; wr verify hall.wkt plan-version-1.json --json");
    let figures = Workspace::new()
        .run(&line)
        .ends(0, "2 robots of radius 0.2 m, sensor range 9 m")
        .json();
    // It depends on the radius, the margin and the mask.
    assert!(
        (figures["target_area"].as_f64().unwrap() - 28.51).abs() < 0.05,
        "{figures}"
    );
}

#[test]
fn only_a_plan_that_promises_it_must_leave_nowhere_to_hide() {
    let workspace = Workspace::new();
    let closet = "30 9, 33 9, 33 12, 32 12, 32 9.8, 30 9.8";
    workspace.write(
        "hall.wkt",
        format!("POLYGON ((0 0, 30 0, {closet}, 30 20, 0 20, 0 0))"),
    );
    let mut plan =
        json!({"routes": [{"points": [[5, 9.4]]}], "robot_radius": 0.2, "promise": "seen"});
    workspace.write("plan.json", plan.to_string());
    let verify = "wr verify hall.wkt plan.json";
    let figures = workspace
        .run(&format!("{verify} --json"))
        .ends(0, "no disc over 1.0")
        .json();
    assert!(figures["widest_hidden"]["at"][0].as_f64() > Some(32.0));
    workspace
        .run(&format!("{verify} --hidden 0.5"))
        .ends(1, "may be hidden from robot 1");
    workspace
        .run(&format!("{verify} --hidden 0.01"))
        .ends(2, "at least 0.05");
    plan["hidden"] = json!(0.3);
    workspace.write("plan.json", plan.to_string());
    workspace.run(verify).ends(1, "more than 0.3 m");
    let planned = workspace.run("wr plan hall.wkt -k 1 --robot-radius 0.2 --hidden 0.15");
    assert_eq!(planned.ends(0, "").json()["hidden"], 0.15);
}

#[test]
fn a_broken_plan_or_a_false_statement_gets_status_1() {
    for (pointer, value, fault) in [
        (
            "/routes/1",
            json!({"points": [[0, 0]]}),
            "of the target is guarded",
        ),
        (
            "/routes/1",
            json!({"points": [[10, 2], [2, 10]]}),
            "route 2 leaves free space",
        ),
        (
            "/routes/1",
            json!({"points": [[1, 1], [1e9, 1]]}),
            "route 2 leaves free space",
        ),
        ("/routes/1", json!({"points": []}), "route 2 has no points"),
        ("/routes", json!([]), "0 routes"),
        (
            "/routes/0/length",
            json!(39.99),
            "route 1 is 40.000000 m long, not 39.99 m",
        ),
        ("/robots", json!(3), "for 3 robots but has 2 routes"),
        ("/lower_bound", json!(41), "the lower bound of 41 m"),
        ("/robot_radius", json!(0.2), "the robot needs"),
        ("/sensor_range", json!(1), "of the floor"),
    ] {
        let outcome = verify(&changed(pointer, value), "--json --picture a.svg").ends(1, fault);
        assert_eq!(outcome.json()["holds"], false);
    }
}

#[test]
fn a_flag_overrides_the_file() {
    verify(&good_plan(), "--sensor-range 1").ends(1, "sensor range 1 m");
    verify(&changed("/robot_radius", json!(0.2)), "--robot-radius 0").ends(0, "");
}

#[test]
fn a_file_that_states_no_gap_margin_or_range_has_none() {
    let points = json!([[9.0, 0.21], [0.21, 0.21], [0.21, 9.0], [0.21, 0.21]]);
    let plan = json!({"robot_radius": 0.2, "routes": [{"points": points}]});
    verify(&plan, "").ends(0, "unlimited sensor range");
}

#[test]
fn a_track_does_not_close() {
    let points = json!([[9, 1], [1, 1], [1, 9]]);
    verify(&json!({"routes": [{"points": points}]}), "").ends(1, "leaves free space");
    verify(
        &json!({"routes": [{"points": points, "times": [0, 5, 9]}]}),
        "",
    )
    .ends(0, "longest 16.0 m");
}

#[test]
fn a_malformed_plan_file_gets_status_2() {
    let track = |times| json!([{"points": [[1, 1], [2, 1]], "times": times}]);
    for (pointer, value, cause) in [
        ("/format_version", json!(2), "reads version 1, not 2"),
        ("/objective", json!("fastest"), "is no objective"),
        ("/robots", json!(2.5), "`robots`: expected a count"),
        ("/robot_radius", json!(-1), "`robot_radius`"),
        (
            "/routes/1/points/2",
            json!([1]),
            "route 2: `points`: point 3: expected 2 numbers",
        ),
        ("/routes/1/points/2/0", json!("NaN"), "is not a number"),
        ("/routes", track(json!([0])), "there are 1 for 2 points"),
        ("/routes", track(json!([1, 0])), "time 2 is before"),
        ("", json!({"route": []}), "did you mean `routes`"),
    ] {
        verify(&changed(pointer, value), "")
            .ends(2, "plan.json: ")
            .ends(2, cause);
    }
    let misspelt = json!({"sensor_rnage": 1, "routes": [{"points": [[1, 1]]}]});
    verify(&misspelt, "").ends(0, "did you mean `sensor_range`");
}

#[test]
fn verify_refuses_routes_that_ignore_the_wall_gap() {
    let workspace = Workspace::new();
    workspace
        .run("wr plan ell.wkt -k 2 --robot-radius 0.2 $TIGHT -o tight.json")
        .ends(0, "");
    assert!(!workspace.read("tight.json").contains("wall_gap"));
    workspace
        .run("wr verify ell.wkt tight.json --wall-gap 0.2")
        .ends(1, "inside the wall gap");
    workspace
        .run("wr plan ell.wkt -k 2 --robot-radius 0.2 --wall-gap 0.2 -o plan.json")
        .ends(0, "");
    workspace
        .run("wr verify ell.wkt plan.json")
        .ends(0, "% of the floor, with a wall gap of 0.2 m");
}
