"""Parameters at the start and on change, and the node's log."""

import json
import os
import signal
import subprocess
from pathlib import Path

import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.msg import Log
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import parameter_dict_from_yaml_file, parameter_value_to_python
from std_srvs.srv import Trigger
from watchman_routes_msgs.msg import Event

from harness import ELL, Planner, assert_valid, save_polygon
from isolated_ros import PLANNER, ROOT


def test_bad_parameters_stop_the_node_with_the_cause(ros):
    os.mkfifo(pipe := ros.folder / "pipe")
    cases = [
        ({}, "robots must list 1 to 16"),
        ({"robots": [f"r{number}" for number in range(17)]}, "not 17"),
        ({"robots": ["a", "/a"]}, "a twice"),
        ({"robots": ["my-robot"]}, '"my-robot"'),
        ({"robots": "a"}, "string array"),
        ({"robots": ["a"], "robot_radius": -1}, "robot_radius must be 0 or more"),
        ({"robots": ["a"], "objective": "shortest"}, "min-max, min-sum"),
        ({"robots": ["a"], "start": [1.0]}, "start must be [x, y]"),
        ({"robots": ["a"], "map_file": "/no/such/map.yaml"}, "/no/such/map.yaml"),
        ({"robots": ["a"], "map_file": pipe}, "not a regular file"),
        ({"robots": ["a"], "state_file": pipe}, "not a regular file"),
        ({"robots": ["a"], "log_directory": pipe}, "cannot use it for the log"),
    ]
    runs = [(ros.start("watchman_planner", **given), cause) for given, cause in cases]
    runs.append((ros.start("watchman_planner", "--params-file", "/no/such.yaml"), "/no/such.yaml"))
    for process, cause in runs:
        assert process.exit_status() == 2
        assert cause in process.log and "panicked" not in process.log


def test_a_change_is_checked_and_takes_effect(ros):
    site = save_polygon(ros.folder, ELL)
    os.mkfifo(pipe := ros.folder / "pipe")
    records = ros.listen(Log, "/rosout")
    planner = Planner(ros, ["alpha"], map_file=site, robot_radius=0, robot_raduis=1)
    planner.settle()
    ros.wait(lambda: any("did you mean robot_radius" in each.msg for each in records), "/rosout")

    for name, value, cause in [
        ("robot_radius", float("nan"), "0 or more"),
        ("robot_radius", "wide", "type double"),
        ("heartbeat_topic", "pulse", "when the node starts"),
        ("robots", ["beta", "beta"], "beta twice"),
        ("docks", [1.0, 2.0], "groups of 3"),
        ("battery_reserve", 0.9, "at most"),
        ("promise", "all", "opposite, seen"),
        ("checkpoints_file", str(pipe), "not a regular file"),
        ("objectiv", "min-sum", "did you mean objective"),
        ("map_file", "/no/such.wkt", "/no/such.wkt"),
        ("map_file", str(pipe), "not a regular file"),
        ("keepout_file", str(pipe), "not a regular file"),
    ]:
        result = planner.set(name, value)
        assert not result.successful and cause in result.reason

    counts, plan = planner.path_counts(), planner.plans.last
    assert planner.set("robot_radius", 3).successful
    planner.wait_for_level(DiagnosticStatus.ERROR, "too big")
    assert planner.path_counts() == counts
    assert planner.set("robot_radius", 0.3).successful
    assert_valid(planner.settle(after=plan), site, 0.3)
    assert planner.process.stop(signal.SIGTERM) == 0


def test_a_file_is_read_when_its_parameter_is_set_and_only_then(ros):
    site = save_polygon(ros.folder, ELL)
    planner = Planner(ros, ["alpha"], map_file=site, robot_radius=0)
    planner.settle()
    plan = planner.plans.last
    save_polygon(ros.folder, [(9, 0), (12, 0), (9, 3)])
    assert planner.set("map_file", str(site)).successful
    assert_valid(planner.settle(after=plan), site, 0)

    # As `ros2 param dump` and `load` do it, which make an empty list one of booleans.
    dump = parameters_of(ros, PLANNER)
    (ros.folder / "dump.yaml").write_text(yaml.dump({PLANNER: {"ros__parameters": dump}}))
    loaded = list(parameter_dict_from_yaml_file(str(ros.folder / "dump.yaml")).values())
    results = ros.call(SetParameters, f"{PLANNER}/set_parameters", parameters=loaded).results
    assert [it.reason for it in results] == [""] * len(dump)

    site.unlink()
    assert planner.set("stuck_timeout", 5).successful


def test_a_damaged_state_is_set_aside_and_a_failing_disk_is_a_warning(ros):
    (folder := ros.folder / "kept").mkdir()
    (state := folder / "state.json").write_text('{"format": "watchman_routes state", "form')
    events = ros.listen(Event, f"{PLANNER}/events")
    planner = Planner(ros, map_file=save_polygon(ros.folder, ELL), state_file=state)
    refusal = ros.wait(lambda: [it for it in events if it.kind == "state_refused"], "the event")[0]
    assert str(state) in refusal.text and (folder / "state.json.refused-1").exists()
    planner.wait_for_level(DiagnosticStatus.WARN, "call resume")
    assert ros.call(Trigger, f"{PLANNER}/resume").success
    planner.wait_until_sound()
    folder.rename(ros.folder / "gone")
    planner.wait_for_level(DiagnosticStatus.WARN, f"{state}: cannot write it")
    folder.mkdir()
    planner.wait_until_sound()
    assert state.exists()


def parameters_of(ros, node):
    names = ros.call(ListParameters, f"{node}/list_parameters").result.names
    values = ros.call(GetParameters, f"{node}/get_parameters", names=names).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))


def test_the_shipped_file_and_the_docs_list_every_parameter_with_its_default(ros):
    shipped = yaml.safe_load((ROOT / "config/planner.yaml").read_text())["/**"]["ros__parameters"]
    ros.start("watchman_planner", robots=shipped["robots"])
    defaults = parameters_of(ros, PLANNER)
    names = list(defaults)
    # A parameter file cannot hold an empty list.
    assert [defaults.pop(name) for name in ("start", "docks")] == [[], []]
    for name in ("state_file", "log_directory"):
        assert Path(defaults.pop(name)).is_relative_to(ros.env["ROS_HOME"])
    assert shipped == defaults

    manual = (ROOT / "docs/settings.md").read_text()
    described = ros.call(DescribeParameters, f"{PLANNER}/describe_parameters", names=names)
    for descriptor in described.descriptors:
        assert descriptor.description and f"| `{descriptor.name}`" in manual


def test_each_planner_keeps_its_own_state_and_log_unless_told_not_to(ros):
    def kept(namespace, **parameters):
        node = ros.start("watchman_planner", namespace=namespace, robots=["a"], **parameters)
        found = parameters_of(ros, f"/{namespace}{PLANNER}")
        assert node.stop() == 0
        return found["state_file"], found["log_directory"]

    east, west = kept("east"), kept("west")
    assert len({*east, *west}) == 4 and all(Path(path).exists() for path in (*east, *west))
    assert kept("off", state_file="", log_directory="") == ("", "")
    assert kept("simulated", use_sim_time=True) == ("", "")


def test_the_nodes_read_a_fleet_file_as_check_does(ros):
    (file := ros.folder / "fleet.yaml").write_text(
        f"""
/**:
  ros__parameters:
    robots: [a]
    map_file: {save_polygon(ros.folder, ELL)}
    use_sim_time: yes
    robot_radius: 0
    hidden: 2e-1
    seed: 010
    frame_id: "1.10"
    docks: [1.0, 1.0, 6.0]
    require_grant: true
/**/watchman_driver:
  ros__parameters:
    odom_frame: wheels
    retries: 4
a:
  watchman_driver:
    ros__parameters:
      retries: 5
watchman_planner:
  ros__parameters:
    robot_radius: 0.3
"""
    )
    command = ["watchman-routes", "check", "--json", file]
    checked = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert checked["/a/watchman_driver"]["all"]["retries"] == 5
    assert checked[PLANNER]["all"]["wall_gap"] == 0.15
    for node, expected in checked.items():
        namespace, executable = node.rsplit("/", 1)
        process = ros.start(executable, "--params-file", str(file), namespace=namespace)
        assert parameters_of(ros, node) == expected["all"] | expected["given"]
        assert "require_grant has no effect" in process.log


def test_a_bare_node_warns_of_what_it_cannot_use(ros):
    (file := ros.folder / "fleet.yaml").write_text(
        "/**:\n  ros__parameters:\n    keepout: zones.wkt\n    slack: 0.2\n    slack: 0.3\n"
    )
    planner = ros.start("watchman_planner", "--params-file", str(file), robots=["a"], retries=3)
    parameters_of(ros, PLANNER)
    assert "keepout is no parameter; did you mean keepout_file?" in planner.log
    assert "line 5" in planner.log and "given twice" in planner.log
    assert "retries" not in planner.log
