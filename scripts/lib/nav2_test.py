"""The scenario of scripts/nav2-test: real Nav2 and AMCL drive the bodies of watchman_sim."""

import math
import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_path
from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage
from watchman_routes_msgs.msg import RobotStatus

from isolated_ros import LONG_DEADLINE, PLANNER, ROOT, IsolatedRos, write_parameters
from patrol import OFFICE, TRACK_TOLERANCE, Laps, length, places, shipped_fleet
from runner import Scenario, main, parser_for, percent

SHIPPED_PARAMETERS = ROOT / "config/nav2_params.yaml"
PARAMETER_KINDS = ("shipped", "least", "stock-mppi", "stock-rpp")
PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
# The top speed in metres a second, with each kind of parameters.
SPEED = 0.5

# Nav2 may give up one leg in this many metres.
METRES_PER_ABORT = 200.0
# Each robot must see this share of the floor.
LEAST_SEEN = 0.99
# A lap may take this many times its length at top speed.
SLOWEST_LAP_ALONE = 1.35
SLOWEST_LAP_IN_FLEET = 1.6
# A paced fleet's revisit time may be this many times the plan's, scaled to the real lap time.
LONGEST_REVISIT = 1.3
UNPACED_LAPS = 2

BOX_RADIUS = 0.2
# The box is put down at least this many metres from every robot.
BOX_DISTANCE = 2.0


class Nav2Test(Scenario):
    def __init__(self, ros: IsolatedRos, options: Namespace) -> None:
        count = options.robots or (3 if options.map.samefile(OFFICE) else 2)
        robots = [f"robot{number + 1}" for number in range(count)]
        fleet = shipped_fleet() | {"map_file": str(options.map.absolute()), "robots": robots}
        super().__init__(ros, fleet | dict(options.set), options.output)
        self.options = options
        # With other Nav2 parameters than ours, the figures only show what those cost.
        self.judges_figures = options.params == "shipped"

    def start(self) -> None:
        self.ros.start("watchman_sim", external_nav2=True, **self.fleet)
        self.ros.wait(lambda: all(robot.truth for robot in self.robots), "the simulated robots")
        self.fleet["start_poses"] = [x for it in self.robots for x in (*it.place, it.yaw)]
        for robot in self.robots:
            # Nav2's stock parameters need this frame.
            footprint = TransformStamped(child_frame_id="base_footprint")
            footprint.header.frame_id = "base_link"
            statics = self.ros.publisher(TFMessage, f"/{robot.name}/tf_static")
            statics.publish(TFMessage(transforms=[footprint]))
        fleet_file = write_parameters(self.output / "fleet.yaml", self.fleet)
        parameters = nav2_parameters(self.options.params, self.ros.folder)
        self.launch = self.ros.launch(
            "fleet.launch.py", fleet=fleet_file, nav2="true", nav2_params=parameters
        )

    def play(self) -> None:
        self.patrol.wait_for_plan(self.robots)
        patrol_speed = self.ros.get_parameter(PLANNER, "patrol_speed")
        is_paced = patrol_speed > 0 and len(self.robots) > 1
        self.say(f"Driving in real time{', first one lap to get in step' if is_paced else ''}.")
        if is_paced:
            self.drive(self.robots, 1)
        driven, tracks = self.drive(self.robots, self.options.laps)
        self.check_aborts()
        self.check_lap_times(driven, is_paced)
        seen = min(self.check_guarded("laps", tracks)["seen"])
        self.check_figure(f"Each sees {percent(seen)} of the floor or more.", seen >= LEAST_SEEN)
        self.say_localization_error()
        if is_paced:
            self.compare_pacing(driven, patrol_speed)
        if self.options.params == "shipped":
            self.pass_a_box()
            *others, failing = self.robots
            self.fail_robot(failing)
            if not others:
                self.revive_body(failing)
            self.drive(others or [failing], 1)

    def finish(self) -> None:
        gap = self.check_whole_tracks()["clearance"] - TRACK_TOLERANCE - self.patrol.radius
        self.check(f"The bodies keep {gap:.3f} m from the walls.", gap > 0)
        reports = [it for status in self.patrol.statuses for it in status.robots]
        stuck = sorted({it.name for it in reports if it.state == RobotStatus.STUCK})
        self.check(f"Robots that were ever stuck: {', '.join(stuck) or 'none'}.", not stuck)

    def aborts(self) -> list[str]:
        """Nav2's error code for each leg that it has given up."""
        assert self.launch
        return re.findall(r"has given up a leg: (\w+)", self.launch.log)

    def check_aborts(self) -> None:
        aborts, metres = self.aborts(), sum(length(robot.truth) for robot in self.robots)
        causes = "".join(f"; {aborts.count(it)} {it}" for it in sorted(set(aborts)))
        are_rare = len(aborts) * METRES_PER_ABORT <= metres
        self.check_figure(f"{len(aborts)} aborts in {metres:.0f} m{causes}.", are_rare)

    def check_lap_times(self, driven: list[Laps], is_paced: bool) -> None:
        limit = SLOWEST_LAP_ALONE if len(self.robots) == 1 else SLOWEST_LAP_IN_FLEET
        for laps in driven:
            # In a paced fleet, every lap lasts as long as the longest route takes.
            metres = max(it.route_length for it in driven) if is_paced else laps.route_length
            ratio = max(laps.durations) / (metres / SPEED)
            durations = ", ".join(f"{it:.0f}" for it in laps.durations)
            text = f"{laps.robot.name}: laps of {durations} s for {laps.route_length:.1f} m"
            self.check_figure(f"{text}, at worst {ratio:.2f} x length over speed.", ratio <= limit)

    def compare_pacing(self, paced: list[Laps], patrol_speed: float) -> None:
        """Checks the revisit time of the `paced` laps, and shows what it is without pacing."""
        planned = self.patrol.planned_revisit_in_laps()

        def measure(kind: str, driven: list[Laps]) -> tuple[str, bool]:
            revisit, lap = self.patrol.revisit(driven)
            ratio = revisit / (planned * lap)
            text = f"{kind}: a revisit time of {revisit:.0f} s in laps of {lap:.0f} s"
            return f"{text}, {ratio:.2f} x the paced plan's.", ratio <= LONGEST_REVISIT

        self.check_figure(*measure("Paced", paced))
        self.set_patrol_speed(0.0)
        self.say(measure("Unpaced", self.drive(self.robots, UNPACED_LAPS)[0])[0])
        self.set_patrol_speed(patrol_speed)

    def set_patrol_speed(self, speed: float) -> None:
        self.patrol.set(PLANNER, "patrol_speed", speed)
        figures = self.patrol.figures
        self.ros.wait(
            lambda: bool(figures.last.planned_revisit) == bool(speed), "a new plan", LONG_DEADLINE
        )
        self.patrol.wait_for_plan(self.robots)

    def pass_a_box(self) -> None:
        patrol, robot, earlier_aborts = self.patrol, self.robots[0], len(self.aborts())
        route, laps = patrol.route(robot), robot.laps
        # The box goes where the route is furthest from the walls, and no robot is near.
        clear = [
            place
            for place in places(pose.pose.position for pose in robot.paths.last.poses)
            if all(math.dist(place, it.place) > BOX_DISTANCE for it in self.robots)
        ]
        box = max(clear, key=patrol.wall_distance, default=None)
        if box is None:
            return self.say("No route has room for a box.")
        patrol.set("/watchman_sim", "obstacles", [*box, BOX_RADIUS])
        began, allowed = patrol.now, 120 + 4 * route.length / SPEED
        patrol.wait(lambda: robot.laps > laps + 1, "a lap with a box on it", allowed)
        moments = [it for each in self.robots for it in each.track_since(began)]
        gap = min(math.dist(it[1:], box) for it in moments) - BOX_RADIUS - patrol.radius
        self.check(
            f"A box at ({box[0]:.1f}, {box[1]:.1f}) is passed at {gap:.3f} m, in a lap of "
            f"{patrol.now - began:.0f} s with {len(self.aborts()) - earlier_aborts} aborts.",
            gap > 0,
        )
        patrol.set("/watchman_sim", "obstacles", [])


def nav2_parameters(kind: str, folder: Path) -> Path:
    """Our parameter file, or that of nav2_bringup with the changes that `kind` stands for."""
    if kind == "shipped":
        return SHIPPED_PARAMETERS
    stock = get_package_share_path("nav2_bringup") / "params/nav2_params.yaml"
    sections, shipped = (yaml.safe_load(it.read_text()) for it in (stock, SHIPPED_PARAMETERS))
    if kind == "stock-rpp":
        sections["controller_server"]["ros__parameters"]["FollowPath"] = {"plugin": PURE_PURSUIT}
    elif kind == "least":
        sections["controller_server"] = shipped["controller_server"]
    (folder / "nav2_params.yaml").write_text(yaml.safe_dump(sections))
    return folder / "nav2_params.yaml"


def assignment(text: str) -> tuple[str, Any]:
    name, value = text.split("=", 1)
    return name, yaml.safe_load(value)


if __name__ == "__main__":
    parser = parser_for("scripts/nav2-test")
    parser.add_argument("--robots", type=int, choices=range(1, 17), metavar="N")
    parser.add_argument("--laps", type=int, choices=range(1, 1001), metavar="N", default=3)
    parser.add_argument("--params", choices=PARAMETER_KINDS, default="shipped")
    parser.add_argument("--set", type=assignment, action="append", default=[])
    parser.add_argument("--output", type=Path, default=ROOT / "demo-output/nav2")
    sys.exit(main(Nav2Test, parser))
