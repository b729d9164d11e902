"""Pacing, charging, parking, checkpoints and robots that come and go, on the real nodes."""

import math
import signal
import subprocess

import pytest
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import BatteryState
from watchman_routes_msgs.msg import FleetStatus, RobotStatus
from watchman_routes_msgs.srv import Park

from harness import ROBOTS, points_of
from isolated_ros import LONG_DEADLINE, PLANNER, VOLATILE
from patrol import length, seconds
from simulated_patrol import RADIUS, SimulatedPatrol

# Against the south wall of the hall.
DOCK = (3.0, 0.45)
DOCKS = [*DOCK, -math.pi / 2]


def battery(patrol, robot):
    status = patrol.status_of(robot)
    return status.battery if status.has_battery else None


def test_robots_on_one_route_are_evenly_spaced_and_a_failure_only_respaces_them(ros):
    patrol = SimulatedPatrol(ros, promise="seen", patrol_speed=0.4, sensor_range=2.0)
    alpha, beta, gamma = patrol.robots
    route = points_of(patrol.paths[0].last)
    assert all(points_of(paths.last) == route for paths in patrol.paths)

    def share_of_the_plan(robots):
        patrol.wait_for_laps(robots, 1)
        revisit, lap = patrol.revisit(patrol.wait_for_laps(robots, 1), sensor_range=2.0)
        return revisit / (lap * patrol.planned_revisit_in_laps())

    patrol.until_driving(patrol.robots)
    assert 0.8 < share_of_the_plan(patrol.robots) < 1.5
    assert patrol.status.summary == "all 3 robots see the site"
    planned = patrol.figures.last.planned_revisit
    assert ros.call(Park, f"{PLANNER}/park", robot="alpha").success
    patrol.until_doing(alpha, "parked")
    assert [points_of(paths.last) for paths in patrol.paths[1:]] == [route] * 2
    assert patrol.figures.last.planned_revisit > 1.3 * planned
    assert 0.8 < share_of_the_plan([beta, gamma]) < 1.5
    assert min(math.dist(alpha.place, it) for it in route) > 2 * RADIUS + 0.2


def test_a_robot_docks_at_the_second_try_charges_and_comes_back(ros):
    shared = {"docks": DOCKS, "battery_life": 2000.0}
    sim = {"battery_levels": [0.2, 1.0, 1.0], "charging_time": 100.0, "docking_failures": 1}
    patrol = SimulatedPatrol(ros, sim=shared | sim, state_file=ros.folder / "state.json", **shared)
    alpha, beta, gamma = patrol.robots
    ros.wait(lambda: patrol.events_of("charging"), "a break", LONG_DEADLINE)
    patrol.wait_for_plan([beta, gamma])
    patrol.until_doing(alpha, "docked", 2)
    assert "FAILED_TO_DETECT_DOCK" in patrol.events_of("docking_retry")[0].text
    assert math.dist(alpha.place, DOCK) < 0.1 and battery(patrol, alpha) > 0.1
    assert patrol.status.robots[0].state == RobotStatus.CHARGING
    patrol.until(lambda: patrol.status.level == FleetStatus.OK, "a routine break")

    patrol.restart_planner()
    patrol.until_summary_has("all 3 robots")
    assert battery(patrol, alpha) > 0.9
    patrol.wait_for_laps([alpha], 1)
    assert patrol.closest_approach() >= 2 * RADIUS


def test_a_wrong_or_missing_battery_level_still_sends_its_robot_to_charge(ros):
    # The robots have no docking server, and the test publishes their battery levels.
    patrol = SimulatedPatrol(ros, ROBOTS[:2], docks=DOCKS, battery_life=400.0, min_on_duty=0)
    alpha, beta = patrol.robots
    batteries = [ros.publisher(BatteryState, f"/{it}/battery_state", VOLATILE) for it in ROBOTS[:2]]
    unknown = dict.fromkeys(("charge", "capacity", "design_capacity"), math.nan)
    levels = [100.0, 0.7]

    def publish_levels():
        for publisher, level in zip(batteries, levels, strict=True):
            publisher.publish(BatteryState(percentage=level, **unknown))

    ros.repeat(0.05, publish_levels)
    ros.wait(
        lambda: patrol.figures and all(battery(patrol, it) for it in patrol.robots),
        "levels",
        LONG_DEADLINE,
    )
    levels[1] = math.nan
    patrol.until_summary_has("beta has a battery that sends no valid reading")
    patrol.until_summary_has("alpha has a battery that reads more than it can have left")
    for robot in (beta, alpha):
        patrol.until_doing(robot, "docked", 3)
        assert math.dist(robot.place, DOCK) < 0.1
        assert math.cos(robot.yaw - DOCKS[2]) > 0.99
    patrol.until_doing(beta, "patrolling")


def test_a_dock_that_cannot_be_docked_at_is_reported_and_the_robot_parks_elsewhere(ros):
    patrol = SimulatedPatrol(
        ros, ROBOTS[:2], sim={"docks": DOCKS, "docking_failures": 99}, docks=DOCKS
    )
    alpha, _ = patrol.robots
    patrol.until_driving(patrol.robots)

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
    patrol.until_doing(alpha, "parked", 2)
    assert len(patrol.events_of("docking_retry")) == 2
    assert "alpha cannot dock at (3.0, 0." in patrol.status.summary
    patrol.set_duty(alpha, True)
    patrol.until_doing(alpha, "patrolling")


def test_a_robot_joins_and_another_leaves_and_a_restart_knows(ros):
    patrol = SimulatedPatrol(ros, known=ROBOTS[:2], state_file=ros.folder / "state.json")
    alpha, beta, gamma = patrol.robots
    ros.wait(lambda: patrol.status.robots[1].state == RobotStatus.LIVE, "two robots", LONG_DEADLINE)
    plans = len(patrol.plans)
    patrol.set(PLANNER, "robots", ROBOTS)
    patrol.wait_for_plan(patrol.robots)
    assert all(plan.finished for plan in patrol.plans[plans:])
    patrol.until_driving(patrol.robots)

    patrol.set(PLANNER, "robots", ROBOTS[1:])
    patrol.wait_for_plan([beta, gamma])
    patrol.restart_planner()
    names = ros.call(GetParameters, f"{PLANNER}/get_parameters", names=["robots"]).values[0]
    assert names.string_array_value == [it.name for it in patrol.status.robots] == ROBOTS[1:]
    restarted = patrol.now
    patrol.until(lambda: length(gamma.track_since(restarted)) > 5, "the patrol to go on")
    assert length(alpha.track_since(restarted + 10)) == 0


def test_a_robot_stops_at_a_checkpoint_faces_it_and_the_report_lists_the_visits(ros):
    file, log = ros.folder / "checkpoints.yaml", ros.folder / "log"
    file.write_text("- {name: gauge, at: [7.5, 1.5], yaw: 2.0, stay: 8}\n")
    patrol = SimulatedPatrol(
        ros, ROBOTS[:2], checkpoints_file=file, patrol_speed=0.4, log_directory=log
    )
    patrol.until_driving(patrol.robots)
    earlier = len(patrol.events_of("checkpoint"))
    patrol.until(lambda: len(patrol.events_of("checkpoint")) > earlier, "a visit")
    visit = patrol.events_of("checkpoint")[-1]
    robot = patrol.robots[ROBOTS.index(visit.robot)]
    turn = visit.pose.orientation
    assert (visit.subject, 2 * math.atan2(turn.z, turn.w)) == ("gauge", pytest.approx(2.0))
    patrol.until(lambda: robot.truth[-1][0] > seconds(visit) + 8, "the stay")
    patrol.until(lambda: patrol.figures.last.checkpoints[0].visits > earlier, "the count")
    stay = robot.between(seconds(visit), seconds(visit) + 7.5)
    assert length(stay) == 0 and math.dist(stay[0][1:], (7.5, 1.5)) < 0.1
    assert math.cos(robot.yaw_at(seconds(visit) + 4) - 2.0) > 0.99
    assert patrol.figures.last.checkpoints[0].misses == 0

    patrol.set("/watchman_sim", "obstacles", [7.5, 1.5, 0.2])
    patrol.until(lambda: "checkpoints overdue: gauge" in patrol.status.summary, "a miss", 3)
    patrol.until(lambda: patrol.events_of("checkpoint_missed"), "its event")
    patrol.planner.stop(signal.SIGTERM)
    command = ["watchman-routes", "report", patrol.parameters["map_file"], log]
    command += ["--output", ros.folder / "night.html"]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    visits, misses = len(patrol.events_of("checkpoint")), len(patrol.events_of("checkpoint_missed"))
    assert f"{visits} visits, {misses} miss" in said
