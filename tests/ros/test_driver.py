"""watchman_driver against an action server that is not ours, and watchman_sim by itself."""

import math
from itertools import pairwise

import pytest
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage
from watchman_routes_msgs.msg import DriverStatus, Grant

from harness import TWO_ROOMS, points_of
from isolated_ros import BEST_EFFORT, VOLATILE
from robot_messages import FAST, grant, is_near, link, route


class Controller:
    """Refuses goals until it is active, and then keeps each until it is cancelled."""

    def __init__(self, ros):
        self.is_active = False
        self.refused, self.goals, self.cancelled = [], [], []
        self._server = ActionServer(
            ros.node,
            FollowPath,
            "/alpha/follow_path",
            lambda _: Future(),
            goal_callback=self._decide,
            handle_accepted_callback=lambda goal: self.goals.append(goal.request),
            cancel_callback=self._cancel,
        )

    def _decide(self, goal):
        if self.is_active:
            return GoalResponse.ACCEPT
        self.refused.append(goal)
        return GoalResponse.REJECT

    def _cancel(self, goal):
        self.cancelled.append(goal.request)
        return CancelResponse.ACCEPT


def test_a_driver_waits_for_its_pose_and_its_server_sends_open_legs_and_cancels(ros):
    statuses = ros.listen(DriverStatus, "/alpha/watchman_status", BEST_EFFORT)
    routes = ros.publisher(Path, "/alpha/watchman_route")
    square = route((3, 4), (6, 4), (6, 7), (3, 7), (3, 4), frame="site")
    routes.publish(square)
    grants = ros.publisher(Grant, "/alpha/watchman_grant")
    grants.publish(grant(1, (4, 4), (6, 4), (6, 7)))
    clock, times = ros.publisher(Clock, "/clock", VOLATILE), iter(range(10**6))
    ros.repeat(0.02, lambda: clock.publish(Clock(clock=stamp(next(times)))))
    parameters = {"use_sim_time": True, "retry_delay": 0.1, "controller_id": "pursuit"}
    driver = ros.start("watchman_driver", namespace="alpha", **parameters)
    ros.wait(lambda: "waiting for a transform from site to base_link" in driver.log, "a complaint")

    fixed = TFMessage(transforms=[link("base_footprint", "base_link", 0.0, 0.0)])
    ros.publisher(TFMessage, "/alpha/tf_static").publish(fixed)
    chain = [link("site", "odom", 4.0, 2.0, math.pi / 2), link("odom", "base_footprint", 2.0, 0.0)]
    moving = ros.publisher(TFMessage, "/alpha/tf", VOLATILE)
    ros.repeat(0.05, lambda: moving.publish(TFMessage(transforms=chain)))
    ros.wait(lambda: statuses and statuses.last.localized, "a pose")
    assert (statuses.last.state, statuses.last.header.frame_id) == (DriverStatus.NOT_READY, "site")
    assert is_near(statuses.last.pose, (4, 4), 1e-9)

    controller = Controller(ros)
    ros.wait(lambda: len(controller.refused) > 4, "more tries than a failed leg gets")
    controller.is_active = True
    goal = ros.wait(lambda: controller.goals, "a goal")[0]
    points = points_of(goal.path)
    assert (goal.controller_id, goal.path.header.frame_id) == ("pursuit", "site")
    assert [*points[0], *points[-1]] == pytest.approx([4, 4, 6, 4])
    assert all(0 < math.dist(a, b) <= 0.05 for a, b in pairwise(points))
    assert goal.path.header.stamp.sec < 10**6, "a stamp must be in simulated time"
    assert statuses.last.skipped_legs == 0

    routes.publish(route((3, 4), (math.nan, 4), frame="site"))
    ros.wait(lambda: "the current one stays" in driver.log, "a refusal")
    routes.publish(route(frame="site"))
    ros.wait(lambda: controller.cancelled and statuses.last.state == DriverStatus.IDLE, "a stop")
    sent = len(controller.goals)
    routes.publish(square)
    grants.publish(grant(2, (4, 4), (6, 4), (6, 7)))
    ros.wait(lambda: len(controller.goals) > sent, "a new goal")
    assert driver.stop() == 0
    ros.wait(lambda: len(controller.cancelled) == len(controller.goals), "a stop on Ctrl-C")


def stamp(beat):
    """Simulated time in steps of 20 ms."""
    return Time(sec=beat // 50, nanosec=beat % 50 * 20_000_000)


def test_a_driver_waits_for_its_grant_and_is_led_through_a_door_and_past_an_obstacle(ros):
    statuses = ros.listen(DriverStatus, "/alpha/watchman_status", BEST_EFFORT)
    ros.publisher(Path, "/alpha/watchman_route").publish(
        route((1, 0.7), (4.5, 0.7), (4.5, 3.3), (1, 3.3))
    )
    world = {"map_file": TWO_ROOMS.save(ros.folder), "obstacles": [2.5, 3.5, 0.1]}
    start = {"robots": ["alpha"], "start_poses": [7.0, 0.6, 0.0], "driving_margin": 0.05}
    ros.start("watchman_sim", follow_routes=False, **start, **world, **FAST)
    driver = ros.start("watchman_driver", namespace="alpha", use_sim_time=True, pose_timeout=100)

    def has_state(state):
        return lambda: statuses and statuses.last.state == state

    ros.wait(has_state(DriverStatus.YIELDING), "the driver to be ready")
    ready = statuses.last.header.stamp.sec
    ros.wait(lambda: statuses.last.header.stamp.sec > ready + 10, "time to pass")
    assert is_near(statuses.last.pose, (7, 0.6), 0.2)

    grants = ros.publisher(Grant, "/alpha/watchman_grant")
    grants.publish(grant(1, (7, 0.6), (6.5, 2), (4.5, 2), (4.5, 3.3), (1, 3.3)))
    ros.wait(has_state(DriverStatus.BLOCKED), "the obstacle")
    grants.publish(grant(2, (3, 3.3), (3.2, 2.9), (2, 2.9), (1, 3.3), (1, 0.7), laps=1.25))
    ros.wait(lambda: is_near(statuses.last.pose, (1, 0.7)), "the end of the second course")
    assert (statuses.last.course, statuses.last.laps) == (2, 1.25)
    assert statuses.last.skipped_legs >= 1
    assert math.dist((statuses.last.last_skipped.x, statuses.last.last_skipped.y), (3, 3.3)) < 0.3
    assert "PATIENCE_EXCEEDED (error 104)" in driver.log
    crossings = [it.pose.position.y for it in statuses if abs(it.pose.position.x - 5.6) < 0.3]
    assert all(1.5 < y < 2.5 for y in crossings)


def test_a_simulated_robot_follows_its_route_and_can_be_stopped_and_revived(ros):
    odometry = ros.listen(Odometry, "/alpha/odom", BEST_EFFORT)
    others = ros.listen(Odometry, "/beta/odom", BEST_EFFORT)
    ros.publisher(Path, "/alpha/watchman_route").publish(route((1, 1), (4, 1), (4, 3), (1, 1)))
    sim = ros.start("watchman_sim", robots=["alpha", "beta"], **FAST)

    def reach(point):
        since = len(odometry)
        ros.wait(lambda: any(is_near(it.pose.pose, point, 0.3) for it in odometry[since:]), point)

    def let_pass():
        count = len(others)
        ros.wait(lambda: len(others) > count + 30, "time to pass")

    reach((4, 3))
    assert (odometry.last.header.frame_id, others.last.header.frame_id) == ("map", "odom")
    assert ros.call(Trigger, "/alpha/stop").success
    let_pass()
    heard = len(odometry)
    let_pass()
    assert len(odometry) == heard
    assert ros.call(Trigger, "/alpha/revive").success
    reach((4, 1))
    assert sim.stop() == 0


def test_the_simulated_controller_steers_an_outside_robot(ros):
    commands = ros.listen(Twist, "/alpha/cmd_vel", VOLATILE)
    ros.publisher(Path, "/alpha/watchman_route").publish(route((0, 0), (0, 5), (-5, 0)))
    truth, pose = ros.publisher(Odometry, "/alpha/truth", VOLATILE), Odometry()
    pose.pose.pose.position.y = 1.0
    ros.repeat(0.05, lambda: truth.publish(pose))
    ros.start("watchman_sim", robots=["alpha"], external_odom="truth")
    ros.wait(lambda: commands and commands.last.angular.z > 0, "a turn towards the route")
    pose.pose.pose.orientation.z = pose.pose.pose.orientation.w = math.sqrt(0.5)
    ros.wait(lambda: commands.last.linear.x > 0.4, "full speed")
    ros.call(Trigger, "/alpha/stop")
    ros.wait(lambda: commands.last == Twist(), "a halt")


@pytest.mark.parametrize(
    ("executable", "parameters", "cause"),
    [
        ("watchman_sim", {"robots": ["a", "/a"]}, "robots must not list a twice"),
        ("watchman_sim", {"robots": ["a"], "start_poses": [1, 2]}, "start_poses must hold"),
        ("watchman_sim", {"robots": ["a"], "map_file": "/missing.yaml"}, "/missing.yaml"),
        ("watchman_driver", {"retries": -1}, "retries must be from 0"),
    ],
)
def test_a_bad_parameter_is_named(ros, executable, parameters, cause):
    node = ros.start(executable, **parameters)
    assert node.exit_status() == 2
    assert cause in node.log
