//! `report`, on a log of the first version, with its page in a real browser.

use super::browser::Browser;
use super::report::{INSIDE, assert_point, picture};
use super::*;

/// In the L, one robot shuttles along y = 1 for 300 s, and another along x = 1 but for 90 to 230 s,
/// in which it has failed. Then the planner is down for 100 s, and both go on for 50 s. A
/// checkpoint is visited twice and missed once.
const LOG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/log-version-1");
const NAME: &str = "<b>\"</script>@@data@@";

fn with_log() -> Workspace {
    let workspace = Workspace::new();
    workspace.run(&format!("cp -r {LOG} log")).ends(0, "");
    workspace
}

pub fn in_a_browser(browser: &mut Browser, _: &Workspace) {
    let workspace = with_log();
    workspace
        .run("wr report ell.wkt log --output night.html")
        .ends(0, "2 visits, 1 misses");
    browser.open(&workspace.path("night.html"));
    browser.assert_shows("#verdict", "went unseen for too long");
    browser.assert_shows("#misses", "the planner was not running");
    browser.assert_shows("#misses", &format!("{NAME} has failed"));
    browser.assert_shows("#robots", NAME);
    browser.assert_shows("#checkpoints", &format!("{NAME}: 2 visits, 1 misses"));
    assert_eq!(browser.value("document.querySelector('b')"), Value::Null);
    assert_point(browser, [1.0, 1.0], "unseen for up to 1 min 44 s");
    assert_point(browser, [6.0, 6.0], "not on the floor");

    browser.assert_shows("#state", "No fault");
    for (control, state) in [
        ("#events button", "has failed"),
        ("#misses button", "not running"),
    ] {
        let before = picture(browser);
        browser.value(&format!(
            "document.querySelector({control:?}).scrollIntoView() ?? null"
        ));
        browser.click(control, INSIDE);
        browser.assert_shows("#state", state);
        assert!(picture(browser) != before, "{control}");
    }
    browser.click("#play", INSIDE);
    browser.assert_shows("#play", "Pause");
}

#[test]
fn the_summary_tells_what_was_missed_and_bad_input_is_named() {
    let workspace = with_log();
    let report = |rest: &str| workspace.run(&format!("wr report {rest}"));
    report("ell.wkt log -o a.html")
        .ends(0, "Misses        2")
        .ends(0, "1 damaged lines");
    report("ell.wkt log --hours 0.01 -o a.html").ends(0, "Misses        0");
    report("ell.wkt . -o a.html").ends(2, "name the planner's log_directory");
    report("ell.wkt log -o log/patrol-000001.jsonl").ends(2, "choose another name");
    workspace.write("far.wkt", "POLYGON ((50 0, 60 0, 60 9, 50 0))");
    report("far.wkt log -o a.html").ends(2, "lie off the map");
    workspace.run("sed -i 's/version\":1/version\":2/' log/*.jsonl");
    report("ell.wkt log -o a.html").ends(2, "reads version 1, not 2");
}
