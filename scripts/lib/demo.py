"""The story that scripts/demo tells: three robots patrol, one fails, and it returns."""

from __future__ import annotations

import json
import math
import re
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from std_srvs.srv import Trigger
from watchman_routes_msgs.msg import FleetStatus, Plan, PolygonWithHoles

from fleet import PLANNER
from rig import BEST_EFFORT, Rig, RigError

ROBOTS = ["robot1", "robot2", "robot3"]
VICTIM = "robot2"
SPEED = 1.0
TIME_SCALE = 15.0
# In the viewer's seconds: a large site gets a short search, and part of a lap.
SEARCH_TIME = 6.0
LONGEST_LAP = 40.0
# The robot is stopped this many metres from the walls, if it can be, so that it shuts nobody in.
OPEN_PLACE = 1.0


class BadMapError(Exception):
    """The planner has refused the map."""


class Track:
    """Where a robot has been, by its odometry."""

    def __init__(self, began: float) -> None:
        self.points: list[tuple[float, float]] = []
        self.times: list[float] = []
        self.driven = 0.0
        self._began = began

    def note(self, odometry: Odometry) -> None:
        if odometry.header.frame_id != "map":
            return
        point = odometry.pose.pose.position.x, odometry.pose.pose.position.y
        stamp = odometry.header.stamp.sec + odometry.header.stamp.nanosec / 1e9
        self.driven += math.dist(point, self.points[-1]) if self.points else 0.0
        self.points.append(point)
        self.times.append((stamp - self._began) * TIME_SCALE)


class Demo:
    def __init__(self, rig: Rig, map_file: Path, output: Path) -> None:
        self.rig, self.map_file, self.output = rig, map_file, output
        self.began = time.time()
        # As on the command line, robots have a body on an occupancy map and none in a polygon.
        is_grid = re.search(
            rb"\bimage\W*:", map_file.read_bytes().replace(b"\0", b""), re.IGNORECASE
        )
        self.radius = 0.22 if is_grid else 0.0
        self.site: dict[str, Any] = {
            "robots": ROBOTS,
            "map_file": map_file,
            "robot_radius": self.radius,
        }
        self.plans = rig.listen(Plan, f"{PLANNER}/plan")
        self.statuses = rig.listen(FleetStatus, f"{PLANNER}/status")
        self.domains = rig.listen(PolygonWithHoles, f"{PLANNER}/domain")
        self.victim_paths = rig.listen(PathMessage, f"/{VICTIM}/watchman_route")
        self.tracks = {robot: Track(self.began) for robot in ROBOTS}
        for robot, track in self.tracks.items():
            rig.node.create_subscription(Odometry, f"/{robot}/odom", track.note, BEST_EFFORT)

    def tell(self, text: str) -> None:
        print(f"{time.time() - self.began:5.1f} s  {text}", flush=True)

    def run(self) -> None:
        full = self.plan()
        self.rig.start("watchman_sim", speed=SPEED, time_scale=TIME_SCALE, **self.site)
        self.tell(f"Three simulated robots set off, at {TIME_SCALE:.0f} times real time.")
        self.drive_a_lap(full)
        reduced = self.fail()
        self.drive_a_lap(self.repaired())
        self.revive()

        self.draw(routes_of(full), "patrol.png")
        self.draw(routes_of(reduced), "recovery.png")
        tracks = [
            {"name": name} | resting_points_dropped(each) for name, each in self.tracks.items()
        ]
        self.draw(tracks, "report.html", must_hold=False)
        self.tell("The verifier confirms both plans. Look at:")
        print(f"  {self.output / 'patrol.png'}    the routes of three robots")
        print(f"  {self.output / 'recovery.png'}  the routes of the two survivors")
        print(f"  {self.output / 'report.html'}   the patrol as it was driven, to play back")

    def plan(self) -> Plan:
        self.tell(f"Planning for three robots on {self.map_file}")
        planner = self.rig.start(
            "watchman_planner", time_limit=SEARCH_TIME, startup_grace=3600, **self.site
        )
        planner.may_exit = True

        def first_plan() -> Plan | None:
            if self.statuses and self.statuses.last.input_error:
                raise BadMapError(self.statuses.last.input_error)
            if planner.popen.poll() is not None:
                raise BadMapError(planner.log.strip().rpartition("]: ")[2])
            return self.plans[0] if self.plans else None

        first = self.rig.wait(first_plan, "a first plan", timeout=600)
        planner.may_exit = False
        for warning in first.warnings:
            self.tell(f"Warning: {warning}")
        self.tell(f"A first plan is out: {describe(first)}")
        plan = self.rig.wait(lambda: self.plans.last.finished and self.plans.last, "the search")
        self.tell(f"The search has finished: {describe(plan)}")
        return plan

    def drive_a_lap(self, plan: Plan) -> None:
        self.rig.wait(lambda: all(track.points for track in self.tracks.values()), "the robots")
        ends = {
            route.robot: self.tracks[route.robot].driven + route.length for route in plan.routes
        }
        deadline = time.time() + LONGEST_LAP

        def is_done() -> bool:
            return all(self.tracks[robot].driven >= end for robot, end in ends.items())

        self.rig.wait(lambda: is_done() or time.time() > deadline)
        self.tell(f"They have driven {'a' if is_done() else 'part of a'} lap.")

    def fail(self) -> Plan:
        self.rig.wait(lambda: not self.statuses.last.planning, "the plans for smaller fleets")
        room = partial(distance_to_walls, self.rig.wait(lambda: self.domains.last, "the outline"))
        track, deadline = self.tracks[VICTIM], time.time() + LONGEST_LAP / 8
        self.rig.wait(lambda: room(track.points[-1]) > OPEN_PLACE or time.time() > deadline)
        known = len(self.plans)
        self.rig.call(Trigger, f"/{VICTIM}/stop")
        x, y = track.points[-1]
        self.tell(f"{VICTIM} breaks down at ({x:.1f}, {y:.1f}) and falls silent.")
        plan = self.rig.wait(lambda: self.plans[known:], "a plan for the survivors")[0]
        self.rig.wait(
            lambda: self.victim_paths and not self.victim_paths.last.poses, "an empty path"
        )
        self.tell(f"It gets an empty path, and the others a plan made ahead: {describe(plan)}")
        return plan

    def repaired(self) -> Plan:
        def has_settled() -> bool:
            status, plan = self.statuses.last, self.plans.last
            patrolling = [robot.name for robot in status.robots if robot.has_route]
            is_newest = [route.robot for route in plan.routes] == patrolling and plan.finished
            return bool(status.settled and is_newest and VICTIM not in patrolling)

        self.rig.wait(has_settled, "routes round the broken robot")
        if self.radius > 0:
            self.tell(f"Their routes now go round it: {describe(self.plans.last)}")
        self.tell(f"Diagnostics: {self.statuses.last.summary}.")
        return self.plans.last

    def revive(self) -> None:
        self.rig.call(Trigger, f"/{VICTIM}/revive")
        self.rig.wait(lambda: self.victim_paths.last.poses, "a route for the revived robot")
        self.rig.wait(lambda: self.statuses.last.level == FleetStatus.OK, "the whole fleet")
        self.tell(f"{VICTIM} is heard again and gets a route: {self.statuses.last.summary}.")

    def draw(self, routes: list[dict[str, Any]], name: str, must_hold: bool = True) -> None:
        plan_file = self.rig.folder / "plan.json"
        plan_file.write_text(json.dumps({"robot_radius": self.radius, "routes": routes}))
        self.output.mkdir(exist_ok=True)
        picture = ["--picture", str(self.output / name)]
        command = ["watchman-routes", "verify", str(self.map_file), str(plan_file), *picture]
        verdict = subprocess.run(command, capture_output=True, text=True, check=False)
        # A sampled track cuts corners that the robot did not; the report shows its figures.
        if verdict.returncode > (0 if must_hold else 1) or verdict.returncode < 0:
            raise RigError(f"the verifier rejects what {name} shows:\n{verdict.stderr}")


def describe(plan: Plan) -> str:
    lengths = ", ".join(f"{route.length:.0f} m" for route in plan.routes)
    return f"routes of {lengths}; {math.floor(1e4 * plan.guarded) / 100:g}% guarded."


def routes_of(plan: Plan) -> list[dict[str, Any]]:
    return [{"name": r.robot, "points": [(p.x, p.y) for p in r.points]} for r in plan.routes]


def resting_points_dropped(track: Track) -> dict[str, Any]:
    """The track, with only the first and last point of each halt."""
    points = track.points[: len(track.times)]
    kept = [i for i, point in enumerate(points) if points[i - 1 : i + 2] != [point] * 3]
    return {"points": [points[i] for i in kept], "times": [track.times[i] for i in kept]}


def distance_to_walls(domain: PolygonWithHoles, point: tuple[float, float]) -> float:
    rings = [np.array([(p.x, p.y) for p in r.points]) for r in [domain.outline, *domain.holes]]
    starts = np.concatenate(rings) - point
    edges = np.concatenate([np.roll(ring, -1, axis=0) - ring for ring in rings])
    shares = np.clip(-(starts * edges).sum(1) / np.maximum((edges * edges).sum(1), 1e-12), 0, 1)
    return float(np.linalg.norm(starts + shares[:, None] * edges, axis=1).min())


def main() -> int:
    # So that the nodes are stopped on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Rig() as rig:
            Demo(rig, Path(sys.argv[1]), Path(sys.argv[2])).run()
    except (BadMapError, RigError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, BadMapError) else 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0


if __name__ == "__main__":
    sys.exit(main())
