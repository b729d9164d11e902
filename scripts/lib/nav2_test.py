"""What scripts/nav2-test does: real Nav2 and AMCL drive the bodies of watchman_sim."""

from __future__ import annotations

import argparse
import math
import re
import signal
import sys
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from ament_index_python.packages import get_package_share_path
from geometry_msgs.msg import TransformStamped
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage
from watchman_routes_msgs.msg import RobotStatus

from isolated_ros import ROOT, IsolatedRos, Process, RunError
from patrol import OFFICE, SLOW, THINNED, Patrol, Point, Run, length, shipped_fleet
from planner_inputs import PLANNER

SHIPPED = ROOT / "config/nav2_params.yaml"
KINDS = ("shipped", "least", "stock-mppi", "stock-rpp")
PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
# Metres a second, in each kind of parameters.
SPEED = 0.5

METRES_PER_ABORT = 200.0
LEAST_SHARE = 0.99
# A lap's time over its length at full speed: for one robot, and in a fleet.
SLOWEST_ALONE, SLOWEST_IN_FLEET = 1.35, 1.6
# A paced fleet's revisit time over its plan's, at the real lap time.
LONGEST_REVISIT = 1.3
DRIFTING_LAPS = 2

BOX_RADIUS = 0.2
# The box is put down at least this many metres from every robot.
BOX_BERTH = 2.0
# The robot dies this many metres from the walls if it can, to shut nobody in.
OPEN_PLACE = 1.2


def nav2_parameters(kind: str, folder: Path) -> Path:
    """The shipped file, Nav2's own, or that with the section that the how-to has users copy."""
    if kind == "shipped":
        return SHIPPED
    stock = get_package_share_path("nav2_bringup") / "params/nav2_params.yaml"
    sections = yaml.safe_load(stock.read_text())
    if kind == "stock-rpp":
        sections["controller_server"]["ros__parameters"]["FollowPath"] = {"plugin": PURE_PURSUIT}
    elif kind == "least":
        sections["controller_server"] = yaml.safe_load(SHIPPED.read_text())["controller_server"]
    (folder / "nav2_params.yaml").write_text(yaml.safe_dump(sections))
    return folder / "nav2_params.yaml"


class Trial:
    def __init__(self, ros: IsolatedRos, options: argparse.Namespace) -> None:
        self.ros, self.options = ros, options
        self.fleet: dict[str, Any] = shipped_fleet() | {
            "map_file": str(options.map.absolute()),
            "robots": [f"robot{number + 1}" for number in range(options.robots)],
        }
        self.fleet |= {name: yaml.safe_load(value) for name, value in options.set}
        self.patrol = Patrol(ros, self.fleet)
        self.robots = self.patrol.robots
        self.radius = self.fleet["robot_radius"]
        self.is_paced = bool(self.fleet.get("patrol_speed")) and len(self.robots) > 1
        self.holds = True

    def run(self) -> None:
        launch = self.start()
        try:
            self.patrol.settle(self.robots)
            print(f"Driving {self.options.laps} laps in real time.", flush=True)
            if self.is_paced:
                # The robots get in step.
                self.patrol.drive(self.robots, 1)
            runs = self.patrol.drive(self.robots, self.options.laps)
            self.judge_laps(runs, re.findall(r"has given up a leg: (\w+)", launch.log))
            if self.is_paced:
                self.judge_revisit("paced", runs, self.patrol.planned_share())
                self.drift()
            if self.options.params == "shipped":
                self.meet_a_box(launch)
                self.lose_a_robot()
        except RunError as error:
            self.check(str(error), False)
        finally:
            (self.options.output / "launch.log").write_text(launch.log)
            launch.stop()
        self.judge_safety()

    def start(self) -> Process:
        self.ros.start("watchman_sim", external_nav2=True, **self.fleet)
        self.ros.wait(lambda: all(robot.truth for robot in self.robots), "the simulated robots")
        self.fleet["start_poses"] = [x for it in self.robots for x in (*it.place, it.yaw)]
        for robot in self.robots:
            # Nav2's own parameters name this frame.
            footprint = TransformStamped(child_frame_id="base_footprint")
            footprint.header.frame_id = "base_link"
            statics = self.ros.publisher(TFMessage, f"/{robot.name}/tf_static")
            statics.publish(TFMessage(transforms=[footprint]))
        fleet_file = self.options.output / "fleet.yaml"
        fleet_file.write_text(yaml.safe_dump({"/**": {"ros__parameters": self.fleet}}))
        parameters = nav2_parameters(self.options.params, self.ros.folder)
        return self.ros.launch(
            "fleet.launch.py", fleet=fleet_file, nav2="true", nav2_params=parameters
        )

    def check(self, text: str, holds: bool | None = None) -> None:
        """Prints a figure, with whether it holds unless it is only for the record."""
        print(f"{ {None: '', True: 'ok', False: 'FAIL'}[holds]:6}{text}", flush=True)
        self.holds &= holds is not False

    def judge_laps(self, runs: list[Run], aborts: list[str]) -> None:
        def promised(holds: bool) -> bool | None:
            """With other parameters than ours, these figures are what that costs."""
            return bool(holds) if self.options.params == "shipped" else None

        metres = sum(length(robot.truth) for robot in self.robots)
        causes = "".join(f"; {aborts.count(it)} {it}" for it in sorted(set(aborts)))
        is_rare = len(aborts) * METRES_PER_ABORT <= metres
        self.check(f"{len(aborts)} aborts in {metres:.0f} m{causes}", promised(is_rare))
        limit = SLOWEST_ALONE if len(self.robots) == 1 else SLOWEST_IN_FLEET
        for run in runs:
            # In step, each lap lasts as long as the longest route takes.
            metres = max(it.route_length for it in runs) if self.is_paced else run.route_length
            ratio = max(run.lap_times) / (metres / SPEED)
            times = ", ".join(f"{it:.0f}" for it in run.lap_times)
            text = f"{run.robot.name}: laps of {times} s for {run.route_length:.1f} m"
            self.check(
                f"{text}, at worst {ratio:.2f} x length over speed", promised(ratio <= limit)
            )
        began = min((run.times[0] for run in runs), default=self.robots[0].truth[0][0])
        tracks = {it.name: it.between(began, math.inf) for it in self.robots}
        tracks |= {run.robot.name: run.track for run in runs}
        verdict = self.patrol.verify_tracks(tracks, self.options.output / "laps.html")
        guarded, seen = verdict["guarded"], min(verdict["seen"])
        self.check(
            f"the tracks guard {guarded:.2%} of the target", promised(guarded >= LEAST_SHARE)
        )
        self.check(f"each sees {seen:.2%} of the floor or more", promised(seen >= LEAST_SHARE))
        errors = np.concatenate([robot.localization_errors() for robot in self.robots])
        usual, worst = np.percentile(errors, [95, 100])
        self.check(f"AMCL errs by {usual:.3f} m at the 95th percentile, {worst:.3f} m at most")

    def meet_a_box(self, launch: Process) -> None:
        robot, aborts = self.robots[0], launch.log.count("has given up a leg")
        route, laps = self.patrol.route(robot), robot.laps[-1][1]
        box = self.place_for_a_box(route)
        if box is None:
            return self.check("no route has room for a box")
        self.patrol.set("/watchman_sim", "obstacles", [*box, BOX_RADIUS])
        began = self.patrol.now
        allowed = 120 + 4 * route.length / SPEED
        self.patrol.wait(lambda: robot.laps[-1][1] > laps + 1, "a lap with a box on it", allowed)
        moments = [it for each in self.robots for it in each.between(began, math.inf)]
        gap = min(math.dist(it[1:], box) for it in moments) - BOX_RADIUS - self.radius
        aborts = launch.log.count("has given up a leg") - aborts
        text = f"a box at ({box[0]:.1f}, {box[1]:.1f}) is passed at {gap:.3f} m"
        self.check(
            f"{text}, in a lap of {self.patrol.now - began:.0f} s with {aborts} aborts", gap > 0
        )
        self.patrol.set("/watchman_sim", "obstacles", [])

    def place_for_a_box(self, route: Any) -> Point | None:
        """The roomiest place of `route` that is clear of the robots."""
        turns = [(it.x, it.y) for it in [*route.points, route.points[0]]]
        along = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(turns))]
        steps = np.arange(0, along[-1], 0.25)
        xs, ys = (np.interp(steps, along, axis).tolist() for axis in zip(*turns, strict=True))
        places = [
            place
            for place in zip(xs, ys, strict=True)
            if all(math.dist(place, robot.place) > BOX_BERTH for robot in self.robots)
        ]
        return max(places, key=self.patrol.room, default=None)

    def drift(self) -> None:
        """Drives without pacing, for the figure to compare with."""
        planned, speed = self.patrol.planned_share(), float(self.fleet["patrol_speed"])
        self.pace(0.0)
        self.judge_revisit("drifting", self.patrol.drive(self.robots, DRIFTING_LAPS), planned)
        self.pace(speed)

    def pace(self, speed: float) -> None:
        self.patrol.set(PLANNER, "patrol_speed", speed)
        figures = self.patrol.figures
        self.ros.wait(lambda: bool(figures.last.planned_revisit) == bool(speed), "a new plan", SLOW)
        self.patrol.settle(self.robots)

    def judge_revisit(self, kind: str, runs: list[Run], planned: float) -> None:
        revisit, lap = self.patrol.revisit(runs)
        ratio = revisit / (planned * lap)
        text = f"{kind}: a revisit time of {revisit:.0f} s in laps of {lap:.0f} s"
        is_promised = kind == "paced" and self.options.params == "shipped"
        holds = ratio <= LONGEST_REVISIT if is_promised else None
        self.check(f"{text}, {ratio:.2f} x the paced plan's", holds)

    def lose_a_robot(self) -> None:
        *survivors, victim = self.robots
        self.patrol.wait_for_room(victim, OPEN_PLACE)
        self.ros.call(Trigger, f"/{victim.name}/stop")
        self.patrol.wait(
            lambda: self.patrol.statuses.last.robots[-1].state == RobotStatus.FAILED,
            f"{victim.name} to count as failed",
            30,
        )
        text = f"{victim.name} dies at ({victim.place[0]:.1f}, {victim.place[1]:.1f})"
        if not survivors:
            self.ros.call(Trigger, f"/{victim.name}/revive")
            survivors, text = [victim], f"{text} and returns"
        self.patrol.settle(survivors)
        runs = self.patrol.drive(survivors, 1)
        slowest = max((run.lap_times[0] for run in runs), default=0.0)
        self.check(f"{text}; a lap of the new plan takes {slowest:.0f} s", True)

    def judge_safety(self) -> None:
        tracks = {robot.name: list(robot.truth) for robot in self.robots}
        verdict = self.patrol.verify_tracks(tracks, self.options.output / "report.html")
        gap = verdict["clearance"] - THINNED - self.radius
        self.check(f"bodies keep {gap:.3f} m from the walls", gap > 0)
        if len(self.robots) > 1:
            gap = self.patrol.closest_approach() - 2 * self.radius
            self.check(f"bodies keep {gap:.3f} m from each other", bool(gap > 0))
        reports = [it for status in self.patrol.statuses for it in status.robots]
        stuck = sorted({it.name for it in reports if it.state == RobotStatus.STUCK})
        self.check(f"robots that were ever stuck: {', '.join(stuck) or 'none'}", not stuck)
        print(f"The log and reports to play back are in {self.options.output}")


def assignment(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/nav2-test")
    parser.add_argument("map", nargs="?", type=Path, default=OFFICE)
    parser.add_argument("--robots", type=int, choices=range(1, 17), metavar="N")
    parser.add_argument("--laps", type=int, choices=range(1, 1001), metavar="N", default=3)
    parser.add_argument("--params", choices=KINDS, default="shipped")
    parser.add_argument("--set", type=assignment, action="append", default=[])
    parser.add_argument("--output", type=Path, default=ROOT / "demo-output/nav2")
    options = parser.parse_args()
    if not options.map.is_file():
        parser.error(f"{options.map}: no such file")
    options.robots = options.robots or (3 if options.map.samefile(OFFICE) else 2)
    options.output = options.output.absolute()
    options.output.mkdir(parents=True, exist_ok=True)
    # So that the nodes are stopped on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with IsolatedRos() as ros:
            trial = Trial(ros, options)
            trial.run()
    except RunError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0 if trial.holds else 1


if __name__ == "__main__":
    sys.exit(main())
