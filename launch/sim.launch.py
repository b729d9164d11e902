"""The planner and the drivers, with simulated robots in place of Nav2."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.insert(0, str(Path(__file__).parent))
from watchman_launch import Fleet, describe


def nodes(fleet: Fleet) -> list[object]:
    time_scale = float(fleet.arguments["time_scale"])
    sim = fleet.node("watchman_sim", follow_routes=False, publish_clock=True, time_scale=time_scale)
    fleet.parameters["use_sim_time"] = True
    return [sim, *fleet.planner(), *fleet.every_robot()]


def generate_launch_description() -> LaunchDescription:
    return describe(nodes, "time_scale", "rviz")
