"""The main job: a site in, a path for each robot out, and new paths when one fails."""

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from visualization_msgs.msg import Marker, MarkerArray
from watchman_routes_msgs.msg import DriverStatus, Grant, PolygonWithHoles, RobotStatus
from watchman_routes_msgs.srv import SetDuty

from harness import (
    ELL,
    ROBOTS,
    TWO_ROOMS,
    Planner,
    assert_valid,
    points_of,
    polygon_message,
    save_polygon,
)
from isolated_ros import PLANNER, VOLATILE


@pytest.mark.parametrize("topic", ["map", "polygon"])
def test_a_robot_fails_and_returns(ros, topic):
    if topic == "map":
        message, site, radius = TWO_ROOMS.message(), TWO_ROOMS.save(ros.folder), 0.22
    else:
        message, site, radius = polygon_message(ELL), save_polygon(ros.folder, ELL), 0
    # Published before the planner is there, and on the wall clock.
    ros.publisher(type(message), topic).publish(message)
    planner = Planner(ros, use_sim_time=False, robot_radius=radius)
    assert_valid(planner.settle(), site, radius)
    planner.wait_until_sound()
    planner.status(lambda status: all(robot.state == RobotStatus.LIVE for robot in status.robots))

    planner.beats.silent.add("beta")
    assert_valid(planner.settle(["alpha", "gamma"]), site, radius)
    planner.wait_for_level(DiagnosticStatus.WARN, "beta has failed")

    planner.beats.silent.clear()
    paths = planner.settle()
    assert_valid(paths, site, radius)
    late = ros.listen(Path, "/beta/watchman_route")
    assert ros.wait(lambda: late.last, "the latched path") == paths[1]
    assert planner.process.stop() == 0


def test_the_fleet_loses_every_robot_and_a_restart_finds_those_that_are_back(ros):
    site = save_polygon(ros.folder, ELL)
    planner = Planner(
        ros, map_file=site, frame_id="hall", robot_radius=0, heartbeat_topic="a/pulse"
    )
    planner.status(lambda status: all(robot.state == RobotStatus.LIVE for robot in status.robots))
    planner.beats.silent.update(["alpha", "beta"])
    assert_valid(planner.settle(["gamma"]), site, 0, "hall")
    planner.wait_for_level(DiagnosticStatus.WARN, "lone robot")

    planner.beats.silent.add("gamma")
    planner.wait_for_level(DiagnosticStatus.ERROR, "no robot")
    ros.wait(lambda: not planner.paths["gamma"].last.poses and not planner.plans.last.routes)

    planner.process.stop()
    planner.beats.silent = {"alpha"}
    planner.parameters["startup_grace"] = 3
    planner.start()
    assert_valid(planner.settle(["beta", "gamma"]), site, 0, "hall")


def test_a_robot_that_fails_in_a_doorway_cuts_off_the_room(ros):
    planner = Planner(ros, map_file=TWO_ROOMS.save(ros.folder))
    domains = ros.listen(PolygonWithHoles, f"{PLANNER}/domain")
    markers = ros.listen(MarkerArray, f"{PLANNER}/markers")
    planner.beats.positions = {"alpha": (1.0, 1.0), "beta": (5.6, 2.0), "gamma": (4.0, 3.0)}
    planner.status(lambda status: all(robot.has_position for robot in status.robots))
    assert any(max(points_of(path))[0] > 5.7 for path in planner.settle())
    assert len(ros.wait(lambda: domains.last, "the domain").holes) == 1

    planner.beats.silent.add("beta")
    status = planner.status(lambda status: status.cut_off_area > 0)
    assert status.cut_off_area == pytest.approx(5, abs=1)
    ros.wait(lambda: planner.plans.last.left_out, "the plan that leaves the room out")
    for path in planner.settle(["alpha", "gamma"]):
        assert all(x < 5.5 and (x - 5.6) ** 2 + (y - 2) ** 2 >= 0.44**2 for x, y in points_of(path))
    planner.wait_for_level(DiagnosticStatus.WARN, "cut off")

    def shown(name):
        return [marker for marker in markers.last.markers if marker.ns == name]

    ros.wait(lambda: markers.last and shown("cut_off") and shown("left_out"), "the markers")
    assert markers.last.markers[0].action == Marker.DELETEALL
    assert [marker.id for marker in shown("routes")] == [0, 2]
    assert shown("states")[1].text == "beta\nfailed"


def test_a_robot_is_taken_out_to_charge_and_another_gets_stuck(ros):
    site = save_polygon(ros.folder, ELL)
    planner = Planner(ros, map_file=site, robot_radius=0, stuck_timeout=5, right_of_way=False)
    planner.settle()

    def set_duty(robot, on_duty):
        return ros.call(SetDuty, f"{PLANNER}/set_duty", robot=robot, on_duty=on_duty)

    refusal = set_duty("delta", False)
    assert not refusal.success and ", ".join(ROBOTS) in refusal.message
    assert set_duty("/alpha", False).success
    planner.wait_for_state("alpha", RobotStatus.OFF_DUTY)
    assert_valid(planner.settle(["beta", "gamma"]), site, 0)
    assert set_duty("alpha", True).success
    planner.settle()

    report = DriverStatus(state=DriverStatus.BLOCKED, localized=True)
    driver = ros.publisher(DriverStatus, "/gamma/watchman_status", VOLATILE)
    ros.repeat(0.02, lambda: driver.publish(report))
    ros.wait(lambda: any(each.robots[2].state == RobotStatus.STUCK for each in planner.statuses))
    ros.wait(lambda: any(not path.poses for path in planner.paths["gamma"]), "an empty path")


def test_a_pause_or_jump_of_simulated_time_fails_no_robot(ros):
    planner = Planner(
        ros, map_file=save_polygon(ros.folder, ELL), robot_radius=0, heartbeat_timeout=1
    )
    planner.status(lambda status: all(robot.state == RobotStatus.LIVE for robot in status.robots))
    planner.settle()
    beats = planner.beats
    beats.clock_step, beats.silent = 0.0, set(ROBOTS)
    beats.let_pass(75)  # Over a second of wall time.
    beats.silent, beats.clock_step = set(), 0.02
    for time in [5000.0, 1.0]:
        beats.time = time
        beats.let_pass(10)
    beats.silent.add("alpha")
    status = planner.wait_for_state("alpha", RobotStatus.FAILED)
    assert [robot.failures for robot in status.robots] == [1, 0, 0]
    assert status.header.stamp.sec < 1000


@pytest.mark.parametrize("right_of_way", [True, False])
def test_a_driver_is_granted_a_course_from_where_it_stands(ros, right_of_way):
    grants = ros.listen(Grant, "/alpha/watchman_grant")
    site = save_polygon(ros.folder, ELL)
    Planner(ros, ["alpha"], map_file=site, right_of_way=right_of_way)
    assert ros.wait(lambda: grants.last, "the opening grant").course == 0
    report = DriverStatus(state=DriverStatus.YIELDING, localized=True)
    report.header.frame_id = "map"
    report.pose.position.x, report.pose.position.y = 4.0, 1.0
    driver = ros.publisher(DriverStatus, "/alpha/watchman_status", VOLATILE)
    ros.repeat(0.02, lambda: driver.publish(report))
    ros.wait(lambda: grants.last.course, "a course")
    assert grants.last.points[0] == report.pose.position
