"""The story that scripts/demo tells: three robots patrol, one fails, and it returns."""

from __future__ import annotations

import math
import signal
import sys
import time
from pathlib import Path
from typing import Any

from nav_msgs.msg import Path as PathMessage
from std_srvs.srv import Trigger
from watchman_routes_msgs.msg import FleetStatus, Plan

from isolated_ros import IsolatedRos, RunError
from patrol import SLOW, Patrol, Robot, shipped_fleet

TIME_SCALE = 12.0
# A simulated second is a short one, and a busy machine must not pass for a failure.
PATIENT = {"heartbeat_timeout": 20, "pose_timeout": 20, "startup_grace": 3600}
# The robot is stopped this many metres from the walls, if it can be, so that it shuts nobody in.
OPEN_PLACE = 1.2


class BadMapError(Exception):
    """The planner has refused the map."""


class Demo:
    def __init__(self, ros: IsolatedRos, map_file: Path, output: Path) -> None:
        self.ros, self.output = ros, output
        self.began = time.time()
        self.fleet: dict[str, Any] = shipped_fleet() | PATIENT | {"map_file": str(map_file)}
        self.patrol = Patrol(ros, self.fleet)
        self.robots = self.patrol.robots
        self.victim = self.robots[1]
        self.victim_paths = ros.listen(PathMessage, f"/{self.victim.name}/watchman_route")

    def tell(self, text: str) -> None:
        print(f"{time.time() - self.began:5.1f} s  {text}", flush=True)

    def run(self) -> None:
        full = self.plan()
        self.set_off()
        self.drive_a_lap(self.robots)
        survivors = [robot for robot in self.robots if robot is not self.victim]
        reduced = self.fail(survivors)
        stopped = [{"at": self.victim.believed[-1][1:], "radius": self.fleet["robot_radius"]}]
        self.drive_a_lap(survivors)
        self.revive()

        self.output.mkdir(exist_ok=True)
        require(self.draw(full, "patrol.png"), "patrol.png")
        # Only the planner knows all that it has kept these routes off, and it has verified them.
        self.draw(reduced, "recovery.png", stopped_robots=stopped)
        self.draw_tracks("report.html")
        self.tell("The verifier confirms the plans, and the tracks as they were driven. Look at:")
        print(f"  {self.output / 'patrol.png'}    the routes of three robots")
        print(f"  {self.output / 'recovery.png'}  the routes of two, round the one that has failed")
        print(f"  {self.output / 'report.html'}   the patrol as it was driven, to play back")

    def plan(self) -> Plan:
        self.tell(f"Planning for three robots on {self.fleet['map_file']}")
        plans, statuses = self.patrol.plans, self.patrol.statuses
        planner = self.ros.start("watchman_planner", use_sim_time=True, **self.fleet)
        planner.may_exit = True

        def first_plan() -> Plan | None:
            if statuses and statuses.last.input_error:
                raise BadMapError(statuses.last.input_error)
            if planner.popen.poll() is not None:
                raise BadMapError(planner.log.strip().rpartition("]: ")[2])
            return plans[0] if plans else None

        first = self.ros.wait(first_plan, "a first plan", SLOW)
        planner.may_exit = False
        for warning in first.warnings:
            self.tell(f"Warning: {warning}")
        self.tell(f"A first plan is out: {describe(first)}")
        plan = self.patrol.settle(self.robots)
        self.tell(f"The search has finished: {describe(plan)}")
        self.ros.wait(lambda: not statuses.last.planning, "the plans for smaller fleets", SLOW)
        return plan

    def set_off(self) -> None:
        clock: dict[str, Any] = {"publish_clock": True, "time_scale": TIME_SCALE}
        self.ros.start("watchman_sim", follow_routes=False, **clock, **self.fleet)
        for robot in self.robots:
            own: dict[str, Any] = {"use_sim_time": True, "require_grant": True}
            self.ros.start("watchman_driver", namespace=robot.name, **own, **self.fleet)
        self.ros.wait(lambda: all(it.truth and it.believed for it in self.robots), "the robots")
        self.tell(
            f"Three simulated robots set off under right of way, at {TIME_SCALE:.0f} times real "
            f"time. Their localization errs by {self.fleet['localization_error']} m."
        )

    def drive_a_lap(self, robots: list[Robot]) -> None:
        runs = self.patrol.drive(robots, 1)
        slowest = max((run.lap_times[0] for run in runs), default=0.0)
        self.tell(f"They have driven a lap, in {slowest:.0f} s of their time.")

    def fail(self, survivors: list[Robot]) -> Plan:
        self.patrol.wait_for_room(self.victim, OPEN_PLACE)
        plans, known = self.patrol.plans, len(self.patrol.plans)
        self.ros.call(Trigger, f"/{self.victim.name}/stop")
        x, y = self.victim.place
        self.tell(f"{self.victim.name} breaks down at ({x:.1f}, {y:.1f}) and falls silent.")
        ready = self.ros.wait(lambda: plans[known:], "a plan for the survivors")[0]
        self.ros.wait(lambda: not self.victim_paths.last.poses, "an empty path")
        self.tell(f"It gets an empty path, and the others a plan made ahead: {describe(ready)}")
        require(self.draw(ready), "the plan made ahead")
        plan = self.patrol.settle(survivors)
        self.tell(f"Their routes now go round it: {describe(plan)}")
        self.tell(f"Diagnostics: {self.patrol.statuses.last.summary}.")
        return plan

    def revive(self) -> None:
        statuses = self.patrol.statuses
        self.ros.call(Trigger, f"/{self.victim.name}/revive")
        self.ros.wait(lambda: self.victim_paths.last.poses, "a route for the revived robot")
        self.ros.wait(lambda: statuses.last.level == FleetStatus.OK, "the whole fleet")
        self.tell(f"{self.victim.name} is heard again and gets a route: {statuses.last.summary}.")

    def draw(self, plan: Plan, name: str | None = None, **fields: Any) -> Any:
        """The verifier's verdict, and its picture if that is given a name."""
        routes = [{"name": r.robot, "points": [(p.x, p.y) for p in r.points]} for r in plan.routes]
        picture = self.output / name if name else None
        return self.patrol.verify({"routes": routes, **fields}, picture)

    def draw_tracks(self, name: str) -> None:
        tracks = {robot.name: list(robot.truth) for robot in self.robots}
        require(self.patrol.verify_tracks(tracks, self.output / name), name)
        if self.patrol.closest_approach() < 2 * self.fleet["robot_radius"]:
            raise RunError(f"two robots touch in {name}")


def require(verdict: Any, name: str) -> None:
    if not verdict["holds"]:
        raise RunError(f"the verifier rejects {name}: {'; '.join(verdict['faults'])}")


def describe(plan: Plan) -> str:
    lengths = ", ".join(f"{route.length:.0f} m" for route in plan.routes)
    return f"routes of {lengths}; {math.floor(1e4 * plan.guarded) / 100:g}% guarded."


def main() -> int:
    # So that the nodes are stopped on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with IsolatedRos() as ros:
            Demo(ros, Path(sys.argv[1]), Path(sys.argv[2])).run()
    except (BadMapError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, BadMapError) else 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0


if __name__ == "__main__":
    sys.exit(main())
