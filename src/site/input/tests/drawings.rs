//! Drawings as CAD and GIS programs export them.

use super::*;
use crate::site::area;

const HALL: &str = "0 0, 12 0, 12 8, 0 8, 0 0";
const PILLAR: &str = "5 3, 7 3, 7 5, 5 5, 5 3";

fn read_wkt(text: &str) -> Result<Map> {
    let text = text.replace("HALL", HALL).replace("PILLAR", PILLAR);
    read(&[("a.wkt", text.as_bytes())])
}

fn floor_area(map: &Map) -> f64 {
    let Shape::Polygon(polygon) = &map.shape else {
        panic!("{map:?} is no polygon")
    };
    area(&repair(polygon).unwrap())
}

/// A GeoJSON triangle at 60° north, if its system is Web Mercator, with these further `members`.
fn read_with_members(members: &str) -> Result<Map> {
    let ring = "[[0, 8399738], [30, 8399738], [0, 8399758]]";
    let text = format!(r#"{{"type": "Polygon", "coordinates": [{ring}], {members}}}"#);
    read(&[("a.geojson", text.as_bytes())])
}

fn read_in_system(name: &str) -> Result<Map> {
    read_with_members(&format!(
        r#""crs": {{"type": "name", "properties": {{"name": {name:?}}}}}"#
    ))
}

#[test]
fn a_system_that_is_not_in_true_metres_is_refused_with_its_unit() {
    for (name, cause) in [
        ("urn:ogc:def:crs:EPSG::2263", "is in feet"),
        ("urn:ogc:def:crs:EPSG:6.18.3:2222", "is in feet"),
        ("http://www.opengis.net/def/crs/EPSG/0/6539", "is in feet"),
        ("epsg:2227+6360", "is in feet"),
        ("+proj=tmerc +lat_0=31 +units=ft", "is in feet"),
        (
            r#"PROJCS["a",AUTHORITY["EPSG","25832"],UNIT["Foot_US",0.3048]]"#,
            "is in feet",
        ),
        ("EPSG:27291", "is in a unit of 0.9144 m"),
        ("EPSG:4283", "is in degrees"),
        (r#"GEOGCS["WGS 84"]"#, "is in degrees"),
        ("local, in mm", "is in millimetres"),
        ("EPSG:3857", "a metre of this site measures 2.00"),
        ("EPSG:900913", "a metre of this site measures 2.00"),
        ("EPSG:3395", "is a Mercator projection"),
        ("EPSG:4087", "is a plate carrée projection"),
        ("ESRI:102718", "is not known here"),
    ] {
        assert_refused(read_in_system(name), cause);
    }
}

#[test]
fn a_unit_is_found_wherever_a_file_names_it() {
    for members in [
        r#""crs": {"type": "EPSG", "properties": {"code": 2263}}"#,
        r#""crs": {"type": "link", "properties": {"href": "https://example.org/epsg/2263/proj4/"}}"#,
        r#""crs": "EPSG:2263""#,
        r#""coordRefSys": "http://www.opengis.net/def/crs/EPSG/0/2263""#,
        r#""units": "US survey feet""#,
    ] {
        assert_refused(read_with_members(members), "feet");
    }
    assert_refused(
        read_wkt("SRID=2263;POLYGON ((HALL))\nSRID=25832;POLYGON ((PILLAR))"),
        "is in feet",
    );
    for key in ["outline", "zones"] {
        let yaml = |unit| format!("{key}: [[0, 0], [900, 0], [0, 600]]\nUnits: {unit}");
        assert_refused(
            read(&[("a.yaml", yaml("cm").as_bytes())]),
            "unit is centimetres",
        );
        assert_refused(read(&[("a.yaml", yaml("in").as_bytes())]), "unit is \"in\"");
        assert_eq!(
            read(&[("a.yaml", yaml("m").as_bytes())]).unwrap().warnings,
            [""; 0]
        );
    }
}

#[test]
fn a_system_in_metres_is_read() {
    // The last two have heights in feet, and a metre that is 14 µm too long.
    for name in [
        "EPSG:32633",
        "urn:ogc:def:crs:EPSG::3006",
        "local",
        "EPSG:26918+6360",
        "EPSG:29371",
    ] {
        let map = read_in_system(name).unwrap();
        assert_eq!((floor_area(&map), map.warnings), (300.0, vec![]), "{name}");
    }
    // Web Mercator is true to scale at the equator.
    for code in [0, 3857] {
        assert_eq!(
            floor_area(&read_wkt(&format!("SRID={code};POLYGON ((HALL))")).unwrap()),
            96.0
        );
    }
}

#[test]
fn rings_are_read_however_they_are_drawn() {
    for text in [
        "POLYGON ((PILLAR), (HALL))",
        "LINESTRING (HALL)\nPOLYGON ((PILLAR))",
        "POLYGON ((HALL))\nLINESTRING (PILLAR)",
        "LINEARRING (PILLAR)\nLINEARRING (HALL)",
        "MULTILINESTRING ((HALL), (PILLAR), (HALL))",
        // A hatch comes with the lines that bound it.
        "POLYGON ((HALL), (PILLAR))\nLINESTRING (HALL)\nLINESTRING (7 3, 5 3, 5 5, 7 5, 7 3)",
        // The sides come in any order and direction, one comes twice, and one falls just short.
        "MULTILINESTRING ((12 0, 12 8), (0 0, 0 8), (0 0, 12 0), (12 8, 12 0), (12 8, 0.0006 8))\n\
         LINESTRING (5 3, 7 3, 7 5)\nLINESTRING (5 3, 5 5, 7 5)",
        // Both faces of the outer wall are drawn.
        "MULTILINESTRING ((-0.3 -0.3, 12.3 -0.3, 12.3 8.3, -0.3 8.3, -0.3 -0.3), (HALL), (PILLAR))",
    ] {
        let map = read_wkt(text).unwrap();
        assert!((floor_area(&map) - 92.0).abs() < 0.01, "{text}");
        assert!(!map.warnings.concat().contains("not read"), "{text}");
    }
    let geojson = r#"{"type": "GeometryCollection", "geometries": [
        {"type": "LineString", "coordinates": [[0, 0, 3], [12, 0, 3], [12, 8, 3], [0, 8, 3], [0, 0, 3]]},
        {"type": "MultiLineString", "coordinates": [[[5, 3], [7, 3], [7, 5]], [[7, 5], [5, 5], [5, 3]]]}]}"#;
    let sheet = format!("WKT,Layer\n\"LINESTRING ({HALL})\",walls\n\"LINESTRING ({PILLAR})\",0\n");
    for (name, text) in [("a.geojson", geojson), ("a.csv", &sheet)] {
        assert_eq!(floor_area(&read(&[(name, text.as_bytes())]).unwrap()), 92.0);
    }
}

#[test]
fn a_corridor_round_a_core_is_no_wall_and_a_hole_may_cut_a_corner() {
    let corridor =
        read_wkt("LINESTRING (HALL)\nLINESTRING (0.6 0.6, 11.4 0.6, 11.4 7.4, 0.6 7.4, 0.6 0.6)");
    assert!((floor_area(&corridor.unwrap()) - 22.56).abs() < 1e-9);
    let cut = read_wkt("POLYGON ((HALL), (11 7, 14 7, 14 10, 11 10))").unwrap();
    assert_eq!((floor_area(&cut), cut.warnings), (95.0, vec![]));
}

#[test]
fn rooms_side_by_side_are_refused_with_how_to_join_them() {
    for text in [
        "POLYGON ((20 0, 25 0, 25 4, 20 4), (HALL))",
        "POLYGON ((HALL), (20 0, 25 0, 25 4, 20 4))",
        "POLYGON ((HALL), (12 0, 18 0, 18 3, 12 3))",
        "POLYGON ((HALL))\nPOLYGON ((12 0, 18 0, 18 3, 12 3))",
        "POLYGON ((HALL))\nLINESTRING (12 0, 18 0, 18 3, 12 3, 12 0)",
    ] {
        assert_refused(read_wkt(text), "is no obstacle inside");
        assert_refused(read_wkt(text), "a gap for each door. ST_Union");
    }
}

#[test]
fn an_outline_with_a_gap_is_refused_with_the_gap() {
    let open = "LINESTRING (1 0, 12 0, 12 8, 0 8, 0 0)";
    for obstacle in ["", "POLYGON ((PILLAR))", "POLYGON ((1 1, 9 1, 9 7, 1 7))"] {
        assert_refused(
            read_wkt(&format!("{open}\n{obstacle}")),
            "ends at (1, 0) and (0, 0); close",
        );
    }
    let overshooting = "MULTILINESTRING ((-1 0, 13 0), (12 -1, 12 9), (13 8, -1 8), (0 9, 0 -1))";
    assert_refused(
        read_wkt(&format!("{overshooting}\nPOLYGON ((PILLAR))")),
        "close the outline",
    );
    let dimensioned = read_wkt("POLYGON ((HALL))\nLINESTRING (0 -1, 12 -1)").unwrap();
    assert_eq!(floor_area(&dimensioned), 96.0);
    assert!(dimensioned.warnings[0].contains("ends at (0, -1) and (12, -1)"));
}

#[test]
fn no_keepout_zone_is_lost_for_how_it_is_drawn() {
    let text =
        format!("POLYGON (({PILLAR}), (0 0, 1 0, 1 1, 0 1))\nLINESTRING (9 0, 12 0, 12 2, 9 0)");
    let folder = folder_of(&[("a.wkt", text.as_bytes())]);
    let (_, zones) = keepout::read(&folder.path().join("a.wkt")).unwrap();
    assert_eq!(
        Vec::from_iter(zones.iter().map(Polygon::area)),
        [4.0, 1.0, 3.0]
    );
}
