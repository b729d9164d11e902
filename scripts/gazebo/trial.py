"""What scripts/gazebo-test runs: a lap by three robots, and one by two after a failure."""

from __future__ import annotations

import math
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from std_srvs.srv import Trigger
from watchman_routes_msgs.msg import Plan, PolygonWithHoles

from classic import PERIOD, Classic
from fleet import PLANNER
from lap import Lap, array_of, keepout, verify
from lockstep import GROUND_TRUTH, Lockstep
from rig import Rig, RigError
from walls import Walls

VICTIM = "robot2"
# As in config/fleet.yaml and config/nav2_params.yaml.
SENSOR_RANGE = 12.0
SPEED = 0.5

LEAST_GUARDED = 0.99
LEAST_HIT = 0.98

# Seconds on the wall clock for one search.
LONGEST_SEARCH = 1800.0
# Simulated seconds: in which the planner must notice a failure, and for which the survivors then
# drive before the clock waits for its search.
LONGEST_FAILOVER = 30.0
SEARCH_UNDER_WAY = 10.0
# A lap may take this many times what the longest route takes at full speed, and these seconds more.
LONGEST_LAP = 6.0
WAY_ONTO_ROUTE = 120.0


class Trial:
    def __init__(self, rig: Rig, gazebo: Classic, output: Path) -> None:
        self.rig, self.gazebo, self.output = rig, gazebo, output
        self.holds = True
        fleet_file = rig.folder / "fleet.yaml"
        self.fleet = yaml.safe_load(fleet_file.read_bytes())["/**"]["ros__parameters"]
        self.plans = rig.listen(Plan, f"{PLANNER}/plan")
        domains = rig.listen(PolygonWithHoles, f"{PLANNER}/domain")
        self.world = Lockstep(rig, gazebo)

        shared = ("--params-file", str(fleet_file))
        rig.start("watchman_planner", *shared, time_limit=0)
        rig.start("watchman_sim", *shared, follow_routes=False, external_odom=GROUND_TRUTH)
        for robot in gazebo.robots:
            rig.start("watchman_driver", *shared, namespace=robot, require_grant=True)
        rig.wait(lambda: self.world.status.settled and domains, "a plan", LONGEST_SEARCH)
        rings = [array_of(ring.points) for ring in (domains.last.outline, *domains.last.holes)]
        self.walls = Walls(rings, *lattice(Path(self.fleet["map_file"])))

    def run(self) -> None:
        self.world.connect()
        self.judge("lap 1", self.drive_a_lap(), list(self.gazebo.robots), {})
        self.stop_victim()
        laps = self.drive_a_lap()
        survivors = [robot for robot in self.gazebo.robots if robot != VICTIM]
        mask = keepout(self.world.bodies[VICTIM], self.fleet["robot_radius"])
        self.judge("lap 2", laps, survivors, {"keepout": mask, "start": laps[0].points[0]})
        bodies = self.world.bodies.values()
        walls = sum(body.wall_contacts for body in bodies)
        robots = sum(body.robot_contacts for body in bodies)
        self.check(walls == 0, f"physics steps with a robot against a wall: {walls:.0f}")
        self.check(robots == 0, f"physics steps with a robot against another: {robots:.0f}")
        self.check(self.feels_a_crash(), "control: a robot that is driven into a wall feels it")

    def tell(self, text: str) -> None:
        print(f"{self.world.now:6.0f} s  {text}", flush=True)

    def check(self, holds: bool, text: str) -> None:
        self.holds &= holds
        print(f"{'holds' if holds else 'FAILS':>8}  {text}", flush=True)

    def step(self) -> None:
        before = self.world.bodies
        self.world.step()
        for robot, body in self.world.bodies.items():
            if body.contacts and not before[robot].contacts:
                self.tell(f"{robot} touches something at ({body.x:.2f}, {body.y:.2f})")

    def drive_a_lap(self) -> list[Lap]:
        """A whole lap of one plan: the count starts again if the planner changes its mind."""
        while True:
            routes = self.plans.last.routes
            if not routes:
                raise RigError(f"no robot patrols: {self.world.status.summary}")
            self.tell("routes: " + ", ".join(f"{it.robot} {it.length:.1f} m" for it in routes))
            if laps := self.follow(routes):
                return laps

    def follow(self, routes: list[Any]) -> list[Lap] | None:
        # A second for the drivers to take their routes, and to count laps of these.
        for _ in range(round(1 / PERIOD)):
            self.step()
        world, plan = self.world, self.plans.last
        laps = [Lap(route, world.drivers[route.robot]) for route in routes]
        end = world.now + WAY_ONTO_ROUTE + LONGEST_LAP * max(it.length for it in routes) / SPEED
        while driving := [lap for lap in laps if not lap.is_done]:
            self.step()
            if self.plans.last is not plan and (plan := self.plans.last).routes != routes:
                return None
            for lap in driving:
                body = world.bodies[lap.route.robot]
                at, bearings = np.array([body.x, body.y]), self.gazebo.bearings + body.yaw
                hit = self.walls.hit(at, bearings, body.ranges)
                lap.note(world.now, body, world.drivers[lap.route.robot], hit)
            if world.now > end:
                raise RigError(f"the lap was not finished: {self.whereabouts()}")
        return laps if plan.routes == routes else None

    def whereabouts(self) -> str:
        drivers = self.world.drivers
        robots = [
            f"{robot} is at ({body.x:.2f}, {body.y:.2f}) in state {drivers[robot].state} "
            f"after {drivers[robot].laps:.2f} laps"
            for robot, body in self.world.bodies.items()
        ]
        return "; ".join([*robots, self.world.status.summary])

    def stop_victim(self) -> None:
        world = self.world
        self.rig.wait(lambda: not world.status.planning, "plans for smaller fleets", LONGEST_SEARCH)
        self.rig.call(Trigger, f"/{VICTIM}/stop")
        stopped, body = world.now, world.bodies[VICTIM]
        self.tell(f"{VICTIM} is stopped at ({body.x:.2f}, {body.y:.2f})")
        while any(route.robot == VICTIM for route in self.plans.last.routes):
            self.step()
            if world.now > stopped + LONGEST_FAILOVER:
                raise RigError(f"the planner has not noticed: {self.whereabouts()}")
        self.tell(f"the others have new routes, {world.now - stopped:.1f} s later")
        end = world.now + SEARCH_UNDER_WAY
        while world.now < end:
            self.step()
        self.rig.wait(lambda: world.status.settled, "routes round the robot", LONGEST_SEARCH)

    def judge(self, name: str, laps: list[Lap], robots: list[str], site: dict[str, Any]) -> None:
        self.tell(f"{name} is driven")
        drivers = [lap.route.robot for lap in laps]
        self.check(drivers == robots, f"{name} is driven by {', '.join(drivers)}")
        site = site | {key: self.fleet[key] for key in ("robot_radius", "driving_margin")}
        site["sensor_range"] = SENSOR_RANGE
        report = self.output / f"{name.replace(' ', '')}.html"
        figures = verify(laps, site, Path(self.fleet["map_file"]), report)
        guarded, area = figures["guarded"], figures["target_area"]
        self.check(
            guarded >= LEAST_GUARDED,
            f"the tracks guard {percent(guarded)} of the {area:.1f} m² that can be reached, "
            f"and keep {figures['clearance']:.3f} m from the walls",
        )
        for lap in laps:
            planned = lap.in_sight(self.walls, SENSOR_RANGE)
            share = len(planned & lap.hit) / len(planned) if planned else 0.0
            missed = self.walls.centres(planned - lap.hit)
            np.savetxt(f"{report.with_suffix('')}_{lap.route.robot}_missed.txt", missed, "%.3f")
            seconds = lap.times[-1] - lap.times[0]
            self.check(
                share >= LEAST_HIT,
                f"{lap.route.robot} drove {lap.driven():.1f} m in {seconds:.0f} s; its lidar hit "
                f"{percent(share)} of the {len(planned)} wall cells that its route sees",
            )

    def feels_a_crash(self) -> bool:
        """Drives all straight on, without the nodes: no contact means little if none is sensed."""
        before = sum(body.wall_contacts for body in self.world.bodies.values())
        across = float(np.linalg.norm(np.ptp(self.walls.starts, axis=0)))
        for _ in range(math.ceil(across / SPEED / PERIOD)):
            self.gazebo.drive(dict.fromkeys(self.gazebo.robots, (SPEED, 0.0)))
            if sum(body.wall_contacts for body in self.gazebo.read()[1].values()) > before:
                return True
        return False


def lattice(map_file: Path) -> tuple[float, list[float]]:
    """The side and origin of an occupancy map's cells. A polygon gets Nav2's usual ones."""
    try:
        fields = yaml.safe_load(map_file.read_bytes())
        return float(fields["resolution"]), [float(number) for number in fields["origin"]]
    except (yaml.YAMLError, KeyError, TypeError):
        return 0.05, [0.0, 0.0, 0.0]


def percent(share: float) -> str:
    return f"{math.floor(1e4 * share) / 100:g}%"


def run(rig: Rig, map_file: Path, output: Path, system: str, bridge: Path) -> int:
    options = ["--robots", "3", "--sensor-range", str(SENSOR_RANGE), "--output", str(rig.folder)]
    # The planner node searches for itself, so any plan will do to place the robots.
    options += ["--time-limit", "0", "--quiet"]
    made = subprocess.run(["watchman-routes", "world", str(map_file), *options], check=False)
    if made.returncode:
        return made.returncode
    output.mkdir(parents=True, exist_ok=True)
    robots = ["robot1", VICTIM, "robot3"]
    with closing(Classic(rig.folder, robots, system, bridge, output / "gazebo.log")) as gazebo:
        try:
            trial = Trial(rig, gazebo, output)
            trial.run()
        finally:
            logs = [f"== {process.name}\n{process.log}" for process in rig.processes]
            (output / "nodes.log").write_text("".join(logs))
    print(f"{'All holds' if trial.holds else 'Not all holds'}. Reports and logs are in {output}")
    return 0 if trial.holds else 1


def main() -> int:
    map_file, output, system, bridge = sys.argv[1:]
    # So that the nodes are stopped on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Rig() as rig:
            return run(rig, Path(map_file), Path(output), system, Path(bridge))
    except (RigError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT


if __name__ == "__main__":
    sys.exit(main())
