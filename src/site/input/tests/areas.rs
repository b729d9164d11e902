use super::*;
use crate::geometry::Point;
use crate::limits::{MAX_AREA_VERTICES, MAX_AREAS};
use crate::site::{Areas, area};

const SQUARE: &str = "[[0, 0], [4, 0], [4, 4], [0, 4]]";

fn read_file(name: &str, content: impl AsRef<[u8]>) -> Result<Areas> {
    read_areas(&folder_of(&[(name, content.as_ref())]).path().join(name))
}

/// Each area's name, square metres and `no_radio`.
fn summary(areas: &Areas) -> Vec<(&str, f64, bool)> {
    let areas = areas.0.iter();
    Vec::from_iter(areas.map(|it| (it.name.as_str(), area(&it.parts), it.no_radio)))
}

#[test]
fn yaml_and_geojson_give_the_same_areas() {
    let yaml = "- {name: Küche, outline: [[0, 0], [0, 3], [2, 3], [2, 0]], no_radio: true}\n\
                - name: Wing\n  outline: [[0, 0], [9, 0], [9, 4], [0, 4]]\n  \
                  holes: [[[5, 1], [6, 1], [6, 2], [5, 2]]]\n\
                - {name: Wing, outline: [[20, 0], [21, 0], [21, 1], [20, 1]]}\n";
    let geojson = r#"{"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {"Name": "Küche", "no_radio": true, "fid": 1}, "geometry":
            {"type": "Polygon", "coordinates": [[[0, 0], [0, 3], [2, 3], [2, 0], [0, 0]]]}},
        {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [1, 1]}},
        {"type": "Feature", "properties": {"name": "Wing", "no_radio": null}, "geometry":
            {"type": "MultiPolygon", "coordinates": [
                [[[0, 0], [9, 0], [9, 4], [0, 4]], [[5, 1], [6, 1], [6, 2], [5, 2]]],
                [[[20, 0], [21, 0], [21, 1], [20, 1]]]]}}]}"#;
    let areas = read_file("a.geojson", geojson).unwrap();
    assert_eq!(
        summary(&areas),
        [("Küche", 6.0, true), ("Wing", 36.0, false)]
    );
    let names =
        [[1.0, 1.0], [4.0, 1.0], [5.5, 1.5], [20.5, 0.5]].map(|at| areas.name_at(Point::from(at)));
    assert_eq!(names, [Some("Küche"), Some("Wing"), None, Some("Wing")]);
    for text in encodings(yaml)
        .into_iter()
        .chain([format!("areas:\n{yaml}").into()])
    {
        assert_eq!(read_file("a.yaml", text).unwrap(), areas);
    }
}

#[test]
fn names_stay_as_typed() {
    let names = ["2.1", "2.10", "007", "1e3", "True", "no", "<b>R&D</b>"];
    let text = names.map(|name| format!("- {{name: {name}, outline: {SQUARE}}}\n"));
    let read = read_file("a.yaml", text.concat()).unwrap();
    assert_eq!(Vec::from_iter(read.0.iter().map(|it| &it.name)), names);
}

#[test]
fn a_file_may_list_no_area() {
    for text in ["[]", "areas:", "# None yet."] {
        assert_eq!(read_file("a.yaml", text), Ok(Areas::default()));
    }
}

#[test]
fn a_bad_area_is_refused_with_its_place() {
    for (second, cause) in [
        ("{outline: SQUARE}", "area 2, on line 2: `name` is missing"),
        ("{name: b}", "area 2, on line 2: `outline` is missing"),
        ("{nmae: b, outline: SQUARE}", "did you mean `name`?"),
        ("{name: b, outlin: SQUARE}", "did you mean `outline`?"),
        (
            "{name: b, outline: SQUARE, no-radio: true}",
            "did you mean `no_radio`?",
        ),
        (
            "{name: b, outline: SQUARE, no_radio: maybe}",
            "`no_radio`: expected 0, 1",
        ),
        (
            "{name: a, outline: SQUARE, no_radio: true}",
            "only some of its outlines",
        ),
        ("{name: \"b\\nc\", outline: SQUARE}", "must be one line"),
        (
            "{name: b, outline: [[0, 0], [1, 1]]}",
            "area \"b\": the outline has 2 vertices",
        ),
        (
            "{name: b, outline: [[0, 0], [2, 2], [2, 0], [0, 2]]}",
            "crosses itself at (1, 1)",
        ),
        (
            "{name: b, outline: [[0, 0], [.nan, 2], [2, 0]]}",
            "is not a number",
        ),
        (
            "Lobby",
            "found \"Lobby\" (line 2); write one line like this",
        ),
    ] {
        let text = format!("- {{name: a, outline: SQUARE}}\n- {second}");
        assert_refused(read_file("a.yaml", text.replace("SQUARE", SQUARE)), cause);
    }
}

#[test]
fn areas_past_the_limits_are_refused() {
    let many = format!("- {{name: a, outline: {SQUARE}}}\n").repeat(MAX_AREAS + 1);
    assert_refused(
        read_file("a.yaml", many),
        "1001 areas are more than the limit",
    );
    let vertices = "[0, 0], [9, 9], ".repeat(MAX_AREA_VERTICES / 2);
    let large = format!(r#"[{{"name": "a", "outline": [{vertices}[1, 0]]}}]"#);
    assert_refused(
        read_file("a.json", large),
        "100001 vertices, more than the limit",
    );
}
