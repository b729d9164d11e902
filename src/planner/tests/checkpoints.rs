use super::*;

fn through(places: &[[f64; 2]], robots: usize) -> PlanOptions {
    let checkpoint = |(number, &at): (usize, &[f64; 2])| Checkpoint {
        stay: 4.0 * number as f64,
        ..Checkpoint::new(format!("gauge {number}"), at.into())
    };
    PlanOptions {
        checkpoints: places.iter().enumerate().map(checkpoint).collect(),
        ..PlanOptions::unlimited(robots)
    }
}

/// Asserts that each visit is true, and returns the checkpoints that have one.
fn visited(plan: &Plan) -> Vec<usize> {
    assert!(plan.coverage.holds());
    for visit in &plan.visits {
        let (route, checkpoint) = (
            &plan.routes[visit.route],
            &plan.checkpoints[visit.checkpoint],
        );
        let mut passed = 0.0;
        assert!(route.legs().any(|leg| {
            let metres = passed;
            passed += leg.length();
            (leg.from, metres) == (checkpoint.at, visit.metres)
        }));
        if let Some(pacing) = &plan.pacing {
            let timetable = &pacing.timetables[visit.route];
            assert_eq!(
                timetable.fault(route.length(), pacing.lap_time, pacing.speed),
                None
            );
            assert!(timetable.standing_at(visit.metres) >= checkpoint.stay - 1e-6);
        }
    }
    let mut found: Vec<_> = plan.visits.iter().map(|visit| visit.checkpoint).collect();
    found.sort_unstable();
    found.dedup();
    found
}

#[test]
fn every_kind_of_plan_visits_every_checkpoint_and_allows_for_the_stays() {
    // The checkpoints lie in the open, within the wall gap, deep in a corner, and in a door.
    let places = [[2.5, 4.5], [7.0, 1.27], [9.73, 5.73], [7.4, 2.5]];
    let site_options = SiteOptions {
        driving_margin: Some(0.04),
        wall_gap: Some(0.3),
        ..with_radius(0.2)
    };
    let site = Site::new(&flat().into(), &site_options).unwrap();
    let paced = |robots| PlanOptions {
        speed: Some(0.5),
        ..through(&places, robots)
    };
    let earlier = planned(&site, &PlanOptions::unlimited(2)).routes;
    let shared = PlanOptions {
        promise: Promise::Seen,
        ..paced(3)
    };
    let seen = plan(&site, &shared, &Control::default()).unwrap();
    assert_eq!(seen.visits.len(), 3 * places.len());
    assert!(!check(&site, &earlier, &paced(2)).holds());
    for plan in [
        seen,
        first_plan(&site, &paced(2)).unwrap(),
        planned(&site, &paced(3)),
        planned(
            &site,
            &PlanOptions {
                earlier,
                ..paced(2)
            },
        ),
    ] {
        assert_eq!(visited(&plan), [0, 1, 2, 3]);
    }
}

#[test]
fn the_search_beats_spurs_from_the_finished_routes() {
    let site = site(pillared_room(), 0.2);
    let options = through(&[[2.0, 3.0], [8.0, 3.0], [2.5, 2.0], [7.5, 4.0]], 1);
    let plain = planned(&site, &PlanOptions::unlimited(1)).routes;
    let ways = approaches(&site, &options.checkpoints).unwrap();
    let spurred = shaping::checkpoints::join(&site, plain, &ways);
    assert!(check(&site, &spurred, &options).holds());
    assert!(planned(&site, &options).cost() < 0.9 * spurred[0].length());
}

#[test]
fn the_methods_for_simple_polygons_visit_them_too() {
    let comb = site(drawn(1.0, &[".#..#.", ".#.##.", "......"]), 0.0);
    let costs = [Method::Paper, Method::Best].map(|method| {
        let options = PlanOptions {
            method,
            ..through(&[[0.5, 1.5], [3.3, 0.5], [6.0, 1.5]], 2)
        };
        let plan = planned(&comb, &options);
        assert_eq!(visited(&plan), [0, 1, 2]);
        assert!(plan.lower_bound <= plan.cost());
        plan.cost()
    });
    assert!(costs[1] <= costs[0]);
}

#[test]
fn an_unreachable_checkpoint_is_refused_by_name_unless_a_stopped_robot_shuts_it_off() {
    let rooms = drawn(
        0.5,
        &[
            "......#...",
            "..........",
            "......#...",
            ".#.#######",
            "##...#....",
        ],
    );
    let clear = site(rooms.clone(), 0.1);
    for (at, cause) in [
        ([3.2, 1.2], "it lies in a wall"),
        ([4.0, 0.25], "or beyond one"),
        ([0.05, 2.0], "0.050 m from a wall"),
    ] {
        let error = first_plan(&clear, &through(&[[1.0, 2.0], at], 2))
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("\"gauge 1\"") && error.contains(cause),
            "{error}"
        );
    }
    let options = through(&[[1.0, 2.0], [4.2, 1.8]], 2);
    let error = first_plan(&site(rooms.clone(), 0.2), &options).unwrap_err();
    assert!(
        error.to_string().contains("no passage to it is wide"),
        "{error}"
    );
    let obstacles = vec![Disc {
        centre: Point::new(3.25, 1.75),
        radius: 0.2,
    }];
    let blocked = Site::new(
        &rooms.into(),
        &SiteOptions {
            obstacles,
            ..with_radius(0.1)
        },
    )
    .unwrap();
    assert_eq!(visited(&planned(&blocked, &options)), [0]);
    assert_eq!(visited(&first_plan(&clear, &options).unwrap()), [0, 1]);
}
