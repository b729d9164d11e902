use super::*;

const PLAN: &str = "wr plan ell.wkt --robot-radius 0.2 --sensor-range 3 --speed 0.5";

#[test]
fn a_paced_plan_states_waits_that_verify_finds_again() {
    let workspace = Workspace::new();
    let summary = workspace
        .run(&format!(
            "{PLAN} -k 2 -o plan.json --picture plan.svg --picture plan.html"
        ))
        .ends(0, "of the floor is seen at least every")
        .err;
    assert!(summary.find("longest wait").unwrap() < summary.find("revisit").unwrap());
    let plan: Value = serde_json::from_str(&workspace.read("plan.json")).unwrap();
    assert_eq!(
        (&plan["promise"], &plan["speed"]),
        (&json!("opposite"), &json!(0.5))
    );
    assert!(workspace.read("plan.svg").contains("class=\"heat\""));
    let wait = plan["longest_wait"].as_f64().unwrap();
    let share = plan["coverage"]["opposite_share"].as_f64().unwrap();
    let phrases = [
        format!(
            "{:.1} s at 0.5 m/s, for any disc of 0.3 m",
            (10.0 * wait).ceil() / 10.0
        ),
        format!(
            "hold on {}% of the floor, and every robot sees the rest",
            (100.0 * share).floor()
        ),
    ];
    for text in [
        summary,
        workspace.read("plan.svg"),
        workspace.read("plan.html"),
    ] {
        assert!(phrases.iter().all(|it| text.contains(it)), "{phrases:?}");
    }
    let verify = |plan: &Value| {
        workspace.write("changed.json", plan.to_string());
        workspace.run("wr verify ell.wkt changed.json --json")
    };
    // A file from an earlier release or another tool need not state these.
    let mut without = plan.clone();
    let fields = without.as_object_mut().unwrap();
    fields.retain(|name, _| !["longest_wait", "hidden", "turn_rate"].contains(&&name[..]));
    for file in [&plan, &without] {
        let figures = verify(file).ends(0, "").json();
        assert_eq!(figures["longest_wait"], plan["longest_wait"]);
        assert_eq!(figures["revisit"], plan["revisit"]);
    }
    for (pointer, value, status, message) in [
        (
            "/longest_wait",
            json!(0.98 * wait),
            1,
            "the longest wait is",
        ),
        ("/longest_wait", json!("soon"), 2, "longest_wait"),
        ("/hidden", json!(0), 2, "at least 0.05"),
        ("/revisit", json!(1), 1, "not 1.0 s as stated"),
        ("/speed", json!(0.4), 1, "more than 0.4 m/s"),
        ("/turn_rate", json!(0.9), 1, "s to turn at ("),
        ("/turn_rate", json!(-1), 2, "turn_rate"),
        ("/lap_time", json!(5), 1, "not from 0 to 5 s"),
        (
            "/routes/1/timetable",
            json!([]),
            1,
            "route 2 has fewer than two entries",
        ),
        ("/routes/1/timetable", json!([[0]]), 2, "expected 2 numbers"),
        ("/routes/1/timetable", json!(null), 2, "others have none"),
        ("/speed", json!(-1), 2, "expected a positive number"),
        ("/promise", json!("all"), 2, "choose from opposite, seen"),
    ] {
        let mut changed = plan.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        verify(&changed).ends(status, message);
    }
}

#[test]
fn a_lap_counts_the_time_to_turn_unless_the_rate_is_zero() {
    let workspace = Workspace::new();
    let plan = |flag: &str| workspace.run(&format!("{PLAN} -k 1 {flag}"));
    let turning = |plan: &Value| {
        plan["lap_time"].as_f64().unwrap() - plan["routes"][0]["length"].as_f64().unwrap() / 0.5
    };
    let [usual, quick, mut instant] =
        ["", "--turn-rate 2", "--turn-rate 0"].map(|flag| plan(flag).ends(0, "").json());
    assert_eq!([&usual["turn_rate"], &instant["turn_rate"]], [1.0, 0.0]);
    assert!(turning(&usual) > 6.0 && turning(&instant).abs() < 1e-9);
    assert!((turning(&usual) - 2.0 * turning(&quick)).abs() < 1e-9);
    // A file that states no rate counts no time for turning.
    instant.as_object_mut().unwrap().remove("turn_rate");
    workspace.write("plan.json", instant.to_string());
    workspace.run("wr verify ell.wkt plan.json").ends(0, "");
    for rate in ["1e-9", "nan", "inf"] {
        plan(&format!("--turn-rate {rate}")).ends(2, "turn");
    }
}

#[test]
fn the_longest_wait_sizes_the_fleet() {
    let workspace = Workspace::new();
    let plan = workspace
        .run(&format!("{PLAN} --promise seen --revisit 20"))
        .ends(0, "3 robots")
        .json();
    assert!(plan["longest_wait"].as_f64().unwrap() <= 20.0);
    workspace.write("plan.json", plan.to_string());
    workspace
        .run("wr verify ell.wkt plan.json")
        .ends(0, "The plan holds");
    workspace
        .run("wr verify ell.wkt plan.json --promise opposite")
        .ends(1, "is guarded, less than");
    workspace
        .run(&format!(
            "{PLAN} --promise seen --turn-rate 0 --revisit 0.001"
        ))
        .ends(1, "a fleet of 16 reaches");
    workspace
        .run(&format!("{PLAN} --revisit 20 -k 2"))
        .ends(2, "cannot be used with");
    workspace
        .run("wr world ell.wkt -k 2 --speed 0.3 --promise seen -o world")
        .ends(0, "");
    let fleet = workspace.read("world/fleet.yaml");
    assert!(fleet.contains("patrol_speed: 0.3") && fleet.contains("promise: seen"));
    workspace
        .run("wr plan ell.wkt --revisit 20")
        .ends(2, "--speed");
    workspace
        .run("wr plan ell.wkt -k 2 --speed 0")
        .ends(2, "the speed must be");
}
