//! From a small grid or polygon to a plan, through its file, to a check of its own.

use std::path::Path;
use std::time::Duration;

use rand::Rng;
use rand::seq::IndexedRandom;
use watchman_routes::internal::geometry::{Segment, ring_edges};
use watchman_routes::internal::settings::PlanningSettings;
use watchman_routes::internal::store::{Patrol, PlanFile, Scene};
use watchman_routes::{
    Control, Error, Map, Method, Objective, Plan, PlanOptions, ReadOptions, Site, SiteOptions, plan,
};

use crate::{Random, shapes};

/// Walls, blocks and speckle on an open floor.
fn write_grid(random: &mut Random, folder: &Path) {
    let (width, height) = (random.random_range(4..50), random.random_range(4..50));
    let mut cells = vec![254_u8; width * height];
    for _ in 0..random.random_range(0..14) {
        let (x, y) = (
            random.random_range(0..width),
            random.random_range(0..height),
        );
        let (across, up) = *[(1, 1), (1, 1), (1, 25), (25, 1), (4, 6), (2, 2)]
            .choose(random)
            .unwrap();
        let (slant, grey) = (
            usize::from(random.random_ratio(1, 5)),
            *[0, 205].choose(random).unwrap(),
        );
        for row in y..height.min(y + up) {
            let left = width.min(x + slant * (row - y));
            cells[row * width..][left..width.min(left + across)].fill(grey);
        }
    }
    let header = format!("P5 {width} {height} 255 ").into_bytes();
    std::fs::write(folder.join("map.pgm"), [header, cells].concat()).unwrap();
    let resolution = [0.05, 0.1, 0.2, 0.5, 1.0].choose(random).unwrap();
    let origins = [
        "0, 0, 0",
        "-12.3, 4.5, 0",
        "1, 2, 0.4",
        "512345.6, 5812345.7, 0",
    ];
    let yaml = format!(
        "image: map.pgm\nresolution: {resolution}\norigin: [{}]\nnegate: 0\n\
         occupied_thresh: 0.65\nfree_thresh: 0.196\n",
        origins.choose(random).unwrap()
    );
    std::fs::write(folder.join("map.yaml"), yaml).unwrap();
}

fn options(random: &mut Random) -> (SiteOptions, PlanOptions) {
    let mut site = SiteOptions::default();
    site.robot_radius = [0.0, 0.0, 0.1, 0.2, 0.25].choose(random).copied();
    site.driving_margin = [0.0, 0.0, 0.0, 0.05].choose(random).copied();
    site.wall_gap = Some(0.0);
    let mut plan = PlanOptions::new(*[1, 2, 2, 2, 3, 4, 7].choose(random).unwrap());
    plan.objective = *[Objective::MinMax, Objective::MinSum]
        .choose(random)
        .unwrap();
    plan.method = *[Method::Best, Method::Best, Method::Search, Method::Paper]
        .choose(random)
        .unwrap();
    plan.sensor_range = random
        .random_ratio(1, 6)
        .then(|| random.random_range(3.0..12.0))
        .or(Some(0.0));
    plan.time_limit = Some(Duration::from_millis(*[0, 30, 300].choose(random).unwrap()));
    (site, plan)
}

pub fn case(random: &mut Random, folder: &Path) {
    let path = if random.random() {
        write_grid(random, folder);
        folder.join("map.yaml")
    } else {
        let most_holes = *[0, 4].choose(random).unwrap();
        let wkt = shapes::to_wkt(&shapes::polygon(random, most_holes).0);
        std::fs::write(folder.join("site.wkt"), wkt).unwrap();
        folder.join("site.wkt")
    };
    let (site_options, mut options) = options(random);
    std::fs::write(
        folder.join("options.txt"),
        format!("{site_options:?}\n{options:?}\n"),
    )
    .unwrap();
    let map = Map::read(&path, &ReadOptions::default());
    let site = match map.and_then(|map| Site::new(&map, &site_options)) {
        Ok(site) => site,
        Err(error) => {
            let sound = [
                "too big",
                "no free space",
                "crosses itself at",
                "no area",
                "no thickness",
                "is no obstacle inside polygon",
            ];
            return assert!(
                sound.iter().any(|cause| error.to_string().contains(cause)),
                "{error}"
            );
        }
    };
    let mut outcome = plan(&site, &options, &Control::default());
    if options.method == Method::Paper && matches!(outcome, Err(Error::BadInput(_))) {
        options.method = Method::Best;
        outcome = plan(&site, &options, &Control::default());
    }
    let plan = outcome.unwrap();
    assert_eq!(plan.routes.len(), options.robots);
    assert_holds_from_its_file(&site, &options, &plan, folder);
    assert_clear_of_walls(&site, &plan);
}

fn assert_holds_from_its_file(site: &Site, options: &PlanOptions, plan: &Plan, folder: &Path) {
    let patrols = Patrol::numbered(&plan.routes);
    let scene = Scene::of(plan, &patrols, site, options);
    let path = folder.join("plan.json");
    let settings = PlanningSettings {
        plan: options.clone(),
        ..Default::default()
    };
    std::fs::write(&path, PlanFile::to_json(&scene, &settings)).unwrap();
    assert_eq!(PlanFile::read(&path).unwrap().check(site).faults, [""; 0]);
    scene.write(&folder.join("plan.svg")).unwrap();
}

/// By brute force, sharing nothing with the verifier's mesh.
fn assert_clear_of_walls(site: &Site, plan: &Plan) {
    const SLOP: f64 = 1e-4;
    let walls = shapes::edges(site.free());
    for leg in plan
        .routes
        .iter()
        .flat_map(|route| ring_edges(&route.points))
    {
        let is_clear = |wall: &Segment| leg.separation(wall) >= site.robot_radius() - SLOP;
        assert!(walls.iter().all(is_clear), "{leg:?} comes too near a wall");
        for point in (0..=10).map(|step| leg.at(f64::from(step) / 10.0)) {
            let is_on_wall = || walls.iter().any(|wall| wall.distance(point) < SLOP);
            assert!(
                shapes::holds(site.free(), point) || is_on_wall(),
                "{point} is outside"
            );
        }
    }
}
