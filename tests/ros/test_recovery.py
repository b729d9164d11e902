"""What a driver does when Nav2 gives up, and when localization fails."""

import pytest
import yaml
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav2_msgs.action import BackUp, FollowPath
from nav2_msgs.srv import ClearEntireCostmap
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionServer
from tf2_msgs.msg import TFMessage
from watchman_routes_msgs.msg import DriverStatus, Grant

from harness import TWO_ROOMS
from isolated_ros import BEST_EFFORT, VOLATILE
from patrol import shipped_fleet
from robot_messages import grant, is_near, link, route, send

START = (1.5, 0.55)
LOOP = [(4.5, 0.55), (4.5, 3.3), (1, 3.3), (1, 0.55)]
# The course begins with a short grant, and a test may extend it to many laps.
FIRST_GRANT = grant(1, START, (2.5, 0.55))
MANY_LAPS = grant(1, START, *LOOP * 100)


def start_driver(ros, **parameters):
    statuses = ros.listen(DriverStatus, "/alpha/watchman_status", VOLATILE)
    ros.publisher(Path, "/alpha/watchman_route").publish(route(*LOOP))
    grants = ros.publisher(Grant, "/alpha/watchman_grant")
    grants.publish(FIRST_GRANT)
    return ros.start("watchman_driver", namespace="alpha", **parameters), statuses, grants


def stand_on_the_route(ros):
    """Publishes the links of the list that it returns, for as long as they are in it."""
    links = [link("map", "odom", 1.0, 0.55), link("odom", "base_link", 1.0, 0.0)]
    moving = ros.publisher(TFMessage, "/alpha/tf", VOLATILE)
    ros.repeat(0.05, lambda: moving.publish(TFMessage(transforms=list(links))))
    return links


class FailingNav2:
    """Gives every leg up with one code, and notes what it is asked for."""

    def __init__(self, ros, code):
        self.code, self.asked = code, []
        self._servers = [
            ActionServer(ros.node, FollowPath, "/alpha/follow_path", self._follow),
            ActionServer(ros.node, BackUp, "/alpha/backup", self._back_up),
            ros.node.create_service(
                ClearEntireCostmap, "/alpha/local_costmap/clear_entirely_local_costmap", self._clear
            ),
        ]

    def _follow(self, goal):
        self.asked.append("follow")
        goal.abort()
        return FollowPath.Result(error_code=self.code)

    def _back_up(self, goal):
        self.asked.append(("back up", goal.request.target.x))
        goal.succeed()
        return BackUp.Result()

    def _clear(self, _, response):
        self.asked.append("clear")
        return response


def test_a_driver_clears_the_costmap_and_backs_up_but_not_for_a_fault_of_the_setup(ros):
    stand_on_the_route(ros)
    nav2 = FailingNav2(ros, 101)
    driver, statuses, _ = start_driver(ros, retry_delay=0.05, pose_timeout=1000)
    ros.wait(lambda: len(nav2.asked) > 5, "more tries than a blocked leg gets")
    nav2.code = 102
    ros.wait(lambda: driver.log.count("TF_ERROR (error 102)") > 5, "as many again")
    assert "INVALID_CONTROLLER (error 101); check controller_id" in driver.log
    assert set(nav2.asked) == {"follow"}
    assert statuses.last.skipped_legs == 0
    nav2.code = 104
    ros.wait(lambda: {"clear", ("back up", -0.15)} <= set(nav2.asked), "a recovery")
    ros.wait(lambda: statuses.last.skipped_legs, "a skipped leg")


def test_odometry_does_not_pass_for_localization_and_the_last_pose_is_kept(ros):
    links, pose_file = stand_on_the_route(ros), ros.folder / "pose.yaml"
    driver, statuses, _ = start_driver(ros, pose_timeout=1, pose_file=pose_file)
    ros.wait(lambda: statuses and statuses.last.localized, "a pose")
    links[:] = [link("odom", "base_link", 1.25, 0.0, 0.5)]
    ros.wait(lambda: not statuses.last.localized, "the pose to go stale")
    since = len(statuses)
    ros.wait(lambda: len(statuses) > since + 10, "more reports")
    assert not any(it.localized for it in statuses[since:])
    assert driver.stop() == 0
    assert yaml.safe_load(pose_file.read_text())["/**"]["ros__parameters"] == {
        "set_initial_pose": True,
        "initial_pose": {"x": 2.25, "y": 0.55, "yaw": 0.5},
    }


@pytest.fixture
def robot(ros):
    """A simulated robot and its driver, as the shipped fleet file sets them up."""
    fleet = shipped_fleet() | {"robots": ["alpha"], "map_file": TWO_ROOMS.save(ros.folder)}
    fleet |= {"localization_error": 0.0, "start_poses": [*START, 0.0], "pose_timeout": 1000}
    truth = ros.listen(Odometry, "/alpha/ground_truth", BEST_EFFORT)
    ros.start("watchman_sim", follow_routes=False, publish_clock=True, time_scale=5, **fleet)
    driver, statuses, grants = start_driver(ros, use_sim_time=True, **fleet)
    ros.wait(lambda: truth and statuses and statuses.last.course_driven == 1, "the first grant")
    return driver, statuses, truth, grants


@pytest.mark.parametrize("metres", [0.7, 3.0])
def test_a_jump_stops_the_robot_until_its_pose_is_steady(ros, robot, metres):
    driver, statuses, truth, grants = robot
    grants.publish(MANY_LAPS)
    ros.wait(lambda: statuses.last.course_driven > 1.2, "the robot to drive on")
    belief = PoseWithCovarianceStamped()
    belief.pose.pose.position.x = truth.last.pose.pose.position.x
    belief.pose.pose.position.y = truth.last.pose.pose.position.y + metres
    send(ros, PoseWithCovarianceStamped, "/alpha/initialpose", belief)

    def standing():
        return [it for it in statuses if it.state == DriverStatus.RELOCALIZING]

    ros.wait(lambda: standing() and statuses.last is not standing()[-1], "a stop, and its end")
    assert "localization has jumped" in driver.log
    first, last = standing()[0], standing()[-1]
    assert last.header.stamp.sec - first.header.stamp.sec >= 2
    assert is_near(last.pose, (first.pose.position.x, first.pose.position.y), 0.5)


def test_a_robot_that_is_set_against_a_wall_frees_itself(ros, robot):
    driver, statuses, _, grants = robot
    against = PoseStamped()
    against.pose.position.x, against.pose.position.y = 2.5, 0.33
    send(ros, PoseStamped, "/alpha/carry", against)
    ros.wait(lambda: is_near(statuses.last.pose, (2.5, 0.33), 0.05), "the robot to be set down")
    grants.publish(MANY_LAPS)
    ros.wait(lambda: "PATIENCE_EXCEEDED (error 104)" in driver.log, "the controller to refuse")
    ros.wait(lambda: is_near(statuses.last.pose, (4.5, 2), 1), "the robot to drive on")
    assert statuses.last.skipped_legs == 0
