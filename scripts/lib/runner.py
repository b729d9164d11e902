"""Runs a patrol on the real nodes, for scripts/demo, scripts/nav2-test and scripts/gazebo-test.

Each of them is a `Scenario`, which says what to start, what happens and what must hold.
"""

import math
import signal
import sys
import time
from abc import ABC, abstractmethod
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from std_srvs.srv import Trigger
from watchman_routes_msgs.msg import RobotStatus

from isolated_ros import IsolatedRos, Process, RunError
from patrol import OFFICE, Laps, Patrol, Robot, Track

# Tracks must guard this share of the target.
LEAST_GUARDED = 0.99
# A robot is stopped this many metres from the walls if possible, so that it blocks no door.
OPEN_PLACE = 1.2


class Scenario(ABC):
    """The steps and checks that all scenarios share. By default, watchman_sim has the bodies."""

    # The planner must notice a failure within this many seconds of the robots' clock.
    longest_failover = 30.0
    # Where this is false, `check_figure` prints its figures without judging them.
    judges_figures = True

    def __init__(self, ros: IsolatedRos, fleet: dict[str, Any], output: Path) -> None:
        self.ros, self.fleet, self.output = ros, fleet, output.absolute()
        self.patrol = Patrol(ros, fleet)
        self.robots = self.patrol.robots
        self.launch: Process | None = None
        self.passed = True
        self.began = time.monotonic()

    @abstractmethod
    def start(self) -> None:
        """Starts the nodes and the robots' bodies."""

    @abstractmethod
    def play(self) -> None:
        """Takes the fleet through the scenario's steps, and checks each of them."""

    @abstractmethod
    def finish(self) -> None:
        """Reports on the whole run, even if a step has failed."""

    def run(self) -> None:
        self.output.mkdir(parents=True, exist_ok=True)
        self.start()
        try:
            self.play()
        except RunError as error:
            self.check(str(error), False)
        finally:
            if self.launch:
                (self.output / "launch.log").write_text(self.launch.log)
                self.launch.stop()
        self.patrol.verifier_niceness = 0
        self.finish()
        self.say(f"{'All' if self.passed else 'Not all'} checks pass. See {self.output}")

    def say(self, text: str, result: str = "") -> None:
        print(f"{time.monotonic() - self.began:6.1f} s  {result:6}{text}", flush=True)

    def check(self, text: str, holds: bool) -> None:
        self.say(text, "ok" if holds else "FAIL")
        self.passed &= bool(holds)

    def check_figure(self, text: str, holds: bool) -> None:
        return self.check(text, holds) if self.judges_figures else self.say(text)

    def drive(self, robots: list[Robot], count: int) -> tuple[list[Laps], dict[str, Track]]:
        """Waits for `count` laps of a finished plan. Returns them, and every robot's track."""
        self.patrol.wait_for_plan(robots)
        began = self.patrol.now
        driven = self.patrol.wait_for_laps(robots, count)
        if not driven:
            # Every route is a point, and a robot that stands needs time to leave a track.
            self.patrol.wait_seconds(1)
        slowest = max((max(laps.durations) for laps in driven), default=0.0)
        names = ", ".join(robot.name for robot in robots)
        self.say(f"Laps driven by {names}: {count}. The slowest took {slowest:.0f} s.")
        tracks = {robot.name: robot.track_since(began) for robot in robots}
        return driven, tracks | {laps.robot.name: laps.track for laps in driven}

    def fail_robot(self, robot: Robot) -> None:
        """Stops `robot` in an open place, and waits until the plan leaves it out."""
        patrol = self.patrol
        patrol.wait_for_open_place(robot, OPEN_PLACE)
        self.stop_body(robot)

        def is_left_out() -> bool:
            state = patrol.status.robots[self.robots.index(robot)].state
            has_route = any(route.robot == robot.name for route in patrol.plans.last.routes)
            return state == RobotStatus.FAILED and not has_route

        patrol.wait(is_left_out, f"a plan without {robot.name}", self.longest_failover)
        self.say(f"{robot.name} has failed at ({robot.place[0]:.1f}, {robot.place[1]:.1f}).")

    def stop_body(self, robot: Robot) -> None:
        self.ros.call(Trigger, f"/{robot.name}/stop")

    def revive_body(self, robot: Robot) -> None:
        self.ros.call(Trigger, f"/{robot.name}/revive")

    def check_guarded(self, name: str, tracks: dict[str, Track], **site: Any) -> Any:
        """Writes the report `name`, and returns the verifier's figures.

        `site` holds the fields of a plan file that differ from the fleet's.
        """
        figures = self.patrol.verify_tracks(tracks, self.output / f"{name}.html", **site)
        self.check_figure(
            f"The tracks guard {percent(figures['guarded'])} of a target of "
            f"{figures['target_area']:.1f} m², and keep {figures['clearance']:.3f} m from walls.",
            figures["guarded"] >= LEAST_GUARDED,
        )
        return figures

    def check_whole_tracks(self) -> Any:
        """Checks that no robots have touched, writes report.html, and returns its figures."""
        if len(self.robots) > 1:
            gap = self.patrol.closest_approach() - 2 * self.patrol.radius
            self.check(f"The bodies keep {gap:.3f} m from each other.", gap > 0)
        tracks = {robot.name: list(robot.truth) for robot in self.robots}
        return self.patrol.verify_tracks(tracks, self.output / "report.html")

    def say_localization_error(self) -> None:
        errors = np.concatenate([robot.localization_errors() for robot in self.robots])
        usual, worst = np.percentile(errors, [95, 100])
        self.say(f"AMCL errs by {usual:.3f} m at the 95th percentile, and {worst:.3f} m at most.")


def percent(share: float) -> str:
    """Rounds down, so that a share just under a limit is never shown as the limit."""
    return f"{math.floor(1e4 * share) / 100:g}%"


def parser_for(command: str) -> ArgumentParser:
    parser = ArgumentParser(prog=command)
    parser.add_argument("map", nargs="?", type=Path, default=OFFICE)
    return parser


def main(
    scenario_class: Callable[[IsolatedRos, Namespace], Scenario], parser: ArgumentParser
) -> int:
    """Runs a scenario with the command line that `parser` reads, and returns the exit status."""
    options = parser.parse_args()
    if not options.map.is_file():
        parser.error(f"{options.map}: no such file")
    # SIGTERM raises KeyboardInterrupt too, so that the nodes are stopped on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with IsolatedRos() as ros:
            scenario = scenario_class(ros, options)
            scenario.run()
            return 0 if scenario.passed else 1
    except (RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return error.exit_status if isinstance(error, RunError) else 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
