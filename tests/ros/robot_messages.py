"""The messages that a driver or a simulated robot takes."""

import math

from geometry_msgs.msg import Point, PoseStamped, TransformStamped
from nav_msgs.msg import Path
from watchman_routes_msgs.msg import Grant

from isolated_ros import VOLATILE

FAST = {"publish_clock": True, "time_scale": 20}


def route(*points, frame="map"):
    path = Path(poses=[PoseStamped() for _ in points])
    path.header.frame_id = frame
    for pose, (x, y) in zip(path.poses, points, strict=True):
        pose.pose.position.x, pose.pose.position.y = float(x), float(y)
    return path


def grant(course, *points, laps=0.0):
    """A course from its start."""
    return Grant(
        course=course, points=[Point(x=float(x), y=float(y)) for x, y in points], laps=laps
    )


def link(parent, child, x, y, yaw=0.0):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y, turn.z, turn.w = x, y, math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def is_near(pose, point, within=0.1):
    return math.dist((pose.position.x, pose.position.y), point) < within


def send(ros, kind, topic, message):
    publisher = ros.publisher(kind, topic, VOLATILE)
    ros.wait(publisher.get_subscription_count, f"a listener on {topic}")
    publisher.publish(message)
