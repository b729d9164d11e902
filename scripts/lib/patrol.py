"""Records a fleet that has drivers, and measures what its robots really drove."""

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
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.qos import QoSProfile
from watchman_routes_msgs.msg import DriverStatus, FleetStatus, PatrolStatus, Plan, PolygonWithHoles

from isolated_ros import (
    BEST_EFFORT,
    LONG_DEADLINE,
    PLANNER,
    ROOT,
    IsolatedRos,
    Messages,
    Process,
    RunError,
    read_parameters,
)

Point = tuple[float, float]
# A track holds the seconds, x and y of each moment.
Track = list[tuple[float, float, float]]

FLEET_FILE = ROOT / "config/fleet.yaml"
OFFICE = ROOT / "config/maps/office/map.yaml"
# Tracks are recorded without loss: the line across a gap would cut a corner that the robot did not.
LOSSLESS = QoSProfile(depth=100_000)
# A track is simplified to within this many metres, so that the verifier gets fewer points.
TRACK_TOLERANCE = 0.004
# A fleet whose mean speed is below this, in metres a second, has come to a halt.
SLOWEST_SPEED = 0.1
# Parameters for a simulation faster than real time, in which a busy machine must fail no robot.
FAST_CLOCK = {
    "use_sim_time": True,
    "heartbeat_timeout": 20,
    "pose_timeout": 20,
    "startup_grace": 100_000,
}
# With these parameters of the fleet, a plan file has the same floor and target as the planner.
SITE_FIELDS = ("robot_radius", "sensor_range", "wall_gap", "slack", "clean_map", "start")


def shipped_fleet() -> dict[str, Any]:
    return read_parameters(FLEET_FILE) | {"map_file": str(OFFICE)}


def seconds(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def places(points: Iterable[Any]) -> list[Point]:
    return [(point.x, point.y) for point in points]


def length(track: Track) -> float:
    return sum(math.dist(a[1:], b[1:]) for a, b in pairwise(track))


def wait_until_idle(ros: IsolatedRos, statuses: Messages) -> None:
    """Waits until the planner has made all its plans, those for smaller fleets included."""

    def is_idle() -> bool:
        return bool(statuses and statuses.last.settled and not statuses.last.planning)

    ros.wait(is_idle, "the end of planning", LONG_DEADLINE)


def simplified(track: Track) -> Track:
    """Douglas-Peucker: the moments that follow `track` to within TRACK_TOLERANCE and a second."""
    moments = np.array(track)
    kept, spans = {0, len(track) - 1}, [(0, len(track) - 1)]
    while spans:
        first, last = spans.pop()
        times, points = moments[first : last + 1, 0], moments[first : last + 1, 1:]
        points, chord = points - points[0], points[-1] - points[0]
        shares = np.clip(points @ chord / max(chord @ chord, 1e-12), 0, 1)
        aside = np.linalg.norm(points - shares[:, None] * chord, axis=1) / TRACK_TOLERANCE
        late = np.abs(times[0] + shares * (times[-1] - times[0]) - times) * (chord @ chord > 0)
        errors = np.maximum(aside, late)[1:-1]
        if errors.size and errors.max() > 1:
            worst = first + 1 + int(errors.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return [track[index] for index in sorted(kept)]


def verify(
    map_file: Path, plan_file: Path, plan: dict[str, Any], *options: str | Path, niceness: int = 0
) -> Any:
    """Saves `plan`, and returns the verifier's figures with its verdict as `holds`."""
    plan_file.write_text(json.dumps(plan))
    command = ["nice", "-n", str(niceness), "watchman-routes", "verify", "--json"]
    done = subprocess.run([*command, map_file, plan_file, *options], capture_output=True, text=True)
    if not done.stdout:
        raise RunError(f"the verifier has failed:\n{done.stderr}")
    return json.loads(done.stdout) | {"holds": done.returncode == 0}


class Robot:
    """What one robot's driver reports, and where the robot really is."""

    def __init__(self, ros: IsolatedRos, name: str) -> None:
        self.name = name
        self.truth: Track = []
        self.believed: Track = []
        self.status: Any = None
        self.paths = ros.listen(PathMessage, f"/{name}/watchman_route")
        # The heading at each moment of `truth`.
        self._yaws: list[float] = []
        # Each entry holds a time and the laps driven until then, summed over all routes.
        self._lap_counts: list[tuple[float, float]] = [(-math.inf, 0.0)]
        ros.node.create_subscription(Odometry, f"/{name}/ground_truth", self._on_pose, LOSSLESS)
        topic = f"/{name}/watchman_status"
        ros.node.create_subscription(DriverStatus, topic, self._on_status, BEST_EFFORT)

    @property
    def place(self) -> Point:
        return self.truth[-1][1:]

    @property
    def yaw(self) -> float:
        return self._yaws[-1]

    @property
    def laps(self) -> float:
        return self._lap_counts[-1][1]

    def yaw_at(self, time: float) -> float:
        return self._yaws[bisect_left(self.truth, (time,))]

    def between(self, first: float, last: float) -> Track:
        return self.truth[bisect_left(self.truth, (first,)) : bisect_left(self.truth, (last,))]

    def track_since(self, first: float) -> Track:
        return self.between(first, math.inf)

    def time_of(self, laps: float) -> float:
        """When the robot had first driven that many laps."""
        return self._lap_counts[bisect_left(self._lap_counts, laps, key=lambda it: it[1])][0]

    def poses_at(self, times: Sequence[float]) -> Any:
        """An array with a row of the true x, y and yaw for each time."""
        known, x, y = np.array(list(self.truth)).T
        yaw = np.unwrap(self._yaws[: len(known)])
        return np.stack([np.interp(times, known, values) for values in (x, y, yaw)], axis=1)

    def localization_errors(self) -> Any:
        believed = np.array(list(self.believed))
        return np.linalg.norm(believed[:, 1:] - self.poses_at(believed[:, 0])[:, :2], axis=1)

    def _on_pose(self, odometry: Any) -> None:
        pose = odometry.pose.pose
        self._yaws.append(2 * math.atan2(pose.orientation.z, pose.orientation.w))
        self.truth.append((seconds(odometry), pose.position.x, pose.position.y))

    def _on_status(self, status: Any) -> None:
        if status.localized:
            self.believed.append((seconds(status), status.pose.position.x, status.pose.position.y))
        # The driver's count starts again on a new route, and jumps up when an old one is resumed.
        if self.status and 0 < status.laps - self.status.laps < 0.5:
            self._lap_counts.append((seconds(status), self.laps + status.laps - self.status.laps))
        self.status = status


@dataclass
class Laps:
    """Successive laps of one robot."""

    robot: Robot
    route_length: float
    # The time at which each lap began, and then that at which the last one ended.
    times: list[float]

    @property
    def track(self) -> Track:
        return self.robot.between(self.times[0], self.times[-1])

    @property
    def durations(self) -> list[float]:
        return [end - start for start, end in pairwise(self.times)]


class Patrol:
    """The fleet that `parameters` describe, as its topics show it."""

    def __init__(self, ros: IsolatedRos, parameters: dict[str, Any]) -> None:
        self.ros, self.parameters = ros, parameters
        # The low priority leaves the processor to the robots that drive meanwhile.
        self.verifier_niceness = 19
        self.robots = [Robot(ros, name) for name in parameters["robots"]]
        self.plans = ros.listen(Plan, f"{PLANNER}/plan")
        self.statuses = ros.listen(FleetStatus, f"{PLANNER}/status")
        self.figures = ros.listen(PatrolStatus, f"{PLANNER}/patrol")
        self._domains = ros.listen(PolygonWithHoles, f"{PLANNER}/domain")

    def start_simulator(self, **parameters: Any) -> None:
        """Starts watchman_sim with a clock of its own, and in place of Nav2."""
        own: dict[str, Any] = {"follow_routes": False, "publish_clock": True}
        self.ros.start("watchman_sim", **self.parameters | own | parameters)

    def start_driver(self, name: str) -> Process:
        return self.ros.start("watchman_driver", namespace=name, **self.parameters)

    @property
    def now(self) -> float:
        """The time on the robots' clock."""
        return max(robot.truth[-1][0] for robot in self.robots if robot.truth)

    @property
    def status(self) -> Any:
        return self.statuses.last

    @property
    def radius(self) -> float:
        return float(self.parameters["robot_radius"])

    def route(self, robot: Robot) -> Any:
        return next(it for it in self.plans.last.routes if it.robot == robot.name)

    def set(self, node: str, name: str, value: Any) -> None:
        result = self.ros.set_parameter(node, name, value)
        if not result.successful:
            raise RunError(result.reason)

    def wait(self, condition: Callable[[], object], what: str, allowed: float) -> None:
        """Fails if `condition` takes more than `allowed` seconds of the robots' clock."""
        end = self.now + allowed
        while not condition():
            if self.now > end:
                said = self.status.summary
                raise RunError(f"waited {allowed:.0f} s for {what}; the planner says: {said}")
            self._wait_for_clock()

    def _wait_for_clock(self) -> None:
        before = self.now
        time.sleep(0.02)
        self.ros.wait(lambda: self.now > before, "the robots' clock to run", LONG_DEADLINE)

    def wait_seconds(self, duration: float) -> None:
        end = self.now + duration
        self.wait(lambda: self.now >= end, "time to pass", math.inf)

    def wait_for_plan(self, robots: Iterable[Robot] | None = None) -> Any:
        """Returns the plan once it is finished and, if they are given, for just these robots."""
        names = None if robots is None else [robot.name for robot in robots]

        def finished_plan() -> Any:
            status, plan = self.status, self.plans.last
            if not (status and status.settled and plan and plan.finished):
                return None
            patrolling = [it.name for it in status.robots if it.has_route]
            is_current = [it.robot for it in plan.routes] == patrolling
            return plan if is_current and names in (None, patrolling) else None

        return self.ros.wait(finished_plan, f"a plan for {names or 'the fleet'}", LONG_DEADLINE)

    def wait_for_laps(self, robots: Sequence[Robot], count: int) -> list[Laps]:
        """Waits until each robot has driven `count` more, unless its route is a point."""
        lengths = {robot: self.route(robot).length for robot in robots}
        allowed = 120 + count * max(lengths.values()) / SLOWEST_SPEED
        # The laps begin a metre further on, where each robot is on its route.
        starts = {it: it.laps + min(1.0, 1 / lengths[it]) for it in robots if lengths[it] > 0.1}
        what = f"{count} laps" if count > 1 else "a lap"
        self.wait(lambda: all(it.laps >= starts[it] + count for it in starts), what, allowed)
        return [
            Laps(robot, lengths[robot], [robot.time_of(start + lap) for lap in range(count + 1)])
            for robot, start in starts.items()
        ]

    def wait_for_open_place(self, robot: Robot, metres: float) -> None:
        """Waits until the robot is that far from the walls, or nearly as far as on its last lap."""
        lap = robot.track_since(robot.time_of(max(robot.laps - 1, 0)))
        wanted = min(metres, 0.9 * max(self.wall_distance(it[1:]) for it in lap[::10]))
        allowed = 120 + self.route(robot).length / SLOWEST_SPEED
        self.wait(lambda: self.wall_distance(robot.place) > wanted, "an open place", allowed)

    def walls(self) -> list[Any]:
        """The outline and the holes of the planner's domain, as arrays of points."""
        domain = self.ros.wait(lambda: self._domains.last, "the outline")
        return [np.array(places(ring.points)) for ring in [domain.outline, *domain.holes]]

    def wall_distance(self, point: Point) -> float:
        rings = self.walls()
        starts = np.concatenate(rings) - point
        edges = np.concatenate([np.roll(ring, -1, axis=0) - ring for ring in rings])
        shares = np.clip(-(starts * edges).sum(1) / np.maximum((edges * edges).sum(1), 1e-12), 0, 1)
        return float(np.linalg.norm(starts + shares[:, None] * edges, axis=1).min())

    def closest_approach(self) -> float:
        """The least distance so far between two robots' centres."""
        times = [moment[0] for moment in self.robots[0].truth]
        pairs = combinations([robot.poses_at(times)[:, :2] for robot in self.robots], 2)
        return min((np.linalg.norm(a - b, axis=1).min() for a, b in pairs), default=math.inf)

    def revisit(self, driven: Sequence[Laps], **fields: Any) -> tuple[float, float]:
        """The real revisit time since these laps began, and the slowest robot's mean lap time."""
        began = min(laps.times[0] for laps in driven)
        tracks = {laps.robot.name: laps.robot.track_since(began) for laps in driven}
        lap_time = max(sum(laps.durations) / len(laps.durations) for laps in driven)
        return self.verify_tracks(tracks, **fields)["revisit"], lap_time

    def planned_revisit_in_laps(self) -> float:
        figures = self.figures.last
        return float(figures.planned_revisit / figures.planned_lap_time)

    def verify_tracks(
        self, tracks: dict[str, Track], picture: Path | None = None, **fields: Any
    ) -> Any:
        """The verifier's figures for these tracks, with further `fields` of a plan file."""
        began = min(track[0][0] for track in tracks.values())
        routes = []
        for name, track in tracks.items():
            kept = simplified(track)
            times = [moment[0] - began for moment in kept]
            routes.append({"name": name, "points": [moment[1:] for moment in kept], "times": times})
        return self.verify({"routes": routes, **fields}, picture)

    def verify(self, plan: dict[str, Any], picture: Path | None = None) -> Any:
        """The verifier's figures for the fields of a plan file, on this fleet's site."""
        site = {name: self.parameters[name] for name in SITE_FIELDS if name in self.parameters}
        plan_file = picture.with_suffix(".json") if picture else self.ros.folder / "plan.json"
        options: list[str | Path] = ["--picture", picture] if picture else []
        map_file = self.parameters["map_file"]
        return verify(map_file, plan_file, site | plan, *options, niceness=self.verifier_niceness)
