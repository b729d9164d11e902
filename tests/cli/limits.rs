//! Each limit just past its value, under a cap on memory and on processor time.

use std::fmt::Write;

use watchman_routes::internal::limits::*;

use super::*;

/// Processor time, unlike the clock, does not depend on what else the machine does.
const CAPS: &str = "ulimit -d 500000 -t 2; export RAYON_NUM_THREADS=2";

#[track_caller]
fn assert_refused(workspace: &Workspace, arguments: &str, limit: impl ToString) {
    workspace
        .run(&format!("{CAPS}; wr {arguments}"))
        .ends(2, &limit.to_string());
}

/// A zigzag of `count` distinct vertices, each written by `vertex`.
fn vertices(count: usize, [open, between, close]: [&str; 3]) -> String {
    let mut text = String::new();
    for i in 0..count {
        write!(text, "{open}{i}{between}{}{close},", i % 2).unwrap();
    }
    text.pop();
    text
}

#[test]
fn robots() {
    let workspace = Workspace::new();
    assert_refused(
        &workspace,
        &format!("plan ell.wkt -k {}", MAX_ROBOTS + 1),
        MAX_ROBOTS,
    );
    let routes = vec![json!({"points": [[1, 1]]}); MAX_ROBOTS + 1];
    workspace.write("plan.json", json!({"routes": routes}).to_string());
    assert_refused(&workspace, "verify ell.wkt plan.json", "limit of 16 robots");
}

#[test]
fn cells() {
    let workspace = Workspace::new();
    workspace.write_map("map", [1, 1], |_, _| 254);
    let (width, height) = (10_000, MAX_CELLS / 10_000 + 1);
    workspace.write("map.pgm", format!("P5 {width} {height} 255 "));
    assert_refused(&workspace, "plan map.yaml -k 2", MAX_CELLS);
    assert_refused(
        &workspace,
        "plan ell.wkt -k 2 --keepout map.yaml",
        MAX_CELLS,
    );
    let mask = json!({"width": width, "height": height, "resolution": 1, "origin": [0, 0, 0], "runs": [width * height]});
    workspace.write(
        "plan.json",
        json!({"routes": [], "keepout": mask}).to_string(),
    );
    assert_refused(&workspace, "verify ell.wkt plan.json", MAX_CELLS);
}

#[test]
fn vertices_of_a_polygon_or_a_plan() {
    let workspace = Workspace::new();
    workspace.write(
        "a.wkt",
        format!("POLYGON (({}))", vertices(MAX_VERTICES + 1, ["", " ", ""])),
    );
    assert_refused(&workspace, "plan a.wkt -k 2", MAX_VERTICES);
    let points = vertices(MAX_VERTICES + 1, ["[", ",", "]"]);
    workspace.write(
        "a.geojson",
        format!(r#"{{"type": "Polygon", "coordinates": [[{points}]]}}"#),
    );
    assert_refused(&workspace, "plan a.geojson -k 2", MAX_VERTICES);
    workspace.write(
        "plan.json",
        format!(r#"{{"routes": [{{"points": [{points}]}}]}}"#),
    );
    assert_refused(&workspace, "verify ell.wkt plan.json", MAX_VERTICES);
}

#[test]
fn vertices_of_a_grids_outline() {
    let workspace = Workspace::new();
    // Each dot has four.
    let side = 2 * (MAX_VERTICES / 4).isqrt() + 3;
    workspace.write_map("map", [side, side], |x, y| {
        if x % 2 == 1 && y % 2 == 1 { 0 } else { 254 }
    });
    assert_refused(&workspace, "plan map.yaml -k 2", MAX_VERTICES);
}

#[test]
fn crossings() {
    let workspace = Workspace::new();
    // Each pair of bars crosses four times.
    let bars = (MAX_CROSSINGS / 4).isqrt() + 1;
    let pair = |i: usize| {
        format!(",({i} -1,{i}.5 -1,{i}.5 900,{i} 900),(-1 {i},-1 {i}.5,900 {i}.5,900 {i})")
    };
    let holes: String = (0..bars).map(pair).collect();
    workspace.write(
        "a.wkt",
        format!("POLYGON ((-9 -9,999 -9,999 999,-9 999){holes})"),
    );
    assert_refused(&workspace, "plan a.wkt -k 2", MAX_CROSSINGS);
}

#[test]
fn coordinates() {
    let workspace = Workspace::new();
    workspace.write(
        "a.wkt",
        format!("POLYGON ((0 0, {} 0, 0 5))", MAX_COORDINATE + 1.0),
    );
    assert_refused(&workspace, "plan a.wkt -k 2", "limit of 1e9 m");
}

#[test]
fn nesting() {
    let workspace = Workspace::new();
    for depth in [MAX_NESTING + 1, 100_000] {
        for (name, open, close) in [
            ("a.json", "[", "]"),
            ("a.yaml", "[", "]"),
            ("a.yaml", "- ", ""),
            ("a.wkt", "GEOMETRYCOLLECTION(", ")"),
        ] {
            workspace.write(name, open.repeat(depth) + "0" + &close.repeat(depth));
            assert_refused(
                &workspace,
                &format!("plan {name} -k 2"),
                "limit of 32 levels",
            );
        }
    }
}

#[test]
fn aliases_that_stand_for_too_much() {
    let workspace = Workspace::new();
    workspace.write(
        "a.yaml",
        format!(
            "a: &a [{}]\nholes: [{}]",
            "0,".repeat(9000),
            "*a,".repeat(9000)
        ),
    );
    assert_refused(&workspace, "plan a.yaml -k 2", "limit of 1048576 values");
}

#[test]
fn values() {
    let workspace = Workspace::new();
    workspace.write("a.json", format!("[{}0]", "0,".repeat(6_100_000 - 1)));
    assert_refused(&workspace, "plan a.json -k 2", "limit of 6100000 values");
}

#[test]
fn file_sizes() {
    let workspace = Workspace::new();
    workspace.write_map("map", [1, 1], |_, _| 254);
    for (name, limit, arguments) in [
        ("a.wkt", MAX_TEXT_BYTES, "plan a.wkt -k 2"),
        ("plan.json", MAX_TEXT_BYTES, "verify ell.wkt plan.json"),
        ("map.pgm", MAX_IMAGE_BYTES, "plan map.yaml -k 2"),
    ] {
        std::fs::File::create(workspace.path(name))
            .unwrap()
            .set_len(limit + 1)
            .unwrap();
        assert_refused(
            &workspace,
            arguments,
            format!("limit of {} MiB", limit >> 20),
        );
    }
    workspace.write("a.yaml", "#".repeat(MAX_YAML_BYTES as usize + 1));
    assert_refused(&workspace, "plan a.yaml -k 2", "limit of 2 MiB");
    assert_refused(&workspace, "plan /dev/zero -k 2", "limit of 128 MiB");
}
