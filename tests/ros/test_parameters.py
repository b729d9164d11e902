"""Parameters at the start and on change, and the node's log."""

import os
import signal

import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PolygonStamped
from rcl_interfaces.msg import Log
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import parameter_dict_from_yaml_file, parameter_value_to_python
from watchman_routes_msgs.msg import Event

from harness import ELL, Planner, assert_valid, polygon_message, save_polygon
from isolated_ros import ROOT
from planner_inputs import PLANNER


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
    ros.publisher(PolygonStamped, "polygon").publish(polygon_message([(9, 0), (12, 0), (9, 3)]))
    planner.settle(after=plan)
    plan = planner.plans.last
    assert planner.set("map_file", str(site)).successful
    assert_valid(planner.settle(after=plan), site, 0)

    # As `ros2 param dump` and `load` do it, which make an empty list one of booleans.
    names = ros.call(ListParameters, f"{PLANNER}/list_parameters").result.names
    values = ros.call(GetParameters, f"{PLANNER}/get_parameters", names=names).values
    dump = dict(zip(names, map(parameter_value_to_python, values), strict=True))
    (ros.folder / "dump.yaml").write_text(yaml.dump({PLANNER: {"ros__parameters": dump}}))
    loaded = list(parameter_dict_from_yaml_file(str(ros.folder / "dump.yaml")).values())
    results = ros.call(SetParameters, f"{PLANNER}/set_parameters", parameters=loaded).results
    assert [it.reason for it in results] == [""] * len(names)

    site.unlink()
    assert planner.set("stuck_timeout", 5).successful


def test_a_damaged_state_is_set_aside_and_a_failing_disk_is_a_warning(ros):
    (folder := ros.folder / "kept").mkdir()
    (state := folder / "state.json").write_text('{"format": "watchman_routes state", "form')
    events = ros.listen(Event, f"{PLANNER}/events")
    planner = Planner(ros, map_file=save_polygon(ros.folder, ELL), state_file=state)
    refusal = ros.wait(lambda: [it for it in events if it.kind == "state_refused"], "the event")[0]
    assert str(state) in refusal.text and (folder / "state.json.refused-1").exists()
    planner.wait_for_level(DiagnosticStatus.OK)
    folder.rename(ros.folder / "gone")
    planner.wait_for_level(DiagnosticStatus.WARN, f"{state}: cannot write it")
    folder.mkdir()
    planner.wait_for_level(DiagnosticStatus.OK)
    assert state.exists()


def test_the_shipped_file_and_the_docs_list_every_parameter_with_its_default(ros):
    shipped = yaml.safe_load((ROOT / "config/planner.yaml").read_text())["/**"]["ros__parameters"]
    ros.start("watchman_planner", robots=shipped["robots"])
    names = ros.call(ListParameters, f"{PLANNER}/list_parameters").result.names
    values = ros.call(GetParameters, f"{PLANNER}/get_parameters", names=names).values
    defaults = dict(zip(names, map(parameter_value_to_python, values), strict=True))
    # A parameter file cannot hold an empty list.
    assert [defaults.pop(name) for name in ("start", "docks")] == [[], []]
    assert shipped == defaults

    manual = (ROOT / "docs/planner-node.md").read_text()
    described = ros.call(DescribeParameters, f"{PLANNER}/describe_parameters", names=names)
    for descriptor in described.descriptors:
        assert descriptor.description and f"| `{descriptor.name}` |" in manual
