//! The owner's names for places change no route.

use std::sync::Arc;

use watchman_routes::internal::fleet::routes::{Effort, Job};
use watchman_routes::{Area, Areas, Point, Polygon, Route};

use crate::harness::FleetSim;
use crate::scripted::{hall, setup};

fn named(name: &str) -> Areas {
    let outline = [[0., 0.], [4., 0.], [4., 4.]].map(Point::from);
    Areas(vec![Area::new(
        name,
        vec![Polygon::new(outline.into(), vec![])],
    )])
}

/// The routes of both robots, once all jobs are done.
fn settled_routes(sim: &mut FleetSim) -> [Route; 2] {
    sim.end_all_jobs();
    [0, 1].map(|robot| sim.route(robot).unwrap().clone())
}

#[test]
fn new_names_start_no_search_while_running_or_at_a_restart() {
    let mut sim = FleetSim::scripted(&setup(0.2), 2);
    sim.set_map_file(Some(hall(8.0)));
    let routes = settled_routes(&mut sim);
    sim.setup.worker = Arc::new(|job, control| {
        assert!(!matches!(job, Job::Plan(it) if matches!(it.effort, Effort::Finish(_))));
        job.run(control)
    });
    sim.setup.options.site.areas = named("Lobby");
    sim.set_options(sim.setup.options.clone());
    assert_eq!(settled_routes(&mut sim), routes);

    sim.saved = Some(sim.state());
    sim.setup.options.site.areas = named("Foyer");
    sim.start_planner();
    sim.pass(1.0);
    assert_eq!(settled_routes(&mut sim), routes);
}
