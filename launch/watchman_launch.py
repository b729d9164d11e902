"""What the launch files share: the fleet file, and the nodes that it stands for."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

PACKAGE = "watchman_routes"
CONFIG = Path(__file__).parents[1] / "config"
# Unless this names a file of the user's, it names ours, which lets long paths through at once.
PROFILES = "FASTRTPS_DEFAULT_PROFILES_FILE"

# Each argument's default and description. An empty one leaves the fleet file's value.
ARGUMENTS = {
    "fleet": (str(CONFIG / "fleet.yaml"), "The fleet file."),
    "map": ("", "A map file, in place of the fleet file's."),
    "use_sim_time": ("", "Whether to take the time from /clock."),
    "rviz": ("false", "Whether to open RViz."),
    "name": (None, "The robot's namespace."),
    "nav2": ("false", "Whether to start Nav2's map server, AMCL, controller and planner."),
    "nav2_params": (str(CONFIG / "nav2_params.yaml"), "The parameters for nav2:=true."),
    "time_scale": ("1.0", "Simulated seconds to the second."),
}

NAV2_SERVERS = {
    "map_server": "nav2_map_server",
    "amcl": "nav2_amcl",
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
}


class FleetError(Exception):
    """The fleet file or an argument is wrong."""


def read_fleet(path: Path) -> dict[str, Any]:
    """The parameters in a fleet file, with its paths made absolute."""
    try:
        parameters = dict(yaml.safe_load(path.read_bytes())["/**"]["ros__parameters"])
    except (OSError, yaml.YAMLError) as error:
        raise FleetError(f"{path}: {error}") from None
    except (KeyError, TypeError, ValueError):
        raise FleetError(f"{path}: there is no section /**: ros__parameters:") from None
    robots = parameters.get("robots")
    if not (robots and isinstance(robots, list) and all(isinstance(it, str) for it in robots)):
        raise FleetError(f"{path}: robots must be a list of names, not {robots!r}")
    poses = parameters.get("start_poses") or []
    if not (isinstance(poses, list) and len(poses) in (0, 3 * len(robots))):
        raise FleetError(f"{path}: start_poses must hold x, y and yaw for every robot")
    for name in ("map_file", "keepout_file"):
        if parameters.get(name):
            parameters[name] = str(path.absolute().parent / Path(parameters[name]).expanduser())
    # ROS has no parameter without a type.
    return {name: value for name, value in parameters.items() if value not in (None, [])}


class Fleet:
    """A fleet file with the launch arguments applied."""

    def __init__(self, arguments: dict[str, str]) -> None:
        self.arguments = arguments
        self.parameters = read_fleet(Path(arguments["fleet"]).expanduser())
        if arguments.get("map"):
            self.parameters["map_file"] = str(Path(arguments["map"]).expanduser().absolute())
        if arguments.get("use_sim_time"):
            self.parameters["use_sim_time"] = self.is_set("use_sim_time")

    @property
    def robots(self) -> list[str]:
        return [name.strip("/") for name in self.parameters["robots"]]

    def is_set(self, name: str) -> bool:
        value = self.arguments.get(name, "false")
        if value.lower() not in ("true", "false", "1", "0"):
            raise FleetError(f"{name} must be true or false, not {value!r}")
        return value.lower() in ("true", "1")

    def node(self, executable: str, namespace: str | None = None, **parameters: Any) -> Node:
        """One of our nodes. The launch ends if the planner or the simulator does."""
        return Node(
            package=PACKAGE,
            executable=executable,
            namespace=namespace,
            parameters=[self.parameters | parameters],
            output="screen",
            additional_env={PROFILES: os.environ.get(PROFILES, str(CONFIG / "fastdds.xml"))},
            on_exit=None if namespace else Shutdown(),
        )

    def planner(self) -> list[Node]:
        nodes = [self.node("watchman_planner")]
        if self.is_set("rviz"):
            view = [
                "-d",
                str(CONFIG / "watchman.rviz"),
                "-f",
                self.parameters.get("frame_id", "map"),
            ]
            nodes.append(
                Node(
                    package="rviz2", executable="rviz2", arguments=view, parameters=[self._clock()]
                )
            )
        return nodes

    def robot(self, name: str) -> list[Node]:
        """A robot's driver, and its Nav2 if that is asked for."""
        name = name.strip("/")
        if name not in self.robots:
            raise FleetError(f"{self.arguments['fleet']}: {name!r} is none of {self.robots}")
        driver = self.node("watchman_driver", name, require_grant=True)
        return [driver, *self._nav2(name)] if self.is_set("nav2") else [driver]

    def every_robot(self) -> list[Node]:
        return [node for name in self.robots for node in self.robot(name)]

    def _clock(self) -> dict[str, Any]:
        return {"use_sim_time": self.parameters.get("use_sim_time", False)}

    def _nav2(self, name: str) -> list[Node]:
        if "map_file" not in self.parameters:
            raise FleetError(f"{self.arguments['fleet']}: nav2:=true needs a map_file")
        # The nodes are left unnamed, so that these reach the costmaps inside them too.
        shared = self._clock() | {
            "robot_radius": float(self.parameters.get("robot_radius", 0.22)),
            "yaml_filename": self.parameters["map_file"],
        }
        if poses := self.parameters.get("start_poses"):
            pose = map(float, poses[3 * self.robots.index(name) :])
            shared["initial_pose"] = dict(zip(("x", "y", "yaw"), pose, strict=False))
            shared["set_initial_pose"] = True
        servers = [
            Node(
                package=package,
                executable=server,
                namespace=name,
                parameters=[self.arguments["nav2_params"], shared],
                remappings=[(f"/{it}", f"/{name}/{it}") for it in ("tf", "tf_static", "scan")],
                output="screen",
            )
            for server, package in NAV2_SERVERS.items()
        ]
        manager = Node(
            package="nav2_lifecycle_manager",
            executable="lifecycle_manager",
            namespace=name,
            parameters=[self._clock() | {"autostart": True, "node_names": list(NAV2_SERVERS)}],
            output="screen",
        )
        return [*servers, manager]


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
