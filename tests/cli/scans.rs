//! Scans and drawings that go wrong, from the file to the message and the picture.

use super::*;

const QUICKLY: &str = "-k 2 --robot-radius 0.2 --time-limit 0 $TIGHT";

/// The grey of a flat in cells of 0.1 m, on `ground`: a hall of 36 m², and a room of 18 m² behind a
/// door at x = 2.05 that is `door` cells wide.
pub fn flat(ground: u8, door: usize) -> impl Fn(usize, usize) -> u8 {
    move |x, y| match (x, y) {
        (70, _) if (36..36 + door).contains(&y) => 254,
        (10..70 | 71..101, 10..70) => 254,
        (9..102, 9..71) => 0,
        _ => ground,
    }
}

fn target_area(outcome: &Outcome) -> f64 {
    outcome.json()["coverage"]["target_area"].as_f64().unwrap()
}

#[test]
fn what_is_left_out_is_said_everywhere_and_the_least_slack_keeps_the_promise() {
    let workspace = Workspace::new();
    workspace.write_map("map", [110, 80], flat(205, 5));
    let share = "33% of the free space is left out";
    workspace
        .run(&format!(
            "wr plan map.yaml {QUICKLY} -q --picture a.svg --picture a.html"
        ))
        .ends(0, share)
        .ends(0, "`--slack 0.04` would take in 18 m²");
    let picture = workspace.read("a.svg");
    assert!(picture.contains(&format!("<title>map.yaml: {share}")));
    assert!(picture.contains(">wall<") && picture.contains(">unknown<"));
    assert!(workspace.read("a.html").contains(share));
    workspace
        .run("wr plan map.yaml -k 2 --robot-radius 0.2 --slack 0.02 $TIGHT -o plan.json")
        .ends(0, "The plan holds.");
    let figures = workspace
        .run("wr verify map.yaml plan.json --json")
        .ends(0, "")
        .json();
    assert!(figures["target_area"].as_f64().unwrap() > 44.0);
    workspace
        .run("wr plan map.yaml -k 2 --slack 0.01")
        .ends(2, "at least 0.02");
}

#[test]
fn the_cleaned_map_and_its_mask_give_the_site_that_the_flags_give() {
    let workspace = Workspace::new();
    let flat = flat(205, 9);
    workspace.write_map("map", [110, 80], |x, y| {
        if (x, y) == (70, 40) { 205 } else { flat(x, y) }
    });
    workspace.write(
        "zones.yaml",
        "zones: [[[-5, 0], [-2, 0], [-2, 3], [-5, 3]], [[4, 6], [6, 6], [6, 8], [4, 8]]]",
    );
    let flagged = workspace
        .run(&format!(
            "wr plan map.yaml {QUICKLY} --clean --keepout zones.yaml"
        ))
        .ends(0, "5.1 m² of the free space is in keep-out areas");
    assert!(!flagged.err.contains("is left out"), "{}", flagged.err);
    workspace
        .run("wr clean map.yaml --keepout zones.yaml -o new/maps")
        .ends(0, "0.01 m² of unknown cells are freed");
    let written = workspace.run(&format!(
        "cd new/maps; wr plan map.yaml {QUICKLY} --keepout keepout.yaml -q"
    ));
    assert_eq!(written.err, "");
    assert!((target_area(&written) - target_area(&flagged)).abs() < 1e-3);
    let changes = image::open(workspace.path("new/maps/changes.png"))
        .unwrap()
        .to_rgb8();
    let zoom = changes.width() / 110;
    let coloured = changes
        .enumerate_pixels()
        .filter(|(_, _, pixel)| pixel[0] != pixel[1]);
    let cells: Vec<_> = coloured
        .map(|(x, y, _)| (x / zoom, 79 - y / zoom))
        .collect();
    assert_eq!(cells, vec![(70, 40); (zoom * zoom) as usize]);

    let mut plan = flagged.json();
    workspace.write("plan.json", plan.to_string());
    workspace
        .run("rm zones.yaml; wr verify map.yaml plan.json")
        .ends(0, "5.1 m² of the free");
    plan["routes"][0] = json!({"points": [[-3, 2], [0, 4]]});
    workspace.write("plan.json", plan.to_string());
    workspace
        .run("wr verify map.yaml plan.json")
        .ends(1, "route 1 enters a keep-out area");
    workspace
        .run("wr clean map.yaml -o .")
        .ends(2, "choose another name");
    workspace
        .run("wr clean ell.wkt -o maps")
        .ends(2, "no cells to clean");
}

#[test]
fn a_drawing_is_patrolled_indoors_and_an_earlier_plan_of_its_outdoors_still_holds() {
    let workspace = Workspace::new();
    workspace.write("earlier.json", include_str!("plans/outdoors.json"));
    for (ground, warning) in [
        (254, "taken for the outdoors"),
        (216, "grey 216, the background"),
    ] {
        workspace.write_map("map", [200, 140], flat(ground, 9));
        let outcome = workspace
            .run(&format!("wr plan map.yaml {QUICKLY}"))
            .ends(0, warning);
        assert!((40.0..45.0).contains(&target_area(&outcome)));
        workspace.write("plan.json", &outcome.out);
        workspace
            .run("wr verify map.yaml plan.json")
            .ends(0, "The plan holds.");
        workspace
            .run("wr verify map.yaml earlier.json")
            .ends(0, "The plan holds.");
    }
}

#[test]
fn the_place_of_a_left_out_ring_lies_in_the_ring() {
    let workspace = Workspace::new();
    workspace.write_map("map", [110, 80], flat(254, 9));
    let outcome = workspace.run(&format!("wr plan map.yaml {QUICKLY} --start 0,4"));
    let place = outcome.err.split_once("out of reach around (").unwrap().1;
    let numbers = place
        .split([',', ')'])
        .map_while(|word| word.trim().parse::<f64>().ok());
    let [x, y] = numbers.collect::<Vec<_>>()[..] else {
        panic!("{place}")
    };
    assert!(
        !(-4.1..5.2).contains(&x) || !(0.9..7.1).contains(&y),
        "{place}"
    );
    assert!(!outcome.err.contains("warning"), "{}", outcome.err);
}

#[test]
fn the_advised_slack_opens_a_narrow_door_under_the_defaults_too() {
    let workspace = Workspace::new();
    workspace.write_map("map", [110, 80], flat(205, 5));
    let plan = |flags| {
        workspace.run(&format!(
            "wr plan map.yaml -k 2 --robot-radius 0.2 --time-limit 0 {flags}"
        ))
    };
    plan("").ends(0, "`--slack 0.04` would take in 18 m²");
    let opened = plan("--slack 0.04").ends(0, "a driving margin of only 0.01 m");
    assert!(!opened.err.contains("left out"), "{}", opened.err);
}

#[test]
fn a_wrong_legend_or_unit_is_named() {
    let workspace = Workspace::new();
    workspace.write_map("map", [110, 80], flat(205, 9));
    let changed = |from: &str, to: &str| {
        workspace.write("other.yaml", workspace.read("map.yaml").replace(from, to));
        workspace.run(&format!("wr plan other.yaml {QUICKLY}"))
    };
    changed("negate: 0", "negate: 1").ends(2, "`negate: 0` would");
    changed("free_thresh: 0.25", "free_thresh: 0").ends(2, "`free_thresh` is 0");
    changed("resolution: 0.1", "resolution: 100").ends(0, "units of `resolution`");
    let alpha = |x: u32, y: u32| {
        if flat(254, 9)(x as usize, y as usize) == 0 {
            255
        } else {
            0
        }
    };
    let walls = image::RgbaImage::from_fn(110, 80, |x, y| [0, 0, 0, alpha(x, y)].into());
    walls.save(workspace.path("walls.png")).unwrap();
    changed("map.pgm", "walls.png").ends(2, "transparent");
    workspace
        .run("wr clean other.yaml -o maps")
        .ends(2, "transparent");

    let paint = |x, _| if x < 30 { [237, 28, 36] } else { [255; 3] };
    let mask = image::RgbImage::from_fn(110, 80, |x, y| paint(x, y).into());
    mask.save(workspace.path("red.png")).unwrap();
    workspace.write(
        "red.yaml",
        workspace.read("map.yaml").replace("map.pgm", "red.png"),
    );
    workspace
        .run(&format!("wr plan map.yaml {QUICKLY} --keepout red.yaml"))
        .ends(
            0,
            "the keep-out mask bars nothing: its paint, which as a grey is 91",
        );

    workspace.write("huge.wkt", "POLYGON ((0 0, 20000 0, 20000 12000, 0 12000))");
    workspace
        .run("wr plan huge.wkt -k 2")
        .ends(0, "in millimetres it would be 20.0 m");
    workspace
        .run("wr plan huge.wkt -k 2 --robot-radius 0.2")
        .ends(2, "in millimetres it would be 20.0 m")
        .ends(2, "is it in metres?");
    workspace
        .run("wr plan ell.wkt -k 2 --robot-radius 1.1")
        .ends(2, "it would fit with `--slack 0.02`");
}

/// Plans `map.yaml` with `free_thresh` in place of its own.
fn plan_with_threshold(workspace: &Workspace, free_thresh: &str) -> Outcome {
    workspace.write(
        "other.yaml",
        workspace.read("map.yaml").replace("0.25", free_thresh),
    );
    workspace.run(&format!("wr plan other.yaml {QUICKLY}"))
}

#[test]
fn a_grey_floor_is_refused_with_the_threshold_that_reads_it() {
    let workspace = Workspace::new();
    // The first greys are RTAB-Map's.
    for (ground, floor, cause) in [
        (89, 178, "set `free_thresh: 0.35`"),
        (128, 190, "set `free_thresh: 0.3`"),
        (0, 178, "`free_thresh` is 0.196"),
    ] {
        let flat = flat(ground, 9);
        workspace.write_map("map", [110, 80], |x, y| match flat(x, y) {
            254 => floor,
            other => other,
        });
        let refused = plan_with_threshold(&workspace, "0.196").ends(2, cause);
        assert!(!refused.err.contains("negate"), "{}", refused.err);
        let read = plan_with_threshold(&workspace, "0.35").ends(0, "The plan holds.");
        assert!(!read.err.contains("warning"), "{}", read.err);
    }
}

#[test]
fn floor_that_fades_out_is_warned_of_and_the_advised_threshold_takes_it_in() {
    let workspace = Workspace::new();
    let flat = flat(128, 9);
    workspace.write_map("map", [110, 80], &flat);
    let whole = target_area(&plan_with_threshold(&workspace, "0.196"));
    // As in Cartographer's maps, no floor is even, and the room's fades through grey 205.
    workspace.write_map("map", [110, 80], |x, y| match flat(x, y) {
        254 if x > 70 => (250 - 3 * (x - 70) + y % 3) as u8,
        254 => (254 - (x + y) % 3) as u8,
        other => other,
    });
    let faded = plan_with_threshold(&workspace, "0.196")
        .ends(
            0,
            "9 m² look like floor but are not patrolled, as around (3.75, 4.25)",
        )
        .ends(0, "set `free_thresh: 0.4`");
    assert!(target_area(&faded) < whole - 7.0);
    let advised = plan_with_threshold(&workspace, "0.4");
    assert!(!advised.err.contains("warning"), "{}", advised.err);
    assert_eq!(target_area(&advised), whole);
}

#[test]
fn a_zone_that_is_too_pale_is_named_on_a_mask_that_shows_the_walls() {
    let workspace = Workspace::new();
    let flat = flat(205, 9);
    workspace.write_map("map", [110, 80], &flat);
    // A middle grey beside a black zone is a cost for Nav2.
    for (greys, warning) in [
        (
            [12, 254],
            Some("bars nothing: its paint, which as a grey is 12, is too pale"),
        ),
        (
            [120, 254],
            Some("bars nothing: its paint, which as a grey is 120, is too pale"),
        ),
        (
            [12, 0],
            Some("some of the keep-out mask is too pale to bar"),
        ),
        ([120, 0], None),
    ] {
        workspace.write_map("mask", [110, 80], |x, y| match (x, y) {
            (10..30, 10..30) => greys[0],
            (10..30, 50..70) => greys[1],
            _ => flat(x, y),
        });
        let scale = workspace
            .read("mask.yaml")
            .replace("0.65", "1.0")
            .replace("0.25", "0.0");
        workspace.write("mask.yaml", scale + "mode: scale");
        let outcome = workspace.run(&format!("wr plan map.yaml {QUICKLY} --keepout mask.yaml"));
        assert_eq!(
            outcome.err.contains("too pale"),
            warning.is_some(),
            "{}",
            outcome.err
        );
        outcome.ends(0, warning.unwrap_or_default());
    }
}
