"""Parameters at the start and on change, and the node's log."""

import signal

import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from rcl_interfaces.msg import Log
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from fleet import PLANNER
from harness import ELL, Planner, assert_valid, save_polygon
from rig import ROOT


def test_bad_parameters_stop_the_node_with_the_cause(ros):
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
    ]
    runs = [(ros.start("watchman_planner", **given), cause) for given, cause in cases]
    runs.append((ros.start("watchman_planner", "--params-file", "/no/such.yaml"), "/no/such.yaml"))
    for process, cause in runs:
        assert process.exit_status() == 2
        assert cause in process.log and "panicked" not in process.log


def test_a_change_is_checked_and_takes_effect(ros):
    site = save_polygon(ros.folder, ELL)
    records = ros.listen(Log, "/rosout")
    planner = Planner(ros, ["alpha"], map_file=site, robot_radius=0, robot_raduis=1)
    planner.settle()
    ros.wait(lambda: any("did you mean robot_radius" in each.msg for each in records), "/rosout")

    for name, value, cause in [
        ("robot_radius", float("nan"), "0 or more"),
        ("robot_radius", "wide", "type double"),
        ("robots", ["beta"], "when the node starts"),
        ("objectiv", "min-sum", "did you mean objective"),
        ("map_file", "/no/such.wkt", "/no/such.wkt"),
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


def test_the_shipped_file_and_the_docs_list_every_parameter_with_its_default(ros):
    shipped = yaml.safe_load((ROOT / "config/planner.yaml").read_text())["/**"]["ros__parameters"]
    ros.start("watchman_planner", robots=shipped["robots"])
    names = ros.call(ListParameters, f"{PLANNER}/list_parameters").result.names
    values = ros.call(GetParameters, f"{PLANNER}/get_parameters", names=names).values
    defaults = dict(zip(names, map(parameter_value_to_python, values), strict=True))
    # A parameter file cannot hold an empty list.
    assert not defaults.pop("start")
    assert shipped == defaults

    manual = (ROOT / "docs/planner-node.md").read_text()
    described = ros.call(DescribeParameters, f"{PLANNER}/describe_parameters", names=names)
    for descriptor in described.descriptors:
        assert descriptor.description and f"| `{descriptor.name}` |" in manual
