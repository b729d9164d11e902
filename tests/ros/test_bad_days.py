"""The planner, the drivers and simulated robots when doors shut, robots die and nodes crash."""

import math
import random
import signal
import subprocess

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger
from watchman_routes_msgs.msg import Event, FleetStatus, PatrolStatus, RobotStatus
from watchman_routes_msgs.srv import SetDuty

from fleet import PLANNER
from harness import RESOLUTION, ROBOTS, Floor, points_of
from patrol import SLOW, Patrol, length, seconds
from rig import VOLATILE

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
    def __init__(self, ros, robots=ROBOTS, without_driver=(), **parameters):
        super().__init__(ros, {"robots": robots, "map_file": BUILDING.save(ros.folder)})
        # A second is a small part of one here, and a loaded machine must not pass for a failure.
        patient = {"use_sim_time": True, "heartbeat_timeout": 20, "pose_timeout": 20}
        self.parameters |= patient | {"robot_radius": RADIUS, "driving_margin": 0.05}
        self.own = {"require_drivers": True, "startup_grace": 100_000, "time_limit": 0.5}
        self.own |= parameters
        self.events = ros.listen(Event, f"{PLANNER}/events")
        self.figures = ros.listen(PatrolStatus, f"{PLANNER}/patrol")
        self.paths = [ros.listen(Path, f"/{name}/watchman_route") for name in robots]
        self.start_planner()
        self.drivers = {it: self.start_driver(it) for it in robots if it not in without_driver}
        # The searches come first, since they give way to the simulation for the processor.
        ros.wait(lambda: self.statuses and self.status.settled and not self.status.planning)
        poses = [float(x) for start in STARTS[: len(robots)] for x in (*start, 0)]
        simulated = {"follow_routes": False, "publish_clock": True, "time_scale": 20}
        ros.start("watchman_sim", start_poses=poses, **simulated, **self.parameters)
        ros.wait(lambda: all(robot.truth for robot in self.robots), "the robots", SLOW)

    def start_planner(self):
        self.planner = self.rig.start("watchman_planner", **self.parameters | self.own)

    def start_driver(self, name):
        parameters = self.parameters | {"require_grant": True}
        return self.rig.start("watchman_driver", namespace=name, **parameters)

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
        self.rig.wait(lambda: all(it.laps[-1][1] > 0.2 for it in robots), "all to drive", SLOW)

    def let_pass(self, duration):
        end = self.now + duration
        self.wait(lambda: self.now >= end, "time to pass", 2 * duration)

    def told(self, kind):
        return [event for event in self.events if event.kind == kind]

    def set(self, node, name, value):
        change = [Parameter(name, value=value).to_parameter_msg()]
        answer = self.rig.call(SetParameters, f"{node}/set_parameters", parameters=change)
        assert answer.results[0].successful

    def set_duty(self, robot, on_duty):
        request = {"robot": robot.name, "on_duty": on_duty}
        assert self.rig.call(SetDuty, f"{PLANNER}/set_duty", **request).success

    def call(self, service):
        assert self.rig.call(Trigger, service).success

    def pause(self):
        self.call(f"{PLANNER}/pause")

        def stands(robot):
            return not robot.status.course and length(robot.between(self.now - 3, math.inf)) == 0

        self.until(lambda: all(map(stands, self.robots)), "all to stand")

    def send(self, robot, topic, message):
        publisher = self.rig.publisher(type(message), f"/{robot.name}/{topic}", VOLATILE)
        self.rig.wait(publisher.get_subscription_count, f"the simulator on {topic}")
        return lambda: publisher.publish(message)

    def carry(self, robot, place):
        pose = PoseStamped()
        pose.pose.position.x, pose.pose.position.y = place
        publish = self.send(robot, "carry", pose)
        self.rig.wait(lambda: publish() or math.dist(robot.place, place) < 0.01, "the move")

    def pause_in_hall(self):
        """Pauses the fleet, and puts each robot back where it started."""
        self.pause()
        for robot, start in zip(self.robots, STARTS, strict=False):
            self.carry(robot, start)

    def until_entered(self):
        self.until(lambda: any(it.place[0] > 6.8 for it in self.robots), "a robot in the room", 2)


def test_a_shut_door_is_a_warning_until_a_robot_has_been_through(ros):
    day = Day(ros, ROBOTS[:2], log_directory=ros.folder / "log")
    grids = ros.listen(OccupancyGrid, f"{PLANNER}/last_seen")
    day.until_driving(day.robots)
    day.pause_in_hall()
    door = [float(x) for y in range(20, 31, 2) for x in (DOOR[0], y / 10, 0.1)]
    day.set("/watchman_sim", "obstacles", door)
    day.call(f"{PLANNER}/resume")
    laps = [robot.laps[-1][1] for robot in day.robots]
    day.until(lambda: day.status.cut_off_area > 0, "the room to be cut off")
    assert (
        min(robot.laps[-1][1] - before for robot, before in zip(day.robots, laps, strict=True)) < 1
    )
    assert day.status.cut_off_area == pytest.approx(8, abs=1.5)
    since = len(day.statuses) - 1

    for _ in range(2):
        tries = len(day.told("blocked"))
        day.until(lambda tries=tries: len(day.told("blocked")) > tries, "another try")
    day.until(lambda: day.figures.last.overdue, "the room to be overdue", 2)
    patch = day.figures.last.overdue[0]
    assert patch.at.x > 6.2 and patch.age > day.figures.last.overdue_after
    day.until_said("unseen for")

    def age(x, y):
        info = grids.last.info
        column = int((x - info.origin.position.x) / info.resolution)
        row = int((y - info.origin.position.y) / info.resolution)
        return grids.last.data[row * info.width + column]

    ros.wait(lambda: age(patch.at.x, patch.at.y) == 100, "the grid to show it")
    assert 0 <= age(1, 1) < 100 and age(3, 2.5) == -1

    day.set("/watchman_sim", "obstacles", [100.0, 100.0, 0.1])
    day.until_ok()
    entered = min(
        t for it in day.robots for t, x, _ in it.truth if x > 6 and t > seconds(day.statuses[since])
    )
    before = [it for it in day.statuses[since:] if seconds(it) < entered]
    assert all(it.level == FleetStatus.WARN and it.cut_off_area > 0 for it in before)
    assert day.told("cleared") and day.told("seen")

    day.planner.stop(signal.SIGKILL)
    page = ros.folder / "night.html"
    command = ["watchman-routes", "report", day.parameters["map_file"], ros.folder / "log"]
    said = subprocess.run([*command, "--output", page], capture_output=True, text=True, check=True)
    assert "are cut off" in said.stderr and page.exists()


def test_a_robot_in_a_doorway_cuts_off_the_room_until_it_is_gone(ros):
    day = Day(ros)
    alpha = day.robots[0]
    day.until_driving(day.robots)
    day.pause_in_hall()
    day.carry(alpha, DOOR)
    day.set_duty(alpha, False)
    day.call(f"{PLANNER}/resume")
    day.until_said("alpha is off duty; stopped robots cut off")

    day.call("/alpha/stop")
    day.set_duty(alpha, True)
    day.until_said("alpha has failed; stopped robots cut off")
    day.carry(alpha, (-5.0, 0.0))
    day.set_duty(alpha, False)
    day.until(lambda: day.status.cut_off_area == 0, "the door to be free")
    day.until_entered()


def test_a_restart_forgets_nothing_and_a_pause_changes_nothing(ros):
    day = Day(ros, state_file=ros.folder / "kept/state.json", stuck_timeout=25)
    alpha, beta, gamma = day.robots
    day.until_driving(day.robots)
    day.pause_in_hall()
    day.let_pass(2)
    day.call("/beta/stop")
    day.set_duty(alpha, False)
    day.until_said("beta has failed")
    day.settle([gamma])
    day.call(f"{PLANNER}/resume")
    day.drive([gamma], 1)
    day.pause()
    routes, laps = [points_of(it.last) for it in day.paths], gamma.status.laps
    counts, told = [len(it) for it in day.paths], len(day.events)
    day.let_pass(30)

    day.planner.stop(signal.SIGKILL)
    day.statuses.clear()
    day.start_planner()
    ros.wait(lambda: day.statuses and day.status.settled, "the restart", SLOW)
    states = [robot.state for robot in day.status.robots]
    assert (
        states[:2] == [RobotStatus.OFF_DUTY, RobotStatus.FAILED] and "paused" in day.status.summary
    )
    stood = day.status.robots[1].position
    assert math.dist((stood.x, stood.y), beta.place) < 0.3
    resumed = day.now
    day.call(f"{PLANNER}/resume")
    day.until(lambda: gamma.status.course, "a course")
    assert gamma.status.laps == pytest.approx(laps, abs=0.1)
    day.drive([gamma], 1)
    for inbox, count, route in zip(day.paths, counts, routes, strict=True):
        assert all(points_of(path) == route for path in inbox[count:])
    assert length(alpha.between(resumed, math.inf)) == 0
    assert (
        min(math.dist(it[1:], beta.place) for it in gamma.between(resumed, math.inf)) >= 2 * RADIUS
    )
    assert "stuck" not in [event.kind for event in day.events[told:]]


def test_a_robot_without_a_driver_has_failed_and_is_driven_round(ros):
    day = Day(ros, without_driver=["gamma"])
    alpha, beta, gamma = day.robots
    ros.wait(
        lambda: alpha.status and beta.status and day.status.robots[2].has_position, "all", SLOW
    )
    day.until(lambda: [it.state for it in day.status.robots[:2]] == [RobotStatus.LIVE] * 2, "two")
    day.set(PLANNER, "startup_grace", 1.0)
    day.until_said("gamma has failed: its driver is not heard")
    assert "unknown" not in day.status.summary
    day.settle([alpha, beta])
    day.drive([alpha, beta], 1)
    assert day.closest_approach() >= 2 * RADIUS

    driver = day.start_driver("gamma")
    ros.wait(lambda: day.status.robots[2].state == RobotStatus.LIVE, "gamma", SLOW)
    day.until_driving([gamma])
    driver.stop(signal.SIGKILL)
    day.until_said("gamma has failed")
    plan = day.settle(
        [robot for robot in (alpha, beta) if day.status.robots[day.robots.index(robot)].has_route]
    )
    day.let_pass(100)
    assert day.plans.last is plan and day.status.robots[2].state == RobotStatus.FAILED
    assert day.closest_approach() >= 2 * RADIUS


def test_a_flickering_map_holds_up_no_lap_and_a_jump_is_reported(ros):
    day = Day(ros, ROBOTS[:2], time_limit=0.1)
    maps, rng = ros.publisher(OccupancyGrid, "map"), random.Random(1)
    rows = BUILDING.rows()
    # Free cells along the walls, but for those at the door.
    rim = [
        y * BUILDING.width + x
        for y, row in enumerate(rows)
        for x, is_wall in enumerate(row)
        if not is_wall
        and (row[x - 1] or row[x + 1] or rows[y - 1][x] or rows[y + 1][x])
        and math.dist((x * RESOLUTION, y * RESOLUTION), DOOR) > 1
    ]
    day.until_driving(day.robots)
    lap, began = max(route.length for route in day.plans.last.routes), day.now
    counts = [len(it) for it in day.paths]
    while min(length(robot.between(began, math.inf)) for robot in day.robots) < 2.5 * lap:
        assert day.now < began + 5 * LAP, day.status.summary
        message = BUILDING.message()
        for cell in rng.sample(rim, 30):
            message.data[cell] = 100
        maps.publish(message)
        day.let_pass(5)
    for robot, inbox, count in zip(day.robots, day.paths, counts, strict=True):
        assert len(inbox) > count
        track = robot.between(began, math.inf)
        window = int(len(track) * 1.5 * lap / length(track))
        for first in (0, (len(track) - window) // 2, len(track) - window):
            assert (
                day.verify_tracks({robot.name: track[first : first + window]})["seen"][0] >= 0.995
            )

    alpha, belief = day.robots[0], PoseWithCovarianceStamped()
    belief.pose.pose.position.x, belief.pose.pose.position.y = 1.5 + 3 * (alpha.place[0] < 3), 4.0
    day.send(alpha, "initialpose", belief)()
    day.until(lambda: day.told("localized"), "a steady pose")
    assert day.told("jumped")[0].robot == "alpha"
