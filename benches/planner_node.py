"""Measures watchman_planner over DDS.

scripts/with-ros python3 benches/planner_node.py failover MAP.yaml [--new-maps]
scripts/with-ros python3 benches/planner_node.py idle [--rate HZ] [--robots N]
scripts/with-ros python3 benches/planner_node.py soak
"""

import argparse
import math
import random
import re
import struct
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from nav_msgs.msg import OccupancyGrid
from nav_msgs.msg import Path as PathMessage
from rclpy.serialization import deserialize_message
from watchman_routes_msgs.msg import FleetStatus, Plan

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts/lib"))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/ros"))
from isolated_ros import LATCHED, PLANNER, IsolatedRos
from patrol import wait_until_idle
from planner_inputs import TIGHT, Heartbeats, grid

FREE_GREY = 250


@dataclass
class Arrival:
    """A path in the frame "map", left as bytes: Python takes far longer to decode it than DDS to
    bring it."""

    time: float
    data: bytes
    # These are offsets and a size in its CDR encoding, in bytes.
    STAMP = 4
    COUNT = 20
    FIRST_POSITION = 44
    POSE_SIZE = 72

    @property
    def stamp(self) -> tuple[int, ...]:
        return struct.unpack_from("<iI", self.data, self.STAMP)

    @property
    def count(self) -> int:
        return int(struct.unpack_from("<I", self.data, self.COUNT)[0])

    def points(self) -> Any:
        shape, strides = (self.count, 2), (self.POSE_SIZE, 8)
        return np.ndarray(shape, "<f8", self.data, self.FIRST_POSITION, strides)


class Fleet:
    """A planner, robots that send heartbeats, and the paths that each has had lately."""

    def __init__(self, ros: IsolatedRos, size: int, period: float, **parameters: Any) -> None:
        self.ros = ros
        self.robots = [f"robot{number}" for number in range(1, size + 1)]
        clock_step = 0.5 if parameters.get("use_sim_time") else None
        self.beats = Heartbeats(
            ros, self.robots, period, clock_step=clock_step, staggered=not clock_step
        )
        self.maps = ros.publisher(OccupancyGrid, "map")
        # Plans are decoded only on demand, since decoding would delay the paths that are timed.
        self.plans = ros.listen(Plan, f"{PLANNER}/plan", raw=True)
        self.statuses = ros.listen(FleetStatus, f"{PLANNER}/status")
        self.paths = {robot: self._listen(robot) for robot in self.robots}
        # The figures in the docs are for these settings, and for a planner that writes no files.
        parameters = TIGHT | {"state_file": "", "log_directory": ""} | parameters
        self.process = ros.start("watchman_planner", robots=self.robots, **parameters)

    def newest_plan(self) -> Any:
        return deserialize_message(self.plans.last, Plan)

    def _listen(self, robot: str) -> list[Arrival]:
        arrivals: list[Arrival] = []

        def note(data: bytes) -> None:
            arrivals.append(Arrival(time.time(), data))

        topic = f"/{robot}/watchman_route"
        self.ros.node.create_subscription(PathMessage, topic, note, LATCHED, raw=True)
        return arrivals

    def wait_for_routes(self) -> None:
        paths = self.paths.values()
        self.ros.wait(lambda: all(each and each[-1].count for each in paths), "a route for all")
        for arrivals in [*paths, self.plans, self.statuses]:
            del arrivals[:-1]

    def is_current(self, patrolling: list[str]) -> bool:
        """Whether these robots hold the routes of the newest plan, and the others hold none."""
        routes = {route.robot: route for route in self.newest_plan().routes}
        if list(routes) != patrolling:
            return False
        for robot, route in routes.items():
            points = self.paths[robot][-1].points() if self.paths[robot][-1].count else []
            if not {(point.x, point.y) for point in route.points} <= set(map(tuple, points)):
                return False
        return all(
            self.paths[robot][-1].count == 0 for robot in self.robots if robot not in patrolling
        )

    def processor_seconds(self) -> float:
        threads = Path(f"/proc/{self.process.popen.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def megabytes(self) -> float:
        status = Path(f"/proc/{self.process.popen.pid}/status").read_text()
        return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024


def read_map(path: Path) -> OccupancyGrid:
    """Reads a map-server YAML file whose image is a binary PGM."""
    description = yaml.safe_load(path.read_text())
    image = (path.parent / description["image"]).read_bytes()
    width, height = map(int, re.sub(rb"#.*", b"", image[:1000]).split()[1:3])
    greys = np.frombuffer(image[-width * height :], np.uint8).reshape(height, width)[::-1]
    cells = np.where(greys >= FREE_GREY, 0, 100).ravel().tolist()
    x, y = map(float, description["origin"][:2])
    return grid(width, cells, description["resolution"], (x, y))


def furnished_room(rng: random.Random) -> OccupancyGrid:
    cells = np.full((50, 80), 100)
    cells[1:-1, 1:-1] = 0
    for column in (15, 35, 55):
        row = rng.randrange(10, 30)
        cells[row : row + rng.randrange(3, 10), column : column + rng.randrange(3, 10)] = 100
    return grid(80, cells.ravel().tolist(), 0.1)


def time_one_failure(fleet: Fleet, failing: str, timeout: float) -> float:
    """The seconds from the failing robot's timeout until every survivor has its new path."""
    fleet.beats.silent.add(failing)
    stop = fleet.ros.wait(lambda: next((p for p in fleet.paths[failing] if not p.count), None))

    def new_paths() -> list[Arrival] | None:
        survivors = (paths for robot, paths in fleet.paths.items() if robot != failing)
        firsts = [[p for p in paths if p.stamp >= stop.stamp][:1] for paths in survivors]
        return [first[0] for first in firsts] if all(firsts) else None

    arrivals = fleet.ros.wait(new_paths, "the survivors' paths")
    assert all(arrival.count for arrival in arrivals), "a robot that was not silent has failed"
    return max(each.time for each in arrivals) - fleet.beats.last_sent[failing] - timeout


def failover(ros: IsolatedRos, arguments: argparse.Namespace) -> None:
    timeout, rng = 0.3, random.Random(1)
    limit = arguments.time_limit
    fleet = Fleet(ros, 4, 0.05, heartbeat_timeout=timeout, flap_damping=0, time_limit=limit)
    site = read_map(arguments.map)
    fleet.maps.publish(site)
    wait_until_idle(ros, fleet.statuses)
    stops = [(p.x, p.y) for route in fleet.newest_plan().routes for p in route.points]
    lags, during_planning = [], 0
    for trial in range(arguments.trials):
        fleet.beats.positions = {robot: rng.choice(stops) for robot in fleet.robots}
        fleet.wait_for_routes()
        # Some new maps are nearly the last one, and some are a long way off.
        if arguments.new_maps and trial % 3 == 0:
            site.info.origin.position.x += rng.choice([0.03, 1.0]) * (-1) ** trial
            fleet.maps.publish(site)
        time.sleep(rng.uniform(0.05, 0.1))
        lags.append(1000 * time_one_failure(fleet, rng.choice(fleet.robots), timeout))
        during_planning += fleet.statuses.last.planning
        fleet.beats.silent.clear()
    lags.sort()
    median, p99 = (lags[math.ceil(share * len(lags)) - 1] for share in (0.5, 0.99))
    print(f"{len(lags)} failures, {during_planning} of them during planning; ms after the timeout:")
    print(f"median {median:.1f}, 99th percentile {p99:.1f}, worst {lags[-1]:.1f}")


def idle(ros: IsolatedRos, arguments: argparse.Namespace) -> None:
    fleet = Fleet(ros, arguments.robots, 1 / arguments.rate, time_limit=0.1)
    fleet.maps.publish(furnished_room(random.Random(1)))
    wait_until_idle(ros, fleet.statuses)
    fleet.wait_for_routes()
    began, used, beats = time.monotonic(), fleet.processor_seconds(), fleet.beats.beats
    time.sleep(arguments.seconds)
    used, passed = fleet.processor_seconds() - used, time.monotonic() - began
    assert fleet.statuses.last.level == FleetStatus.OK
    rate = (fleet.beats.beats - beats) / passed
    print(f"{arguments.robots} robots at {rate:.0f} Hz each: {100 * used / passed:.2f}% of a core")


def soak(ros: IsolatedRos, arguments: argparse.Namespace) -> None:
    rng = random.Random(1)
    fleet = Fleet(
        ros, 4, 0.01, use_sim_time=True, heartbeat_timeout=5, flap_damping=0, time_limit=0.05
    )
    for cycle in range(arguments.failures):
        if cycle % 10 == 0:
            fleet.maps.publish(furnished_room(rng))
        fleet.wait_for_routes()
        # The robots stand along the south wall, where they block no way.
        fleet.beats.positions = {robot: (rng.uniform(1, 7), 0.5) for robot in fleet.robots}
        fleet.beats.let_pass(2)
        fleet.beats.silent = {rng.choice(fleet.robots)}
        patrolling = [robot for robot in fleet.robots if robot not in fleet.beats.silent]
        ros.wait(lambda: fleet.is_current(patrolling), f"current routes for {patrolling}")  # noqa: B023
        fleet.beats.silent = set()
        ros.wait(lambda: fleet.is_current(fleet.robots), "current routes for all")
        if (cycle + 1) % (arguments.failures // 10) == 0:
            wait_until_idle(ros, fleet.statuses)
            ros.wait(lambda: fleet.is_current(fleet.robots), "the finished routes")
            assert not fleet.statuses.last.input_error and "panicked" not in fleet.process.log
            print(f"{cycle + 1} failures, {cycle // 10 + 1} maps: {fleet.megabytes():.1f} MB")
    print("After every failure and return, each robot held its route of the newest plan.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("failover", help="how soon the survivors have their paths")
    command.add_argument("map", type=Path)
    command.add_argument("--new-maps", action="store_true", help="keep sending changed maps")
    command.add_argument("--trials", type=int, default=200)
    command.add_argument("--time-limit", type=float, default=5.0)
    command.set_defaults(run=failover)
    command = commands.add_parser("idle", help="the processor time of an idle node")
    command.add_argument("--rate", type=float, default=20.0, help="of each robot's odometry")
    command.add_argument("--robots", type=int, default=16)
    command.add_argument("--seconds", type=float, default=10.0)
    command.set_defaults(run=idle)
    command = commands.add_parser("soak", help="memory and routes over many failures and maps")
    command.add_argument("--failures", type=int, default=1000)
    command.set_defaults(run=soak)
    arguments = parser.parse_args()
    with IsolatedRos() as ros:
        arguments.run(ros, arguments)


if __name__ == "__main__":
    main()
