"""The launch files. These run only where ROS's launch tools and Nav2 are sourced."""

import hashlib
import math
import os
import re
import signal

import pytest
import yaml
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import GetParameters
from watchman_routes_msgs.msg import Event

from harness import TWO_ROOMS, save_polygon
from isolated_ros import LONG_DEADLINE, ROOT
from patrol import Patrol, seconds, shipped_fleet

pytest.importorskip("launch_ros.actions")
pytest.importorskip("nav2_common.launch")

START = [1.0, 1.0, 0.0]


def save(ros, **parameters):
    own = {"robots": ["alpha"], "map_file": str(TWO_ROOMS.save(ros.folder)), "start_poses": START}
    fleet = shipped_fleet() | own | parameters
    (ros.folder / "fleet.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": fleet}}))
    return fleet, ros.folder / "fleet.yaml"


def kill(launch, executable):
    os.kill(
        int(re.findall(rf"{executable}-\d+\]: process started with pid \[(\d+)", launch.log)[-1]),
        signal.SIGKILL,
    )


@pytest.mark.parametrize("wrong", [{"robot_radius": -1.0}, {"retries": -1}, {"robots": 7}])
def test_a_bad_configuration_ends_the_launch_with_an_error(ros, wrong):
    launch = ros.launch("fleet.launch.py", fleet=save(ros, **wrong)[1])
    assert launch.exit_status() != 0
    assert f"{next(iter(wrong))} must" in launch.log


def test_a_misspelt_key_ends_the_launch_before_any_node_starts(ros):
    launch = ros.launch("fleet.launch.py", fleet=save(ros, keepout="zones.wkt")[1])
    assert launch.exit_status() != 0
    assert "did you mean keepout_file?" in launch.log and "process started" not in launch.log


def test_nodes_get_their_own_sections_and_the_state_stays_where_releases_kept_it(ros):
    _, file = save(ros, map_file="floor.yaml")
    own = "/alpha/watchman_driver:\n  ros__parameters:\n    base_frame: alpha/body\n"
    file.write_text(file.read_text() + own)
    ros.launch("fleet.launch.py", fleet=file)

    def texts(node, *names):
        answer = ros.call(GetParameters, f"{node}/get_parameters", names=names)
        return [value.string_value for value in answer.values]

    assert texts("/alpha/watchman_driver", "base_frame") == ["alpha/body"]
    key = repr((str(file.resolve()), str(ros.domain))).encode()
    folder = ros.folder / f"watchman_routes/fleet-{hashlib.sha256(key).hexdigest()[:12]}"
    paths = [folder / "state.json", folder / "log", ros.folder / "floor.yaml"]
    found = texts("/watchman_planner", "state_file", "log_directory", "map_file")
    assert found == [str(path) for path in paths]


def test_the_patrol_goes_on_after_each_crash_and_after_a_relaunch(ros):
    fleet, file = save(ros)
    patrol = Patrol(ros, fleet)
    (robot,) = patrol.robots
    ros.start("watchman_sim", external_nav2=True, **fleet)
    launch = ros.launch("fleet.launch.py", fleet=file, nav2="true")

    def drive_on():
        since = ros.wait(lambda: robot.truth, "the robot")[-1]
        ros.wait(lambda: math.dist(robot.place, since[1:]) > 1.2, "the robot to drive on")
        assert robot.localization_errors()[-1] < 0.3

    # The first crash comes while Nav2's manager is still bringing the servers up.
    ros.wait(lambda: "Configuring amcl" in launch.log, "Nav2 to start")
    kill(launch, "controller_server")
    drive_on()
    nav2 = ("amcl", "controller_server", "lifecycle_manager")
    for executable in ("watchman_planner", "watchman_driver", *nav2):
        kill(launch, executable)
        ros.wait(lambda: robot.between(patrol.now - 1, math.inf)[0][1:] == robot.place, "a halt")
        drive_on()
    ros.wait(lambda: math.dist(robot.place, START[:2]) > 2, "a place far from the start")
    assert launch.stop() == 0
    ros.wait(lambda: robot.between(patrol.now - 1, math.inf)[0][1:] == robot.place, "a halt")
    ros.launch("fleet.launch.py", fleet=file, nav2="true")
    drive_on()


def test_a_robot_visits_a_checkpoint_and_charges_through_nav2s_docking_server(ros):
    from ament_index_python.packages import get_packages_with_prefixes
    from ros2pkg.api import get_executable_paths

    if "opennav_docking" not in get_packages_with_prefixes():
        pytest.skip("Nav2's docking server is not installed")
    dock, checkpoints = [4.3, 0.5, -math.pi / 2], ros.folder / "checkpoints.yaml"
    checkpoints.write_text("- {name: gauge, at: [1.0, 3.0], yaw: -2.5, stay: 2}\n")
    power = {"battery_life": 400.0, "charging_time": 20.0, "battery_levels": [0.33]}
    fleet, file = save(ros, docks=dock, checkpoints_file=str(checkpoints), **power)
    patrol, events = Patrol(ros, fleet), ros.listen(Event, "/watchman_planner/events")
    (robot,) = patrol.robots
    ros.start("watchman_sim", external_nav2=True, **fleet)
    ros.launch("fleet.launch.py", fleet=file, nav2="true")
    plugin = {"plugin": "opennav_docking::SimpleChargingDock", "use_battery_status": True}
    docking = {"dock_plugins": ["charger"], "charger": plugin}
    docking["controller"] = {"use_collision_detection": False}
    (server,) = get_executable_paths(package_name="opennav_docking")
    ros.start(server, "-r", "/tf:=tf", "-r", "/tf_static:=tf_static", namespace="alpha", **docking)
    (manager,) = get_executable_paths(package_name="nav2_lifecycle_manager")
    managed = {"autostart": True, "node_names": ["docking_server"]}
    ros.start(manager, "-r", "__node:=docking_manager", namespace="alpha", **managed)

    def told(kind):
        return ros.wait(lambda: [it for it in events if it.kind == kind], kind, LONG_DEADLINE)[0]

    visited = seconds(told("checkpoint"))
    assert math.cos(robot.yaw_at(visited - 0.1) + 2.5) > 0.98
    told("docked")
    assert math.dist(robot.place, dock[:2]) < 0.15
    told("undocked")
    assert robot.place[1] > dock[1] + 0.5
    ros.wait(lambda: math.dist(robot.place, dock[:2]) > 2, "the patrol to go on")


def test_the_keepout_zone_reaches_nav2(ros):
    zone = save_polygon(ros.folder, [(1.8, 0.5), (2.4, 0.5), (2.4, 1.5), (1.8, 1.5)])
    fleet, file = save(ros, keepout_file=str(zone))
    costmaps = ros.listen(OccupancyGrid, "/alpha/local_costmap/costmap")
    ros.start("watchman_sim", external_nav2=True, **fleet)
    ros.launch("robot.launch.py", fleet=file, name="alpha", nav2="true")

    def cost(x, y):
        # The costmap is centred on the robot, which stands at START.
        info = costmaps.last.info
        column = info.width // 2 + round((x - START[0]) / info.resolution)
        row = info.height // 2 + round((y - START[1]) / info.resolution)
        return costmaps.last.data[row * info.width + column]

    ros.wait(lambda: costmaps and cost(2.1, 1) == 100, "the zone to be lethal")
    assert cost(1.3, 1) < 99


def test_the_shipped_parameters_survive_the_rewriting_of_nav2_bringup(ros):
    from launch import LaunchContext
    from nav2_common.launch import RewrittenYaml
    from ros2pkg.api import get_executable_paths

    rewritten = RewrittenYaml(
        str(ROOT / "config/nav2_params.yaml"), {}, "alpha", convert_types=True
    )
    (server,) = get_executable_paths(package_name="nav2_controller")
    ros.start(server, "--params-file", rewritten.perform(LaunchContext()), namespace="alpha")
    service = "/alpha/controller_server/get_parameters"
    answer = ros.call(GetParameters, service, names=["goal_checker_plugins"])
    assert list(answer.values[0].string_array_value) == ["goal_checker"]
