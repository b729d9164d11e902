"""What scripts/gazebo-test runs: a lap by all robots, and one by the others after one has died."""

from __future__ import annotations

import argparse
import math
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from watchman_routes_msgs.msg import PolygonWithHoles

from harmonic import Harmonic
from isolated_ros import ROOT, IsolatedRos, RunError
from lidar import Lidar
from patrol import OFFICE, SLOW, Patrol, Point, Robot, length, shipped_fleet
from planner_inputs import PLANNER
from walls import Array, Walls

LEAST_GUARDED = 0.99
LEAST_HIT = 0.98
# Degrees between a ray and a wall, below which misses are counted apart as well.
GLANCING = 5

# Metres a second, at which the dead robot is pushed into a wall.
CRASH_SPEED = 0.5
# Simulated seconds in which the planner must notice a failure.
LONGEST_FAILOVER = 30.0
# The robot dies this many metres from the walls if it can, to shut nobody in.
OPEN_PLACE = 1.2
# Metres: the side of a cell in the mask for a dead robot.
MASK_CELL = 0.02


class Trial:
    def __init__(self, ros: IsolatedRos, world: Path, output: Path) -> None:
        self.output = output
        self.holds = True
        self.fleet = yaml.safe_load((world / "fleet.yaml").read_bytes())["/**"]["ros__parameters"]
        self.patrol = Patrol(ros, self.fleet)
        *self.survivors, self.victim = self.robots = self.patrol.robots
        self.lidars = {robot: Lidar(ros, robot.name) for robot in self.robots}
        self.domains = ros.listen(PolygonWithHoles, f"{PLANNER}/domain")
        self.gazebo = Harmonic(ros, world, self.fleet["robots"], self.victim.name)

    def run(self) -> None:
        patrol, began = self.patrol, time.monotonic()
        patrol.ros.wait(lambda: all(it.scans for it in self.lidars.values()), "scans", SLOW)
        self.drive_a_lap("lap1", self.robots)
        self.kill_victim()
        mask = keepout(self.victim.place, self.fleet["robot_radius"])
        self.drive_a_lap("lap2", self.survivors, keepout=mask, start=self.survivors[0].place)
        self.judge_contacts()
        errors = np.concatenate([robot.localization_errors() for robot in self.robots])
        self.tell(f"AMCL erred by {np.percentile(errors, 95):.3f} m at the 95th percentile")
        self.tell(f"Gazebo ran at {patrol.now / (time.monotonic() - began):.2f} of real time")

    def tell(self, text: str) -> None:
        print(f"{self.patrol.now:6.0f} s  {text}", flush=True)

    def check(self, holds: bool, text: str) -> None:
        self.holds &= holds
        print(f"{'holds' if holds else 'FAILS':>8}  {text}", flush=True)

    def kill_victim(self) -> None:
        patrol, victim = self.patrol, self.victim
        patrol.wait_for_room(victim, OPEN_PLACE)
        self.gazebo.unplug_victim()
        patrol.wait(
            lambda: all(route.robot != victim.name for route in patrol.plans.last.routes),
            f"routes without {victim.name}",
            LONGEST_FAILOVER,
        )
        self.tell(f"{victim.name} has died at ({victim.place[0]:.2f}, {victim.place[1]:.2f})")

    def drive_a_lap(self, name: str, robots: list[Robot], **site: Any) -> None:
        """`site` holds the fields of a plan file in which it differs from the fleet file."""
        patrol = self.patrol
        routes = patrol.settle(robots).routes
        self.tell(f"{name}: " + ", ".join(f"{it.robot} has {it.length:.1f} m" for it in routes))
        began = patrol.now
        runs = patrol.drive(robots, 1)
        # One whose route is a point stands there while the others drive.
        patrol.wait(lambda: patrol.now > began + 1, "scans", LONGEST_FAILOVER)
        tracks = {robot.name: robot.between(began, math.inf) for robot in robots}
        tracks |= {run.robot.name: run.track for run in runs}
        figures = patrol.verify_tracks(tracks, self.output / f"{name}.html", **site)
        guarded, area = figures["guarded"], figures["target_area"]
        self.check(
            guarded >= LEAST_GUARDED,
            f"the tracks guard {percent(guarded)} of the {area:.1f} m² that can be reached, "
            f"and keep {figures['clearance']:.3f} m from the walls",
        )
        domain = self.domains.last
        rings = [array_of(ring.points) for ring in (domain.outline, *domain.holes)]
        walls = Walls(rings, *lattice(Path(self.fleet["map_file"])))
        for robot, route in zip(robots, routes, strict=True):
            track = tracks[robot.name]
            first, last = track[0][0], track[-1][0]
            self.tell(f"{robot.name} drove {length(track):.1f} m in {last - first:.0f} s")
            hit = self.lidars[robot].hit(walls, first, last)
            self.judge_lidar(walls, route, hit, self.output / f"{name}_{robot.name}_missed.txt")

    def judge_lidar(self, walls: Walls, route: Any, hit: set[complex], misses_file: Path) -> None:
        view = array_of(route.points), self.fleet["sensor_range"]
        planned = walls.in_sight(*view)
        missed = planned - hit
        glancing = missed - walls.in_sight(*view, math.radians(GLANCING))
        np.savetxt(misses_file, walls.centres(missed), "%.3f")
        share = 1 - len(missed) / len(planned) if planned else 0.0
        self.check(
            share >= LEAST_HIT,
            f"its lidar hit {percent(share)} of the {len(planned)} wall cells that its route sees; "
            f"of the {len(missed)} missed, {len(glancing)} are seen only at under {GLANCING}°",
        )

    def judge_contacts(self) -> None:
        def at_walls() -> int:
            return sum("walls" in models for models in self.gazebo.contacts())

        walls, robots = at_walls(), sum("walls" not in it for it in self.gazebo.contacts())
        self.check(walls == 0, f"physics steps with a robot against a wall: {walls}")
        self.check(robots == 0, f"physics steps with a robot against another: {robots}")
        # No contact means little if none is sensed.
        self.gazebo.push_victim(CRASH_SPEED)
        across = float(np.linalg.norm(np.ptp(array_of(self.domains.last.outline.points), axis=0)))
        self.patrol.wait(lambda: at_walls() > walls, "a crash to be felt", 2 * across / CRASH_SPEED)
        self.check(at_walls() > walls, "control: a robot that is driven into a wall feels it")


def array_of(points: Any) -> Array:
    return np.array([(point.x, point.y) for point in points])


def keepout(place: Point, radius: float) -> dict[str, Any]:
    """A plan file's mask over a robot where it really stands, whatever the planner thinks."""
    side = math.ceil(2 * radius / MASK_CELL)
    offsets = (np.arange(side) - (side - 1) / 2) * MASK_CELL
    barred = (np.hypot(*np.meshgrid(offsets, offsets)) <= radius).ravel()
    changes = np.flatnonzero(np.diff(barred, prepend=False))
    return {
        "width": side,
        "height": side,
        "resolution": MASK_CELL,
        "origin": [*(it - side * MASK_CELL / 2 for it in place), 0.0],
        "runs": np.diff([0, *changes, len(barred)]).tolist(),
    }


def lattice(map_file: Path) -> tuple[float, list[float]]:
    """The side and origin of an occupancy map's cells. A polygon gets Nav2's usual ones."""
    try:
        fields = yaml.safe_load(map_file.read_bytes())
        return float(fields["resolution"]), [float(number) for number in fields["origin"]]
    except (yaml.YAMLError, KeyError, TypeError):
        return 0.05, [0.0, 0.0, 0.0]


def percent(share: float) -> str:
    return f"{math.floor(1e4 * share) / 100:g}%"


def run(ros: IsolatedRos, map_file: Path, robots: int, output: Path) -> int:
    world = ros.folder / "world"
    options = ["--robots", str(robots), "--sensor-range", str(shipped_fleet()["sensor_range"])]
    # The planner node searches for itself, so any plan will do to place the robots.
    options += ["--time-limit", "0", "--output", str(world), "--quiet"]
    made = subprocess.run(["watchman-routes", "world", str(map_file), *options], check=False)
    if made.returncode:
        return made.returncode
    output.mkdir(parents=True, exist_ok=True)
    trial = Trial(ros, world, output)
    try:
        trial.run()
    finally:
        (output / "launch.log").write_text(trial.gazebo.launch.log)
    print(f"{'All holds' if trial.holds else 'Not all holds'}. Reports and the log are in {output}")
    return 0 if trial.holds else 1


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/gazebo-test")
    parser.add_argument("map", nargs="?", type=Path, default=OFFICE)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "demo-output/gazebo")
    parser.add_argument("--robots", type=int, choices=range(2, 17), metavar="N", default=2)
    options = parser.parse_args()
    # So that the nodes are stopped on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with IsolatedRos() as ros:
            return run(ros, options.map, options.robots, options.folder)
    except (RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


if __name__ == "__main__":
    sys.exit(main())
