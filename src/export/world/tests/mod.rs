use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use nalgebra::Point3;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{FILES, Source, ros_files, starts, walls, write};
use crate::geometry::{Point, Polygon, Route, Segment, position};
use crate::planner::{Objective, PlanOptions};
use crate::settings::PlanningSettings;
use crate::site::{Map, ReadOptions, Site, SiteOptions};
use crate::store::{Patrol, PlanFile, Scene};
use crate::{Result, verify};

const ODD_NAME: &str = "/maps/<b>&\" --> ]]> #: '\n.yaml";

fn points(corners: &[[f64; 2]]) -> Vec<Point> {
    corners.iter().copied().map(Point::from).collect()
}

fn office() -> Site {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/office/map.yaml");
    let map = Map::read(Path::new(path), &ReadOptions::default()).unwrap();
    Site::new(&map, &site_options()).unwrap()
}

/// A hall with a sharp spike, and an obstacle that touches the outline.
fn hall(shift: f64, options: &SiteOptions) -> Site {
    let ring = |corners| {
        points(corners)
            .iter()
            .map(|p| p.map(|x| x + shift))
            .collect()
    };
    let outline = ring(&[
        [0., 0.],
        [8., 0.],
        [8., 6.],
        [4.1, 6.],
        [4., 4.],
        [4., 6.],
        [0., 5.],
    ]);
    let obstacle = ring(&[[6., 0.], [5., 1.], [7., 1.5]]);
    Site::new(&Map::from(Polygon::new(outline, vec![obstacle])), options).unwrap()
}

fn site_options() -> SiteOptions {
    let mut settings = PlanningSettings::for_fleet();
    settings.fill_defaults(crate::site::DEFAULT_ROBOT_RADIUS);
    settings.site
}

/// Three robots whose routes begin at one point.
fn export(site: &Site, folder: &Path) -> Result<()> {
    let routes = vec![Route::new(points(&[[1., 1.], [3., 1.], [3., 3.]])); 3];
    let options = PlanOptions {
        sensor_range: Some(7.5),
        robots: routes.len(),
        ..PlanningSettings::for_fleet().plan
    };
    let scene = Scene {
        time: None,
        checkpoints: &[],
        title: ODD_NAME.into(),
        site,
        patrols: &Patrol::numbered(&routes),
        sensor_range: options.sensor_range,
        coverage: &verify(site, &routes, options.sensor_range),
        objective: Objective::MinMax,
        lower_bound: 0.0,
        pacing: None,
    };
    let source = Source {
        map: Path::new(ODD_NAME),
        settings: &PlanningSettings {
            site: site.options().clone(),
            plan: options.clone(),
            ..PlanningSettings::default()
        },
    };
    write(folder, &scene, &source)
}

fn exported() -> TempDir {
    let folder = TempDir::new().unwrap();
    export(&hall(0.0, &site_options()), folder.path()).unwrap();
    folder
}

fn yaml(folder: &TempDir, name: &str) -> Value {
    serde_yaml::from_slice(&fs::read(folder.path().join(name)).unwrap()).unwrap()
}

/// Builds parse.cc in `folder`, and returns what runs it on a file.
fn real_parser(folder: &Path) -> impl Fn(&Path) -> Output {
    const BUILD: &str = r#"g++ -std=c++17 "$0" -o "$1" $(pkg-config --cflags --libs \
        $(pkg-config --list-all | grep -o '^sdformat[0-9]*' | head -n 1))"#;
    let source = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/src/export/world/tests/parse.cc"
    );
    let parser = folder.join("parse");
    let built = Command::new("sh")
        .args(["-c", BUILD, source])
        .arg(&parser)
        .status();
    assert!(
        built.unwrap().success(),
        "this test needs g++, pkg-config and libsdformat-dev"
    );
    move |world| Command::new(&parser).arg(world).output().unwrap()
}

#[test]
fn libsdformat_finds_the_robots_at_their_routes_starts() {
    let folder = exported();
    let (parse, world) = (real_parser(folder.path()), folder.path().join("world.sdf"));
    let output = parse(&world);
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{complaints}");
    // Gazebo reads this element, though SDFormat does not define it.
    let is_known = |line: &str| line.contains("gz_frame_id");
    assert!(complaints.lines().all(is_known), "{complaints}");

    let plan = PlanFile::read(&folder.path().join("plan.json")).unwrap();
    let fleet = &yaml(&folder, "fleet.yaml")["/**"]["ros__parameters"];
    let listing = String::from_utf8(output.stdout).unwrap();
    let models: Vec<Vec<_>> = listing
        .lines()
        .map(|line| line.split(' ').collect())
        .collect();
    let names: Vec<_> = models.iter().map(|model| model[0]).collect();
    assert_eq!(names, ["floor", "walls", "robot1", "robot2", "robot3"]);
    for (robot, model) in models[2..].iter().enumerate() {
        let [x, y, range] = [1, 2, 3].map(|field| model[field].parse::<f64>().unwrap());
        let stated = [0, 1].map(|axis| fleet["start_poses"][3 * robot + axis].as_f64().unwrap());
        for start in [plan.patrols[robot].points[0], stated.into()] {
            assert!(
                (start - Point::new(x, y)).norm() < 1e-3,
                "{model:?} is not at {start}"
            );
        }
        assert_eq!(range, 7.5);
    }

    let broken = fs::read_to_string(&world)
        .unwrap()
        .replace("<child>left", "<child>lost");
    fs::write(&world, broken).unwrap();
    assert!(!parse(&world).status.success());
}

#[test]
fn a_file_name_stays_text() {
    let folder = exported();
    assert_eq!(
        yaml(&folder, "fleet.yaml")["/**"]["ros__parameters"]["map_file"],
        ODD_NAME
    );
    assert!(
        !fs::read_to_string(folder.path().join("world.sdf"))
            .unwrap()
            .contains("<b>")
    );
}

#[test]
fn the_fleet_file_is_the_shipped_one_but_for_what_was_asked() {
    let asked = SiteOptions {
        wall_gap: Some(0.125),
        ..site_options()
    };
    let folder = TempDir::new().unwrap();
    export(&hall(0.0, &asked), folder.path()).unwrap();
    let fleet = &yaml(&folder, "fleet.yaml")["/**"]["ros__parameters"];
    let shipped = ros_files::shipped_fleet();
    let settings = shipped.as_object().unwrap().iter();
    let changed = settings.filter(|&(name, value)| &fleet[name] != value);
    let mut changed: Vec<_> = changed.map(|(name, _)| name).collect();
    changed.sort_unstable();
    assert_eq!(changed, ["map_file", "sensor_range", "wall_gap"]);
    assert_eq!(fleet["wall_gap"], 0.125);
    assert_eq!(shipped["wall_gap"].as_f64(), site_options().wall_gap);
    assert_eq!(fleet["scan_topic"], "scan");
}

#[test]
fn the_bridge_carries_every_topic_of_the_world() {
    let folder = exported();
    let world = fs::read_to_string(folder.path().join("world.sdf")).unwrap();
    let rests = world.split("topic>").filter(|rest| rest.starts_with('/'));
    let mut used: Vec<_> = rests.filter_map(|rest| rest.split('<').next()).collect();
    used.push("/clock");
    let bridge = yaml(&folder, "bridge.yaml");
    let entries = bridge.as_array().unwrap();
    let mut bridged: Vec<_> = entries
        .iter()
        .filter_map(|it| it["topic_name"].as_str())
        .collect();
    used.sort_unstable();
    bridged.sort_unstable();
    assert_eq!((used.len(), &used), (13, &bridged));
    assert!(entries.contains(&json!({
        "topic_name": "/robot2/cmd_vel",
        "ros_type_name": "geometry_msgs/msg/Twist",
        "gz_type_name": "gz.msgs.Twist",
        "direction": "ROS_TO_GZ",
    })));
}

#[test]
fn the_mesh_has_a_face_on_every_wall_and_none_in_free_space() {
    for site in [
        office(),
        hall(0.0, &site_options()),
        hall(5e6, &site_options()),
    ] {
        let (stl, origin) = (
            walls::stl(&site).unwrap(),
            walls::origin(&site).coords.push(0.0),
        );
        let (facets, rest) = stl[84..].as_chunks::<50>();
        assert_eq!(
            (&stl[80..84], rest),
            (&(facets.len() as u32).to_le_bytes()[..], &[][..])
        );
        let mut faced = 0.0;
        for facet in facets {
            let numbers = facet.as_chunks().0;
            let number = |index: usize| f64::from(f32::from_le_bytes(numbers[index]));
            let [normal, a, b, c] =
                [0, 3, 6, 9].map(|at| Point3::new(number(at), number(at + 1), number(at + 2)));
            let centre = a + origin + ((b - a) + (c - a)) / 3.0;
            let is_free = |by: f64| site.free().distance((centre + normal.coords * by).xy()) == 0.0;
            assert!(
                !is_free(-1e-4),
                "{centre} is in free space, or faces away from it"
            );
            if is_free(1e-4) {
                faced += (b - a).cross(&(c - a)).norm() / 2.0;
            }
        }
        // The walls are a metre high.
        assert!((faced / site.free().perimeter() - 1.0).abs() < 1e-5);
    }
}

#[test]
fn the_map_for_nav2_has_the_same_free_space() {
    let (site, folder) = (office(), TempDir::new().unwrap());
    export(&site, folder.path()).unwrap();
    let map = Map::read(
        &folder.path().join("nav2_map.yaml"),
        &ReadOptions::default(),
    );
    let drawn = Site::new(&map.unwrap(), &site_options()).unwrap();
    assert!((drawn.free().area() - site.free().area()).abs() < 1e-6);
    for corner in drawn.free().corners() {
        assert!(
            site.free()
                .edges()
                .any(|wall| wall.distance(corner.at) < 1e-6)
        );
    }
}

#[test]
fn robots_stand_apart_and_their_routes_stay_the_same() {
    let site = hall(0.0, &site_options());
    let (spot, far) = (Point::new(2.0, 2.0), Point::new(5.0, 2.0));
    let [shuttle, stand] = [vec![spot, far], vec![spot]].map(Route::new);
    let given = [shuttle.clone(), stand.clone(), shuttle, stand];
    let (routes, poses) = starts::spread(&site, &given, &mut []).unwrap();
    let places: Vec<_> = poses.iter().map(position).collect();
    for (robot, &at) in places.iter().enumerate() {
        assert!(
            places[..robot]
                .iter()
                .all(|other| (other - at).norm() > 0.6)
        );
        assert!(site.free_mesh().clearance(Segment::new(at, at), 1.0) > site.robot_radius());
        assert!((routes[robot].length() - given[robot].length()).abs() < 1e-9);
        assert_eq!(routes[robot].points[0] == at, robot != 3);
    }
}

#[test]
fn too_many_robots_are_refused() {
    let closet = Polygon::new(points(&[[0., 0.], [1., 0.], [1., 1.], [0., 1.]]), vec![]);
    let site = Site::new(&Map::from(closet), &site_options()).unwrap();
    let routes = vec![Route::new(points(&[[0.5, 0.5]])); 2];
    let error = starts::spread(&site, &routes, &mut []).unwrap_err();
    assert!(
        error.to_string().contains("no room for 2 robots"),
        "{error}"
    );
}

#[test]
fn nothing_is_written_unless_all_can_be() {
    let folder = TempDir::new().unwrap();
    let error = export(&hall(0.0, &SiteOptions::default()), folder.path()).unwrap_err();
    assert!(error.to_string().contains("radius of at least"), "{error}");
    fs::create_dir(folder.path().join(FILES[FILES.len() - 1])).unwrap();
    assert!(export(&hall(0.0, &site_options()), folder.path()).is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
