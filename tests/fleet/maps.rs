//! Maps from topics and files that differ, move or flicker, and places that are not on them.

use std::sync::Arc;

use rand::SeedableRng;
use rand::seq::IteratorRandom;
use rand_pcg::Pcg64;
use watchman_routes::internal::fleet::routes::MapInput;
use watchman_routes::internal::fleet::{EventKind, Level};
use watchman_routes::internal::geometry::{Pose, simplify_line};
use watchman_routes::internal::site::{Area, Disc};
use watchman_routes::{Checkpoint, Grid, Point, Polygon, Route, Site, verify};

use crate::harness::{
    FleetSim, SCRIPT_PERIOD, Setup, SpeedNoise, building, jobs, map_input, points, site_options,
};
use crate::scripted::{bow_tie, hall, setup};

const RESOLUTION: f64 = 0.1;
const FREE: i8 = 0;
const WALL: i8 = 100;
const UNKNOWN: i8 = -1;
const DOOR: [f64; 4] = [6.0, 2.0, 6.2, 3.0];

/// An occupancy grid, drawn as boxes of left, bottom, right and top. A later box covers an earlier one.
#[derive(Clone)]
struct Scan {
    extent: [f64; 4],
    boxes: Vec<([f64; 4], i8)>,
    /// The x, y and yaw by which the whole is moved.
    pose: [f64; 3],
}

impl Scan {
    /// A hall with a table, and a room behind a door. A metre of unknown space lies round them.
    fn of_building() -> Self {
        let boxes = vec![
            ([0., 0., 9., 5.], WALL),
            ([0.1, 0.1, 6.0, 4.9], FREE),
            ([6.2, 0.1, 8.9, 4.9], FREE),
            (DOOR, FREE),
            ([2.6, 2.2, 3.4, 2.8], WALL),
        ];
        let (extent, pose) = ([-1., -1., 10., 6.], [0.0; 3]);
        Self {
            extent,
            boxes,
            pose,
        }
    }

    fn with(mut self, area: [f64; 4], occupancy: i8) -> Self {
        self.boxes.push((area, occupancy));
        self
    }

    fn moved(self, pose: [f64; 3]) -> Self {
        Self { pose, ..self }
    }

    /// With 30 more cells of wall beside the outer walls.
    fn with_noise(self, random: &mut Pcg64) -> Self {
        let cells = (1..89).flat_map(|x| [[x, 1], [x, 48]]);
        let cells = cells.chain((2..48).flat_map(|y| [[1, y], [88, y]]));
        let noisy = cells.choose_multiple(random, 30).into_iter();
        noisy.fold(self, |scan, [x, y]| {
            scan.with(
                [x, y, x + 1, y + 1].map(|it| f64::from(it) * RESOLUTION),
                WALL,
            )
        })
    }

    fn grid(&self) -> Grid {
        let [left, bottom, right, top] = self.extent;
        let [width, height] =
            [right - left, top - bottom].map(|it| (it / RESOLUTION).round() as usize);
        let occupancy = |cell: usize| {
            let x = left + ((cell % width) as f64 + 0.5) * RESOLUTION;
            let y = bottom + ((cell / width) as f64 + 0.5) * RESOLUTION;
            let mut boxes = self.boxes.iter();
            let found =
                boxes.rfind(|([a, b, c, d], _)| (*a..*c).contains(&x) && (*b..*d).contains(&y));
            found.map_or(UNKNOWN, |(_, occupancy)| *occupancy)
        };
        let cells = Vec::from_iter((0..width * height).map(occupancy));
        let [x, y, yaw] = self.pose;
        let origin = Pose::new([x, y].into(), yaw) * Point::new(left, bottom);
        Grid::from_occupancy(width, height, RESOLUTION, [origin.x, origin.y, yaw], &cells).unwrap()
    }

    fn on_topic(&self) -> Arc<MapInput> {
        map_input("topic map", self.grid().into())
    }

    fn in_file(&self) -> Option<Arc<MapInput>> {
        Some(map_input("map.yaml", self.grid().into()))
    }
}

/// A keep-out mask that bars one box.
fn mask(area: [f64; 4]) -> Option<Grid> {
    let scan = Scan::of_building();
    let extent = scan.extent;
    Some(scan.with(extent, FREE).with(area, WALL).grid())
}

fn square(x: f64, y: f64) -> Polygon {
    Polygon::new(
        points(&[[x, y], [x + 1., y], [x + 1., y + 1.], [x, y + 1.]]),
        vec![],
    )
}

fn with_checkpoint() -> Setup {
    let mut setup = setup(0.2);
    setup.options.plan.checkpoints = vec![Checkpoint::new("gate", Point::new(4.5, 1.0))];
    setup
}

/// Two robots that stand in the hall. Nothing gets overdue.
fn settled(setup: &Setup) -> FleetSim {
    let mut setup = setup.clone();
    setup.settings.overdue_after = 1000.0;
    let mut sim = FleetSim::scripted(&setup, 2);
    sim.script(0).position = Some(Point::new(4.2, 0.8));
    sim.script(1).position = Some(Point::new(4.2, 4.2));
    sim.end_all_jobs();
    sim
}

fn publish(sim: &mut FleetSim, map: Arc<MapInput>) {
    sim.offer_map(map);
    sim.end_all_jobs();
}

#[track_caller]
fn assert_status(sim: &mut FleetSim, level: Level, text: &str) {
    sim.end_all_jobs();
    sim.pass(SCRIPT_PERIOD);
    let status = sim.status();
    assert!(
        status.level == level && status.summary.contains(text),
        "{status:?}"
    );
}

#[test]
fn the_file_holds_and_a_topic_that_differs_is_a_warning_until_it_agrees() {
    let building = Scan::of_building();
    let mut setup = setup(0.2);
    setup.map = building.in_file();
    let mut sim = settled(&setup);
    let sent = sim.routes_sent();
    let mut grey_as_free = building.clone();
    grey_as_free.boxes.insert(0, (building.extent, FREE));
    let noisy = building.clone().with_noise(&mut Pcg64::seed_from_u64(1));
    let agreeing = [grey_as_free, noisy.with([4., 4., 4.2, 4.2], WALL)];
    let in_other_frame = MapInput {
        frame: "odom".into(),
        ..MapInput::clone(&building.on_topic())
    };
    let strays = [
        building.clone().with(DOOR, WALL).on_topic(),
        building.clone().with([6., 3.5, 6.2, 4.5], FREE).on_topic(),
        building.clone().with([7., 0., 9., 5.], UNKNOWN).on_topic(),
        building.clone().moved([0.5, 0., 0.]).on_topic(),
        building.clone().moved([1e6, 0., 0.]).on_topic(),
        Arc::new(in_other_frame),
    ];
    for (count, stray) in (1..).zip(strays) {
        for _ in 0..3 {
            publish(&mut sim, Arc::clone(&stray));
            assert_status(&mut sim, Level::Warn, "map_file holds, and topic map");
        }
        assert_eq!(sim.count_events(EventKind::MapRefused), count);
        publish(&mut sim, agreeing[count % 2].on_topic());
        assert_status(&mut sim, Level::Ok, "");
    }

    publish(&mut sim, bow_tie());
    publish(&mut sim, building.on_topic());
    assert_status(&mut sim, Level::Warn, "bow tie differs");
    sim.set_map_file(building.in_file());
    assert_status(&mut sim, Level::Ok, "");
    assert_eq!(sim.routes_sent(), sent);

    publish(&mut sim, hall(8.0));
    sim.set_map_file(None);
    assert_status(&mut sim, Level::Ok, "");
    assert_eq!(sim.active_plan().unwrap().input.map, hall(8.0));
}

#[test]
fn the_mask_of_a_file_holds_beside_that_of_the_topic() {
    let (west, east) = ([0., 0., 1.5, 5.], [7.5, 0., 9., 5.]);
    let mut setup = setup(0.2);
    (setup.map, setup.options.site.keepout) = (Scan::of_building().in_file(), mask(west));
    let mut sim = settled(&setup);
    let sent = sim.routes_sent();
    for (topic, level) in [
        (mask(west), Level::Ok),
        (None, Level::Ok),
        (mask(east), Level::Warn),
    ] {
        sim.offer_mask(topic);
        assert_status(&mut sim, level, "");
        assert_eq!(sim.routes_sent(), sent);
    }
    assert_status(
        &mut sim,
        Level::Warn,
        "keepout_file holds, and topic keepout differs",
    );

    setup.options.site.keepout = None;
    sim.set_options(setup.options);
    assert_status(&mut sim, Level::Ok, "");
    assert_eq!(
        sim.active_plan().unwrap().input.options.site.keepout,
        mask(east)
    );
}

#[test]
fn a_scan_with_another_origin_is_refused_until_all_coordinates_are_set_again() {
    let mut setup = with_checkpoint();
    setup.map = Scan::of_building().in_file();
    setup.charging.docks = vec![Pose::new([2.0, 1.2].into(), 0.0)];
    let site = &mut setup.options.site;
    (site.start, site.keepout_zones) = (Some(Point::new(4., 4.)), vec![square(0., 4.)]);
    site.areas.0 = vec![Area::new("desk", vec![square(1., 1.)])];
    let mut sim = settled(&setup);
    let sent = sim.routes_sent();

    sim.set_map_file(Scan::of_building().moved([-1., 0., 0.]).in_file());
    let names = "again: areas_file, checkpoints_file, docks, keepout_file, start";
    assert_status(&mut sim, Level::Error, names);
    assert_eq!(sim.count_events(EventKind::MapRefused), 1);
    // Each of these would do harm on the old map.
    setup.options.site.keepout_zones = vec![square(-1., 4.)];
    sim.set_options(setup.options.clone());
    setup.charging.docks = vec![Pose::new([-0.5, 1.2].into(), 0.0)];
    sim.set_charging(setup.charging);
    sim.set_again("areas_file");
    sim.set_again("start");
    assert_status(&mut sim, Level::Error, "again: checkpoints_file");
    assert!(!sim.status().summary.contains("the dock"));
    assert_eq!(sim.routes_sent(), sent);

    sim.set_again("checkpoints_file");
    assert_status(&mut sim, Level::Ok, "");
    assert_eq!(sim.count_events(EventKind::MapChanged), 1);
    let plan = sim.active_plan().unwrap();
    assert_eq!(Some(plan.input.map), sim.setup.map);
    assert_eq!(*plan.input.options, setup.options);

    // The coordinates are now for the new map.
    sim.set_map_file(Scan::of_building().in_file());
    assert_status(&mut sim, Level::Error, names);
}

#[test]
fn any_shift_or_turn_is_noticed_and_many_small_shifts_too() {
    let aisles = (0..12).map(|rack| 1.0 + 1.5 * f64::from(rack));
    let mut warehouse = Scan::of_building();
    warehouse.extent[2] = 20.0;
    warehouse = warehouse
        .with([0., 0., 19., 5.], WALL)
        .with([0.1, 0.1, 18.9, 4.9], FREE);
    warehouse = aisles.fold(warehouse, |scan, x| scan.with([x, 1.5, x + 0.5, 3.5], WALL));
    let building = Scan::of_building();
    for (scan, poses) in [
        (
            &building,
            &[[0.4, 0., 0.], [0., -0.4, 0.], [0., 0., 0.2], [50., 20., 2.]][..],
        ),
        (&warehouse, &[[1.5, 0., 0.]]),
    ] {
        let mut sim = settled(&with_checkpoint());
        publish(&mut sim, scan.on_topic());
        for &pose in poses {
            publish(&mut sim, scan.clone().moved(pose).on_topic());
            assert_status(&mut sim, Level::Error, "topic map: its walls are elsewhere");
            publish(&mut sim, scan.on_topic());
            assert_status(&mut sim, Level::Ok, "");
        }
        for (shift, level) in [(0.15, Level::Ok), (0.3, Level::Error), (0.45, Level::Error)] {
            publish(&mut sim, scan.clone().moved([shift, 0., 0.]).on_topic());
            assert_status(&mut sim, level, "");
        }
        assert_eq!(sim.count_events(EventKind::MapRefused), poses.len() + 1);
    }
}

#[test]
fn a_map_that_grows_under_slam_is_taken_and_seldom_announced() {
    let (mut sim, random) = (settled(&with_checkpoint()), &mut Pcg64::seed_from_u64(1));
    for step in 0..12 {
        let (left, mut scan) = ((3.5 - 0.5 * f64::from(step)).max(-1.0), Scan::of_building());
        scan.extent[0] = left;
        let map = scan.with_noise(random).on_topic();
        publish(&mut sim, Arc::clone(&map));
        assert_status(&mut sim, Level::Ok, "");
        assert_eq!(sim.active_plan().unwrap().input.map, map);
    }
    assert!((1..=4).contains(&sim.count_events(EventKind::MapChanged)));
}

#[test]
fn a_map_that_was_replaced_while_the_planner_was_down_is_refused_too() {
    let mut setup = with_checkpoint();
    setup.map = Scan::of_building().in_file();
    let mut sim = settled(&setup);
    sim.offer_mask(mask([0., 4., 1., 5.]));
    sim.end_all_jobs();
    sim.setup.map = Scan::of_building().moved([-1., 0., 0.]).in_file();
    let restart = |sim: &mut FleetSim| {
        sim.saved = Some(sim.state());
        sim.start_planner();
    };
    for _ in 0..2 {
        restart(&mut sim);
        assert_status(
            &mut sim,
            Level::Error,
            "again: checkpoints_file, topic keepout",
        );
        assert!(sim.active_plan().is_none());
    }
    sim.setup.options.plan.checkpoints[0].at.x -= 1.0;
    restart(&mut sim);
    sim.offer_mask(mask([0., 4., 1., 5.]));
    assert_status(&mut sim, Level::Error, "again: topic keepout");
    sim.offer_mask(mask([-1., 4., 0., 5.]));
    assert_status(&mut sim, Level::Ok, "");
    restart(&mut sim);
    assert_status(&mut sim, Level::Ok, "");
}

#[test]
fn with_no_coordinates_a_moved_map_is_taken_and_the_old_places_are_forgotten() {
    let mut setup = setup(0.2);
    (setup.map, setup.settings.overdue_after) = (Scan::of_building().in_file(), 60.0);
    let mut sim = FleetSim::new(&setup, &points(&[[1., 1.], [1., 4.]]), 1).without_stalls();
    let (centre, radius) = (Point::new(6.1, 2.5), 0.7);
    sim.world.obstacles = vec![Disc { centre, radius }];
    sim.until(600.0, |it| {
        it.largest_overdue_patch().is_some() && !it.state().facts.blockages.is_empty()
    });
    for (shift, is_kept) in [(0.05, true), (1.0, false)] {
        sim.set_map_file(Scan::of_building().moved([shift, 0., 0.]).in_file());
        sim.end_all_jobs();
        assert_eq!(Some(sim.active_plan().unwrap().input.map), sim.setup.map);
        assert_eq!(sim.largest_overdue_patch().is_some(), is_kept);
        assert_eq!(!sim.state().facts.blockages.is_empty(), is_kept);
    }
    assert_eq!(sim.count_events(EventKind::MapChanged), 2);
}

#[test]
fn checkpoints_and_docks_that_are_out_of_reach_are_named_and_the_rest_is_patrolled() {
    let mut setup = building::setup(jobs::real());
    // The second zone shuts the door of the west room.
    setup.options.site.keepout_zones = vec![square(9.5, 0.), square(2., 3.)];
    let bad = [
        ("boiler", [5.0, 5.0], "it lies in a wall"),
        ("yard", [40.0, 2.0], "it lies in a wall, or beyond one"),
        ("stairs", [10.0, 0.5], "it lies in a keep-out area"),
        (
            "store",
            [1.0, 6.0],
            "it lies in a keep-out area, or beyond one",
        ),
    ];
    let checkpoints = bad.map(|(name, at, _)| Checkpoint::new(name, at.into()));
    setup.options.plan.checkpoints.splice(0..0, checkpoints);
    setup.charging = building::charging(1);
    setup
        .charging
        .docks
        .push(Pose::new([30.0, 1.0].into(), 0.0));
    let mut sim = FleetSim::new(&setup, &building::starts(2), 1).without_stalls();
    let visited = |sim: &FleetSim| {
        sim.checkpoint_visits()
            .iter()
            .filter(|it| it.visits > 0)
            .count()
    };
    sim.until(300.0, |it| visited(it) == 2);
    for (name, [x, y], cause) in bad {
        let text = format!("checkpoint {name:?} at ({x:.2}, {y:.2}) is out of reach: {cause}");
        assert_status(&mut sim, Level::Warn, &text);
    }
    assert_status(
        &mut sim,
        Level::Warn,
        "the dock at (30.0, 1.0) is out of reach",
    );
}

/// The least share of the floor that a robot sees in one and a half laps, while the `first` map is
/// followed by one with other noise every five seconds.
fn least_seen_on_a_flickering_map(first: &Scan, seed: u64) -> f64 {
    let mut setup = Setup::new(site_options(0.22, 0.05));
    (setup.settings.require_drivers, setup.options.plan.speed) = (true, Some(0.4));
    let (starts, building) = (points(&[[1.5, 1.2], [4.5, 3.8]]), Scan::of_building());
    let mut sim = FleetSim::new(&setup, &starts, seed).with_speed_noise(SpeedNoise::NONE);
    publish(&mut sim, first.on_topic());
    sim.pass(10.0);
    let lap = (0..2)
        .map(|it| sim.route(it).unwrap().length())
        .fold(0.0, f64::max);
    (sim.robots.iter_mut()).for_each(|robot| robot.track = Some(vec![]));
    let random = &mut Pcg64::seed_from_u64(seed);
    for _ in 0..36 {
        sim.offer_map(building.clone().with_noise(random).on_topic());
        sim.pass(5.0);
    }
    assert!(sim.route_changes().iter().all(|&changes| changes > 30));
    let site = Site::new(&building.grid().into(), &setup.options.site).unwrap();
    let mut least: f64 = 1.0;
    for track in sim.robots.iter().filter_map(|it| it.track.as_ref()) {
        let driven: f64 = track.windows(2).map(|it| (it[1] - it[0]).norm()).sum();
        let count = (track.len() as f64 * 1.5 * lap / driven) as usize;
        assert!(driven > 2.5 * lap);
        for window in track.windows(count).step_by(count / 4) {
            // The track is driven there and back, so that no leg from its end to its start sees more.
            let there = simplify_line(window, 0.005);
            let route = Route::new(there.iter().chain(there.iter().rev()).copied().collect());
            least = least.min(verify(&site, &[route], None).seen[0]);
        }
    }
    least
}

#[test]
fn repairs_of_a_flickering_map_let_no_robot_skip_floor() {
    let seen = least_seen_on_a_flickering_map(&Scan::of_building(), 1);
    assert!(seen >= 0.995, "{seen}");
}

#[test]
fn routes_that_were_planned_on_a_noisy_map_skip_no_floor_when_the_noise_moves() {
    let first = Scan::of_building().with_noise(&mut Pcg64::seed_from_u64(99));
    let seen = least_seen_on_a_flickering_map(&first, 0);
    assert!(seen >= 0.995, "{seen}");
}
