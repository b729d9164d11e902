"""Small sites, and a planner with everything that it publishes."""

import math
from dataclasses import dataclass
from itertools import pairwise

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PolygonStamped
from nav_msgs.msg import Path
from watchman_routes_msgs.msg import FleetStatus, Plan, PolygonWithHoles

from isolated_ros import PLANNER, VOLATILE
from patrol import verify
from planner_inputs import TIGHT, Heartbeats, grid, ring

ROBOTS = ["alpha", "beta", "gamma"]
RESOLUTION = 0.1
ELL = [(0, 0), (5, 0), (5, 2), (2, 2), (2, 4), (0, 4)]
PILLAR = [(0.8, 0.8), (1.2, 0.8), (1.2, 1.2), (0.8, 1.2)]


@dataclass
class Floor:
    """A walled floor of 8 x 4 m with `boxes` on it, each (left, bottom, right, top) in metres."""

    boxes: list
    width = 80
    height = 40

    def is_wall(self, column, row):
        x, y = (column + 0.5) * RESOLUTION, (row + 0.5) * RESOLUTION
        is_inside = 0 < column < self.width - 1 and 0 < row < self.height - 1
        return not is_inside or any(a < x < c and b < y < d for a, b, c, d in self.boxes)

    def rows(self):
        return [[self.is_wall(x, y) for x in range(self.width)] for y in range(self.height)]

    def message(self):
        return grid(self.width, (100 * wall for row in self.rows() for wall in row), RESOLUTION)

    def save(self, folder, name="floor"):
        pixels = bytes(0 if wall else 254 for row in reversed(self.rows()) for wall in row)
        header = f"P5 {self.width} {self.height} 255\n".encode()
        (folder / f"{name}.pgm").write_bytes(header + pixels)
        (folder / f"{name}.yaml").write_text(
            f"image: {name}.pgm\nresolution: {RESOLUTION}\norigin: [0, 0, 0]\n"
            "negate: 0\nfree_thresh: 0.196\noccupied_thresh: 0.65\n"
        )
        return folder / f"{name}.yaml"


# A large room with a table, and a small one behind a door at (5.6, 2).
TWO_ROOMS = Floor([(5.5, 0, 5.7, 1.5), (5.5, 2.5, 5.7, 4), (2, 1.5, 3, 2.5)])


def polygon_message(outline, frame="map"):
    message = PolygonStamped(polygon=ring(outline))
    message.header.frame_id = frame
    return message


def domain_message(outline, *holes):
    return PolygonWithHoles(outline=ring(outline), holes=[ring(hole) for hole in holes])


def save_polygon(folder, *rings):
    text = ", ".join(f"({', '.join(f'{x} {y}' for x, y in [*each, each[0]])})" for each in rings)
    (folder / "site.wkt").write_text(f"POLYGON ({text})")
    return folder / "site.wkt"


def points_of(path):
    return [(each.pose.position.x, each.pose.position.y) for each in path.poses]


def assert_well_formed(path, frame):
    assert {path.header.frame_id} | {each.header.frame_id for each in path.poses} == {frame}
    assert path.poses[0].pose == path.poses[-1].pose
    for each, ((x, y), (next_x, next_y)) in zip(
        path.poses, pairwise(points_of(path)), strict=False
    ):
        step = math.hypot(next_x - x, next_y - y)
        yaw = 2 * math.atan2(each.pose.orientation.z, each.pose.orientation.w)
        assert 0 < step <= 0.05
        assert (
            math.dist((x + step * math.cos(yaw), y + step * math.sin(yaw)), (next_x, next_y)) < 1e-6
        )


def assert_valid(paths, map_file, radius=0.22, frame="map"):
    """The paths are well formed and keep the promise for their number."""
    for path in paths:
        assert_well_formed(path, frame)
    plan = {"robot_radius": radius, "routes": [{"points": points_of(path)} for path in paths]}
    figures = verify(map_file, map_file.with_name("plan.json"), plan)
    assert figures["holds"], figures["faults"]


class Planner:
    """The node, with robots that send heartbeats.

    Unless `use_sim_time` is off, time moves only with the heartbeats, so that a test which is kept
    from the processor fails no robot.
    """

    def __init__(self, ros, robots=ROBOTS, use_sim_time=True, **parameters):
        self.ros = ros
        self.robots = robots
        topic = parameters.get("heartbeat_topic", "odom")
        self.beats = Heartbeats(ros, robots, 0.02, topic, 0.1 if use_sim_time else None)
        self.paths = {robot: ros.listen(Path, f"/{robot}/watchman_route") for robot in robots}
        self.plans = ros.listen(Plan, f"{PLANNER}/plan")
        self.statuses = ros.listen(FleetStatus, f"{PLANNER}/status")
        self.diagnostics = ros.listen(DiagnosticArray, "/diagnostics", VOLATILE)
        # How short the routes get is tested elsewhere.
        defaults = {"robots": robots, "use_sim_time": use_sim_time, "time_limit": 0.2}
        self.parameters = TIGHT | defaults | {"startup_grace": 1000} | parameters
        self.start()

    def start(self):
        self.process = self.ros.start("watchman_planner", **self.parameters)

    def status(self, condition, what="a status"):
        def matching():
            status = self.statuses.last
            return status if status and condition(status) else None

        return self.ros.wait(matching, what)

    def wait_for_state(self, robot, state):
        index = self.robots.index(robot)
        return self.status(lambda status: status.robots[index].state == state, f"{robot}: {state}")

    def settle(self, robots=None, after=None):
        """The paths of `robots`, once they alone drive a finished plan other than `after`."""
        robots = robots or self.robots

        def settled():
            status, plan = self.statuses.last, self.plans.last
            paths = {robot: inbox.last for robot, inbox in self.paths.items()}
            if not (status and status.settled and plan and plan.finished and plan is not after):
                return None
            routes = {route.robot: {(p.x, p.y) for p in route.points} for route in plan.routes}
            if list(routes) != robots or None in paths.values():
                return None
            is_held = all(routes[robot] <= set(points_of(paths[robot])) for robot in robots)
            is_stopped = all(not paths[robot].poses for robot in paths if robot not in robots)
            return [paths[robot] for robot in robots] if is_held and is_stopped else None

        return self.ros.wait(settled, f"a finished plan for {robots}")

    def wait_for_level(self, level, text=""):
        def matches():
            status = self.diagnostics.last and self.diagnostics.last.status[0]
            return status and status.level == level and text in status.message

        self.ros.wait(matches, f"diagnostics of level {level} that say {text!r}")

    def wait_until_sound(self):
        """Nothing is wrong, except that these robots tell no position."""
        sound = f"all {len(self.robots)} robots have routes; the patrol is not measured, as no"
        sound += " robot tells its position in the frame map"
        self.wait_for_level(DiagnosticStatus.WARN, sound)
        self.status(lambda status: status.summary == sound, "no other warning")

    def path_counts(self):
        return [len(inbox) for inbox in self.paths.values()]

    def set(self, name, value):
        return self.ros.set_parameter(PLANNER, name, value)
