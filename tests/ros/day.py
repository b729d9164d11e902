"""A planner, drivers and simulated robots in a small building, and the means to do them harm."""

import math
import signal

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_srvs.srv import Trigger
from watchman_routes_msgs.msg import Event, FleetStatus
from watchman_routes_msgs.srv import SetDuty

from harness import ROBOTS, Floor
from isolated_ros import VOLATILE
from patrol import SLOW, Patrol, length
from planner_inputs import PLANNER

RADIUS = 0.22
DOOR = (6.1, 2.5)
STARTS = [(1.5, 1.2), (4.5, 3.8), (1.5, 3.8)]
# Seconds of the robots' clock that are ample for a lap.
LAP = 200


class Building(Floor):
    """A hall with a table, and a room behind a door of 1 m."""

    width, height = 90, 50


BUILDING = Building([(6, 0, 6.2, 2), (6, 3, 6.2, 5), (2.6, 2.2, 3.4, 2.8)])


class Day(Patrol):
    def __init__(self, ros, robots=ROBOTS, without_driver=(), sim=None, first=None, **parameters):
        """`sim` has parameters of the simulator, and the planner knows of the `first` robots."""
        super().__init__(ros, {"robots": robots, "map_file": BUILDING.save(ros.folder)})
        # A second is a small part of one here, and a loaded machine must not pass for a failure.
        patient = {"use_sim_time": True, "heartbeat_timeout": 20, "pose_timeout": 20}
        self.parameters |= patient | {"robot_radius": RADIUS, "driving_margin": 0.05}
        self.own = {"require_drivers": True, "startup_grace": 100_000, "time_limit": 0.5}
        self.own |= parameters | {"robots": first or robots}
        self.events = ros.listen(Event, f"{PLANNER}/events")
        self.paths = [ros.listen(Path, f"/{name}/watchman_route") for name in robots]
        self.start_planner()
        self.drivers = {it: self.start_driver(it) for it in robots if it not in without_driver}
        # The searches come first, since they give way to the simulation for the processor.
        ros.wait(lambda: self.statuses and self.status.settled and not self.status.planning)
        poses = [float(x) for start in STARTS[: len(robots)] for x in (*start, 0)]
        simulated = {"follow_routes": False, "publish_clock": True, "time_scale": 20}
        simulated |= {"start_poses": poses} | (sim or {})
        ros.start("watchman_sim", **simulated, **self.parameters)
        ros.wait(lambda: all(robot.truth for robot in self.robots), "the robots", SLOW)

    def start_planner(self):
        self.planner = self.ros.start("watchman_planner", **self.parameters | self.own)

    def start_driver(self, name):
        parameters = self.parameters | {"require_grant": True}
        return self.ros.start("watchman_driver", namespace=name, **parameters)

    @property
    def status(self):
        return self.statuses.last

    def until(self, condition, what, laps=1):
        self.wait(condition, what, laps * LAP)

    def until_said(self, text):
        self.until(lambda: text in self.status.summary, repr(text))

    def until_ok(self):
        self.until(lambda: self.status.level == FleetStatus.OK, "all to be well", 3)

    def until_driving(self, robots):
        self.ros.wait(lambda: all(it.laps[-1][1] > 0.2 for it in robots), "all to drive", SLOW)

    def let_pass(self, duration):
        end = self.now + duration
        self.wait(lambda: self.now >= end, "time to pass", 2 * duration)

    def progress(self, robot):
        return next(it for it in self.figures.last.robots if it.name == robot.name)

    def until_doing(self, robot, activity, laps=1):
        self.until(lambda: self.progress(robot).activity == activity, activity, laps)

    def restart_planner(self):
        self.planner.stop(signal.SIGKILL)
        self.statuses.clear()
        self.start_planner()
        self.ros.wait(lambda: self.statuses and self.status.settled, "the restart", SLOW)

    def told(self, kind):
        return [event for event in self.events if event.kind == kind]

    def set_duty(self, robot, on_duty):
        request = {"robot": robot.name, "on_duty": on_duty}
        assert self.ros.call(SetDuty, f"{PLANNER}/set_duty", **request).success

    def call(self, service):
        assert self.ros.call(Trigger, service).success

    def pause(self):
        self.call(f"{PLANNER}/pause")

        def stands(robot):
            return not robot.status.course and length(robot.between(self.now - 3, math.inf)) == 0

        self.until(lambda: all(map(stands, self.robots)), "all to stand")

    def send(self, robot, topic, message):
        publisher = self.ros.publisher(type(message), f"/{robot.name}/{topic}", VOLATILE)
        self.ros.wait(publisher.get_subscription_count, f"the simulator on {topic}")
        return lambda: publisher.publish(message)

    def carry(self, robot, place):
        pose = PoseStamped()
        pose.pose.position.x, pose.pose.position.y = place
        publish = self.send(robot, "carry", pose)
        self.ros.wait(lambda: publish() or math.dist(robot.place, place) < 0.01, "the move")

    def pause_in_hall(self):
        """Pauses the fleet, and puts each robot back where it started."""
        self.pause()
        for robot, start in zip(self.robots, STARTS, strict=False):
            self.carry(robot, start)

    def until_entered(self):
        self.until(lambda: any(it.place[0] > 6.8 for it in self.robots), "a robot in the room", 2)
