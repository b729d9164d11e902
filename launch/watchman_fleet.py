"""The fleet file, and the folder in which a fleet keeps its state."""

from __future__ import annotations

import atexit
import hashlib
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

import yaml

# The parameters that name a file or a folder.
PATHS = ("map_file", "keepout_file", "checkpoints_file", "state_file", "log_directory")


class FleetError(Exception):
    """The fleet file or an argument is wrong."""


def read_yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise FleetError(f"{path}: {error}") from None


def read_parameters(path: Path) -> dict[str, Any]:
    """Those of a parameter file that are meant for every node."""
    try:
        return dict(read_yaml(path)["/**"]["ros__parameters"])
    except (KeyError, TypeError, ValueError):
        raise FleetError(f"{path}: there is no section /**: ros__parameters:") from None


def read_fleet(path: Path) -> dict[str, Any]:
    """The parameters in a fleet file, with its paths made absolute."""
    parameters = read_parameters(path)
    robots = parameters.get("robots")
    if not (robots and isinstance(robots, list) and all(isinstance(it, str) for it in robots)):
        raise FleetError(f"{path}: robots must be a list of names, not {robots!r}")
    poses = parameters.get("start_poses") or []
    if not (isinstance(poses, list) and len(poses) in (0, 3 * len(robots))):
        raise FleetError(f"{path}: start_poses must hold x, y and yaw for every robot")
    for name in PATHS:
        if parameters.get(name):
            parameters[name] = str(path.absolute().parent / Path(parameters[name]).expanduser())
    # ROS has no parameter without a type.
    return {name: value for name, value in parameters.items() if value not in (None, [])}


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:12]


def scratch_folder() -> Path:
    """A folder that lasts as long as the launch."""
    folder = tempfile.mkdtemp(prefix="watchman_routes-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def state_folder(fleet_file: Path) -> Path:
    """A folder that outlasts the launch, one for each fleet file and ROS domain."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    name = digest(str(fleet_file.resolve()), os.environ.get("ROS_DOMAIN_ID", "0"))
    folder = home / "watchman_routes" / f"{fleet_file.stem}-{name}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FleetError(f"{folder}: cannot keep the fleet's state there: {error}") from None
    return folder
