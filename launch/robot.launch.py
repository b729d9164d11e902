"""One robot's driver, and Nav2 if asked: what runs on board."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.insert(0, str(Path(__file__).parent))
from watchman_launch import describe


def generate_launch_description() -> LaunchDescription:
    arguments = ("name", "use_sim_time", "nav2", "nav2_params")
    return describe(lambda fleet: fleet.robot(fleet.arguments["name"]), *arguments)
