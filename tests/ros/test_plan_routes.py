"""The action that computes routes for any site."""

import os

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from watchman_routes_msgs.action import PlanRoutes

from harness import ELL, PILLAR, TIGHT, TWO_ROOMS, assert_valid, domain_message, save_polygon
from isolated_ros import PLANNER, ROOT

Result = PlanRoutes.Result
GOAL_FIELDS = ("map", "domain", "map_file", "robots")
TIGHT_OPTIONS = {name: value for name, value in TIGHT.items() if name != "heartbeat_timeout"}


def as_options(values):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]


@pytest.fixture
def send(ros):
    ros.start("watchman_planner", robots=["alpha"])
    client = ActionClient(ros.node, PlanRoutes, f"{PLANNER}/plan_routes")
    ros.wait(client.server_is_ready, "the action server")

    def send(on_feedback=None, **given):
        goal = {name: given.pop(name) for name in GOAL_FIELDS if name in given}
        goal["options"] = as_options(TIGHT_OPTIONS | given)
        return ros.ask(client.send_goal_async, PlanRoutes.Goal(**goal), on_feedback)

    return send


def test_any_site_gets_routes_or_an_error_code(ros, send):
    floor, hall = TWO_ROOMS.save(ros.folder), save_polygon(ros.folder, ELL, PILLAR)
    for given, site, radius in [
        ({"map": TWO_ROOMS.message()}, floor, 0.22),
        ({"domain": domain_message(ELL, PILLAR), "robot_radius": 0.1}, hall, 0.1),
        ({"map_file": str(hall), "objective": "min-sum", "robot_radius": 0.0}, hall, 0.0),
    ]:
        answer = ros.ask(send(robots=2, time_limit=0.2, **given).get_result_async)
        assert answer.status == GoalStatus.STATUS_SUCCEEDED
        assert (answer.result.error_code, answer.result.plan.robot_radius) == (Result.NONE, radius)
        assert len(answer.result.plan.routes) == 2
        assert_valid(answer.result.paths, site, radius)

    given = {"map_file": str(hall), "patrol_speed": 0.5, "sensor_range": 3.0}
    paced = ros.ask(send(robots=2, time_limit=0.2, **given).get_result_async).result
    assert answer.result.longest_wait == 0 < paced.longest_wait <= paced.lap_time

    os.mkfifo(pipe := ros.folder / "pipe")
    for given, cause in [
        *[({"robots": 2, "map_file": str(pipe)}, "not a regular file")] * 5,
        ({"robots": 2}, "exactly one"),
        ({"robots": 0, "map_file": str(hall)}, "1 to 16"),
        ({"robots": 2, "map_file": "/no/such.wkt"}, "/no/such.wkt"),
        ({"robots": 2, "map_file": str(hall), "time_limit": -1.0}, "time_limit"),
    ]:
        answer = ros.ask(send(**given).get_result_async)
        assert answer.status == GoalStatus.STATUS_ABORTED
        assert answer.result.error_code == Result.BAD_INPUT and cause in answer.result.error_msg


def test_options_are_the_planning_parameters_with_their_defaults(ros):
    ros.start("watchman_planner", robots=["alpha"], robot_radius=0.3)
    client = ActionClient(ros.node, PlanRoutes, f"{PLANNER}/plan_routes")
    ros.wait(client.server_is_ready, "the action server")
    hall = save_polygon(ros.folder, ELL, PILLAR)

    def result(**options):
        goal = PlanRoutes.Goal(map_file=str(hall), robots=2, options=as_options(options))
        return ros.ask(ros.ask(client.send_goal_async, goal).get_result_async).result

    asked = {"sensor_range": 4, "objective": "min-sum", "frame_id": "hall"}
    planned = result(time_limit=0.2, **TIGHT_OPTIONS | asked)
    plan = planned.plan
    assert (plan.robot_radius, plan.sensor_range, plan.objective) == (0.22, 4, "min-sum")
    assert_valid(planned.paths, hall, frame="hall")
    by_default = result(time_limit=0.2)
    assert by_default.plan.sensor_range == 12 and by_default.plan.clearance > 0.22 + 0.04
    assert len(by_default.timetables) == 2
    for options, cause in [
        ({"sensor_rang": 4}, "did you mean sensor_range"),
        ({"state_file": "state.json"}, "state_file is no parameter"),
        ({"seed": "one"}, "type integer"),
    ]:
        refusal = result(**options)
        assert refusal.error_code == PlanRoutes.Result.BAD_INPUT and cause in refusal.error_msg


def test_a_cancelled_goal_returns_the_best_plan_so_far(ros, send):
    office = ROOT / "config/maps/office/map.yaml"
    feedback = []
    goal = send(feedback.append, robots=8, map_file=str(office), sensor_range=6.0)
    ros.wait(lambda: feedback, "progress")
    assert ros.ask(goal.cancel_goal_async).goals_canceling
    answer = ros.ask(goal.get_result_async)
    assert answer.status == GoalStatus.STATUS_CANCELED
    assert answer.result.error_code == Result.CANCELLED and not answer.result.plan.finished
    assert len(answer.result.paths) == 8 and answer.result.plan.guarded >= 0.999
    assert all(0 <= each.feedback.progress <= 1 for each in feedback)
