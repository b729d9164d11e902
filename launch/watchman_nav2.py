"""The Nav2 that `nav2:=true` starts for a robot."""

from __future__ import annotations

import math
import signal
import time
from pathlib import Path
from typing import Any

import yaml
from launch import LaunchContext
from launch.actions import EmitEvent
from launch.events.process import SignalProcess
from launch.logging import get_logger
from launch_ros.actions import Node

from watchman_fleet import FleetError, digest, scratch_folder, watchman_routes

# Seconds before Nav2 is started again after a crash. By then the robot has stopped, and its driver
# has saved the pose that AMCL starts from.
RESPAWN_DELAY = 4.0
# What Nav2 takes from the driver's parameters under the same name.
SHARED = ("use_sim_time", "enable_stamped_cmd_vel", "robot_radius")


def read_sections(path: Path) -> dict[Any, Any]:
    """The sections of a parameter file."""
    try:
        sections = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise FleetError(f"{path}: {error}") from None
    if not isinstance(sections, dict):
        raise FleetError(f"{path}: it holds no parameters")
    return sections


def map_files(fleet: dict[str, Any]) -> tuple[str, str | None]:
    """The map and the keep-out mask as files for Nav2, which neither cleans nor reads polygons."""
    file, keepout, cleans = fleet["map_file"], fleet.get("keepout_file"), fleet.get("clean_map")
    if not (keepout or cleans):
        return file, None
    folder = scratch_folder()
    command = ["clean", file, "--output", str(folder)]
    command += ["--keepout", keepout] if keepout else []
    command += ["--nav2-grey"] if fleet.get("nav2_grey") else []
    watchman_routes(*command)
    return str(folder / "map.yaml") if cleans else file, keepout and str(folder / "keepout.yaml")


class RestartGroup:
    """Nodes that start again together, whichever of them ends.

    Nav2's lifecycle manager cannot be left to bring back a lone server. If it calls the dead one
    before it has found the new one, it waits for the answer for ever.
    """

    def __init__(self, namespace: str) -> None:
        self.namespace = namespace
        self.nodes: list[Node] = []
        self.ended_at = -math.inf

    def node(self, package: str, executable: str, **options: Any) -> Node:
        node = Node(
            package=package,
            executable=executable,
            namespace=self.namespace,
            output="screen",
            on_exit=self._end_the_rest,
            respawn=True,
            respawn_delay=RESPAWN_DELAY,
            **options,
        )
        self.nodes.append(node)
        return node

    def _end_the_rest(self, _event: Any, context: LaunchContext) -> EmitEvent | None:
        # The nodes that end during the respawn delay were told to end by this method.
        if context.is_shutdown or time.monotonic() - self.ended_at < RESPAWN_DELAY:
            return None
        self.ended_at = time.monotonic()
        is_member = self.nodes.__contains__
        return EmitEvent(
            event=SignalProcess(signal_number=signal.SIGINT, process_matcher=is_member)
        )


class Nav2:
    """One robot's servers, set up by the parameters of its driver."""

    def __init__(self, robot: str, driver: dict[str, Any], parameter_file: Path) -> None:
        self.robot, self.group = robot, RestartGroup(robot)
        self.files = [str(parameter_file), str(self._nested(parameter_file))]
        self.shared = {name: driver[name] for name in SHARED if name in driver}
        # The manager's heartbeats are off, since they take a slow server for a dead one.
        self.shared |= {"bond_heartbeat_period": 0.0, "bond_timeout": 0.0}

    def nodes(self, pose_file: Path, map_file: str, keepout: str | None) -> list[Node]:
        # The controller is left unnamed, so that its parameters reach the costmap inside it too.
        filters = self._filters() if keepout else {}
        servers = {
            "map_server": self._map_server("map_server", map_file, "map"),
            "amcl": self._server("nav2_amcl", "amcl", str(pose_file)),
            **(self._keepout_servers(keepout) if keepout else {}),
            "controller_server": self._server("nav2_controller", "controller_server", filters),
        }
        managed = self.shared | {"autostart": True, "node_names": list(servers)}
        manager = self.group.node(
            "nav2_lifecycle_manager", "lifecycle_manager", parameters=[managed]
        )
        return [*servers.values(), manager]

    def pose_file(self, folder: Path, map_file: str, start: list[float]) -> Path:
        """Where AMCL starts from: the pose that the driver has kept, or else `start`.

        Another map or start means another file, so a robot that was set down anew starts there.
        """
        path = folder / f"pose-{digest(self.robot, map_file, start)}.yaml"
        if path.exists():
            try:
                if "/**" in read_sections(path):
                    return path
                raise FleetError(f"{path}: there is no section /**")
            except FleetError as error:
                get_logger().warning(f"{error}; {self.robot} starts from start_poses")
        first: dict[str, Any] = {"use_sim_time": self.shared.get("use_sim_time", False)}
        if start:
            pose = dict(zip(("x", "y", "yaw"), map(float, start), strict=True))
            first |= {"set_initial_pose": True, "initial_pose": pose}
        path.write_text(yaml.safe_dump({"/**": {"ros__parameters": first}}))
        return path

    def _nested(self, parameter_file: Path) -> Path:
        """A file in Nav2's own layout, put under the robot's namespace as nav2_bringup does."""
        sections = read_sections(parameter_file)
        plain = {name: it for name, it in sections.items() if not str(name).startswith("/")}
        text = yaml.safe_dump({self.robot: plain} if plain else sections)
        path = scratch_folder() / "nav2_params.yaml"
        path.write_text(text.replace("<robot_namespace>", f"/{self.robot}"))
        return path

    def _server(self, package: str, executable: str, own: Any, name: str | None = None) -> Node:
        return self.group.node(
            package,
            executable,
            name=name,
            parameters=[*self.files, self.shared, *([own] if own else [])],
            remappings=[(f"/{it}", f"/{self.robot}/{it}") for it in ("tf", "tf_static", "scan")],
        )

    def _map_server(self, name: str, file: str, topic: str) -> Node:
        own = {"yaml_filename": file, "topic_name": topic}
        return self._server("nav2_map_server", "map_server", own, name)

    def _filters(self) -> dict[str, Any]:
        keepout = {
            "plugin": "nav2_costmap_2d::KeepoutFilter",
            "filter_info_topic": f"/{self.robot}/keepout_info",
        }
        return {"filters": ["keepout"], "keepout": keepout}

    def _keepout_servers(self, mask: str) -> dict[str, Node]:
        info = {"filter_info_topic": "keepout_info", "mask_topic": f"/{self.robot}/keepout_mask"}
        return {
            "keepout_mask": self._map_server("keepout_mask", mask, "keepout_mask"),
            "keepout_info": self._server(
                "nav2_map_server", "costmap_filter_info_server", info, "keepout_info"
            ),
        }
