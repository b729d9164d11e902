//! `check`, on fleet files as people type them.

use super::*;

const HEAD: &str = "/**:\n  ros__parameters:\n    map_file: ell.wkt\n    robots: [a, b]\n";

/// Checks a fleet file in which `rest` begins on line 5.
fn check(rest: &str, flags: &str) -> Outcome {
    let workspace = Workspace::new();
    workspace.write("zone.wkt", "POLYGON ((8 0, 10 0, 10 2, 8 2, 8 0))");
    workspace.write("fleet.yaml", format!("{HEAD}{rest}\n"));
    workspace.run(&format!(
        "mkdir away; cd away; wr check ../fleet.yaml {flags}"
    ))
}

/// What the file gives each node.
fn given(rest: &str) -> impl Fn(&str, &str) -> Value {
    let nodes = check(rest, "--json").ends(0, "").json();
    move |node, name| nodes[node]["given"][name].clone()
}

#[test]
fn a_sound_file_gets_each_nodes_settings_and_the_plan() {
    let outcome = check(
        "    keepout_file: zone.wkt\n    retries: 5",
        "--picture plan.svg && test -s plan.svg",
    )
    .ends(0, "2 robots of radius 0.22 m, sensor range 12 m")
    .ends(0, "keep-out")
    .ends(0, "The plan holds.");
    for line in [
        "/watchman_planner:\n",
        "/b/watchman_driver:\n",
        "  retries: 5  # line 6\n",
        "  wall_gap: 0.15\n",
        "  driving_margin: 0.04\n",
        "  patrol_speed: 0.4\n",
        "  heartbeat_timeout: 10.0\n",
        "  scan_topic: \"scan\"\n",
    ] {
        assert!(outcome.out.contains(line), "{line} in {}", outcome.out);
    }
}

#[test]
fn a_nodes_own_section_holds() {
    let given = given(
        "    retries: 1\n\
         /**/watchman_driver:\n  ros__parameters:\n    odom_frame: wheels\n\
         /a/watchman_driver:\n  ros__parameters:\n    base_frame: a/body\n\
         b:\n  watchman_driver:\n    ros__parameters:\n      retries: 7\n\
         watchman_planner:\n  ros__parameters:\n    robot_radius: 0.3",
    );
    let of_drivers =
        |name| json!(["a", "b"].map(|it| given(&format!("/{it}/watchman_driver"), name)));
    assert_eq!(of_drivers("odom_frame"), json!(["wheels", "wheels"]));
    assert_eq!(of_drivers("base_frame"), json!(["a/body", null]));
    assert_eq!(of_drivers("retries"), json!([1, 7]));
    assert_eq!(of_drivers("robot_radius"), json!([null, null]));
    assert_eq!(given("/watchman_planner", "robot_radius"), 0.3);
}

#[test]
fn a_fault_is_refused_with_its_key_and_line() {
    let section = |node, line| format!("{node}:\n  ros__parameters:\n    {line}");
    for (rest, cause) in [
        (
            "    keepout: zone.wkt",
            "line 5: keepout is no parameter; did you mean keepout_file?",
        ),
        (
            "    keepout: zone.wkt\n    sensor_rang: 4.0",
            "line 6: sensor_rang is no parameter; did you mean sensor_range?",
        ),
        ("    Wall-Gap: 0.2", "did you mean wall_gap?"),
        ("    radius: 0.2", "did you mean robot_radius?"),
        (
            "  keepout_file: zone.wkt",
            "line 5: keepout_file stands outside ros__parameters",
        ),
        (
            "keepout_file: zone.wkt",
            "line 5: keepout_file stands outside ros__parameters",
        ),
        (
            "    slack: 0.2\n    slack: 0.1",
            "line 6 column 5: the key \"slack\" is given twice",
        ),
        (
            "    docks:\n      west: {pose: [1.0, 1.0, 0.0]}",
            "line 5: docks must be one flat list with the x, y and yaw",
        ),
        (
            "    docks: [[1.0, 1.0, 0.0], [5.0, 1.0, 0.0]]",
            "as in `docks: [0.5, 1.0, 3.14, ",
        ),
        (
            "    docks: [1.0, 1.0, 90.0]",
            "line 5: docks must have each yaw in radians",
        ),
        (
            "    start_poses: [1.0, 1.0, 0.0, 5.0, 1.0, -180.0]",
            "line 5: start_poses must have each yaw",
        ),
        (
            "    start_poses: [1.0, 1.0, 0.0]",
            "line 5: start_poses must hold x, y and yaw for every robot",
        ),
        (
            "    robot_radius: \"0.3\"",
            "line 5: robot_radius must be of type double, not the string \"0.3\"",
        ),
        (
            "    frame_id: no",
            "line 5: frame_id must be of type string, not the boolean false",
        ),
        ("    retries: -1", "line 5: retries must be from 0"),
        (
            &section("/c/watchman_driver", "retries: 1"),
            "line 7: this is in the section /c/watchman_driver, which is for none of",
        ),
        (
            &section("/watchman_planer", "slack: 0.2"),
            "section /watchman_planer",
        ),
        (&section("/a", "retries: 1"), "section /a,"),
        (
            &section("/watchman_planner", "retries: 1"),
            "line 7: retries is no parameter of /watchman_planner",
        ),
        (
            "/watchman_planner:\n  ros_parameters:\n    slack: 0.2",
            "line 6: ros_parameters is unknown; did you mean ros__parameters?",
        ),
    ] {
        for flags in ["", "--json"] {
            assert_eq!(
                check(rest, flags)
                    .ends(2, "fleet.yaml: ")
                    .ends(2, cause)
                    .out,
                ""
            );
        }
    }
    check("    keepout_file: none.wkt", "")
        .ends(2, "line 5: keepout_file ")
        .ends(2, "none.wkt: no such file");
}

#[test]
fn what_has_no_effect_gets_a_warning() {
    for (rest, warning) in [
        (
            "    require_grant: true",
            "line 5: require_grant has no effect",
        ),
        (
            "    planner_id: GridBased",
            "line 5: planner_id has no effect",
        ),
        ("    keepout_file:", "line 5: keepout_file has no value"),
        (
            "    docks: [1, 1.5, 0]",
            "line 5: docks mixes whole and decimal numbers",
        ),
        (
            "/a/amcl:\n  ros__parameters:\n    max_particles: 9",
            "section /a/amcl",
        ),
    ] {
        check(rest, "--json").ends(0, "warning: ").ends(0, warning);
    }
    let workspace = Workspace::new();
    let own = "/watchman_planner:\n  ros__parameters:\n    slack: 0.2\n";
    workspace.write("fleet.yaml", format!("{own}{HEAD}    slack: 0.05\n"));
    let outcome = workspace
        .run("wr check fleet.yaml --json")
        .ends(0, "line 3: slack has no effect, since line 8");
    assert_eq!(outcome.json()["/watchman_planner"]["given"]["slack"], 0.05);
}

#[test]
fn a_limit_that_the_plan_cannot_keep_gets_status_1() {
    let check = |rest| {
        check(
            &format!("    sensor_range: 3.0\n    time_limit: 0.1\n{rest}"),
            "",
        )
    };
    check("    overdue_after: 5.0").ends(
        1,
        "line 7: overdue_after is 5 s, but the plan's longest wait is",
    );
    check("    overdue_after: 5000.0").ends(0, "The plan holds.");
    check("    overdue_after: 5.0\n    patrol_speed: 0").ends(0, "overdue_after cannot be checked");
}

#[test]
fn breaks_count_and_the_advice_names_the_robots_and_docks() {
    let seen = "    sensor_range: 3.0\n    promise: seen\n";
    let unlimited = check(seen, "").ends(0, "one fewer").err;
    let (kept, _) = (unlimited.split_once("Kept: ").unwrap().1.split_once(' ')).unwrap();
    let check = |docks, charging_time| {
        let rest = format!(
            "{seen}    overdue_after: {kept}\n    docks: {docks}\n    charging_time: {charging_time}"
        );
        check(&rest, "")
    };
    check("[]", 600.0).ends(0, "takes 2 robots, with no breaks.");
    check("[1.0, 1.0, 3.14]", 600.0)
        .ends(1, "with 1 of 2 on patrol")
        .ends(1, "through every break takes 3 robots and 1 dock.");
    check("[1.0, 1.0, 3.14]", 5000.0).ends(1, "takes 4 robots and 2 docks.");
    check("[1.0, 1.0, 3.14]", 1e9)
        .ends(1, "no robot on patrol")
        .ends(1, "No fleet of up to 16 robots");
    check("[90.0, 1.0, 3.14]", 600.0).ends(1, "no dock is within reach");
}

#[test]
fn the_fleet_file_of_a_world_leads_to_the_worlds_plan() {
    let workspace = Workspace::new();
    let world = workspace
        .run("wr world ell.wkt -k 2 --sensor-range 0 --hidden 0.2 --start 1,1 -o world")
        .ends(0, "unlimited");
    let checked = workspace.run("wr check world/fleet.yaml").ends(0, "");
    let rows = |outcome: &Outcome| Vec::from_iter(outcome.err.lines().skip(1).map(String::from));
    assert!(rows(&checked).starts_with(&rows(&world)), "{}", checked.err);
}

#[test]
fn the_fleet_file_of_a_world_from_the_first_release_keeps_its_meaning() {
    let workspace = Workspace::new();
    workspace.write("fleet.yaml", include_str!("../data/fleet-version-1.yaml"));
    let nodes = workspace
        .run("wr check fleet.yaml --json")
        .ends(0, "")
        .json();
    let given = &nodes["/watchman_planner"]["given"];
    assert_eq!(given["sensor_range"], 0.0);
    assert_eq!(given["startup_grace"], 60.0);
}
