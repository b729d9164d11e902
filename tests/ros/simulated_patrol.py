"""A planner, drivers and simulated robots in a small building, and ways to disturb them."""

import math
import signal

from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger
from watchman_routes_msgs.msg import Event, FleetStatus
from watchman_routes_msgs.srv import SetDuty

from harness import ROBOTS, Floor
from isolated_ros import LONG_DEADLINE, PLANNER, VOLATILE
from patrol import FAST_CLOCK, Patrol, length, wait_until_idle
from planner_inputs import TIGHT

RADIUS = 0.22
DOOR = (6.1, 2.5)
STARTS = [(1.5, 1.2), (4.5, 3.8), (1.5, 3.8)]
# This many seconds of the robots' clock are ample for a lap.
LAP = 200


class Building(Floor):
    """A hall with a table, and a room behind a door of 1 m."""

    width, height = 90, 50


BUILDING = Building([(6, 0, 6.2, 2), (6, 3, 6.2, 5), (2.6, 2.2, 3.4, 2.8)])


class SimulatedPatrol(Patrol):
    def __init__(self, ros, robots=ROBOTS, without_driver=(), sim=None, known=None, **parameters):
        """`parameters` go to the planner, and `sim` to the simulator.

        The planner starts with only the `known` robots, if those are given.
        """
        site = {
            "map_file": BUILDING.save(ros.folder),
            "robot_radius": RADIUS,
            "driving_margin": 0.05,
        }
        super().__init__(ros, TIGHT | FAST_CLOCK | site | {"robots": robots})
        self.planner_parameters = {"require_drivers": True, "time_limit": 0.5}
        self.planner_parameters |= parameters | {"robots": known or robots}
        self.events = ros.listen(Event, f"{PLANNER}/events")
        self.paths = [robot.paths for robot in self.robots]
        self.start_planner()
        self.drivers = {it: self.start_driver(it) for it in robots if it not in without_driver}
        # The searches have a low priority, so they would be slow beside the simulator.
        wait_until_idle(ros, self.statuses)
        poses = [float(x) for start in STARTS[: len(robots)] for x in (*start, 0)]
        self.start_simulator(**{"time_scale": 20, "start_poses": poses} | (sim or {}))
        ros.wait(lambda: all(robot.truth for robot in self.robots), "the robots", LONG_DEADLINE)

    def start_planner(self):
        parameters = self.parameters | self.planner_parameters
        self.planner = self.ros.start("watchman_planner", **parameters)

    def restart_planner(self):
        self.planner.stop(signal.SIGKILL)
        self.statuses.clear()
        self.start_planner()
        self.ros.wait(lambda: self.statuses and self.status.settled, "the restart", LONG_DEADLINE)

    def until(self, condition, what, laps=1):
        self.wait(condition, what, laps * LAP)

    def until_summary_has(self, text):
        self.until(lambda: text in self.status.summary, repr(text))

    def until_ok(self):
        self.until(lambda: self.status.level == FleetStatus.OK, "all to be well", 3)

    def until_driving(self, robots):
        self.ros.wait(lambda: all(it.laps > 0.2 for it in robots), "all to drive", LONG_DEADLINE)

    def until_doing(self, robot, activity, laps=1):
        self.until(lambda: self.status_of(robot).activity == activity, activity, laps)

    def until_room_is_entered(self):
        self.until(lambda: any(it.place[0] > 6.8 for it in self.robots), "a robot in the room", 2)

    def status_of(self, robot):
        return next(it for it in self.figures.last.robots if it.name == robot.name)

    def events_of(self, kind):
        return [event for event in self.events if event.kind == kind]

    def set_duty(self, robot, on_duty):
        request = {"robot": robot.name, "on_duty": on_duty}
        assert self.ros.call(SetDuty, f"{PLANNER}/set_duty", **request).success

    def call(self, service):
        assert self.ros.call(Trigger, service).success

    def pause(self):
        self.call(f"{PLANNER}/pause")

        def stands(robot):
            return not robot.status.course and length(robot.track_since(self.now - 3)) == 0

        self.until(lambda: all(map(stands, self.robots)), "all to stand")

    def pause_in_hall(self):
        """Pauses the fleet, and puts each robot back where it started."""
        self.pause()
        for robot, start in zip(self.robots, STARTS, strict=False):
            self.carry(robot, start)

    def connect(self, robot, topic, kind):
        """Returns a publisher once the simulator listens to it."""
        publisher = self.ros.publisher(kind, f"/{robot.name}/{topic}", VOLATILE)
        self.ros.wait(publisher.get_subscription_count, f"the simulator on {topic}")
        return publisher

    def carry(self, robot, place):
        pose, publisher = PoseStamped(), self.connect(robot, "carry", PoseStamped)
        pose.pose.position.x, pose.pose.position.y = place
        self.ros.wait(
            lambda: publisher.publish(pose) or math.dist(robot.place, place) < 0.01, "the move"
        )
