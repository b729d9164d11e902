"""The planner, the drivers and simulated robots when doors shut, robots fail and nodes crash."""

import math
import random
import signal
import subprocess

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from watchman_routes_msgs.msg import FleetStatus, RobotStatus

from harness import RESOLUTION, ROBOTS, points_of
from isolated_ros import LONG_DEADLINE, PLANNER
from patrol import length, seconds
from simulated_patrol import BUILDING, DOOR, LAP, RADIUS, SimulatedPatrol


def test_a_shut_door_is_a_warning_until_a_robot_has_been_through(ros):
    patrol = SimulatedPatrol(ros, ROBOTS[:2], log_directory=ros.folder / "log")
    grids = ros.listen(OccupancyGrid, f"{PLANNER}/last_seen")
    patrol.until_driving(patrol.robots)
    patrol.pause_in_hall()
    door = [float(x) for y in range(20, 31, 2) for x in (DOOR[0], y / 10, 0.1)]
    patrol.set("/watchman_sim", "obstacles", door)
    patrol.call(f"{PLANNER}/resume")
    laps = [robot.laps for robot in patrol.robots]
    patrol.until(lambda: patrol.status.cut_off_area > 0, "the room to be cut off")
    assert min(robot.laps - before for robot, before in zip(patrol.robots, laps, strict=True)) < 1
    assert patrol.status.cut_off_area == pytest.approx(8, abs=1.5)
    since = len(patrol.statuses) - 1

    for _ in range(2):
        tries = len(patrol.events_of("blocked"))
        patrol.until(lambda tries=tries: len(patrol.events_of("blocked")) > tries, "another try")
    patrol.until(lambda: patrol.figures.last.overdue, "the room to be overdue", 2)
    patch = patrol.figures.last.overdue[0]
    assert patch.at.x > 6.2 and patch.age > patrol.figures.last.overdue_after
    patrol.until_summary_has("unseen for")

    def age(x, y):
        info = grids.last.info
        column = int((x - info.origin.position.x) / info.resolution)
        row = int((y - info.origin.position.y) / info.resolution)
        return grids.last.data[row * info.width + column]

    ros.wait(lambda: age(patch.at.x, patch.at.y) == 100, "the grid to show it")
    assert 0 <= age(1, 1) < 100 and age(3, 2.5) == -1

    patrol.set("/watchman_sim", "obstacles", [100.0, 100.0, 0.1])
    patrol.until_ok()
    entered = min(
        t
        for it in patrol.robots
        for t, x, _ in it.truth
        if x > 6 and t > seconds(patrol.statuses[since])
    )
    before = [it for it in patrol.statuses[since:] if seconds(it) < entered]
    assert all(it.level == FleetStatus.WARN and it.cut_off_area > 0 for it in before)
    assert patrol.events_of("cleared") and patrol.events_of("seen")

    patrol.planner.stop(signal.SIGKILL)
    page = ros.folder / "night.html"
    command = ["watchman-routes", "report", patrol.parameters["map_file"], ros.folder / "log"]
    said = subprocess.run([*command, "--output", page], capture_output=True, text=True)
    assert said.returncode == 1 and "are cut off" in said.stderr and page.exists()


def test_a_restart_forgets_nothing_and_a_pause_changes_nothing(ros):
    patrol = SimulatedPatrol(ros, state_file=ros.folder / "kept/state.json", stuck_timeout=25)
    alpha, beta, gamma = patrol.robots
    patrol.until_driving(patrol.robots)
    patrol.pause_in_hall()
    patrol.wait_seconds(2)
    patrol.call("/beta/stop")
    patrol.set_duty(alpha, False)
    patrol.until_summary_has("beta has failed")
    patrol.wait_for_plan([gamma])
    patrol.call(f"{PLANNER}/resume")
    patrol.wait_for_laps([gamma], 1)
    patrol.pause()
    routes, laps = [points_of(it.last) for it in patrol.paths], gamma.status.laps
    counts, earlier_events = [len(it) for it in patrol.paths], len(patrol.events)
    patrol.wait_seconds(30)

    patrol.restart_planner()
    states = [robot.state for robot in patrol.status.robots]
    assert (
        states[:2] == [RobotStatus.OFF_DUTY, RobotStatus.FAILED]
        and "paused" in patrol.status.summary
    )
    stood = patrol.status.robots[1].position
    assert math.dist((stood.x, stood.y), beta.place) < 0.3
    resumed = patrol.now
    patrol.call(f"{PLANNER}/resume")
    patrol.until(lambda: gamma.status.course, "a course")
    assert gamma.status.laps == pytest.approx(laps, abs=0.1)
    patrol.wait_for_laps([gamma], 1)
    for paths, count, route in zip(patrol.paths, counts, routes, strict=True):
        assert all(points_of(path) == route for path in paths[count:])
    assert length(alpha.track_since(resumed)) == 0
    assert min(math.dist(it[1:], beta.place) for it in gamma.track_since(resumed)) >= 2 * RADIUS
    assert "stuck" not in [event.kind for event in patrol.events[earlier_events:]]


def test_a_robot_without_a_driver_has_failed_and_is_driven_round(ros):
    patrol = SimulatedPatrol(ros, without_driver=["gamma"])
    alpha, beta, gamma = patrol.robots
    ros.wait(
        lambda: alpha.status and beta.status and patrol.status.robots[2].has_position,
        "all",
        LONG_DEADLINE,
    )
    patrol.until(
        lambda: [it.state for it in patrol.status.robots[:2]] == [RobotStatus.LIVE] * 2, "two"
    )
    patrol.set(PLANNER, "startup_grace", 1.0)
    patrol.until_summary_has("gamma has failed: its driver is not heard")
    assert "unknown" not in patrol.status.summary
    patrol.wait_for_plan([alpha, beta])
    patrol.wait_for_laps([alpha, beta], 1)
    assert patrol.closest_approach() >= 2 * RADIUS

    driver = patrol.start_driver("gamma")
    ros.wait(lambda: patrol.status.robots[2].state == RobotStatus.LIVE, "gamma", LONG_DEADLINE)
    patrol.until_driving([gamma])
    driver.stop(signal.SIGKILL)
    patrol.until_summary_has("gamma has failed")
    # Gamma may stop where it shuts a robot in, which shows only in the plan round its body.
    plan = patrol.wait_for_plan()
    assert {route.robot for route in plan.routes} <= {"alpha", "beta"} and plan.routes
    patrol.wait_seconds(100)
    assert patrol.plans.last is plan and patrol.status.robots[2].state == RobotStatus.FAILED
    assert patrol.closest_approach() >= 2 * RADIUS


def test_a_flickering_map_holds_up_no_lap_and_a_jump_is_reported(ros):
    maps, rng = ros.publisher(OccupancyGrid, "map"), random.Random(1)
    maps.publish(BUILDING.message())
    patrol = SimulatedPatrol(ros, ROBOTS[:2], map_file="", time_limit=0.1, patrol_speed=0.4)
    rows = BUILDING.rows()
    # Free cells along the walls, but for those at the door.
    by_walls = [
        y * BUILDING.width + x
        for y, row in enumerate(rows)
        for x, is_wall in enumerate(row)
        if not is_wall
        and (row[x - 1] or row[x + 1] or rows[y - 1][x] or rows[y + 1][x])
        and math.dist((x * RESOLUTION, y * RESOLUTION), DOOR) > 1
    ]
    patrol.until_driving(patrol.robots)
    lap, began = max(route.length for route in patrol.plans.last.routes), patrol.now
    counts = [len(it) for it in patrol.paths]
    while min(length(robot.track_since(began)) for robot in patrol.robots) < 2.5 * lap:
        assert patrol.now < began + 5 * LAP, patrol.status.summary
        message = BUILDING.message()
        for cell in rng.sample(by_walls, 30):
            message.data[cell] = 100
        maps.publish(message)
        patrol.wait_seconds(5)
    for robot, paths, count in zip(patrol.robots, patrol.paths, counts, strict=True):
        assert len(paths) > count
        track = robot.track_since(began)
        window = int(len(track) * 1.5 * lap / length(track))
        for first in (0, (len(track) - window) // 2, len(track) - window):
            assert (
                patrol.verify_tracks({robot.name: track[first : first + window]})["seen"][0]
                >= 0.995
            )

    alpha, belief = patrol.robots[0], PoseWithCovarianceStamped()
    belief.pose.pose.position.x, belief.pose.pose.position.y = 1.5 + 3 * (alpha.place[0] < 3), 4.0
    patrol.connect(alpha, "initialpose", PoseWithCovarianceStamped).publish(belief)
    patrol.until(lambda: patrol.events_of("localized"), "a steady pose")
    assert patrol.events_of("jumped")[0].robot == "alpha"
