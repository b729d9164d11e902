use std::process::Stdio;

use watchman_routes::internal::pages::colour;

use super::*;

#[test]
fn routes_that_coincide_all_show_in_the_picture() {
    let workspace = Workspace::new();
    let route = |points| json!({"name": "<b>&\"\u{1}", "points": points});
    let (there, back) = (json!([[1, 1], [9, 1]]), json!([[9, 1], [1, 1]]));
    workspace.write(
        "plan.json",
        json!({"routes": [route(&there), route(&back), route(&there)]}).to_string(),
    );
    workspace
        .run("wr verify ell.wkt plan.json --picture a.PNG --picture a.svg")
        .ends(1, "");
    let picture = image::open(workspace.path("a.PNG")).unwrap().to_rgb8();
    let count = |colour: &str| {
        let value = u32::from_str_radix(&colour[1..], 16).unwrap().to_be_bytes();
        let columns_with = |x| (0..picture.height()).any(|y| picture[(x, y)].0 == value[1..]);
        (0..picture.width()).filter(|&x| columns_with(x)).count()
    };
    for robot in 0..3 {
        assert!(
            count(colour(robot)) > picture.width() as usize * 2 / 3,
            "robot {robot}"
        );
    }
    let svg = workspace.read("a.svg");
    let document = resvg::usvg::roxmltree::Document::parse(&svg).unwrap();
    let texts: Vec<_> = document
        .descendants()
        .filter_map(|node| node.text())
        .collect();
    for text in ["<b>&\"\u{fffd}: 16.0 m", "1 m"] {
        assert!(texts.contains(&text), "{text} in {texts:?}");
    }
    assert!(texts.iter().any(|text| text.starts_with("not guarded")));
}

#[test]
fn a_stopped_robot_is_drawn_and_routes_must_keep_off_it() {
    let workspace = Workspace::new();
    let mut plan = good_plan();
    plan["stopped_robots"] = json!([{"at": plan["routes"][0]["points"][0], "radius": 0.3}]);
    workspace.write("plan.json", plan.to_string());
    workspace
        .run("wr verify ell.wkt plan.json --picture a.svg")
        .ends(1, "route 1");
    assert!(workspace.read("a.svg").contains(">stopped robot<"));
}

#[test]
fn an_output_that_cannot_work_is_refused_before_planning() {
    let workspace = Workspace::new();
    workspace.write_map("map", [20, 20], |_, _| 254);
    for (flags, cause) in [
        ("-o nowhere/plan.json", "its folder does not exist"),
        ("-o .", "directory"),
        ("--picture a.pdf", ".svg, .png or .html"),
        ("-o plan.PDF", "cannot write a .pdf file"),
        ("-o map.yaml", "choose another name"),
        ("-o ./map.pgm", "choose another name"),
        ("-o a.svg --picture a.svg", "choose another name"),
    ] {
        let outcome = workspace
            .run(&format!("wr plan map.yaml -k 2 {flags}"))
            .ends(2, cause);
        assert_eq!(outcome.err.lines().count(), 1);
    }
}

#[test]
fn a_write_that_fails_leaves_the_old_file_and_nothing_else() {
    let workspace = Workspace::new();
    workspace.write("a.svg", "old");
    workspace
        .run("trap '' XFSZ; ulimit -f 1; wr plan ell.wkt -k 2 --picture a.svg")
        .ends(2, "a.svg: cannot write it");
    assert_eq!(workspace.run("cat a.svg; ls -A").out, "olda.svg\nell.wkt\n");
    workspace
        .run("wr plan ell.wkt -k 1 > /dev/full")
        .ends(2, "cannot write to standard output");
}

#[test]
fn links_permissions_and_pipes_are_respected() {
    let workspace = Workspace::new();
    let line = "umask 022; touch kept; chmod 600 kept; ln -s kept link; wr plan ell.wkt -k 1 -o link \
                --picture new.svg; stat -c '%a %F' kept link new.svg";
    assert_eq!(
        workspace.run(line).out,
        "600 regular file\n777 symbolic link\n644 regular file\n"
    );
    let piped = "wr plan <(cat ell.wkt) -k 1 -o /dev/stdout | wr verify ell.wkt /dev/stdin";
    workspace.run(piped).ends(0, "");
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let workspace = Workspace::new();
    for arguments in [
        "plan ell.wkt -k 2 --picture a.svg",
        "completions zsh",
        "--help",
    ] {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        let status = workspace
            .shell(&format!("wr {arguments}"))
            .stdout(closed())
            .stderr(closed())
            .status();
        assert!(status.unwrap().success(), "{arguments}");
    }
    assert!(workspace.path("a.svg").exists());
}
