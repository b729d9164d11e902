//! The longest wait, against a brute force that shares no code with it.

use std::f64::consts::TAU;

use super::*;
use crate::geometry::{Segment, Vector};
use crate::planner::{adopt, check, plan_for_revisit};

/// The moments of a lap at which the brute force looks.
const MOMENTS: usize = 500;
const RIM_POINTS: u32 = 48;
/// The metres between the centres of the discs that it tries.
const SPACING: f64 = 0.17;

struct BruteForce {
    walls: Vec<Segment>,
    /// Where all robots are, at each moment.
    robots: Vec<Vec<Point>>,
    range: f64,
    /// The seconds between two moments.
    step: f64,
}

impl BruteForce {
    fn new(site: &Site, plan: &Plan, range: Option<f64>) -> Self {
        let pacing = plan.pacing.as_ref().unwrap();
        let step = pacing.lap_time / MOMENTS as f64;
        let place = |route: &Route, mut metres: f64| {
            for leg in route.legs() {
                if metres < leg.length() {
                    return leg.at(metres / leg.length());
                }
                metres -= leg.length();
            }
            route.points[0]
        };
        let at = |moment: usize| {
            let laps = plan.routes.iter().zip(&pacing.timetables);
            Vec::from_iter(laps.map(|(route, it)| place(route, it.metres_at(moment as f64 * step))))
        };
        let mut robots = Vec::from_iter((0..MOMENTS).map(at));
        // A shortest route may see a place from one of its turns alone.
        for (route, timetable) in plan.routes.iter().zip(&pacing.timetables) {
            let mut metres = 0.0;
            for leg in route.legs() {
                let moment = (timetable.seconds_at(metres) / step).round() as usize;
                robots[moment % MOMENTS].push(leg.from);
                metres += leg.length();
            }
        }
        Self {
            walls: site.free().edges().collect(),
            robots,
            range: range.unwrap_or(f64::INFINITY),
            step,
        }
    }

    fn wait(&self, centre: Point, radius: f64) -> f64 {
        let rim = Vec::from_iter((0..RIM_POINTS).map(|number| {
            let (sine, cosine) = (TAU * f64::from(number) / f64::from(RIM_POINTS)).sin_cos();
            centre + Vector::new(cosine, sine) * radius
        }));
        let is_clear = |line: Segment| {
            line.length() <= self.range && !self.walls.iter().any(|wall| wall.crosses(&line))
        };
        let sees = |&robot: &Point| rim.iter().any(|&to| is_clear(Segment::new(robot, to)));
        let seen = Vec::from_iter(self.robots.iter().map(|all| all.iter().any(sees)));
        let two_laps = seen.repeat(2);
        let longest = two_laps.split(|&seen| seen).map(<[bool]>::len).max();
        longest.unwrap() as f64 * self.step
    }
}

/// Asserts that some disc waits as long as `plan` states, and that none on a lattice waits longer.
fn assert_true_wait(site: &Site, plan: &Plan, options: &PlanOptions) {
    let (pacing, radius) = (plan.pacing.as_ref().unwrap(), options.hidden / 2.0);
    let (stated, worst) = (pacing.longest_wait, pacing.worst_disc);
    let brute = BruteForce::new(site, plan, options.range_on(site));
    let room = |at: Point| {
        let edges = site.floor().iter().flat_map(Polygon::edges);
        edges.map(|it| it.distance(at)).fold(f64::MAX, f64::min)
    };
    assert!(stated <= pacing.lap_time && worst.radius == radius);
    assert!(room(worst.centre) > 0.99 * radius);
    let found = brute.wait(worst.centre, 0.99 * radius);
    assert!(
        stated <= 1.01 * found + 2.0 * brute.step,
        "{stated} s, but {worst:?} waits {found} s"
    );
    let count = (site.floor()[0].area() / SPACING.powi(2)) as usize;
    let centres = crate::geometry::scan::spread(site.floor(), count, 1.0);
    for centre in centres.into_iter().filter(|&it| room(it) >= radius) {
        let found = brute.wait(centre, radius);
        assert!(
            found <= stated + 2.0 * brute.step,
            "{stated} s, but {centre} waits {found} s"
        );
    }
}

fn comb() -> Polygon {
    let grid = drawn(1.0, &[".#..#.", ".#.##.", "......"]);
    site(grid, 0.0).free().clone()
}

#[test]
fn some_disc_waits_as_long_as_stated_and_none_longer() {
    let changed = |robots, change: fn(&mut PlanOptions)| {
        let mut options = at_speed(robots, 0.5);
        change(&mut options);
        options
    };
    let (with_body, point_robots) = (site(comb(), 0.2), site(comb(), 0.0));
    for (site, options) in [
        (&wing(), at_speed(2, 0.5)),
        (&with_body, at_speed(1, 0.5)),
        (&with_body, changed(3, |it| it.promise = Promise::Seen)),
        (&with_body, changed(3, |it| it.sensor_range = Some(1.5))),
        (&with_body, changed(2, |it| it.hidden = 0.05)),
        (&point_robots, at_speed(2, 0.5)),
    ] {
        assert_true_wait(site, &planned(site, &options), &options);
    }
    let options = at_speed(2, 0.5);
    let first = first_plan(&with_body, &options).unwrap();
    assert_true_wait(&with_body, &first, &options);
}

#[test]
fn the_worst_disc_lies_in_the_very_corner() {
    // The robot drives out and back along the middle of a corridor at 2 m/s, and sees 3 m.
    let site = site(rectangle(20.0, 1.0), 0.0);
    let lap = [Timetable::steady(7.0, 40.0, 20.0)];
    let motion = Motion::paced(&[route(&[[0.0, 0.5], [20.0, 0.5]])], &lap);
    // No disc of 1.6 m fits, so those of half the width are judged.
    for (asked, width) in [(0.05, 0.05), (0.3, 0.3), (1.6, 0.8)] {
        let radius: f64 = width / 2.0;
        let in_sight = radius + ((3.0 + radius).powi(2) - (0.5 - radius).powi(2)).sqrt();
        let longest = motion.longest_wait(&site, Some(3.0), asked);
        let ratio = longest.seconds / (20.0 - in_sight);
        assert!((1.0..1.006).contains(&ratio), "{longest:?}");
        assert_eq!(longest.width, width);
    }
    let never_seen = motion.longest_wait(&site, Some(0.1), 0.3);
    assert_eq!(never_seen.seconds, f64::INFINITY);
}

#[test]
fn timetables_that_are_kept_on_a_changed_site_are_measured_again() {
    let (open, pillared) = (site(rectangle(10.0, 6.0), 0.2), site(pillared_room(), 0.2));
    let mut options = at_speed(2, 1.0);
    options.earlier = planned(&pillared, &options).routes;
    let adopted =
        |site, from: &Plan| adopt(site, from, check(site, &from.routes, &options), &options);
    let coverage = check(&open, &options.earlier, &options);
    let before = adopted(
        &open,
        &Plan::new(options.earlier.clone(), coverage, &options),
    );
    let after = adopted(&pillared, &before);
    let [old, new] = [&before, &after].map(|plan| plan.pacing.as_ref().unwrap());
    assert_eq!(old.timetables, new.timetables);
    assert!(old.longest_wait < 1e-9 && new.longest_wait > 0.1);
    assert_true_wait(&pillared, &after, &options);
}

#[test]
fn no_smaller_fleet_keeps_the_limit() {
    let site = wing();
    let wait = |plan: Plan| plan.pacing.unwrap().longest_wait;
    let waits = [1, 2, 3, 4].map(|robots| wait(planned(&site, &at_speed(robots, 1.0))));
    for limit in [waits[1], waits[2] - 1e-6].map(|limit| limit.max(waits[3])) {
        let sized = plan_for_revisit(&site, &at_speed(1, 1.0), limit, &Control::default());
        let fewest = 1 + waits.iter().position(|&wait| wait <= limit).unwrap();
        assert_eq!(sized.unwrap().routes.len(), fewest, "{waits:?}");
    }
}

#[test]
fn a_fleet_that_is_grown_from_the_one_before_gets_the_plan_of_its_own_search() {
    let (site, options) = (wing(), at_speed(1, 1.0));
    let mut plans = crate::planner::FleetPlans::new(&site, &options, &Control::default());
    for robots in [1, 2, 4, 3] {
        let own = planned(&site, &at_speed(robots, 1.0));
        assert_eq!(*plans.plan(robots, options.promise).unwrap(), own);
    }
}

#[test]
fn closets_too_small_for_the_revisit_time_are_passed_in_turn() {
    let hall = ".".repeat(60);
    let closets = [
        "#..######..##################..###################..########",
        "#.########.##################.#####################.########",
    ];
    let below = [
        "####################.###################.###################",
        "####################..#################..###################",
    ];
    let rows = [&closets[..], &[hall.as_str(); 40], &below].concat();
    let site = site(drawn(0.7, &rows), 0.2);
    let pacing = planned(&site, &at_speed(3, 1.0)).pacing.unwrap();
    let share = pacing.longest_wait / pacing.lap_time;
    assert!(share < 0.45, "{share}");
}
