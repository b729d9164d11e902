"""A real fleet: the planner and a driver for each robot, and Nav2 if asked."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.insert(0, str(Path(__file__).parent))
from watchman_launch import describe


def generate_launch_description() -> LaunchDescription:
    arguments = ("use_sim_time", "rviz", "nav2", "nav2_params")
    return describe(lambda fleet: fleet.planner() + fleet.every_robot(), *arguments)
