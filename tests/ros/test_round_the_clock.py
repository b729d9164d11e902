"""Pacing, charging, parking, checkpoints and robots that come and go, on the real nodes."""

import math
import signal
import subprocess

import pytest
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import BatteryState
from watchman_routes_msgs.msg import FleetStatus, RobotStatus
from watchman_routes_msgs.srv import Park

from day import RADIUS, Day
from harness import ROBOTS, points_of
from isolated_ros import VOLATILE
from patrol import SLOW, length, seconds
from planner_inputs import PLANNER

# Against the south wall of the hall.
DOCK = (3.0, 0.45)
DOCKS = [*DOCK, -math.pi / 2]


def battery(day, robot):
    status = day.progress(robot)
    return status.battery if status.has_battery else None


def test_robots_on_one_route_are_evenly_spaced_and_a_failure_only_respaces_them(ros):
    day = Day(ros, promise="seen", patrol_speed=0.4, sensor_range=2.0)
    alpha, beta, gamma = day.robots
    route = points_of(day.paths[0].last)
    assert all(points_of(inbox.last) == route for inbox in day.paths)

    def share_of_the_plan(robots):
        day.drive(robots, 1)
        revisit, lap = day.revisit(day.drive(robots, 1), sensor_range=2.0)
        return revisit / (lap * day.planned_share())

    day.until_driving(day.robots)
    assert 0.8 < share_of_the_plan(day.robots) < 1.5
    assert day.status.summary == "all 3 robots see the site"
    planned = day.figures.last.planned_revisit
    assert day.ros.call(Park, f"{PLANNER}/park", robot="alpha").success
    day.until_doing(alpha, "parked")
    assert [points_of(inbox.last) for inbox in day.paths[1:]] == [route] * 2
    assert day.figures.last.planned_revisit > 1.3 * planned
    assert 0.8 < share_of_the_plan([beta, gamma]) < 1.5
    assert min(math.dist(alpha.place, it) for it in route) > 2 * RADIUS + 0.2


def test_a_robot_docks_at_the_second_try_charges_and_comes_back(ros):
    shared = {"docks": DOCKS, "battery_life": 2000.0}
    sim = {"battery_levels": [0.2, 1.0, 1.0], "charging_time": 100.0, "docking_failures": 1}
    day = Day(ros, sim=shared | sim, state_file=ros.folder / "state.json", **shared)
    alpha, beta, gamma = day.robots
    ros.wait(lambda: day.told("charging"), "a break", SLOW)
    day.settle([beta, gamma])
    day.until_doing(alpha, "docked", 2)
    assert "FAILED_TO_DETECT_DOCK" in day.told("docking_retry")[0].text
    assert math.dist(alpha.place, DOCK) < 0.1 and battery(day, alpha) > 0.1
    assert day.status.robots[0].state == RobotStatus.CHARGING
    day.until(lambda: day.status.level == FleetStatus.OK, "a routine break")

    day.restart_planner()
    day.until_said("all 3 robots")
    assert battery(day, alpha) > 0.9
    day.drive([alpha], 1)
    assert day.closest_approach() >= 2 * RADIUS


def test_a_battery_that_lies_or_goes_silent_still_sends_its_robot_to_charge(ros):
    # The robots have no docking server, and the test speaks for their batteries.
    day = Day(ros, ROBOTS[:2], docks=DOCKS, battery_life=400.0, min_on_duty=0)
    alpha, beta = day.robots
    gauges = [ros.publisher(BatteryState, f"/{it}/battery_state", VOLATILE) for it in ROBOTS[:2]]
    unknown = dict.fromkeys(("charge", "capacity", "design_capacity"), math.nan)
    levels = [100.0, 0.7]

    def tell():
        for gauge, level in zip(gauges, levels, strict=True):
            gauge.publish(BatteryState(percentage=level, **unknown))

    ros.repeat(0.05, tell)
    ros.wait(lambda: day.figures and all(battery(day, it) for it in day.robots), "levels", SLOW)
    levels[1] = math.nan
    day.until_said("beta has a battery that tells nothing sound")
    day.until_said("alpha has a battery that reads more than it can have left")
    for robot in (beta, alpha):
        day.until_doing(robot, "docked", 3)
        assert math.dist(robot.place, DOCK) < 0.1
        assert math.cos(robot.yaw - DOCKS[2]) > 0.99
    day.until_doing(beta, "patrolling")


def test_a_dock_that_cannot_be_docked_at_is_reported_and_the_robot_parks_elsewhere(ros):
    day = Day(ros, ROBOTS[:2], sim={"docks": DOCKS, "docking_failures": 99}, docks=DOCKS)
    alpha, _ = day.robots
    day.until_driving(day.robots)

    def park(robot, place):
        return ros.call(Park, f"{PLANNER}/park", robot=robot, place=place)

    assert park("alpha", "dock").success
    for robot, place, cause in [
        ("beta", "dock", "no dock is free"),
        ("beta", "moon", "dock, haven or empty"),
        ("omega", "", "not one of the robots"),
    ]:
        answer = park(robot, place)
        assert not answer.success and cause in answer.message
    day.until_doing(alpha, "parked", 2)
    assert len(day.told("docking_retry")) == 2
    assert "alpha cannot dock at (3.0, 0." in day.status.summary
    day.set_duty(alpha, True)
    day.until_doing(alpha, "patrolling")


def test_a_robot_joins_and_another_leaves_and_a_restart_knows(ros):
    day = Day(ros, first=ROBOTS[:2], state_file=ros.folder / "state.json")
    alpha, beta, gamma = day.robots
    ros.wait(lambda: day.status.robots[1].state == RobotStatus.LIVE, "two robots", SLOW)
    plans = len(day.plans)
    day.set(PLANNER, "robots", ROBOTS)
    day.settle(day.robots)
    assert all(plan.finished for plan in day.plans[plans:])
    day.until_driving(day.robots)

    day.set(PLANNER, "robots", ROBOTS[1:])
    day.settle([beta, gamma])
    day.restart_planner()
    names = ros.call(GetParameters, f"{PLANNER}/get_parameters", names=["robots"]).values[0]
    assert names.string_array_value == [it.name for it in day.status.robots] == ROBOTS[1:]
    restarted = day.now
    day.until(lambda: length(gamma.between(restarted, math.inf)) > 5, "the patrol to go on")
    assert length(alpha.between(restarted + 10, math.inf)) == 0


def test_a_robot_stops_at_a_checkpoint_faces_it_and_the_report_lists_the_visits(ros):
    file, log = ros.folder / "checkpoints.yaml", ros.folder / "log"
    file.write_text("- {name: gauge, at: [7.5, 1.5], yaw: 2.0, stay: 8}\n")
    day = Day(ros, ROBOTS[:2], checkpoints_file=file, patrol_speed=0.4, log_directory=log)
    day.until_driving(day.robots)
    earlier = len(day.told("checkpoint"))
    day.until(lambda: len(day.told("checkpoint")) > earlier, "a visit")
    visit = day.told("checkpoint")[-1]
    robot = day.robots[ROBOTS.index(visit.robot)]
    turn = visit.pose.orientation
    assert (visit.subject, 2 * math.atan2(turn.z, turn.w)) == ("gauge", pytest.approx(2.0))
    day.until(lambda: robot.truth[-1][0] > seconds(visit) + 8, "the stay")
    day.until(lambda: day.figures.last.checkpoints[0].visits > earlier, "the count")
    stay = robot.between(seconds(visit), seconds(visit) + 7.5)
    assert length(stay) == 0 and math.dist(stay[0][1:], (7.5, 1.5)) < 0.1
    assert math.cos(robot.yaw_at(seconds(visit) + 4) - 2.0) > 0.99
    assert day.figures.last.checkpoints[0].misses == 0

    day.set("/watchman_sim", "obstacles", [7.5, 1.5, 0.2])
    day.until(lambda: "checkpoints overdue: gauge" in day.status.summary, "a miss", 3)
    file.write_text("- {name: cellar, at: [3.0, 2.5]}\n")
    day.set(PLANNER, "checkpoints_file", str(file))
    ros.wait(lambda: "cellar" in day.status.input_error, "a refusal by name")
    day.planner.stop(signal.SIGTERM)
    command = ["watchman-routes", "report", day.parameters["map_file"], log]
    command += ["--output", ros.folder / "night.html"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    visits, misses = len(day.told("checkpoint")), len(day.told("checkpoint_missed"))
    assert f"{visits} visits, {misses} miss" in said
