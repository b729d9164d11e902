"""Watches a fleet with drivers, and measures what its robots really drove."""

from __future__ import annotations

import json
import math
import subprocess
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from watchman_routes_msgs.msg import DriverStatus, FleetStatus, PatrolStatus, Plan, PolygonWithHoles

from isolated_ros import BEST_EFFORT, ROOT, IsolatedRos, RunError
from planner_inputs import PLANNER

Point = tuple[float, float]
# The seconds, x and y of each moment.
Track = list[tuple[float, float, float]]

FLEET_FILE = ROOT / "config/fleet.yaml"
OFFICE = ROOT / "config/maps/office/map.yaml"
# Tracks are recorded without loss: the line across a gap would cut a corner that the robot did not.
LOSSLESS = QoSProfile(depth=100_000)
# Metres by which a track may be changed so that the verifier gets fewer points.
THINNED = 0.004
# Seconds for a whole search, on a machine that is busy with other things.
SLOW = 600
# A fleet whose mean speed is below this, in metres a second, has come to a halt.
SLOWEST = 0.1
# What a plan file needs of a fleet file for its regions to be the same.
SITE_FIELDS = ("robot_radius", "sensor_range", "wall_gap", "slack", "clean_map", "start")


def shipped_fleet() -> dict[str, Any]:
    """The parameters of the shipped fleet file."""
    parameters = yaml.safe_load(FLEET_FILE.read_text())["/**"]["ros__parameters"]
    return {**parameters, "map_file": str(OFFICE)}


def seconds(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def length(track: Track) -> float:
    return sum(math.dist(a[1:], b[1:]) for a, b in pairwise(track))


def thinned(track: Track) -> Track:
    """The moments that it takes to follow `track` to within THINNED metres and a second."""
    moments = np.array(track)
    kept, spans = {0, len(track) - 1}, [(0, len(track) - 1)]
    while spans:
        first, last = spans.pop()
        times, places = moments[first : last + 1, 0], moments[first : last + 1, 1:]
        places, chord = places - places[0], places[-1] - places[0]
        shares = np.clip(places @ chord / max(chord @ chord, 1e-12), 0, 1)
        aside = np.linalg.norm(places - shares[:, None] * chord, axis=1) / THINNED
        late = np.abs(times[0] + shares * (times[-1] - times[0]) - times) * (chord @ chord > 0)
        errors = np.maximum(aside, late)[1:-1]
        if errors.size and errors.max() > 1:
            worst = first + 1 + int(errors.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return [track[index] for index in sorted(kept)]


class Robot:
    """What one robot's driver says, and where the robot really is."""

    def __init__(self, ros: IsolatedRos, name: str) -> None:
        self.name = name
        self.truth: Track = []
        self.believed: Track = []
        # The heading at each moment of the truth.
        self.yaws: list[float] = []
        self.status: Any = None
        # The laps of all its routes, by the seconds at which it had driven them.
        self.laps: list[tuple[float, float]] = [(-math.inf, 0.0)]
        ros.node.create_subscription(Odometry, f"/{name}/ground_truth", self._move, LOSSLESS)
        topic = f"/{name}/watchman_status"
        ros.node.create_subscription(DriverStatus, topic, self._report, BEST_EFFORT)

    @property
    def place(self) -> Point:
        return self.truth[-1][1:]

    @property
    def yaw(self) -> float:
        return self.yaws[-1]

    def yaw_at(self, time: float) -> float:
        return self.yaws[bisect_left(self.truth, (time,))]

    def between(self, first: float, last: float) -> Track:
        return self.truth[bisect_left(self.truth, (first,)) : bisect_left(self.truth, (last,))]

    def time_of(self, laps: float) -> float:
        """When it had first driven that many."""
        return self.laps[bisect_left(self.laps, laps, key=lambda it: it[1])][0]

    def places_at(self, times: Sequence[float]) -> Any:
        known, x, y = np.array(list(self.truth)).T
        return np.stack([np.interp(times, known, x), np.interp(times, known, y)], axis=1)

    def localization_errors(self) -> Any:
        believed = np.array(list(self.believed))
        return np.linalg.norm(believed[:, 1:] - self.places_at(believed[:, 0]), axis=1)

    def _move(self, odometry: Any) -> None:
        pose = odometry.pose.pose
        self.yaws.append(2 * math.atan2(pose.orientation.z, pose.orientation.w))
        self.truth.append((seconds(odometry), pose.position.x, pose.position.y))

    def _report(self, status: Any) -> None:
        if status.localized:
            self.believed.append((seconds(status), status.pose.position.x, status.pose.position.y))
        # The count starts again on a new route, and leaps back up when an old one is resumed.
        if self.status and 0 < status.laps - self.status.laps < 0.5:
            self.laps.append((seconds(status), self.laps[-1][1] + status.laps - self.status.laps))
        self.status = status


@dataclass
class Run:
    """Some laps of one robot."""

    robot: Robot
    route_length: float
    # When each lap began, and when the last ended.
    times: list[float]

    @property
    def track(self) -> Track:
        return self.robot.between(self.times[0], self.times[-1])

    @property
    def lap_times(self) -> list[float]:
        return [end - start for start, end in pairwise(self.times)]


class Patrol:
    """A fleet that is set up by `parameters`, as its topics show it."""

    def __init__(self, ros: IsolatedRos, parameters: dict[str, Any]) -> None:
        self.ros, self.parameters = ros, parameters
        self.robots = [Robot(ros, name) for name in parameters["robots"]]
        self.plans = ros.listen(Plan, f"{PLANNER}/plan")
        self.statuses = ros.listen(FleetStatus, f"{PLANNER}/status")
        self.figures = ros.listen(PatrolStatus, f"{PLANNER}/patrol")
        self._domains = ros.listen(PolygonWithHoles, f"{PLANNER}/domain")

    @property
    def now(self) -> float:
        """On the robots' clock."""
        return max(robot.truth[-1][0] for robot in self.robots if robot.truth)

    def route(self, robot: Robot) -> Any:
        return next(it for it in self.plans.last.routes if it.robot == robot.name)

    def settle(self, robots: Iterable[Robot]) -> Any:
        """The plan, once it is finished and is for just these robots."""
        names = [robot.name for robot in robots]

        def settled() -> Any:
            status, plan = self.statuses.last, self.plans.last
            if not (status and status.settled and plan and plan.finished):
                return None
            patrolling = [it.name for it in status.robots if it.has_route]
            return plan if [it.robot for it in plan.routes] == patrolling == names else None

        return self.ros.wait(settled, f"a finished plan for {', '.join(names)}", SLOW)

    def wait(self, condition: Callable[[], object], what: str, allowed: float) -> None:
        """Fails if `condition` takes more than `allowed` seconds of the robots' clock."""
        end = self.now + allowed
        while not condition():
            if self.now > end:
                said = self.statuses.last.summary
                raise RunError(f"waited {allowed:.0f} s for {what}; the planner says: {said}")
            self.tick()

    def tick(self) -> None:
        """Waits until the robots' clock has moved on."""
        before = self.now
        time.sleep(0.1)
        self.ros.wait(lambda: self.now > before, "the robots' clock to run", SLOW)

    def drive(self, robots: Sequence[Robot], laps: int) -> list[Run]:
        """Waits until each robot has driven `laps` more."""
        lengths = [self.route(robot).length for robot in robots]
        allowed = 120 + laps * max(lengths) / SLOWEST
        # A metre on, each is on its route. One whose route is a point has no laps to drive.
        moving = [(it, metres) for it, metres in zip(robots, lengths, strict=True) if metres > 0.1]
        starts = [robot.laps[-1][1] + min(1.0, 1 / metres) for robot, metres in moving]

        def is_done() -> bool:
            ends = zip(moving, starts, strict=True)
            return all(robot.laps[-1][1] >= start + laps for (robot, _), start in ends)

        self.wait(is_done, f"{laps} laps" if laps > 1 else "a lap", allowed)
        return [
            Run(robot, metres, [robot.time_of(start + lap) for lap in range(laps + 1)])
            for (robot, metres), start in zip(moving, starts, strict=True)
        ]

    def set(self, node: str, name: str, value: Any) -> None:
        kind = Parameter.Type.DOUBLE_ARRAY if value == [] else None
        change = [Parameter(name, kind, value).to_parameter_msg()]
        answer = self.ros.call(SetParameters, f"{node}/set_parameters", parameters=change)
        result = answer.results[0]
        if not result.successful:
            raise RunError(result.reason)

    def revisit(self, runs: Sequence[Run], **fields: Any) -> tuple[float, float]:
        """The revisit time of what was really driven since `runs` began, and their slowest lap."""
        began = min(run.times[0] for run in runs)
        tracks = {run.robot.name: run.robot.between(began, math.inf) for run in runs}
        lap = max(sum(run.lap_times) / len(run.lap_times) for run in runs)
        return self.verify_tracks(tracks, **fields)["revisit"], lap

    def planned_share(self) -> float:
        """The revisit time of a paced plan, in laps."""
        figures = self.figures.last
        lap = figures.planned_lap_time
        return float(figures.planned_revisit / lap)

    def room(self, point: Point) -> float:
        """The metres from `point` to the nearest wall."""
        domain = self.ros.wait(lambda: self._domains.last, "the outline")
        rings = [np.array([(p.x, p.y) for p in r.points]) for r in [domain.outline, *domain.holes]]
        starts = np.concatenate(rings) - point
        edges = np.concatenate([np.roll(ring, -1, axis=0) - ring for ring in rings])
        shares = np.clip(-(starts * edges).sum(1) / np.maximum((edges * edges).sum(1), 1e-12), 0, 1)
        return float(np.linalg.norm(starts + shares[:, None] * edges, axis=1).min())

    def wait_for_room(self, robot: Robot, metres: float) -> None:
        """Waits until the robot is that far from the walls, or nearly as far as on its last lap."""
        lap = robot.between(robot.time_of(max(robot.laps[-1][1] - 1, 0)), math.inf)
        wanted = min(metres, 0.9 * max(self.room(it[1:]) for it in lap[::10]))
        allowed = 120 + self.route(robot).length / SLOWEST
        self.wait(lambda: self.room(robot.place) > wanted, "an open place", allowed)

    def closest_approach(self) -> float:
        """The least distance so far between two robots' centres."""
        times = [moment[0] for moment in self.robots[0].truth]
        pairs = combinations([robot.places_at(times) for robot in self.robots], 2)
        return min((np.linalg.norm(a - b, axis=1).min() for a, b in pairs), default=math.inf)

    def verify_tracks(
        self, tracks: dict[str, Track], picture: Path | None = None, **fields: Any
    ) -> Any:
        """What the verifier says of robots' tracks, with more `fields` of a plan file."""
        began = min(track[0][0] for track in tracks.values())
        routes = [
            {
                "name": name,
                "points": [it[1:] for it in kept],
                "times": [t - began for t, *_ in kept],
            }
            for name, track in tracks.items()
            for kept in [thinned(track)]
        ]
        return self.verify({"routes": routes, **fields}, picture)

    def verify(self, plan: dict[str, Any], picture: Path | None = None) -> Any:
        """What the verifier says of the fields of a plan file, on this fleet's site."""
        site = {name: self.parameters[name] for name in SITE_FIELDS if name in self.parameters}
        plan_file = picture.with_suffix(".json") if picture else self.ros.folder / "plan.json"
        plan_file.write_text(json.dumps(site | plan))
        # It must not starve robots that drive meanwhile.
        command: list[str | Path] = ["nice", "-19", "watchman-routes", "verify", "--json"]
        command += [self.parameters["map_file"], plan_file]
        command += ["--picture", picture] if picture else []
        verdict = subprocess.run(command, capture_output=True, text=True, check=False)
        if not verdict.stdout:
            raise RunError(f"the verifier has failed:\n{verdict.stderr}")
        return json.loads(verdict.stdout) | {"holds": verdict.returncode == 0}
