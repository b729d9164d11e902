"""The promised time stays as it is, and the status says why it is not kept."""

import math
import re

import pytest
from watchman_routes_msgs.msg import FleetStatus

from harness import ELL, ROBOTS, Planner, save_polygon
from simulated_patrol import SimulatedPatrol


def test_slow_robots_leave_the_limit_and_the_warning_gives_their_speed(ros):
    areas = ros.folder / "areas.yaml"
    areas.write_text("- {name: Ground floor, outline: [[0, 0], [9, 0], [9, 5], [0, 5]]}\n")
    patrol = SimulatedPatrol(
        ros, ROBOTS[:2], sim={"speed": 0.1}, patrol_speed=0.4, areas_file=areas
    )
    patrol.until(lambda: patrol.figures and patrol.figures.last.measured, "the first figures")
    limit = patrol.figures.last.overdue_after
    assert limit == math.ceil(max(30, 1.5 * patrol.figures.last.planned_longest_wait))

    warning = r"alpha, beta keep only (\S+) m/s, and patrol_speed is 0.4"
    patrol.until(lambda: re.search(warning, patrol.status.summary), "the speed", 3)
    said = next(it for it in patrol.statuses if re.search(warning, it.summary))
    assert said.level == FleetStatus.WARN
    assert float(re.search(warning, said.summary)[1]) == pytest.approx(0.09, abs=0.025)
    patrol.until(lambda: patrol.events_of("overdue"), "overdue floor", 3)
    event = patrol.events_of("overdue")[0]
    assert event.area == "Ground floor" and event.text.endswith(", in Ground floor")
    assert patrol.figures.last.overdue_after == limit


def test_the_status_is_ok_only_while_every_robot_tells_its_position(ros):
    planner = Planner(ros, map_file=save_polygon(ros.folder, ELL), overdue_after=1e5)
    planner.wait_until_sound()
    planner.beats.positions = {"alpha": (1.0, 1.0), "beta": (3.0, 1.0)}
    status = planner.status(lambda it: "no position is heard from gamma" in it.summary)
    assert status.level == FleetStatus.WARN
    planner.beats.positions["gamma"] = (1.0, 3.0)
    planner.status(lambda it: it.level == FleetStatus.OK)
    planner.beats.positions = {}
    planner.wait_until_sound()
