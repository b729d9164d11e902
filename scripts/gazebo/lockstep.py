"""Gazebo's robots on ROS, with a clock that waits for the nodes however loaded the machine is."""

from __future__ import annotations

import math
import time
from collections import Counter
from functools import partial

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rosgraph_msgs.msg import Clock
from watchman_routes_msgs.msg import DriverStatus, FleetStatus

from classic import PERIOD, Classic
from fleet import PLANNER
from rig import DEADLINE, LATCHED, VOLATILE, Rig, RigError

# The topic, in each robot's namespace, from which watchman_sim takes its pose.
GROUND_TRUTH = "ground_truth"
# Simulated seconds by which a driver's newest report may lag.
MOST_LAG = 0.3
# The planner reports by the wall clock, so it is asked something: twice in each heartbeat timeout.
QUESTION_PERIOD = 1.0


class Lockstep:
    def __init__(self, rig: Rig, gazebo: Classic) -> None:
        self._rig, self._gazebo = rig, gazebo
        self.now, self.bodies = gazebo.read()
        self.drivers: dict[str, DriverStatus] = {}
        self.status = FleetStatus()
        self._commands = dict.fromkeys(gazebo.robots, (0.0, 0.0))
        self._answers: Counter[str] = Counter()
        self._clock = rig.publisher(Clock, "/clock", VOLATILE)
        self._planner = rig.node.create_client(GetParameters, f"{PLANNER}/get_parameters")
        self._asked = self.now
        self._poses = {}
        subscribe = rig.node.create_subscription
        subscribe(FleetStatus, f"{PLANNER}/status", partial(setattr, self, "status"), LATCHED)
        for robot in gazebo.robots:
            self._poses[robot] = rig.publisher(Odometry, f"/{robot}/{GROUND_TRUTH}", VOLATILE)
            subscribe(Twist, f"/{robot}/cmd_vel", partial(self._hear_command, robot), VOLATILE)
            hear = partial(self._hear_driver, robot)
            subscribe(DriverStatus, f"/{robot}/watchman_status", hear, VOLATILE)

    def connect(self) -> None:
        """Lets time pass slowly, with the robots held still, until every node has joined in."""
        end = time.monotonic() + DEADLINE
        while not self._all_have_joined():
            if time.monotonic() > end:
                raise RigError("the nodes did not find each other")
            self._gazebo.drive(dict.fromkeys(self._commands, (0.0, 0.0)))
            self._publish()
            time.sleep(4 * PERIOD)
            self.now, self.bodies = self._gazebo.read()
        self._rig.wait(self._planner.service_is_ready, "the planner's parameters")

    def step(self) -> None:
        """One period. A command takes effect a period after the pose that it answers."""
        answered = self._answers.copy()
        self._gazebo.drive(self._commands)
        self._publish()
        self._rig.wait(lambda: self._have_caught_up(answered), "the nodes to catch up")
        if self.now - self._asked >= QUESTION_PERIOD:
            self._rig.ask(self._planner.call_async, GetParameters.Request(names=["robots"]))
            self._asked = self.now
        self.now, self.bodies = self._gazebo.read()

    def _all_have_joined(self) -> bool:
        count = len(self._commands)
        localized = sum(driver.localized for driver in list(self.drivers.values()))
        placed = sum(robot.has_position for robot in self.status.robots)
        return (localized, placed, len(self._answers)) == (count, count, count)

    def _have_caught_up(self, answered: Counter[str]) -> bool:
        stamps = [driver.header.stamp for driver in self.drivers.values()]
        oldest = min(stamp.sec + stamp.nanosec / 1e9 for stamp in stamps)
        have_answered = all(self._answers[robot] > count for robot, count in answered.items())
        return have_answered and self.now - oldest <= MOST_LAG

    def _hear_command(self, robot: str, twist: Twist) -> None:
        self._commands[robot] = twist.linear.x, twist.angular.z
        self._answers[robot] += 1

    def _hear_driver(self, robot: str, status: DriverStatus) -> None:
        self.drivers[robot] = status

    def _publish(self) -> None:
        seconds, nanoseconds = divmod(round(self.now * 1e9), 10**9)
        stamp = Time(sec=seconds, nanosec=nanoseconds)
        message = Odometry()
        message.header.frame_id, message.header.stamp = "map", stamp
        pose = message.pose.pose
        for robot, body in self.bodies.items():
            pose.position.x, pose.position.y = body.x, body.y
            pose.orientation.z, pose.orientation.w = math.sin(body.yaw / 2), math.cos(body.yaw / 2)
            self._poses[robot].publish(message)
        self._clock.publish(Clock(clock=stamp))
