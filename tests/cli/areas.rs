//! The owner's names for places, from their file to the warnings and the plan file.

use super::scans::flat;
use super::*;

const PLAN: &str = "wr plan map.yaml -k 2 --robot-radius 0.2 --time-limit 0 $TIGHT";
const AREAS: &str = "\
- {name: Hall, outline: [[-4, 1], [2.2, 1], [2.2, 7], [-4, 7]]}
- {name: 1.10, outline: [[2.2, 1], [5.1, 1], [5.1, 7], [2.2, 7]], no_radio: true}
- {name: Annex, outline: [[40, 0], [44, 0], [44, 3]]}
- {name: Duct, outline: [[2.02, 1.5], [2.08, 1.5], [2.08, 3], [2.02, 3]]}
";

#[test]
fn warnings_use_the_names_and_the_plan_file_keeps_them() {
    let workspace = Workspace::new();
    workspace.write_map("map", [110, 80], flat(205, 5));
    workspace.write("areas.yaml", AREAS);
    let named = workspace.run(&format!("{PLAN} --areas areas.yaml"));
    let plan = named.json();
    assert_eq!(plan["areas"][1]["name"], "1.10");
    assert_eq!(plan["areas"][1]["no_radio"], true);
    assert_eq!(plan["routes"], workspace.run(PLAN).json()["routes"]);
    workspace.write("plan.json", &named.out);
    for outcome in [
        named,
        workspace.run("rm areas.yaml; wr verify map.yaml plan.json"),
    ] {
        assert_eq!(outcome.err.matches("lies off the map").count(), 2);
        outcome
            .ends(0, ") in 1.10 is cut off by a passage of 0.50 m")
            .ends(0, ") in Hall, where the robots need")
            .ends(0, "\"Annex\" lies off the map: it spans (40.00, 0.00)")
            .ends(0, "\"Duct\" lies off the map: all that it covers is wall");
    }
}

#[test]
fn a_bad_file_of_areas_is_refused_by_name_and_no_output_replaces_one() {
    let workspace = Workspace::new();
    workspace.write("areas.yaml", "- {name: Hall}");
    let plan = |flags| workspace.run(&format!("wr plan ell.wkt -k 2 --areas areas.yaml {flags}"));
    plan("").ends(2, "areas.yaml: area 1, on line 1: `outline` is missing");
    plan("-o areas.yaml").ends(2, "choose another name");
}
