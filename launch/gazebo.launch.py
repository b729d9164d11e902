"""A folder of `watchman-routes world` in Gazebo, with the planner, Nav2 and the drivers."""

import sys
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

sys.path.insert(0, str(Path(__file__).parent))
from watchman_launch import ARGUMENTS, Fleet

OWN_ARGUMENTS = {
    "world": (None, "The folder that `watchman-routes world` has written."),
    "gui": ("true", "Whether to open Gazebo's window."),
    **{name: ARGUMENTS[name] for name in ("rviz", "nav2_params")},
}


def gazebo(folder: Path, has_gui: bool) -> list[Any]:
    options = ["-r"] if has_gui else ["-r", "-s", "--headless-rendering"]
    # Not through ros_gz_sim's launch file, whose shell leaves Gazebo running when the launch ends.
    simulator = ExecuteProcess(
        cmd=["gz", "sim", *options, str(folder / "world.sdf")],
        name="gazebo",
        output="screen",
        on_exit=Shutdown(),
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        parameters=[{"config_file": str(folder / "bridge.yaml")}],
        output="screen",
    )
    return [simulator, bridge]


def start(context: LaunchContext) -> list[Any]:
    arguments = {name: context.launch_configurations[name] for name in OWN_ARGUMENTS}
    folder = Path(arguments["world"]).expanduser().absolute()
    fleet = Fleet(arguments | {"fleet": str(folder / "fleet.yaml"), "nav2": "true"})
    planner = fleet.planner()
    # The planner reads the user's own file, which may be a polygon. Nav2 needs cells.
    fleet.overrides["map_file"] = str(folder / "nav2_map.yaml")
    return [*gazebo(folder, fleet.is_set("gui")), *planner, *fleet.every_robot()]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in OWN_ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
