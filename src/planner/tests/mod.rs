//! The planner as its callers meet it, outside the paper's setting.

mod checkpoints;
mod wall_gap;

use std::time::Duration;

use proptest::prelude::*;
use rand::SeedableRng;

use super::simple::tests::hardness::salesman_polygon;
use super::*;
use crate::coverage::verify;
use crate::geometry::tests::sites::*;
use crate::geometry::{Point, Polygon, Vector};
use crate::site::{Disc, Grid, SiteOptions};

fn flat() -> Grid {
    drawn(
        1.0,
        &[
            "###########",
            "#...#.....#",
            "#.......#.#",
            "#...#.....#",
            "##.####.###",
            "#.........#",
            "###########",
        ],
    )
}

fn planned(site: &Site, options: &PlanOptions) -> Plan {
    let plan = plan(site, options, &Control::default()).unwrap();
    assert_eq!(plan.routes.len(), options.robots);
    assert_eq!(check(site, &plan.routes, options), plan.coverage);
    assert!(plan.coverage.holds());
    plan
}

fn wall_walk_cost(site: &Site, options: &PlanOptions) -> f64 {
    first_plan(site, options).unwrap().cost()
}

#[test]
fn more_robots_never_lengthen_the_longest_route_nor_min_sum_the_total() {
    let site = site(flat(), 0.2);
    let plans = [2, 3, 4].map(|robots| planned(&site, &PlanOptions::unlimited(robots)));
    assert!(plans[0].cost() < 0.75 * wall_walk_cost(&site, &PlanOptions::unlimited(2)));
    assert!(plans[1].cost() <= plans[0].cost() && plans[2].cost() <= plans[1].cost());
    let min_sum = planned(
        &site,
        &PlanOptions {
            objective: Objective::MinSum,
            ..PlanOptions::unlimited(2)
        },
    );
    assert!(min_sum.cost() <= plans[0].routes.iter().map(Route::length).sum());
    for plan in plans.iter().chain([&min_sum]) {
        assert!(
            (0.3 * plan.cost()..plan.cost()).contains(&plan.lower_bound),
            "{}",
            plan.lower_bound
        );
    }
}

#[test]
fn a_plan_is_the_same_on_any_number_of_threads() {
    // The site is large enough for several districts.
    let rooms = [
        "#...#".repeat(14),
        "#.#..".repeat(14),
        "#...#".repeat(14),
        "##.##".repeat(14),
    ];
    let rows: Vec<&str> = rooms.iter().cycle().take(11).map(String::as_str).collect();
    let site = site(
        drawn(1.0, &rows.iter().map(|row| &row[..40]).collect::<Vec<_>>()),
        0.2,
    );
    let on_threads = |count| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .build()
            .unwrap();
        pool.install(|| planned(&site, &PlanOptions::unlimited(2)))
    };
    assert_eq!(on_threads(1), on_threads(3));
}

#[test]
fn a_plan_leaves_no_wider_disc_hidden_than_was_asked() {
    // A wide robot keeps far from the walls, so the target alone would leave room to hide.
    let site = site(flat(), 0.35);
    let widths = [2.0, 0.3, 0.1].map(|hidden| {
        let options = PlanOptions {
            hidden,
            ..PlanOptions::unlimited(2)
        };
        let plan = planned(&site, &options);
        assert!(plan.cost() < 0.8 * wall_walk_cost(&site, &options));
        plan.coverage.widest_hidden.map_or(0.0, |disc| disc.width)
    });
    assert!(
        widths[0] > 0.1 && widths[1] <= 0.3 && widths[2] <= 0.1,
        "{widths:?}"
    );
}

#[test]
fn point_robots_reach_the_corners_exactly() {
    let plan = planned(&site(pillared_room(), 0.0), &PlanOptions::unlimited(2));
    for corner in pillared_room().outline {
        assert!(
            plan.routes
                .iter()
                .any(|route| route.points.contains(&corner)),
            "{corner}"
        );
    }
}

#[test]
fn a_hall_much_wider_than_the_range_is_guarded() {
    let site = site(rectangle(14.0, 10.0), 0.2);
    let options = PlanOptions {
        sensor_range: Some(2.0),
        ..PlanOptions::unlimited(2)
    };
    let plan = planned(&site, &options);
    assert!(plan.cost() < 0.7 * wall_walk_cost(&site, &options));
    assert!(
        (25.0..plan.cost()).contains(&plan.lower_bound),
        "{}",
        plan.lower_bound
    );
}

#[test]
fn a_range_that_cannot_reach_the_walls_is_refused() {
    let options = PlanOptions {
        sensor_range: Some(0.2),
        ..PlanOptions::unlimited(2)
    };
    let error = plan(&site(flat(), 0.3), &options, &Control::default()).unwrap_err();
    assert!(
        matches!(&error, Error::NoPlan(text) if text.contains("sensor range")),
        "{error}"
    );
    let options = PlanOptions {
        sensor_range: Some(1e-4),
        ..PlanOptions::unlimited(2)
    };
    let error = plan(&site(flat(), 0.0), &options, &Control::default()).unwrap_err();
    assert!(
        matches!(&error, Error::BadInput(text) if text.contains("sensor range")),
        "{error}"
    );
}

#[test]
fn the_search_finds_what_the_exact_method_proves_best() {
    let comb = site(drawn(1.0, &[".#..#.", ".#.##.", "......", "##.#.."]), 0.0);
    for robots in [1, 2] {
        let exact = planned(&comb, &PlanOptions::unlimited(robots));
        let found = planned(
            &comb,
            &PlanOptions {
                method: Method::Search,
                ..PlanOptions::unlimited(robots)
            },
        );
        assert!(found.coverage.proven && found.cost() <= 1.01 * exact.cost());
        let unclamped =
            bound::lower_bound(&comb, &PlanOptions::unlimited(robots), &Control::default());
        assert!(unclamped > 0.0 && unclamped <= exact.cost());
    }
}

#[test]
fn a_hall_with_more_pillars_than_a_word_has_bits_gets_a_bound() {
    let (aisle, pillars) = (".".repeat(15), ".#".repeat(7) + ".");
    let rows = [aisle.as_str(), &pillars].repeat(6);
    let hall = site(drawn(1.0, &rows[..11]), 0.2);
    assert!(hall.free().holes.len() > 32);
    let options = PlanOptions::unlimited(2);
    let bound = bound::lower_bound(&hall, &options, &Control::default());
    assert!(
        (20.0..wall_walk_cost(&hall, &options)).contains(&bound),
        "{bound}"
    );
}

/// Ten points of a square, no two of them close.
fn cities(seed: u64) -> Vec<Point> {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let mut cities: Vec<Point> = vec![];
    while cities.len() < 10 {
        let city = Point::from([(); 2].map(|()| random.random_range(0.0..10.0)));
        if cities.iter().all(|other| (other - city).norm() > 1.5) {
            cities.push(city);
        }
    }
    cities
}

#[test]
fn routes_follow_the_salesman_s_optimal_tour() {
    for (seed, objective) in (0..4).zip([Objective::MinSum, Objective::MinMax].repeat(2)) {
        let cities = cities(seed);
        let rows = cities
            .iter()
            .map(|a| cities.iter().map(|b| (a - b).norm() as f32).collect());
        let distances = graph::distances::Distances::new(rows.collect());
        let shortest =
            bound::subsets::best_split(&distances, &[0.0; 10], 1, 0.0, Objective::MinSum);
        // The features are so small that no detour at a city can make up for a longer order.
        let delta = 0.01;
        let site = site(salesman_polygon(&cities, delta), 0.0);
        let options = PlanOptions {
            objective,
            ..PlanOptions::unlimited(2)
        };
        for route in &planned(&site, &options).routes {
            let city_at =
                |point: &Point| cities.iter().position(|city| (city - point).norm() < delta);
            let mut order: Vec<usize> = route.points.iter().filter_map(city_at).collect();
            order.dedup();
            assert!(
                (0..10).all(|city| order.contains(&city)),
                "{seed}: {order:?}"
            );
            assert!(
                distances.length(&order) < shortest + 1e-4,
                "{seed}: {order:?}"
            );
        }
    }
}

#[test]
fn a_stopped_search_still_gives_a_valid_plan() {
    let site = site(flat(), 0.2);
    let cancelled = Control::default();
    cancelled.cancel();
    assert!(
        plan(&site, &PlanOptions::unlimited(3), &cancelled)
            .unwrap()
            .coverage
            .holds()
    );
    for milliseconds in [0, 30, 200] {
        planned(
            &site,
            &PlanOptions {
                time_limit: Some(Duration::from_millis(milliseconds)),
                ..PlanOptions::unlimited(3)
            },
        );
    }
}

#[test]
fn earlier_routes_are_repaired_round_an_obstacle_or_for_another_fleet() {
    let before = planned(&site(pillared_room(), 0.2), &PlanOptions::unlimited(2));
    let longest = before.routes[0]
        .legs()
        .max_by(|a, b| a.length().total_cmp(&b.length()))
        .unwrap();
    let options = SiteOptions {
        obstacles: vec![Disc {
            centre: longest.at(0.5),
            radius: 0.2,
        }],
        ..with_radius(0.2)
    };
    let changed = Site::new(&pillared_room().into(), &options).unwrap();
    assert!(!verify(&changed, &before.routes, None).holds());
    for robots in [2, 3] {
        let after = planned(
            &changed,
            &PlanOptions {
                earlier: before.routes.clone(),
                ..PlanOptions::unlimited(robots)
            },
        );
        assert!(after.cost() < 1.15 * before.cost());
    }
    let nonsense = vec![
        Route::default(),
        route(&[[f64::NAN, 1.0], [1e9, 0.0], [5.0, 3.0]]),
    ];
    planned(
        &changed,
        &PlanOptions {
            earlier: nonsense,
            ..PlanOptions::unlimited(2)
        },
    );
}

#[test]
fn a_margin_costs_little_length_among_furniture() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/office/map.yaml");
    let office = crate::Map::read(file.as_ref(), &crate::ReadOptions::default()).unwrap();
    let [tight, roomy] = [0.0, 0.1].map(|driving_margin| {
        let options = SiteOptions {
            driving_margin: Some(driving_margin),
            ..with_radius(0.2)
        };
        planned(
            &Site::new(&office, &options).unwrap(),
            &PlanOptions::unlimited(2),
        )
        .cost()
    });
    assert!(roomy < 1.1 * tight, "{roomy} m against {tight} m");
}

#[test]
fn with_a_margin_robots_may_stray_or_stop_short() {
    let margin = 0.1;
    let options = SiteOptions {
        driving_margin: Some(margin),
        ..with_radius(0.2)
    };
    let site = Site::new(&pillared_room().into(), &options).unwrap();
    let plan = planned(
        &site,
        &PlanOptions {
            sensor_range: Some(5.0),
            ..PlanOptions::unlimited(2)
        },
    );
    let strayed = (0..8).map(|eighth| {
        let angle = f64::from(eighth) * std::f64::consts::FRAC_PI_4;
        let shift = Vector::new(angle.cos(), angle.sin()) * margin;
        let shifted = |(route, sign): (&Route, f64)| {
            Route::new(
                route
                    .points
                    .iter()
                    .map(|point| point + shift * sign)
                    .collect(),
            )
        };
        plan.routes
            .iter()
            .zip([1.0, -1.0])
            .map(shifted)
            .collect::<Vec<_>>()
    });
    let stopped_short = plan.routes.iter().map(|route| {
        let ends = |leg: crate::geometry::Segment| {
            let share = (margin / leg.length()).min(0.5);
            [leg.at(share), leg.at(1.0 - share)]
        };
        Route::new(route.legs().flat_map(ends).collect())
    });
    for routes in strayed.chain([stopped_short.collect()]) {
        let driven = verify(&site, &routes, Some(5.0));
        assert!(
            driven.clearance >= 0.2 && driven.guarded >= 0.999,
            "{driven:?}"
        );
        assert!(
            driven.seen.iter().all(|&seen| seen >= 0.995),
            "{:?}",
            driven.seen
        );
    }
}

#[test]
fn coordinates_in_the_millions_change_little() {
    let far = |ring: &Vec<Point>| {
        ring.iter()
            .map(|point| point + Vector::new(652_000.0, 5_772_000.0))
            .collect()
    };
    let room = pillared_room();
    let moved = Polygon::new(far(&room.outline), room.holes.iter().map(far).collect());
    let [here, there] =
        [room, moved].map(|room| planned(&site(room, 0.2), &PlanOptions::unlimited(2)).cost());
    assert!((there / here - 1.0).abs() < 0.03, "{here} {there}");
}

#[test]
fn the_paper_s_method_names_the_way_out_of_other_settings() {
    let options = PlanOptions {
        method: Method::Paper,
        ..PlanOptions::unlimited(2)
    };
    let error = plan(&site(pillared_room(), 0.0), &options, &Control::default()).unwrap_err();
    assert!(error.to_string().contains("--method best"));
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn noisy_sites_get_valid_plans_above_their_bounds(
        grid in noisy_grid(6, 1.0),
        radius in prop::sample::select(vec![0.0, 0.15, 0.3]),
        range in prop::option::weighted(0.3, 1.5..4.0),
        robots in 1..=3_usize,
    ) {
        let site = site(grid, radius);
        let options = PlanOptions { sensor_range: range.or(Some(0.0)), method: Method::Search, ..PlanOptions::unlimited(robots) };
        let cost = planned(&site, &options).cost();
        prop_assert!(cost <= wall_walk_cost(&site, &options));
        prop_assert!(bound::lower_bound(&site, &options, &Control::default()) <= cost);
    }
}
