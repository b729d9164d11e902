"""What the launch files share: their arguments, and the nodes that a fleet file stands for."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from watchman_fleet import FleetError, read_fleet, scratch_folder, state_folder
from watchman_nav2 import Nav2, map_files

PACKAGE = "watchman_routes"
PLANNER = "/watchman_planner"
CONFIG = Path(__file__).parents[1] / "config"
# Unless one of these names a file of the user's, both name ours, which lets long paths through at
# once. Fast DDS reads the first up to Jazzy, and the second after it.
PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
# The exit status of a node whose parameters are wrong.
BAD_INPUT = 2
# Seconds before a node that has crashed is started again.
RESPAWN_DELAY = 1.0

# Each argument's default and description. An empty one leaves the fleet file's value.
ARGUMENTS = {
    "fleet": (str(CONFIG / "fleet.yaml"), "The fleet file."),
    "map": ("", "A map file, in place of the fleet file's."),
    "use_sim_time": ("", "Whether to take the time from /clock."),
    "rviz": ("false", "Whether to open RViz."),
    "name": (None, "The robot's namespace."),
    "nav2": ("false", "Whether to start Nav2's map server, AMCL and controller."),
    "nav2_params": (str(CONFIG / "nav2_params.yaml"), "The parameters for nav2:=true."),
    "time_scale": ("", "Simulated seconds to the second."),
}


class Fleet:
    """A fleet file with the launch arguments applied."""

    def __init__(self, arguments: dict[str, str]) -> None:
        self.arguments = arguments
        self.nodes = read_fleet(Path(arguments["fleet"]).expanduser())
        self.robots: list[str] = self.nodes[PLANNER]["all"]["robots"]
        # What the launch gives every node, in place of what the file does.
        self.overrides: dict[str, Any] = {}
        if arguments.get("map"):
            self.overrides["map_file"] = str(Path(arguments["map"]).expanduser().absolute())
        if arguments.get("use_sim_time"):
            self.overrides["use_sim_time"] = self.is_set("use_sim_time")

    def parameters(self, node: str = PLANNER) -> dict[str, Any]:
        """What the fleet file and the launch give the node with this full name."""
        # A launch cannot pass on an empty list, which has no type.
        given = {name: value for name, value in self.nodes[node]["given"].items() if value != []}
        return given | self.overrides

    def is_set(self, name: str) -> bool:
        value = self.arguments.get(name, "false")
        if value.lower() not in ("true", "false", "1", "0"):
            raise FleetError(f"{name} must be true or false, not {value!r}")
        return value.lower() in ("true", "1")

    @cached_property
    def folder(self) -> Path:
        """Where state is kept. A simulation starts afresh at each launch, so its state does too."""
        if self.parameters().get("use_sim_time"):
            return scratch_folder()
        return state_folder(Path(self.arguments["fleet"]).expanduser())

    @cached_property
    def nav2_maps(self) -> tuple[str, str | None]:
        return map_files(self.parameters())

    def node(self, executable: str, namespace: str | None = None, **parameters: Any) -> Node:
        """One of our nodes. Each but the simulator starts again after a crash."""
        respawns = executable != "watchman_sim"
        full_name = f"/{namespace}/{executable}" if namespace else f"/{executable}"

        def on_exit(event: Any, context: LaunchContext) -> Any:
            if context.is_shutdown:
                return None
            if event.returncode == BAD_INPUT or (event.returncode and not respawns):
                # Only an exception makes the launch exit with a status other than 0.
                raise FleetError(f"{executable} has ended with status {event.returncode}")
            return Shutdown() if event.returncode == 0 and not namespace else None

        has_profiles = any(name in os.environ for name in PROFILES)
        profiles = dict.fromkeys(() if has_profiles else PROFILES, str(CONFIG / "fastdds.xml"))
        return Node(
            package=PACKAGE,
            executable=executable,
            namespace=namespace,
            parameters=[self.parameters(full_name) | parameters],
            output="screen",
            additional_env=profiles,
            on_exit=on_exit,
            respawn=respawns,
            respawn_delay=RESPAWN_DELAY,
        )

    def planner(self) -> list[Node]:
        parameters = self.parameters()
        defaults: dict[str, Any] = {"require_drivers": True}
        defaults["state_file"] = str(self.folder / "state.json")
        if not parameters.get("use_sim_time"):
            defaults["log_directory"] = str(self.folder / "log")
        nodes = [self.node("watchman_planner", **(defaults | parameters))]
        if self.is_set("rviz"):
            frame = self.nodes[PLANNER]["all"]["frame_id"]
            view = ["-d", str(CONFIG / "watchman.rviz"), "-f", frame]
            clock = {"use_sim_time": parameters.get("use_sim_time", False)}
            rviz = Node(package="rviz2", executable="rviz2", arguments=view, parameters=[clock])
            nodes.append(rviz)
        return nodes

    def robot(self, name: str) -> list[Node]:
        """A robot's driver, and its Nav2 if that is asked for."""
        name = name.strip("/")
        if name not in self.robots:
            raise FleetError(f"{self.arguments['fleet']}: {name!r} is none of {self.robots}")
        if not self.is_set("nav2"):
            return [self.node("watchman_driver", name)]
        map_file = self.parameters().get("map_file")
        if not map_file:
            raise FleetError(f"{self.arguments['fleet']}: nav2:=true needs a map_file")
        driver = f"/{name}/watchman_driver"
        radius = {"robot_radius": self.nodes[driver]["all"]["robot_radius"]}
        nav2_params = Path(self.arguments["nav2_params"]).expanduser()
        nav2 = Nav2(name, self.parameters(driver) | radius, nav2_params)
        first = 3 * self.robots.index(name)
        start = self.parameters("/watchman_sim").get("start_poses", [])[first : first + 3]
        pose_file = nav2.pose_file(self.folder, map_file, start)
        node = self.node("watchman_driver", name, pose_file=str(pose_file))
        return [node, *nav2.nodes(pose_file, *self.nav2_maps)]

    def every_robot(self) -> list[Node]:
        return [node for name in self.robots for node in self.robot(name)]


def describe(nodes: Callable[[Fleet], list[Any]], *arguments: str) -> LaunchDescription:
    """A launch with these arguments, beside `fleet` and `map`."""
    names = ("fleet", "map", *arguments)

    def start(context: LaunchContext) -> list[Any]:
        return nodes(Fleet({name: context.launch_configurations[name] for name in names}))

    declared = [
        DeclareLaunchArgument(
            name, default_value=ARGUMENTS[name][0], description=ARGUMENTS[name][1]
        )
        for name in names
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
