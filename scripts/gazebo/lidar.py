"""A robot's scans, laid on the walls from where it really stood."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from isolated_ros import IsolatedRos
from patrol import LOSSLESS, seconds
from walls import Walls


class Lidar:
    def __init__(self, ros: IsolatedRos, robot: str) -> None:
        self.scans = ros.listen(LaserScan, f"/{robot}/scan", LOSSLESS)
        # The seconds, x, y and yaw of each moment.
        self._poses: list[tuple[float, float, float, float]] = []
        ros.node.create_subscription(Odometry, f"/{robot}/ground_truth", self._move, LOSSLESS)

    def hit(self, walls: Walls, first: float, last: float) -> set[complex]:
        """The cells in which a ray ended between these times."""
        times, xs, ys, yaws = np.array(list(self._poses)).T
        yaws = np.unwrap(yaws)
        cells: set[complex] = set()
        for scan in list(self.scans):
            if first <= seconds(scan) <= last:
                x, y, yaw = (np.interp(seconds(scan), times, it) for it in (xs, ys, yaws))
                bearings = np.linspace(scan.angle_min, scan.angle_max, len(scan.ranges)) + yaw
                cells |= walls.hit(np.array([x, y]), bearings, np.array(scan.ranges))
        return cells

    def _move(self, odometry: Any) -> None:
        at, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        self._poses.append((seconds(odometry), at.x, at.y, 2 * math.atan2(turn.z, turn.w)))
