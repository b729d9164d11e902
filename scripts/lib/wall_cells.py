"""The wall cells that a route has in sight, and those that a lidar has hit.

Sight is worked out here from its definition, with none of the planner's code.
"""

from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import yaml
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

# A point on a wall is moved this many metres into it, so that it lies in the wall's cell.
DEPTH = 0.001
# Viewpoints lie this many metres apart, as the poses of a robot's path do.
SPACING = 0.05
# This many wall points are tested at once, which bounds the memory.
BATCH = 256


class WallCells:
    """Rings with free space on their left, cut into the map's cells. A cell is column + row j."""

    def __init__(self, rings: list[Array], map_file: Path) -> None:
        self.side, origin = resolution_and_origin(map_file)
        self.origin = np.array(origin[:2])
        cos, sin = np.cos(origin[2]), np.sin(origin[2])
        self.axes = np.array([[cos, -sin], [sin, cos]])
        self.starts = np.concatenate(rings)
        self.edges = np.concatenate([np.roll(ring, -1, axis=0) - ring for ring in rings])
        # A cell's face is represented by its middle.
        self.faces, edge = middles(self.starts, self.edges, self.side)
        along = self.edges[edge] / np.linalg.norm(self.edges[edge], axis=1, keepdims=True)
        self.normals = along[:, ::-1] * [-1, 1]

    def cells(self, points: Array) -> set[complex]:
        column, row = np.floor((points - self.origin) @ self.axes / self.side).T
        return set((column + 1j * row).tolist())

    def centres(self, cells: set[complex]) -> Array:
        indices = np.array(sorted((cell.real, cell.imag) for cell in cells)).reshape(-1, 2)
        return (indices + 0.5) * self.side @ self.axes.T + self.origin

    def hit_by(self, scan: Any, pose: Array) -> set[complex]:
        """The cells in which the rays of a LaserScan end, if it was taken at this x, y and yaw."""
        ranges = np.array(scan.ranges)
        bearings = np.linspace(scan.angle_min, scan.angle_max, len(ranges)) + pose[2]
        returned = np.isfinite(ranges)
        rays = np.column_stack([np.cos(bearings[returned]), np.sin(bearings[returned])])
        return self.cells(pose[:2] + rays * (ranges[returned, None] + DEPTH))

    def in_sight(self, route: Array, reach: float, least_angle: float = 0.0) -> set[complex]:
        """The wall cells with a face whose middle the closed route sees at over that angle."""
        between, _ = middles(route, np.roll(route, -1, axis=0) - route, SPACING)
        # Shuffled, the first few viewpoints settle most faces.
        viewpoints = np.random.default_rng(0).permutation(np.concatenate([route, between]))
        seen = np.zeros(len(self.faces), dtype=bool)
        for viewpoint in viewpoints:
            rays = self.faces - viewpoint
            lengths = np.linalg.norm(rays, axis=1)
            is_facing = (rays * self.normals).sum(1) < -np.sin(least_angle) * lengths
            tried = np.flatnonzero(~seen & is_facing & (lengths <= reach))
            for first in range(0, len(tried), BATCH):
                batch = tried[first : first + BATCH]
                seen[batch] = self._are_clear(viewpoint, rays[batch])
        return self.cells(self.faces[seen] - DEPTH * self.normals[seen])

    def _are_clear(self, viewpoint: Array, rays: Array) -> NDArray[np.bool_]:
        starts = self.starts - viewpoint
        # A ray that leaves free space does so through an edge that faces the viewpoint.
        depths = starts[:, 0] * self.edges[:, 1] - starts[:, 1] * self.edges[:, 0]
        starts, edges, depths = starts[depths > 0], self.edges[depths > 0], depths[depths > 0]
        normals = rays[:, ::-1] * [-1, 1]
        to_start, across = normals @ starts.T, normals @ edges.T
        # Short of its end by this share, a ray does not meet the face that it aims at.
        is_nearer = depths < across * (1 - 1e-9)
        return ~(is_nearer & (to_start < 0) & (to_start + across >= 0)).any(axis=1)


def resolution_and_origin(map_file: Path) -> tuple[float, list[float]]:
    """Reads them from a map-server file. A polygon gets Nav2's usual ones."""
    try:
        fields = yaml.safe_load(map_file.read_bytes())
        return float(fields["resolution"]), [float(number) for number in fields["origin"]]
    except (yaml.YAMLError, KeyError, TypeError):
        return 0.05, [0.0, 0.0, 0.0]


def middles(starts: Array, edges: Array, length: float) -> tuple[Array, NDArray[np.int64]]:
    """The middles of the edges' pieces of about this length, and the edge of each."""
    lengths = np.linalg.norm(edges, axis=1)
    counts = np.maximum(np.rint(lengths / length), lengths > 0).astype(int)
    edge = np.repeat(np.arange(len(edges)), counts)
    piece = np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    return starts[edge] + edges[edge] * ((piece + 0.5) / counts[edge])[:, None], edge
