"""Adds contact sensors and true poses to a folder that `watchman-routes world` has written."""

import json
import os
import signal
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml
from ament_index_python.packages import get_package_prefix
from geometry_msgs.msg import Twist

from isolated_ros import VOLATILE, IsolatedRos

# The test drives the failed robot on this topic, with a command every so many seconds.
COMMAND_TOPIC = "/failed_robot/cmd_vel"
COMMAND_PERIOD = 0.05
CONTACTS = "/contacts"
CONTACT_SYSTEM = '<plugin filename="gz-sim-contact-system" name="gz::sim::systems::Contact"/>'
# The wheels and the ball lie within the body's outline, and touch the floor all the time.
CONTACT_SENSOR = f"""
<sensor name="bumper" type="contact">
  <contact><collision>body</collision><collision>mast</collision><topic>{CONTACTS}</topic></contact>
</sensor>"""
TRUE_POSE = """
<plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
  <odom_topic>/{robot}/ground_truth</odom_topic>
  <odom_publish_frequency>20</odom_publish_frequency>
</plugin>"""


class GazeboWorld:
    """Prepares `folder` for gazebo.launch.py. The robot `failing` gets a bridge of its own."""

    def __init__(self, ros: IsolatedRos, folder: Path, robots: list[str], failing: str) -> None:
        self.folder, self._ros, self._twist = folder, ros, Twist()
        self._commands = ros.publisher(Twist, COMMAND_TOPIC, VOLATILE)
        # This keeps Gazebo on loopback, and apart from any other Gazebo.
        ros.env |= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"watchman-{os.getpid()}"}
        add_sensors(folder / "world.sdf", robots)
        listen = ["gz", "topic", "--echo", "--json-output", "-t", CONTACTS]
        self._contacts = ros.run(listen, folder / "contacts.log")

        topics = yaml.safe_load((folder / "bridge.yaml").read_bytes())
        own = [it for it in topics if it["topic_name"].startswith(f"/{failing}/")]
        others = [it for it in topics if it not in own]
        others += [renamed(topics, f"/{failing}/cmd_vel", COMMAND_TOPIC, f"/{failing}/cmd_vel")]
        for robot in robots:
            truth = f"/{robot}/ground_truth"
            others += [renamed(topics, f"/{robot}/odom", truth, truth) | {"publisher_queue": 1000}]
        (folder / "bridge.yaml").write_text(yaml.safe_dump(others))
        (folder / "failing.yaml").write_text(yaml.safe_dump(own))
        bridge = get_package_prefix("ros_gz_bridge") + "/lib/ros_gz_bridge/parameter_bridge"
        rename = ("-r", "__node:=failing_bridge")
        self._bridge = ros.start(bridge, *rename, config_file=folder / "failing.yaml")

    def contacts(self) -> list[set[str]]:
        """The models that have touched, once for each physics step and robot."""
        *lines, _unfinished = self._contacts.log.split("\n")
        steps = [json.loads(line)["contact"] for line in lines if line.startswith("{")]
        ends = ("collision1", "collision2")
        return [{it[end]["name"].split("::")[0] for it in step for end in ends} for step in steps]

    def disconnect_failing_robot(self) -> None:
        """The robot falls silent, and halts as a base with a command timeout would."""
        self._bridge.stop(signal.SIGKILL)
        self._ros.repeat(COMMAND_PERIOD, lambda: self._commands.publish(self._twist))

    def drive_failed_robot(self, speed: float) -> None:
        """Drives the disconnected robot straight on."""
        self._twist.linear.x = speed


def add_sensors(world_file: Path, robots: list[str]) -> None:
    """Has the physics engine report contacts and true poses. The world behaves as before."""
    sdf = ElementTree.parse(world_file)
    parts = [("world", CONTACT_SYSTEM)]
    for robot in robots:
        model = f"world/model[@name='{robot}']"
        parts += [
            (model, TRUE_POSE.format(robot=robot)),
            (f"{model}/link[@name='base_link']", CONTACT_SENSOR),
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
