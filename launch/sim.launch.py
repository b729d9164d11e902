"""The planner and the drivers, with simulated robots in place of Nav2."""

import sys
from pathlib import Path
from typing import Any

from launch import LaunchDescription

sys.path.insert(0, str(Path(__file__).parent))
from watchman_launch import Fleet, describe


def nodes(fleet: Fleet) -> list[object]:
    time_scale = fleet.arguments["time_scale"]
    scale: dict[str, Any] = {"time_scale": float(time_scale)} if time_scale else {}
    sim = fleet.node("watchman_sim", follow_routes=False, publish_clock=True, **scale)
    fleet.overrides["use_sim_time"] = True
    return [sim, *fleet.planner(), *fleet.every_robot()]


def generate_launch_description() -> LaunchDescription:
    return describe(nodes, "time_scale", "rviz")
