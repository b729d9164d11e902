"""The planner, the drivers and simulated robots when doors shut, robots die and nodes crash."""

import math
import random
import signal
import subprocess

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid
from watchman_routes_msgs.msg import FleetStatus, RobotStatus

from day import BUILDING, DOOR, LAP, RADIUS, Day
from harness import RESOLUTION, ROBOTS, points_of
from patrol import SLOW, length, seconds
from planner_inputs import PLANNER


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

    day.restart_planner()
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
    day = Day(ros, ROBOTS[:2], time_limit=0.1, patrol_speed=0.4)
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
