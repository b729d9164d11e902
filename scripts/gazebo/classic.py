"""A world of `watchman-routes world` in Gazebo Classic, stepped through bridge.cc."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from rig import RigError

Array: TypeAlias = NDArray[np.float64]

# Seconds: that of Nav2's controller.
PERIOD = 0.05


@dataclass(frozen=True)
class Body:
    """A robot at the end of a period."""

    x: float
    y: float
    yaw: float
    # The physics steps so far in which it touched one.
    wall_contacts: float
    robot_contacts: float
    ranges: Array

    @property
    def contacts(self) -> float:
        return self.wall_contacts + self.robot_contacts


class Classic:
    """Gazebo stands still from each `read` until the next `drive`."""

    def __init__(
        self, folder: Path, robots: Sequence[str], system: str, bridge: Path, log: Path
    ) -> None:
        self.robots, self._log = robots, log
        world = ElementTree.parse(folder / "world.sdf")
        least, most, count = (
            float(world.findtext(f".//horizontal/{name}", ""))
            for name in ("min_angle", "max_angle", "samples")
        )
        self.bearings = np.linspace(least, most, int(count))
        translate(world.getroot())
        world.write(folder / "classic.sdf")
        shutil.copy(bridge, folder / "bridge")
        settings = {
            "HOME": ".",
            "GAZEBO_IP": "127.0.0.1",
            "GAZEBO_MASTER_URI": f"http://127.0.0.1:{free_port()}",
            "GAZEBO_MODEL_DATABASE_URI": "",
            "GAZEBO_RESOURCE_PATH": ".",
        }
        enter = [str(Path(__file__).with_name("enter")), system, str(folder), "--offline"]
        with log.open("w") as errors:
            self._process = subprocess.Popen(
                [*enter, "./bridge", "classic.sdf", str(PERIOD), *robots],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=os.environ | settings,
            )

    def close(self) -> None:
        self._process.kill()
        self._process.wait()

    def read(self) -> tuple[float, dict[str, Body]]:
        """The simulated time and the robots, once the period is over."""
        assert self._process.stdout
        size = 8 * (1 + len(self.robots) * (5 + len(self.bearings)))
        data = self._process.stdout.read(size)
        if len(data) < size:
            raise RigError(f"Gazebo has ended:\n{self._log.read_text(errors='replace')}")
        record = np.frombuffer(data)
        rows = zip(self.robots, record[1:].reshape(len(self.robots), -1), strict=True)
        bodies = {}
        for name, row in rows:
            x, y, yaw, walls, robots = row[:5].tolist()
            bodies[name] = Body(x, y, yaw, walls, robots, row[5:])
        return float(record[0]), bodies

    def drive(self, commands: dict[str, tuple[float, float]]) -> None:
        """Starts the next period, with each robot's speed and rate of turn."""
        assert self._process.stdin
        twists = np.array([commands[name] for name in self.robots], dtype=float)
        os.write(self._process.stdin.fileno(), twists.tobytes())


def translate(sdf: ElementTree.Element) -> None:
    """Puts Classic's ray sensor and our drive in the place of the systems of today's Gazebo."""
    sdf.set("xmlns:watchman", "urn:watchman")
    for world in sdf.findall("world"):
        for plugin in world.findall("plugin"):
            world.remove(plugin)
    for drive in sdf.findall("world/model/plugin"):
        drive.tag, drive.attrib = "watchman:drive", {}
    for sensor in sdf.findall(".//sensor"):
        sensor.set("type", "ray")
        for part in sensor.findall("gz_frame_id"):
            sensor.remove(part)
        for part in sensor.findall("lidar"):
            part.tag = "ray"


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
