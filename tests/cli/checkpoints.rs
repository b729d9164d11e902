use super::*;

const PLAN: &str = "wr plan ell.wkt -k 2 --robot-radius 0.2 $TIGHT --checkpoints stops.yaml";
const STOPS: &str = "# The night round.
- {name: gauge <1>, at: [8, 1.2], yaw: 1.57, stay: 10}
- name: fire door
  at: [0.21, 6]
";

#[test]
fn checkpoints_are_planned_drawn_and_verified() {
    let workspace = Workspace::new();
    workspace.write("stops.yaml", STOPS);
    workspace
        .run(&format!(
            "{PLAN} --speed 0.5 -o plan.json --picture plan.svg"
        ))
        .ends(0, "2 of 2 visited");
    assert!(workspace.read("plan.svg").contains("gauge &lt;1&gt;"));
    let plan: Value = serde_json::from_str(&workspace.read("plan.json")).unwrap();
    assert_eq!(plan["checkpoints"][0]["yaw"], 1.57);
    assert_eq!(plan["visits"].as_array().unwrap().len(), 2);
    workspace
        .run("wr verify ell.wkt plan.json")
        .ends(0, "2 of 2 visited");
    for (pointer, value, message) in [
        (
            "/checkpoints/1/at",
            json!([1, 7]),
            "no route visits checkpoint \"fire door\"",
        ),
        ("/checkpoints/0/stay", json!(60), "not 60 s"),
    ] {
        let mut changed = plan.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        workspace.write("changed.json", changed.to_string());
        workspace
            .run("wr verify ell.wkt changed.json")
            .ends(1, message);
    }
    workspace
        .run(&format!("{PLAN} -o stops.yaml"))
        .ends(2, "reads or writes that file already");
}

#[test]
fn a_world_names_the_file_for_the_planner_and_its_plan_holds() {
    let workspace = Workspace::new();
    workspace.write("stops.yaml", STOPS.replace("0.21", "0.3"));
    workspace
        .run("wr world ell.wkt -k 3 --speed 0.4 --checkpoints stops.yaml -o world")
        .ends(0, "");
    assert!(
        workspace
            .read("world/fleet.yaml")
            .contains("checkpoints_file: /")
    );
    workspace
        .run("wr verify ell.wkt world/plan.json")
        .ends(0, "2 of 2 visited");
}

#[test]
fn a_bad_checkpoint_is_refused_with_its_file_and_line() {
    let workspace = Workspace::new();
    let line = "stops.yaml: checkpoint 3, on line 5: ";
    for (more, message) in [
        (
            "- {name: fire door, at: [1, 1]}",
            "checkpoint 2 is called \"fire door\" too",
        ),
        ("- name: a\n  at: [1]", "`at`: expected [x, y]"),
        ("- {name: a, at: [1, .nan]}", "\"a\" must lie within"),
        (
            "- {name: a, at: [1, 1], stay: -1}",
            "the stay at \"a\" must be from 0",
        ),
        (
            "- {name: a, at: [1, 1], heading: 0}",
            "unknown key \"heading\"",
        ),
        ("- {at: [1, 1]}", "`name` is missing"),
        ("- gauge", "expected `name` and `at`"),
    ] {
        workspace.write("stops.yaml", format!("{STOPS}{more}"));
        workspace.run(PLAN).ends(2, &format!("{line}{message}"));
    }
    workspace.write("stops.yaml", "- {name: safe, at: [5, 5]}");
    workspace
        .run(PLAN)
        .ends(2, "checkpoint \"safe\" at (5.00, 5.00) is out of reach");
    workspace.write("stops.yaml", "- 0\n".repeat(1001));
    workspace.run(PLAN).ends(2, "the limit of 1000");
}
