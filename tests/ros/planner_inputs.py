"""Robots that only send heartbeats, and the planner's inputs, for tests and benchmarks."""

import time
from array import array
from collections.abc import Iterable, Sequence

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point32, Polygon
from nav_msgs.msg import OccupancyGrid, Odometry
from rosgraph_msgs.msg import Clock

from isolated_ros import BEST_EFFORT, VOLATILE, IsolatedRos

# Unpaced routes that may touch the walls, with unlimited range and a short heartbeat timeout.
TIGHT = {
    "wall_gap": 0,
    "driving_margin": 0,
    "sensor_range": 0,
    "patrol_speed": 0,
    "heartbeat_timeout": 2,
}


class Heartbeats:
    """Publishes odometry for each robot that is not `silent`, and perhaps simulated time."""

    def __init__(
        self,
        ros: IsolatedRos,
        robots: Sequence[str],
        period: float = 0.05,
        topic: str = "odom",
        clock_step: float | None = None,
        staggered: bool = False,
    ) -> None:
        self.silent: set[str] = set()
        # A robot without a position reports in its odometry frame, which the planner ignores.
        self.positions: dict[str, tuple[float, float]] = {}
        self.last_sent: dict[str, float] = {}
        self.beats = 0
        self.time = 0.0
        self.clock_step = clock_step
        self._ros = ros
        self._clock = ros.publisher(Clock, "/clock", VOLATILE)
        # Real robots publish either reliably or with best effort, so both kinds take turns.
        self._publishers = {
            robot: ros.publisher(Odometry, f"/{robot}/{topic}", [VOLATILE, BEST_EFFORT][index % 2])
            for index, robot in enumerate(robots)
        }
        self._message = Odometry()
        # Real robots do not report in step, which costs the planner more.
        self._gap = period / len(robots) if staggered else 0.0
        self._due = time.monotonic()
        ros.repeat(0 if staggered else period, self._beat)

    def let_pass(self, beats: int) -> None:
        end = self.beats + beats
        self._ros.wait(lambda: self.beats >= end, "heartbeats")

    def _beat(self) -> None:
        for robot, publisher in self._publishers.items():
            if self._gap:
                self._due += self._gap
                time.sleep(max(0.0, self._due - time.monotonic()))
            if robot not in self.silent:
                position = self._message.pose.pose.position
                position.x, position.y = self.positions.get(robot, (0.0, 0.0))
                self._message.header.frame_id = "map" if robot in self.positions else "odom"
                self.last_sent[robot] = time.time()
                publisher.publish(self._message)
        if self.clock_step is not None:
            self.time += self.clock_step
            stamp = Time(sec=int(self.time), nanosec=int(self.time % 1 * 1e9))
            self._clock.publish(Clock(clock=stamp))
        self.beats += 1


def ring(points: Iterable[tuple[float, float]]) -> Polygon:
    return Polygon(points=[Point32(x=float(x), y=float(y)) for x, y in points])


def grid(
    width: int, cells: Iterable[int], resolution: float, origin: tuple[float, float] = (0.0, 0.0)
) -> OccupancyGrid:
    """A grid in the frame "map", from its cells row by row upward."""
    message = OccupancyGrid(data=array("b", cells))
    message.header.frame_id = "map"
    message.info.width, message.info.height = width, len(message.data) // width
    message.info.resolution = resolution
    message.info.origin.position.x, message.info.origin.position.y = origin
    return message
