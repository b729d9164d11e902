use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::*;

#[test]
fn the_plan_goes_to_standard_output_and_the_summary_to_standard_error() {
    let workspace = Workspace::new();
    let outcome = workspace
        .run("wr plan ell.wkt --robots 2 --objective min-sum")
        .ends(0, "The plan holds.");
    assert!(
        outcome.err.contains("100% of the target's 36.0 m²")
            && !outcome.err.contains(['\r', '\u{1b}'])
    );
    let plan = outcome.json();
    for (key, value) in [
        ("format_version", json!(1)),
        ("robots", json!(2)),
        ("objective", json!("min-sum")),
        ("robot_radius", json!(0.0)),
        ("sensor_range", json!(null)),
    ] {
        assert_eq!(plan.get(key), Some(&value));
    }
    assert_eq!(plan["coverage"]["seen"], json!([1.0, 1.0]));
    workspace.write("plan.json", &outcome.out);
    assert_eq!(
        workspace
            .run("wr verify ell.wkt plan.json --quiet")
            .ends(0, "")
            .err,
        ""
    );
}

#[test]
fn a_plan_is_the_same_on_any_number_of_threads() {
    let workspace = Workspace::new();
    let plan = |threads| {
        workspace.run(&format!(
            "RAYON_NUM_THREADS={threads} wr plan ell.wkt -k 2 --method search --seed 7"
        ))
    };
    assert_eq!(plan(1).ends(0, "").out, plan(3).out);
}

#[test]
fn the_office_has_a_closet_that_is_reported() {
    let workspace = Workspace::new();
    let outcome = workspace
        .run("wr plan $OFFICE -k 3 --time-limit 0")
        .ends(0, "6.5 m² out of reach around (18.")
        .ends(0, "cut off by a passage of 0.35 m");
    assert_eq!(outcome.json()["robot_radius"], 0.22);
}

#[test]
fn a_robot_with_a_body_gets_the_safe_defaults_and_a_point_gets_the_papers() {
    let workspace = Workspace::new();
    let options = |flags| {
        let line = format!("wr plan ell.wkt -k 2 --time-limit 0 {flags}");
        let plan = workspace.run(&line).ends(0, "").json();
        json!([
            plan["wall_gap"],
            plan["driving_margin"],
            plan["sensor_range"]
        ])
    };
    assert_eq!(options("--robot-radius 0.2"), json!([0.15, 0.04, 12.0]));
    assert_eq!(
        options("--robot-radius 0.2 --sensor-range 0"),
        json!([0.15, 0.04, null])
    );
    assert_eq!(options(""), json!([null, 0.0, null]));
}

#[test]
fn a_plan_file_holds_all_that_its_check_needs() {
    let workspace = Workspace::new();
    // A small room of grey 205 on the left, and a large white one on the right.
    workspace.write_map("map", [100, 40], |x, _| match x {
        0..40 => 205,
        40 => 0,
        _ => 254,
    });
    workspace.write_map(
        "mask",
        [100, 40],
        |x, y| if x < 10 && y < 10 { 0 } else { 254 },
    );
    let flags =
        "--start -2.5,1 --keepout mask.yaml --nav2-grey --driving-margin 0.05 --sensor-range 6";
    workspace
        .run(&format!(
            "wr plan map.yaml -k 2 --robot-radius 0.2 --time-limit 0 {flags} -o plan.json"
        ))
        .ends(0, "");
    let moved =
        "rm mask.*; mkdir away; mv plan.json away; cd away; wr verify ../map.yaml plan.json --json";
    let figures = workspace.run(moved).ends(0, "sensor range 6 m").json();
    let mut plan: Value = serde_json::from_str(&workspace.read("away/plan.json")).unwrap();
    for (key, value) in plan["coverage"].as_object().unwrap() {
        assert_eq!(&figures[key], value, "{key}");
    }
    plan["routes"][0] = json!({"points": [[-4.5, 0.5], [-2, 2]]});
    workspace.write("plan.json", plan.to_string());
    workspace
        .run("wr verify map.yaml plan.json")
        .ends(1, "route 1 enters a keep-out area");
}

#[test]
fn a_world_comes_with_a_plan_that_holds() {
    let workspace = Workspace::new();
    let world = "wr world ell.wkt --robots 2 --time-limit 0 --output";
    workspace
        .run(&format!("{world} my.sdf"))
        .ends(2, "name a folder");
    workspace
        .run(&format!("{world} new/world"))
        .ends(0, "2 robots of radius 0.22 m");
    assert!(workspace.read("new/world/world.sdf").contains("robot2"));
    workspace
        .run("wr verify ell.wkt new/world/plan.json")
        .ends(0, "");
    workspace
        .run(&format!("{world} ell.wkt"))
        .ends(2, "cannot write it");
    workspace
        .run("cd new/world; wr world nav2_map.yaml -k 2 -o .")
        .ends(2, "choose another name");
}

#[test]
fn bad_input_gets_status_2_and_its_cause() {
    let workspace = Workspace::new();
    workspace.write("bow.wkt", "POLYGON ((0 0, 4 3, 4 0, 0 3, 0 0))");
    workspace.write("nan.wkt", "POLYGON ((0 0, 4 nan, 4 0, 0 0))");
    workspace.write_map("black", [9, 9], |_, _| 0);
    workspace.write_map("lost", [9, 9], |_, _| 254);
    std::fs::remove_file(workspace.path("lost.pgm")).unwrap();
    for (arguments, cause) in [
        (
            "lost.yaml -k 2",
            "lost.yaml: the image \"lost.pgm\" does not exist",
        ),
        (
            "bow.wkt -k 2",
            "bow.wkt: the outline crosses itself at (2, 1.5)",
        ),
        (
            "nan.wkt -k 2",
            "nan.wkt: line 1 column 18: expected a number",
        ),
        ("black.yaml -k 2", "black.yaml: the map has no free space"),
        ("ell.wkt -k 2 --robot-radius 5", "too big"),
        ("ell.wkt -k 0", "the number of robots"),
        ("ell.wkt", "--robots"),
        ("ell.wkt -k 2 --robot-radius -1", "must not be negative"),
        ("ell.wkt -k 2 --robot-radius 0,2", "decimal point"),
        ("ell.wkt -k 2 --sensor-range nan", "not a number"),
        ("ell.wkt -k 2 --time-limit 1e99", "past the limit"),
        ("ell.wkt -k 2 --start 1", "two numbers"),
        ("ell.wkt -k 2 --objective minmax", "min-max"),
        (
            "ell.wkt -k 2 --method paper --robot-radius 0.2",
            "the paper's method needs",
        ),
        (
            "ell.wkt -k 2 --keepout none.yaml",
            "none.yaml: no such file",
        ),
    ] {
        assert_eq!(
            workspace
                .run(&format!("wr plan {arguments}"))
                .ends(2, cause)
                .out,
            ""
        );
    }
}

#[test]
fn ctrl_c_returns_the_best_plan_so_far() {
    let workspace = Workspace::new();
    let mut command = workspace.shell("exec $WR plan $OFFICE -k 4 --verbose -o plan.json");
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert!(lines.any(|line| line.contains("Ctrl-C returns")));
    workspace
        .run(&format!("kill -INT {}", child.id()))
        .ends(0, "");
    assert_eq!(lines.filter(|line| line.contains("interrupted")).count(), 1);
    assert!(child.wait().unwrap().success());
    workspace
        .run("wr verify $OFFICE plan.json")
        .ends(0, "4 robots");
}

#[test]
fn a_terminal_gets_a_progress_bar() {
    let on_terminal = r#"TERM=xterm script -qec '"$WR" plan "$OFFICE" -k 2 --time-limit 0.5 -o p.json' /dev/null"#;
    let screen = Workspace::new().run(on_terminal).ends(0, "").out;
    assert!(
        screen.contains("planning ") && screen.contains("The plan holds."),
        "{screen}"
    );
}

#[test]
fn help_has_examples_and_the_shell_completes_flags() {
    let workspace = Workspace::new();
    for command in ["", "plan", "verify", "world"] {
        assert!(
            workspace
                .run(&format!("wr {command} --help"))
                .ends(0, "")
                .out
                .contains("Examples:")
        );
    }
    let complete = "source <(wr completions bash); COMP_WORDS=(watchman-routes plan --sens); COMP_CWORD=2; \
                    $(complete -p watchman-routes | grep -o '_[a-z_-]*') watchman-routes --sens plan; \
                    echo $COMPREPLY";
    assert_eq!(workspace.run(complete).ends(0, "").out, "--sensor-range\n");
}
