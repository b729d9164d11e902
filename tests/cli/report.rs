//! The report in a real browser, worked with the mouse.

use super::browser::Browser;
use super::*;

const NAME: &str = "<b>&\"</script>@@data@@";
const FIRST_SWITCH: &str = "#robots input";
pub const INSIDE: &str = "[5, 5]";

fn open(browser: &mut Browser, workspace: &Workspace, plan: &Value, status: i32) {
    workspace.write("<b>&\".wkt", ELL);
    workspace.write("plan.json", plan.to_string());
    workspace
        .run("wr verify '<b>&\".wkt' plan.json --picture report.html")
        .ends(status, "");
    browser.open(&workspace.path("report.html"));
}

fn pixel_of(x: f64, y: f64) -> String {
    format!("view.toPixel(minus([{x}, {y}], data.origin))")
}

pub fn assert_point(browser: &mut Browser, [x, y]: [f64; 2], verdict: &str) {
    browser.click("#map", &pixel_of(x, y));
    browser.assert_shows("#point", verdict);
}

pub fn picture(browser: &mut Browser) -> Value {
    browser.value("view.canvas.toDataURL()")
}

/// One browser serves all of these, since it is slow to start.
#[test]
fn the_report_works_in_a_browser() {
    let mut browser = Browser::start();
    for check in [
        a_plan,
        the_view,
        a_scan,
        a_sized_fleet,
        a_triangle,
        driven_tracks,
        a_broken_plan,
        the_verifiers_verdicts,
        night::in_a_browser,
    ] {
        check(&mut browser, &Workspace::new());
        assert_eq!(browser.complaints(), [&Value::Null; 0]);
    }
}

fn a_plan(browser: &mut Browser, workspace: &Workspace) {
    let mut plan = good_plan();
    plan["routes"][0]["name"] = json!(NAME);
    plan["lower_bound"] = json!(32);
    open(browser, workspace, &plan, 0);
    assert_eq!(
        browser.value("[document.title, document.querySelector('b')]"),
        json!(["<b>&\".wkt", null])
    );
    browser.assert_shows("h1", "<b>&\".wkt");
    browser.assert_shows("#robots", &format!("{NAME}\t40.0 m\t1 min 20 s\t100%"));
    browser.assert_shows("#facts", "at most 25.0% above the optimum");
    assert_point(browser, [6.0, 1.0], "on the segment between");
    browser.assert_shows("#point", NAME);
    // The outer robot is out of sight from y = 2.5 up and back, 15 m at 0.5 m/s; the inner, 16 m.
    browser.assert_shows("#point", "Unseen for up to 30 s");
    browser.click(FIRST_SWITCH, INSIDE);
    browser.assert_shows(
        "#remains",
        "With 1 of 2 robots, 100% of the target is guarded",
    );
    browser.assert_shows("#point", "Unseen for up to 32 s");
    assert_point(browser, [6.0, 6.0], "in a wall");
}

fn a_scan(browser: &mut Browser, workspace: &Workspace) {
    workspace.write_map("map", [110, 80], scans::flat(205, 5));
    workspace
        .run("wr plan map.yaml -k 2 --time-limit 0 --picture report.html")
        .ends(0, "");
    browser.open(&workspace.path("report.html"));
    browser.assert_shows("#verdict", "33% of the free space is left out");
    browser.assert_shows(
        "aside > :last-child",
        "Warning: 33% of the free space is left out",
    );
    browser.assert_shows("#legend", "unknown");
    // A wall, and the unknown beyond it.
    for (x, red) in [(-4.05, 0x39), (-4.15, 0xb4)] {
        let place = format!("...{}.map((at) => at * devicePixelRatio)", pixel_of(x, 2.0));
        // From a copy, since the browser complains of a canvas that is read back again and again.
        let pixel = format!(
            "((pen) => (pen.drawImage(view.canvas, 0, 0), pen.getImageData({place}, 1, 1).data[0]))\
             (new OffscreenCanvas(view.canvas.width, view.canvas.height).getContext('2d'))"
        );
        assert_eq!(browser.value(&pixel), json!(red));
    }
}

fn a_sized_fleet(browser: &mut Browser, workspace: &Workspace) {
    let line = "wr plan ell.wkt --sensor-range 3 --speed 0.5 --revisit 500 --picture report.html";
    let plan = workspace.run(line).ends(0, "one fewer").json();
    browser.open(&workspace.path("report.html"));
    let wait = (10.0 * plan["longest_wait"].as_f64().unwrap()).ceil() / 10.0;
    browser.assert_shows(
        "h1 + #kept",
        &format!("Asked for\n500 s\nKept\n{wait:.1} s"),
    );
}

fn the_view(browser: &mut Browser, workspace: &Workspace) {
    open(browser, workspace, &good_plan(), 0);
    let (at_first, corner) = (picture(browser), browser.place("#map", &pixel_of(2.0, 2.0)));
    browser.scroll(corner, -240.0);
    browser.drag(corner, [corner[0] + 50.0, corner[1] - 20.0]);
    assert_eq!(
        browser.value("[view.zoom, state.examined]"),
        json!([1.5, null])
    );
    let moved = browser.place("#map", &pixel_of(2.0, 2.0));
    assert!((moved[0] - corner[0] - 50.0).hypot(moved[1] - corner[1] + 20.0) < 1.5);
    assert!(picture(browser) != at_first);
    browser.click("#fit", INSIDE);
    assert!(picture(browser) == at_first);
    for control in ["#heat", FIRST_SWITCH, "#play"] {
        let before = picture(browser);
        browser.click(control, INSIDE);
        assert!(picture(browser) != before, "{control}");
    }
    browser.assert_shows("#play", "Pause");
}

fn a_triangle(browser: &mut Browser, workspace: &Workspace) {
    let routes = [[0.2, 0.2], [9.0, 0.2], [0.2, 1.8]].map(|at| json!({"points": [at]}));
    open(browser, workspace, &json!({"routes": routes}), 1);
    assert_point(browser, [1.0, 0.8], "in the triangle of");
    assert_point(browser, [8.0, 1.5], "from one side only");
    assert_point(browser, [1.0, 9.0], "robot 2 does not see it");
    browser.click(FIRST_SWITCH, INSIDE);
    browser.assert_shows(
        "#remains",
        "With 2 of 3 robots, 0% of the target is guarded",
    );
}

fn driven_tracks(browser: &mut Browser, workspace: &Workspace) {
    // From (1, 9), the first is in sight until 100 + 11.4 s, and the second from 100 + 68.6 s.
    let routes = json!([
        {"points": [[1, 1], [5, 1], [9, 1]], "times": [100, 140, 180]},
        {"points": [[9, 1], [1, 1]], "times": [100, 180]},
    ]);
    open(browser, workspace, &json!({"routes": routes}), 1);
    browser.assert_shows("#clock", "0 s of 1 min 20 s");
    assert_point(browser, [1.0, 9.0], "Unseen for up to 57 s");
}

fn a_broken_plan(browser: &mut Browser, workspace: &Workspace) {
    for routes in [
        json!([]),
        json!([{"points": []}]),
        json!([{"points": [[-9, 1], [1e9, 1]]}]),
    ] {
        open(browser, workspace, &json!({"routes": routes}), 1);
        browser.assert_shows("#verdict", "break the promise");
        assert_point(browser, [1.0, 1.0], "uarded");
        assert_eq!(browser.complaints(), [&Value::Null; 0]);
    }
}

/// The page's own sight against the verifier's, on routes that leave much unguarded.
fn the_verifiers_verdicts(browser: &mut Browser, workspace: &Workspace) {
    let routes = json!([
        {"points": [[1, 8], [19, 8]]},
        {"points": [[1, 9], [10, 9], [10, 0.5], [10.5, 9]]},
        {"points": [[5.2, 10.5], [5.2, 8.5], [16, 8.5], [5.2, 8.5]]},
    ]);
    workspace.write(
        "plan.json",
        json!({"routes": routes, "sensor_range": 7}).to_string(),
    );
    workspace
        .run("wr verify $OFFICE plan.json --picture report.html")
        .ends(1, "");
    browser.open(&workspace.path("report.html"));
    let tally = "FLOOR.reduce((tally, cell, i) => {
        if (i % 37) return tally;
        const { side, columns } = data.cells;
        const centre = [(cell % columns + 0.5) * side, (Math.floor(cell / columns) + 0.5) * side];
        tally[2 * examine(centre, state.fleet).guarded + state.floor.cells[i].isGuarded]++;
        return tally;
    }, [0, 0, 0, 0])";
    let [neither, verifier, page, both]: [u32; 4] =
        serde_json::from_value(browser.value(tally)).unwrap();
    assert!(neither > 20 && both > 20, "{neither} and {both}");
    assert_eq!([verifier, page], [0, 0]);
}
