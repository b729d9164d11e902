"""The fleet file, and the folder in which a fleet keeps its state."""

from __future__ import annotations

import atexit
import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from launch.logging import get_logger


class FleetError(Exception):
    """The fleet file or an argument is wrong."""


def watchman_routes(*arguments: str) -> subprocess.CompletedProcess[str]:
    """Runs the command line tool. If it fails, so does the launch."""
    command = ["watchman-routes", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise FleetError(done.stderr.strip())
    return done


def read_fleet(path: Path) -> Any:
    """By each node's full name, the parameters that the file has `given` it, and `all` of them."""
    done = watchman_routes("check", "--json", "--", str(path))
    for line in done.stderr.splitlines():
        get_logger().warning(line.removeprefix("warning: "))
    return json.loads(done.stdout)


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
