"""A folder of `watchman-routes world` in Gazebo Harmonic, with instruments added to it."""

from __future__ import annotations

import json
import os
import signal
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml
from ament_index_python.packages import get_package_prefix
from geometry_msgs.msg import Twist

from isolated_ros import VOLATILE, IsolatedRos, Process

# On which the test commands the unplugged robot, and how often, in seconds.
PUSH, PUSH_PERIOD = "/push", 0.05
CONTACTS = "/contacts"
CONTACT_SYSTEM = '<plugin filename="gz-sim-contact-system" name="gz::sim::systems::Contact"/>'
# The wheels and the ball lie within the body's outline, and touch the floor all the time.
BUMPER = f"""
<sensor name="bumper" type="contact">
  <contact><collision>body</collision><collision>mast</collision><topic>{CONTACTS}</topic></contact>
</sensor>"""
TRUE_POSE = """
<plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
  <odom_topic>/{robot}/ground_truth</odom_topic>
  <odom_publish_frequency>20</odom_publish_frequency>
</plugin>"""


class Harmonic:
    """Runs gazebo.launch.py on `folder`, so that the robot `victim` can be unplugged."""

    def __init__(self, ros: IsolatedRos, folder: Path, robots: list[str], victim: str) -> None:
        self._ros, self._twist = ros, Twist()
        self._push = ros.publisher(Twist, PUSH, VOLATILE)
        # On loopback, apart from any other Gazebo.
        ros.env |= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"watchman-{os.getpid()}"}
        add_instruments(folder / "world.sdf", robots)
        listen = ["gz", "topic", "--echo", "--json-output", "-t", CONTACTS]
        self._contacts = Process(listen, ros.env, folder / "contacts.log")
        ros.processes.append(self._contacts)

        topics = yaml.safe_load((folder / "bridge.yaml").read_bytes())
        victims = [it for it in topics if it["topic_name"].startswith(f"/{victim}/")]
        others = [it for it in topics if it not in victims]
        others += [renamed(topics, f"/{victim}/cmd_vel", PUSH, f"/{victim}/cmd_vel")]
        for robot in robots:
            truth = f"/{robot}/ground_truth"
            others += [renamed(topics, f"/{robot}/odom", truth, truth) | {"publisher_queue": 1000}]
        (folder / "bridge.yaml").write_text(yaml.safe_dump(others))
        (folder / "victim.yaml").write_text(yaml.safe_dump(victims))
        bridge = get_package_prefix("ros_gz_bridge") + "/lib/ros_gz_bridge/parameter_bridge"
        self._cable = ros.start(bridge, "-r", "__node:=cable", config_file=folder / "victim.yaml")
        self.launch = ros.launch("gazebo.launch.py", world=folder, gui="false")

    def contacts(self) -> list[set[str]]:
        """The models that have touched, once for each physics step and robot."""
        *lines, _unfinished = self._contacts.log.split("\n")
        steps = [json.loads(line)["contact"] for line in lines if line.startswith("{")]
        ends = ("collision1", "collision2")
        return [{it[end]["name"].split("::")[0] for it in step for end in ends} for step in steps]

    def unplug_victim(self) -> None:
        """It falls silent, and halts as a base with a timeout would."""
        self._cable.stop(signal.SIGKILL)
        self._ros.repeat(PUSH_PERIOD, lambda: self._push.publish(self._twist))

    def push_victim(self, speed: float) -> None:
        """Has it drive straight on, once it is unplugged."""
        self._twist.linear.x = speed


def add_instruments(world_file: Path, robots: list[str]) -> None:
    """Has the physics engine tell contacts and true poses, which changes nothing in the world."""
    sdf = ElementTree.parse(world_file)
    parts = [("world", CONTACT_SYSTEM)]
    for robot in robots:
        model = f"world/model[@name='{robot}']"
        parts += [
            (model, TRUE_POSE.format(robot=robot)),
            (f"{model}/link[@name='base_link']", BUMPER),
        ]
    for path, part in parts:
        (parent,) = sdf.findall(path)
        parent.append(ElementTree.fromstring(part))
    sdf.write(world_file)


def renamed(topics: list[Any], like: str, ros_name: str, gazebo_name: str) -> dict[str, Any]:
    """An entry for the bridge, with the types and the direction of the topic `like`."""
    entry = dict(next(it for it in topics if it["topic_name"] == like))
    del entry["topic_name"]
    return entry | {"ros_topic_name": ros_name, "gz_topic_name": gazebo_name}
