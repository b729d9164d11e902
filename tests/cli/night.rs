//! `report`, on a log of the first version, with its page in a real browser.

use super::browser::Browser;
use super::report::{INSIDE, assert_point, picture};
use super::*;

/// In the L, one robot shuttles along y = 1 for 300 s, and another along x = 1 but for 90 to 230 s,
/// in which it has failed. Then the planner is down for 100 s, and both go on for 50 s. A
/// checkpoint is visited twice and missed once.
const LOG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/log-version-1");
const NAME: &str = "<b>\"</script>@@data@@";
/// Whether any cell of the heat map has the colour of a miss.
const HAS_RED: &str = "state.image.getContext('2d')\
    .getImageData(0, 0, state.image.width, state.image.height).data\
    .some((_, i, all) => i % 4 == 0 && all[i] > all[i + 1] + 100)";

fn with_log() -> Workspace {
    let workspace = Workspace::new();
    workspace.run(&format!("cp -r {LOG} log")).ends(0, "");
    workspace
}

pub fn in_a_browser(browser: &mut Browser, _: &Workspace) {
    let workspace = with_log();
    let area = json!([{"name": NAME, "outline": [[0, 4], [2, 4], [2, 10], [0, 10]]}]);
    workspace.write("areas.yaml", area.to_string());
    workspace
        .run("wr report ell.wkt log --areas areas.yaml --output night.html")
        .ends(1, "2 visits, 1 misses");
    browser.open(&workspace.path("night.html"));
    browser.assert_shows("#verdict", "went unseen for too long");
    browser.assert_shows("#verdict", "Promised wait\n1 min");
    browser.assert_shows("#incidents", "the planner was not running");
    browser.assert_shows("#incidents", &format!("{NAME} has failed, in {NAME}"));
    browser.assert_shows("#areas", NAME);
    browser.assert_shows("#robots", NAME);
    browser.assert_shows("#checkpoints", &format!("{NAME}: 2 visits, 1 miss,"));
    assert_eq!(browser.value("document.querySelector('b')"), Value::Null);
    assert_point(browser, [1.0, 1.0], "unseen for up to 1 min 44 s");
    assert_point(browser, [6.0, 6.0], "not on the floor");
    assert_eq!(browser.value(HAS_RED), json!(true));

    browser.assert_shows("#state", "no fault");
    browser.value("document.querySelector('#log').open = true");
    for (control, state) in [
        ("#events button", "has failed"),
        ("#incidents button:nth-child(2)", "not running"),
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

    browser.show_as_printed(true);
    let heights = "['#verdict', '#incidents', '#printed-map', '#areas', 'main']\
        .map((part) => document.querySelector(part).offsetHeight > 0)";
    assert_eq!(
        browser.value(heights),
        json!([true, true, true, true, false])
    );
    browser.show_as_printed(false);

    workspace
        .run("wr report ell.wkt log --overdue-after 600 --output night.html")
        .ends(0, "");
    browser.open(&workspace.path("night.html"));
    browser.assert_shows("#verdict", "2 incidents, of which none cost a miss");
    browser.assert_shows("#incidents", "It cost no miss.");
    assert_eq!(browser.value(HAS_RED), json!(false));

    workspace
        .run("wr report ell.wkt log --from 1797000000 --hours 1 --output night.html")
        .ends(1, "");
    browser.open(&workspace.path("night.html"));
    browser.assert_shows("#verdict", "nothing is recorded");
}

#[test]
fn a_period_is_given_in_local_time_or_with_its_offset() {
    let workspace = with_log();
    for period in [
        "--from '2026-12-23 05:27' --to 2026-12-23T05:27:36",
        "--from 2026-12-23T04:27Z --hours 0.01",
        "--to 2026-12-22T23:27:36-05:00 --hours 0.01",
    ] {
        let outcome = workspace.run(&format!("TZ=CET-1 wr report ell.wkt log --json {period}"));
        let report = outcome.ends(0, "2026-12-23 05:27:00 CET to").json();
        assert_eq!(
            [&report["from"], &report["to"]],
            [&json!(1_798_000_020.0), &json!(1_798_000_056.0)]
        );
    }
    workspace
        .run("wr report ell.wkt log --json --from tonight")
        .ends(2, "such as");
}

#[test]
fn the_summary_tells_what_was_missed_and_bad_input_is_named() {
    let workspace = with_log();
    let report = |rest: &str| workspace.run(&format!("wr report {rest}"));
    let night = report("ell.wkt log --json")
        .ends(1, "1 damaged lines")
        .json();
    assert_eq!(
        [&night["misses"], &night["overdue_after"]],
        [&json!(2), &json!(60.0)]
    );
    report("ell.wkt log --from 1798000415 --to 1798000445 -o a.html").ends(0, "seen in time");
    for (rest, cause) in [
        (". -o a.html", "name the planner's log_directory"),
        ("log -o log/patrol-000001.jsonl", "choose another name"),
        ("log -o n.pdf", "a browser prints it to PDF"),
        ("log", "--output"),
        (
            "log --json --from 1798000100 --to 1798000000",
            "must begin before it ends",
        ),
        ("log --json --from 1 --to 2 --hours 3", "at most two"),
        ("log --json --hours 1e6", "at most 4 years"),
        ("log --json --overdue-after 0", "positive"),
    ] {
        report(&format!("ell.wkt {rest}")).ends(2, cause);
    }
    assert!(!workspace.path("n.pdf").exists());
    workspace.write("far.wkt", "POLYGON ((50 0, 60 0, 60 9, 50 0))");
    report("far.wkt log -o a.html").ends(2, "routes lie off the map");
    report("far.wkt log -o a.html $(rm log/patrol-plan.json)").ends(2, "tracks lie off the map");
    workspace.run("sed -i 's/version\":1/version\":2/' log/*.jsonl");
    report("ell.wkt log -o a.html").ends(2, "reads version 1, not 2");
}
