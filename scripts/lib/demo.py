"""The scenario of scripts/demo: three simulated robots patrol, one fails, and it returns."""

import sys
from argparse import Namespace
from typing import Any

from watchman_routes_msgs.msg import FleetStatus, Plan

from isolated_ros import BAD_INPUT, DEADLINE, LONG_DEADLINE, ROOT, IsolatedRos, RunError
from patrol import FAST_CLOCK, places, shipped_fleet, wait_until_idle
from runner import Scenario, main, parser_for, percent

TIME_SCALE = 30.0
# A node that a busy machine holds up for this many real seconds does not count as failed.
LONGEST_DELAY = 1.7


class Demo(Scenario):
    # Simulated time passes quickly here, and a busy machine must not fail the demo.
    longest_failover = DEADLINE * TIME_SCALE

    def __init__(self, ros: IsolatedRos, options: Namespace) -> None:
        fleet = shipped_fleet() | FAST_CLOCK | {"map_file": str(options.map.absolute())}
        fleet |= dict.fromkeys(("heartbeat_timeout", "pose_timeout"), LONGEST_DELAY * TIME_SCALE)
        # The revived robot gets its route at once, so that the demo does not wait.
        fleet["flap_damping"] = 0
        super().__init__(ros, fleet, ROOT / "demo-output")

    def start(self) -> None:
        self.say(f"Planning for three robots on {self.fleet['map_file']}")
        self.ros.start("watchman_planner", **self.fleet)
        for robot in self.robots:
            self.patrol.start_driver(robot.name)
        plans, statuses = self.patrol.plans, self.patrol.statuses
        self.ros.wait(
            lambda: plans or (statuses and statuses.last.input_error), "a plan", LONG_DEADLINE
        )
        if not plans:
            raise RunError(statuses.last.input_error, BAD_INPUT)
        for warning in plans[0].warnings:
            self.say(f"Warning: {warning}")
        self.say(f"A first plan is out: {describe(plans[0])}")
        self.say(f"The search has finished: {describe(self.patrol.wait_for_plan(self.robots))}")
        wait_until_idle(self.ros, statuses)
        self.patrol.start_simulator(time_scale=TIME_SCALE)
        self.ros.wait(lambda: all(it.truth and it.believed for it in self.robots), "the robots")
        self.say(
            f"Three simulated robots set off at {TIME_SCALE:.0f} times real time. "
            f"Their localization errs by {self.fleet['localization_error']} m."
        )

    def play(self) -> None:
        patrol, failing = self.patrol, self.robots[1]
        others = [robot for robot in self.robots if robot is not failing]
        full_plan = patrol.plans.last
        self.drive(self.robots, 1)

        earlier = len(patrol.plans)
        self.fail_robot(failing)
        self.ros.wait(lambda: not failing.paths.last.poses, "an empty path")
        fallback = next(it for it in patrol.plans[earlier:] if len(it.routes) < len(self.robots))
        self.say(f"It gets an empty path, and the others a plan made ahead: {describe(fallback)}")
        self.check_verified("the plan made ahead", self.verify_plan(fallback))
        reduced_plan = patrol.wait_for_plan(others)
        self.say(f"Their routes now go round it: {describe(reduced_plan)}")
        self.say(f"Diagnostics: {patrol.status.summary}.")
        stopped = [{"at": failing.believed[-1][1:], "radius": patrol.radius}]
        self.drive(others, 1)

        self.revive_body(failing)
        self.ros.wait(lambda: failing.paths.last.poses, "a route for the revived robot")
        self.ros.wait(lambda: patrol.status.level == FleetStatus.OK, "the whole fleet")
        self.say(f"{failing.name} is heard again and gets a route: {patrol.status.summary}.")

        patrol.verifier_niceness = 0
        self.check_verified("the plan for three", self.verify_plan(full_plan, "patrol.png"))
        # This is only drawn. The planner has verified it, and only the planner knows all obstacles.
        self.verify_plan(reduced_plan, "recovery.png", stopped_robots=stopped)

    def finish(self) -> None:
        self.check_verified("the tracks as they were driven", self.check_whole_tracks())
        print(f"  {self.output / 'patrol.png'}    the routes of three robots")
        print(f"  {self.output / 'recovery.png'}  the routes of two, round the one that has failed")
        print(f"  {self.output / 'report.html'}   the patrol as it was driven, to play back")

    def verify_plan(self, plan: Plan, picture: str | None = None, **fields: Any) -> Any:
        routes = [{"name": route.robot, "points": places(route.points)} for route in plan.routes]
        file = self.output / picture if picture else None
        return self.patrol.verify({"routes": routes, **fields}, file)

    def check_verified(self, what: str, figures: Any) -> None:
        text = f"The verifier {'confirms' if figures['holds'] else 'rejects'} {what}."
        if figures["holds"] and figures["opposite_share"]:
            share = percent(figures["opposite_share"])
            text += f" Opposite sides hold on {share} of the floor, and every robot sees the rest."
        self.check(" ".join([text, *figures["faults"]]), figures["holds"])


def describe(plan: Plan) -> str:
    lengths = ", ".join(f"{route.length:.0f} m" for route in plan.routes)
    return f"routes of {lengths}."


if __name__ == "__main__":
    sys.exit(main(Demo, parser_for("scripts/demo")))
