use super::*;
use crate::geometry::Point;

const WKT: &str = "POLYGON ((-1 0, 8.5 0, 8.5 6, -1 6, -1 0),\n (2 2, 2 3, 3 3, 2 2))\n";
const RINGS: &str = "[[[-1,0],[8.5,0],[8.5,6],[-1,6],[-1,0]],\n[[2,2],[2,3],[3,3],[2,2]]]";
const YAML: &str = "# caf\u{e9}\noutline: [[-1, 0], [8.5, 0], [8.5, 6], [-1, 6]]\n\
                    holes:\n  - [[2, 2], [2, 3], [3, 3]]\n";

fn clean() -> Shape {
    let outline = [[-1., 0.], [8.5, 0.], [8.5, 6.], [-1., 6.]].map(Point::from);
    let hole = [[2., 2.], [2., 3.], [3., 3.]].map(Point::from);
    Shape::Polygon(Polygon::new(outline.to_vec(), vec![hole.to_vec()]))
}

fn geometry() -> String {
    format!(r#"{{"type": "Polygon", "coordinates": {RINGS}}}"#)
}

fn collection(system: &str, geometries: &[&str]) -> String {
    let feature = |g| format!(r#"{{"type":"Feature","properties":{{"id":1}},"geometry":{g}}}"#);
    let features = Vec::from_iter(geometries.iter().map(feature)).join(",");
    let crs = format!(r#"{{"type":"name","properties":{{"name":"urn:ogc:def:crs:{system}"}}}}"#);
    format!(r#"{{"type":"FeatureCollection","crs":{crs},"features":[{features}]}}"#)
}

#[track_caller]
fn assert_clean(name: &str, text: &str) {
    let map = read(&[(name, text.as_bytes())]).unwrap();
    assert_eq!((map.shape, map.warnings), (clean(), vec![]), "{text}");
}

#[test]
fn every_encoding_and_line_end_is_read() {
    for (name, text) in [("a.wkt", WKT), ("a.geojson", &geometry()), ("a.yaml", YAML)] {
        for bytes in encodings(text) {
            assert_eq!(read(&[(name, &bytes)]).unwrap().shape, clean(), "{bytes:?}");
        }
    }
}

#[test]
fn a_name_in_another_code_page_does_no_harm() {
    let named = geometry().replacen('{', "{\"name\": \"T\u{fc}r\", ", 1);
    for name in ["a.geojson", "a.yaml"] {
        let windows = encoding_rs::WINDOWS_1252.encode(&named).0;
        assert_eq!(read(&[(name, &windows)]).unwrap().shape, clean());
    }
    let dos = [b"# T\x81r\n", YAML.as_bytes()].concat();
    assert_eq!(read(&[("a.yaml", &dos)]).unwrap().shape, clean());
}

#[test]
fn any_name_will_do() {
    assert_clean("Gr\u{fc}ne Halle.WKT", WKT);
    assert_clean("a.GeoJSON", &geometry());
    assert_clean("a.YML", YAML);
    for text in [WKT, &geometry(), YAML] {
        assert_clean("site.txt", text);
    }
}

#[test]
fn wkt_is_read_as_each_tool_writes_it() {
    let flat = "((-1 0,8.5 0,8.5 6,-1 6),(2 2,2 3,3 3))";
    let high = "((-1 0 9,8.5 0 9,8.5 6 9,-1 6 9),(2 2 9,2 3 9,3 3 9))";
    for text in [
        format!("polygon{flat}"),
        format!("SRID=25832;MULTIPOLYGON({flat})"),
        format!("POLYGON Z {high}"),
        format!("PolygonZ {high}"),
        format!("POLYGON{high}"),
        format!("GEOMETRYCOLLECTION (POLYGON {flat}, POLYGON EMPTY)"),
        format!("wkt_geom\tname\nMultiPolygon ({flat})\tHall (east)\n"),
        format!("Meeting point (1)\t2\tPOLYGON {flat}\n"),
        format!("WKT,id\n\"POLYGON {flat}\",\"1\"\n"),
        format!("   st_astext\n---------\n POLYGON{flat}\n(1 row)\n"),
        "POLYGON((\u{2212}1 0,+85e-1\u{a0}0,8.50 6.,-1 6),(2 2,2 3,3 3))".into(),
    ] {
        assert_clean("a.wkt", &text);
    }
}

#[test]
fn geojson_is_read_as_each_tool_writes_it() {
    let multi =
        format!(r#"{{"TYPE": "multipolygon", "coordinates": [{RINGS}], "bbox": [0,0,1,1]}}"#);
    assert_clean("a.json", &multi);
    assert_clean("a.geojson", &collection("EPSG::25832", &[&multi, "null"]));
    let high = "[[[-1,0,1],[8.5,0,1],[8.5,6,2],[-1,6,1]],[[2,2,0],[2,3,0],[3,3,0]]]";
    assert_clean("a.geojson", &geometry().replace(RINGS, high));
}

#[test]
fn yaml_is_read_as_people_and_tools_write_it() {
    let echoed = "header: {frame_id: map}\npolygon:\n  points:\n  - {x: -1, y: 0, z: 0}\n  \
                  - {x: 8.5, y: 0}\n  - {x: 8.5, y: 6}\n  - {x: -1, y: 6}\nholes:\n\
                  - points: [{x: 2, y: 2}, {x: 2, y: 3}, {x: 3, y: 3}]\n---\n";
    assert_clean("a.yaml", echoed);
    let dumped = "Outline: [&a !!python/tuple [-1, 0], ['8.5', 0], [8.5, 6], [-1, 6], *a]\n\
                  obstacles: [!ring [[2, 2], [2, 3], [3, 3]]]";
    assert_clean("a.yaml", dumped);
    let bare = read(&[("a.yaml", b"- [0, 0]\n- [4, 0]\n- [0, 3]")]).unwrap();
    assert!(matches!(bare.shape, Shape::Polygon(polygon) if polygon.area() == 6.0));
}

#[test]
fn polygons_inside_the_largest_are_its_holes() {
    let outline = "[[-1,0],[8.5,0],[8.5,6],[-1,6]]";
    let obstacle = "[[2,2],[2,3],[3,3]]";
    let feature = |ring| format!(r#"{{"type": "Polygon", "coordinates": [{ring}]}}"#);
    let rings = "((-1 0, 8.5 0, 8.5 6, -1 6)), ((2 2, 2 3, 3 3))";
    for (name, text) in [
        (
            "a.geojson",
            collection("EPSG::25832", &[&feature(obstacle), &feature(outline)]),
        ),
        ("a.wkt", format!("MULTIPOLYGON ({rings})")),
        ("a.yaml", format!("polygons: [{outline}, {obstacle}]")),
    ] {
        let map = read(&[(name, text.as_bytes())]).unwrap();
        assert_eq!(map.shape, clean());
        assert!(map.warnings[0].contains("the rest as obstacles"));
    }
    for beside in [
        "20 0, 22 0, 22 2",
        "8.5 0, 12 0, 12 6, 8.5 6",
        "8 2, 14 2, 14 3, 8 3",
    ] {
        let text = format!("{WKT}POLYGON (({beside}))");
        assert_refused(
            read(&[("a.wkt", text.as_bytes())]),
            "polygon 2 is no obstacle",
        );
    }
}

fn read_zones(name: &str, text: &str) -> Result<Vec<Polygon>> {
    let folder = folder_of(&[(name, text.as_bytes())]);
    let mut options = crate::SiteOptions::default();
    options.read_keepout(&folder.path().join(name))?;
    Ok(options.keepout_zones)
}

#[test]
fn keepout_zones_are_read_in_every_form() {
    let (a, b) = ("[[0,0],[2,0],[2,1]]", "[[5,5],[5,8],[7,8]]");
    let mappings = "[{x: 5, y: 5}, {x: 5, y: 8}, {x: 7, y: 8}]";
    let multi = format!(r#"{{"type": "MultiPolygon", "coordinates": [[{a}], [{b}]]}}"#);
    let areas = |name, text: &str| {
        Vec::from_iter(read_zones(name, text).unwrap().iter().map(Polygon::area))
    };
    for (name, text) in [
        (
            "a.wkt",
            "POLYGON ((0 0, 2 0, 2 1))\nPOLYGON ((5 5, 5 8, 7 8))".into(),
        ),
        ("a.geojson", multi),
        ("a.yaml", format!("[{a}, {mappings}]")),
        ("a.yaml", format!("zones: [{a}, {b}]")),
        (
            "a.yaml",
            format!("zones: {{stairs: {a}, lab: {{outline: {b}}}}}"),
        ),
        (
            "a.yaml",
            format!("- {{name: stairs, points: {a}}}\n- {{polygon: {mappings}}}"),
        ),
        (
            "a.yaml",
            format!("Keepout: [{{name: stairs, outline: {a}}}, {{outline: {b}}}]"),
        ),
    ] {
        assert_eq!(areas(name, &text), [1.0, 3.0], "{text}");
    }
    for text in [
        b,
        mappings,
        &format!("outline: {b}"),
        &format!("keepout: {mappings}"),
    ] {
        assert_eq!(areas("a.yaml", text), [3.0], "{text}");
    }
    for (text, cause) in [
        (
            format!("zones: [{a}, [[0,0],[2,2],[2,0],[0,2]]]"),
            "polygon 2: the outline crosses",
        ),
        (
            format!("zones: [{a}, [[0,0],[2,x],[2,0]]]"),
            "polygon 2: vertex 2",
        ),
        (format!("znoes: [{a}]"), "did you mean `zones`"),
        ("zones: []".into(), "holds no polygon"),
    ] {
        assert_refused(read_zones("a.yaml", &text), cause);
    }
}

#[test]
fn what_is_passed_over_is_said() {
    let wall = r#"{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}"#;
    for (name, text, warning) in [
        (
            "a.geojson",
            collection("EPSG::25832", &[wall, &geometry()]),
            "line geometry",
        ),
        ("a.wkt", format!("{WKT}POINT (1 1)"), "point geometry"),
        (
            "a.yaml",
            format!("{YAML}pillars: []"),
            "\"pillars\" is not read",
        ),
    ] {
        let map = read(&[(name, text.as_bytes())]).unwrap();
        assert_eq!(map.shape, clean());
        assert!(map.warnings[0].contains(warning), "{:?}", map.warnings);
    }
}

#[test]
fn what_is_ambiguous_or_broken_is_refused_with_its_cause() {
    let degrees = "POLYGON((13.4 52.5, 13.401 52.5, 13.401 52.501))";
    for (name, text, cause) in [
        ("a.wkt", degrees.into(), "look like degrees"),
        ("a.wkt", format!("SRID=4326;{WKT}"), "is in degrees"),
        ("a.wkt", WKT.repeat(2), "holds 2 polygons"),
        ("a.wkt", WKT.replace("8.5", "8,5"), "decimal comma"),
        (
            "a.wkt",
            WKT.replace("2 3", "2 x"),
            "line 2 column 10: expected a number",
        ),
        ("a.wkt", WKT.replace("0),", "0)),"), "belong to no POLYGON"),
        (
            "a.wkt",
            WKT.replace("POLYGON", "POLYGN"),
            "belong to no POLYGON",
        ),
        (
            "a.wkt",
            WKT.replace("0),", "0)),").replace(' ', "\t"),
            "belong to no POLYGON",
        ),
        ("a.wkt", WKT[..30].into(), "the file ends"),
        ("a.wkt", "POLYGON EMPTY".into(), "holds no polygon"),
        (
            "a.wkt",
            "LINESTRING (0 0, 1 1)".into(),
            "only line geometry",
        ),
        (
            "a.wkt",
            "CurvePolygon (CircularString (0 0, 1 1, 0 0))".into(),
            "ST_CurveToLine",
        ),
        ("a.wkt", "0103".repeat(20), "ST_AsText"),
        (
            "a.geojson",
            collection("OGC:1.3:CRS84", &[&geometry()]),
            "is in degrees",
        ),
        (
            "a.geojson",
            collection("EPSG::25832", &[&geometry(), &geometry()]),
            "holds 2 polygons",
        ),
        (
            "a.geojson",
            geometry().replace("8.5", "8,5"),
            "vertex 2 of the outline",
        ),
        (
            "a.geojson",
            geometry().replace("coordinates", "cordinates"),
            "did you mean `coordinates`",
        ),
        (
            "a.geojson",
            geometry().repeat(2),
            "trailing characters at line 2",
        ),
        (
            "a.geojson",
            geometry().replace("[2,3]", "[2,null]"),
            "vertex 2 of hole 1",
        ),
        (
            "a.yaml",
            YAML.replace("holes", "hole"),
            "did you mean `holes`",
        ),
        (
            "a.yaml",
            YAML.replace("outline", "outlien"),
            "did you mean `outline`",
        ),
        ("a.yaml", YAML.replace("8.5", "8,5"), "decimal comma"),
        (
            "a.yaml",
            "[[0,5, 0,5], [4,5, 0,5], [4,5, 3,5]]".into(),
            "decimal comma",
        ),
        (
            "a.yaml",
            "[[0,5, 0], [4,5, 0], [4,5, 3]]".into(),
            "decimal comma",
        ),
        (
            "a.yaml",
            format!("{YAML}---\n{YAML}"),
            "several YAML documents",
        ),
        ("a.yaml", format!("{YAML}polygon: []"), "second outline"),
    ] {
        let text: String = text;
        assert_refused(read(&[(name, text.as_bytes())]), cause);
    }
}
