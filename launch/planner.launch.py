"""The planner alone."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.insert(0, str(Path(__file__).parent))
from watchman_launch import Fleet, describe


def generate_launch_description() -> LaunchDescription:
    return describe(Fleet.planner, "use_sim_time", "rviz")
