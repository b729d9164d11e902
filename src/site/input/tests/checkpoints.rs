use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::geometry::Point;

fn read_file(name: &str, content: impl AsRef<[u8]>) -> Result<Vec<Checkpoint>> {
    read_checkpoints(&folder_of(&[(name, content.as_ref())]).path().join(name))
}

#[test]
fn names_stay_as_typed() {
    let names = ["2.1", "2.10", "007", "1e3", "0x1F", "True", "no"];
    let text = names.map(|name| format!("- {{name: {name}, at: [3, 4]}}\n"));
    let read = read_file("a.yaml", text.concat()).unwrap();
    assert_eq!(Vec::from_iter(read.iter().map(|it| &it.name)), names);
}

#[test]
fn a_heading_and_separate_coordinates_are_read() {
    for text in [
        "checkpoints:\n  - {name: safe, at: [3, 4.5]}",
        "- name: safe\n  x: 3\n  y: 4.5",
        "Waypoints:\n- {Name: safe, X: 3, Y: 4.5}",
    ] {
        let safe = Checkpoint::new("safe", Point::new(3.0, 4.5));
        assert_eq!(read_file("a.yaml", text), Ok(vec![safe]), "{text}");
    }
}

#[test]
fn waypoints_of_the_rviz_panel_are_read_in_their_order() {
    let text = "waypoints:\n  waypoint2:\n    pose:\n      - 3\n      - 4.5\n      - 0\n    \
                orientation: [0.7071, 0, 0, 0.7071]\n  \
                waypoint10: {pose: [1, 2, 0], orientation: [1, 0, 0, 0]}";
    let read = read_file("a.yaml", text).unwrap();
    assert_eq!(read[0].name, "waypoint2");
    assert_eq!(read[0].at, Point::new(3.0, 4.5));
    assert!((read[0].yaw.unwrap() - FRAC_PI_2).abs() < 1e-9);
    assert_eq!((read.len(), read[1].yaw), (2, Some(0.0)));
}

#[test]
fn a_yaw_in_degrees_is_refused() {
    let read = |yaw| read_file("a.yaml", format!("\n- {{name: a, at: [3, 4], yaw: {yaw}}}"));
    assert_refused(read(-180.0), "on line 2: the yaw of \"a\" is -180");
    assert_refused(read(45.0), "for 45 degrees, write 0.7854");
    assert_eq!(read(-6.29).unwrap()[0].yaw, Some(-6.29));
}

#[test]
fn a_saved_plan_keeps_any_yaw() {
    let list = Value::from_json(r#"[{"name": "a", "at": [3, 4], "yaw": 45}]"#).unwrap();
    assert_eq!(Checkpoint::parse_all(&list).unwrap()[0].yaw, Some(45.0));
}

#[test]
fn what_is_no_list_of_checkpoints_is_refused() {
    let sheet = read_file("a.csv", "name,x,y\nsafe,3,4.5\n");
    assert_refused(sheet, "- {name: gate, at: [1.5, 1.0]");
    for (text, cause) in [
        (&b"- {name: a, x: 3}"[..], "`y` is missing"),
        (b"- {name: a, x: 3, y: 4, at: [1, 1]}", "give either"),
        (b"- {name: T\xfcr, at: [1, 1]}", "save the file as UTF-8"),
        (b"checkpoints: []\nstay: 5", "expected a YAML list"),
    ] {
        assert_refused(read_file("a.yaml", text), cause);
    }
}
