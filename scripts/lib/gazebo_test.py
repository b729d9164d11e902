"""The scenario of scripts/gazebo-test: a lap by all robots, and one more after one has failed."""

import math
import subprocess
import sys
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
from sensor_msgs.msg import LaserScan

from gazebo_world import GazeboWorld
from isolated_ros import LONG_DEADLINE, ROOT, IsolatedRos, RunError, read_parameters
from patrol import LOSSLESS, Robot, Track, length, places, seconds
from runner import Scenario, main, parser_for, percent
from wall_cells import WallCells

# Each lidar must hit this share of the wall cells that its route sees.
LEAST_HIT = 0.98
# Missed cells that the route sees only at fewer degrees than this are also counted apart.
GLANCING_ANGLE = 5
# The failed robot is driven into a wall at this many metres a second.
CRASH_SPEED = 0.5


class GazeboTest(Scenario):
    def __init__(self, ros: IsolatedRos, options: Namespace) -> None:
        folder = ros.folder / "world"
        command = ["watchman-routes", "world", options.map, "--robots", str(options.robots)]
        # The planner node makes its own plan, so any plan will do to place the robots.
        command += ["--time-limit", "0", "--output", folder, "--quiet"]
        if status := subprocess.run(command, check=False).returncode:
            raise RunError(f"no world could be made of {options.map}", status)
        super().__init__(ros, read_parameters(folder / "fleet.yaml"), options.folder)
        self.scans = {it: ros.listen(LaserScan, f"/{it.name}/scan", LOSSLESS) for it in self.robots}
        self.world = GazeboWorld(ros, folder, self.fleet["robots"], self.robots[-1].name)

    def start(self) -> None:
        self.launch = self.ros.launch("gazebo.launch.py", world=self.world.folder, gui="false")

    def stop_body(self, robot: Robot) -> None:
        self.world.disconnect_failing_robot()

    def play(self) -> None:
        *others, failing = self.robots
        self.ros.wait(
            lambda: all(self.scans[it] and it.truth for it in self.robots), "scans", LONG_DEADLINE
        )
        self.check_a_lap("lap1", self.robots)
        self.fail_robot(failing)
        # The failed robot is an obstacle where it really stands, whatever the planner believes.
        stopped = [{"at": failing.place, "radius": self.patrol.radius}]
        self.check_a_lap("lap2", others, stopped_robots=stopped, start=others[0].place)
        self.check_contacts()
        self.say_localization_error()

    def finish(self) -> None:
        simulated = max((robot.truth[-1][0] for robot in self.robots if robot.truth), default=0)
        self.say(f"Gazebo ran at {simulated / (time.monotonic() - self.began):.2f} of real time.")

    def check_a_lap(self, name: str, robots: list[Robot], **site: Any) -> None:
        _, tracks = self.drive(robots, 1)
        self.check_guarded(name, tracks, **site)
        walls = WallCells(self.patrol.walls(), Path(self.fleet["map_file"]))
        for robot in robots:
            missed = self.check_lidar(walls, robot, tracks[robot.name])
            np.savetxt(self.output / f"{name}_{robot.name}_missed.txt", missed, "%.3f")

    def check_lidar(self, walls: WallCells, robot: Robot, track: Track) -> Any:
        """Returns the centres of the wall cells that the route sees and the lidar has missed."""
        route, first, last = self.patrol.route(robot), track[0][0], track[-1][0]
        self.say(f"{robot.name} drove {length(track):.1f} m for a route of {route.length:.1f} m.")
        view = np.array(places(route.points)), self.patrol.plans.last.sensor_range or math.inf
        in_sight = walls.in_sight(*view)
        scans = [scan for scan in list(self.scans[robot]) if first <= seconds(scan) <= last]
        missed = set(in_sight)
        for scan, pose in zip(scans, robot.poses_at([seconds(it) for it in scans]), strict=True):
            missed -= walls.hit_by(scan, pose)
        glancing = missed - walls.in_sight(*view, math.radians(GLANCING_ANGLE))
        share = 1 - len(missed) / len(in_sight) if in_sight else 0.0
        self.check(
            f"Its lidar hit {percent(share)} of the {len(in_sight)} wall cells in sight. "
            f"Of the {len(missed)} missed, {len(glancing)} are seen only below {GLANCING_ANGLE}°.",
            share >= LEAST_HIT,
        )
        return walls.centres(missed)

    def check_contacts(self) -> None:
        def wall_contacts() -> int:
            return sum("walls" in models for models in self.world.contacts())

        walls, robots = wall_contacts(), sum("walls" not in it for it in self.world.contacts())
        self.check(f"Physics steps with a robot against a wall: {walls}.", walls == 0)
        self.check(f"Physics steps with a robot against another: {robots}.", robots == 0)
        # A deliberate crash shows that the contact sensors work.
        self.world.drive_failed_robot(CRASH_SPEED)
        across = float(np.linalg.norm(np.ptp(self.patrol.walls()[0], axis=0)))
        self.patrol.wait(lambda: wall_contacts() > walls, "a crash", 2 * across / CRASH_SPEED)
        self.say("The sensors report a robot that is driven into a wall on purpose.", "ok")


if __name__ == "__main__":
    parser = parser_for("scripts/gazebo-test")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "demo-output/gazebo")
    parser.add_argument("--robots", type=int, choices=range(2, 17), metavar="N", default=2)
    sys.exit(main(GazeboTest, parser))
