"""One lap of a plan: what the robots did on it, and what that achieved."""

from __future__ import annotations

import json
import math
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from watchman_routes_msgs.msg import DriverStatus, Route

from classic import Array, Body
from rig import RigError
from walls import Walls

# Metres by which a thinned track may differ from the true one, and seconds by which it may be late.
TRACK_ERROR = 0.003
TRACK_DELAY = 0.5
# Metres: the side of a cell in the mask for a stopped robot.
MASK_CELL = 0.02


class Lap:
    """A robot's track and lidar returns on one round of its route, without its way onto it."""

    def __init__(self, route: Route, status: DriverStatus) -> None:
        self.route = route
        self.points: list[tuple[float, float]] = []
        self.times: list[float] = []
        self.hit: set[complex] = set()
        self.is_done = False
        self._laps_before = status.laps
        self._end = math.inf

    def note(self, now: float, body: Body, status: DriverStatus, hit: set[complex]) -> None:
        stands = status.state == DriverStatus.STANDING
        if status.laps > self._laps_before:
            self._end = min(self._end, status.laps + 1)
        elif not stands:
            self.points, self.times, self.hit = [], [], set()
        self.hit |= hit
        self.is_done = status.laps >= self._end or (stands and bool(hit))
        self.points.append((body.x, body.y))
        self.times.append(now)

    def track(self) -> dict[str, Any]:
        """As a plan file has it, thinned by Douglas-Peucker to spare the verifier."""
        path = np.column_stack([self.points, np.array(self.times) * TRACK_ERROR / TRACK_DELAY])
        kept, spans = [0], [(0, len(path) - 1)] if len(path) > 1 else []
        while spans:
            first, last = spans.pop()
            offsets, chord = path[first:last] - path[first], path[last] - path[first]
            shares = np.clip(offsets @ chord / (chord @ chord), 0, 1)
            errors = np.linalg.norm(offsets - shares[:, None] * chord, axis=1)
            if errors.max() > TRACK_ERROR:
                worst = first + int(errors.argmax())
                spans += [(worst, last), (first, worst)]
            else:
                kept.append(last)
        points, times = [self.points[i] for i in kept], [self.times[i] for i in kept]
        return {"name": self.route.robot, "points": points, "times": times}

    def driven(self) -> float:
        return sum(map(math.dist, self.points, self.points[1:]))

    def in_sight(self, walls: Walls, sensor_range: float) -> set[complex]:
        return walls.in_sight(array_of(self.route.points), sensor_range)


def array_of(points: Any) -> Array:
    return np.array([(point.x, point.y) for point in points])


def verify(laps: list[Lap], site: dict[str, Any], map_file: Path, report: Path) -> dict[str, Any]:
    """The verifier's figures for the tracks. `site` holds the other fields of a plan file."""
    plan_file = report.with_suffix(".json")
    plan_file.write_text(json.dumps(site | {"routes": [lap.track() for lap in laps]}))
    routes = [{"points": array_of(lap.route.points).tolist()} for lap in laps]
    report.with_name(f"{report.stem}_plan.json").write_text(json.dumps(site | {"routes": routes}))
    command = ["watchman-routes", "verify", str(map_file), str(plan_file), "--json"]
    verdict = subprocess.run(
        [*command, "--picture", str(report)], capture_output=True, text=True, check=False
    )
    # Status 1 is by the standard for plans, which is stricter than that for tracks.
    if verdict.returncode not in (0, 1):
        raise RigError(f"the tracks cannot be verified:\n{verdict.stderr}")
    return dict(json.loads(verdict.stdout))


def keepout(body: Body, radius: float) -> dict[str, Any]:
    """A plan file's mask over a robot where it really stands, whatever the planner thinks."""
    side = math.ceil(2 * radius / MASK_CELL)
    offsets = (np.arange(side) - (side - 1) / 2) * MASK_CELL
    barred = (np.hypot(*np.meshgrid(offsets, offsets)) <= radius).ravel()
    changes = np.flatnonzero(np.diff(barred, prepend=False))
    return {
        "width": side,
        "height": side,
        "resolution": MASK_CELL,
        "origin": [body.x - side * MASK_CELL / 2, body.y - side * MASK_CELL / 2, 0.0],
        "runs": np.diff([0, *changes, len(barred)]).tolist(),
    }
