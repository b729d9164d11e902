"""Runs our nodes on a ROS domain of their own, for the demo, tests and benchmarks."""

import fcntl
import json
import os
import random
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar
from unittest.mock import patch

import rclpy
import yaml
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "watchman_routes"
PLANNER = "/watchman_planner"
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VOLATILE = QoSProfile(depth=100)
BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

# These domains lie above those that people pick, and their ports below Linux's ephemeral ones.
DOMAINS = range(50, 101)
# Only a fault makes a wait last this many seconds, even on a busy machine.
DEADLINE = 120.0
# This many seconds are enough for a whole search.
LONG_DEADLINE = 600.0
POLL_PERIOD = 0.005
# This many of the last lines are shown of a node that has died.
LINES_SHOWN = 30
# Our programs exit with this status if their input is wrong.
BAD_INPUT = 2
# Fast DDS reads the first of these variables up to Jazzy, and the second after it.
PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
# Fast DDS drops an answer unless it finds the client within this time, by default 0.1 s. Our nodes
# try again, but a server in rclpy does not.
PATIENT_SERVERS = """
  <data_writer profile_name="service">
    <qos><reliability>
      <kind>RELIABLE</kind><max_blocking_time><sec>20</sec></max_blocking_time>
    </reliability></qos>
  </data_writer>
</profiles>"""


class RunError(Exception):
    """A node has died, or what was waited for did not happen."""

    def __init__(self, text: str, exit_status: int = 1) -> None:
        super().__init__(text)
        self.exit_status = exit_status


def read_parameters(file: Path) -> dict[str, Any]:
    return dict(yaml.safe_load(file.read_bytes())["/**"]["ros__parameters"])


def write_parameters(file: Path, parameters: dict[str, Any]) -> Path:
    # JSON is YAML too, and this way paths need no conversion.
    file.write_text(json.dumps({"/**": {"ros__parameters": parameters}}, default=str, indent=2))
    return file


class Process:
    """A running node, whose output goes to a file."""

    def __init__(self, command: list[str], env: dict[str, str], log_file: Path) -> None:
        self.name = Path(command[0]).name
        self.may_exit = False
        self._log_file = log_file
        with log_file.open("w") as log:
            self.popen = subprocess.Popen(command, env=env, stdout=log, stderr=subprocess.STDOUT)

    @property
    def log(self) -> str:
        return self._log_file.read_text(errors="replace")

    def require_running(self) -> None:
        status = None if self.may_exit else self.popen.poll()
        if status is not None:
            last = "\n".join(self.log.splitlines()[-LINES_SHOWN:])
            text = f"{self.name} ended with status {status}:\n{last}"
            raise RunError(text, BAD_INPUT if status == BAD_INPUT else 1)

    def exit_status(self) -> int:
        """Waits for the node to end by itself."""
        self.may_exit = True
        return self.popen.wait(DEADLINE)

    def stop(self, by: signal.Signals = signal.SIGINT) -> int:
        self.may_exit = True
        self.popen.send_signal(by)
        try:
            return self.popen.wait(10)
        except subprocess.TimeoutExpired:
            # A launch would leave its nodes behind, and Nav2's controller can hang on the way out.
            children = Path(f"/proc/{self.popen.pid}/task").glob("*/children")
            for child in [int(pid) for file in children for pid in file.read_text().split()]:
                os.kill(child, signal.SIGKILL)
            self.popen.kill()
            return self.popen.wait()


def install(prefix: Path) -> None:
    """Lays out what colcon would install in `prefix`."""
    index = prefix / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    (index / PACKAGE).touch()
    for folder in ("launch", "config"):
        shutil.copytree(ROOT / folder, prefix / "share" / PACKAGE / folder)
    executables = prefix / "lib" / PACKAGE
    executables.mkdir(parents=True)
    for node in ("watchman_planner", "watchman_driver", "watchman_sim"):
        (executables / node).symlink_to(shutil.which(node) or node)


class Messages(list[Any]):
    """The messages of a topic, oldest first."""

    @property
    def last(self) -> Any:
        return self[-1] if self else None


class IsolatedRos:
    """An rclpy node that spins on a thread, and the processes that it talks to, all on loopback."""

    def __init__(self) -> None:
        self.processes: list[Process] = []
        self._cleanup = ExitStack()
        self.folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
        self.domain = self._claim_domain()
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"
        os.environ["ROS_LOG_DIR"] = str(self.folder)
        # The nodes keep their state and logs under ROS_HOME, and must not find an earlier run's.
        self.env = os.environ | {"ROS_DOMAIN_ID": str(self.domain), "ROS_HOME": str(self.folder)}

        context = rclpy.Context()
        no_handlers = SignalHandlerOptions.NO
        shipped = (ROOT / "config/fastdds.xml").read_text()
        profiles = self.folder / "observer.xml"
        profiles.write_text(shipped.replace("</profiles>", PATIENT_SERVERS))
        with patch.dict(os.environ, dict.fromkeys(PROFILES, str(profiles))):
            rclpy.init(
                args=[], context=context, domain_id=self.domain, signal_handler_options=no_handlers
            )
            self._cleanup.callback(context.try_shutdown)
            self.node = rclpy.create_node(
                "observer", context=context, start_parameter_services=False
            )
        self._cleanup.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._clients: dict[str, Any] = {}
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []
        self.repeat(0, lambda: self._executor.spin_once(0.05))

    def __enter__(self) -> "IsolatedRos":
        return self

    def __exit__(self, *_: object) -> None:
        for process in reversed(self.processes):
            process.stop()
        self._closed.set()
        for thread in self._threads:
            thread.join()
        self._executor.shutdown()
        self._cleanup.close()

    def start(
        self, executable: str, *ros_args: str, namespace: str = "", **parameters: Any
    ) -> Process:
        stem = self.folder / f"{len(self.processes)}-{Path(executable).name}"
        command = [executable, "--ros-args", *ros_args]
        if parameters:
            file = write_parameters(stem.with_suffix(".yaml"), parameters)
            command += ["--params-file", str(file)]
        if namespace:
            command += ["-r", f"__ns:=/{namespace.strip('/')}"]
        return self.run(command, stem.with_suffix(".log"))

    def launch(self, file: str, **arguments: object) -> Process:
        """Runs a launch file of this checkout as if it were installed."""
        prefix = self.folder / "install"
        if not prefix.exists():
            install(prefix)
        env = self.env | {"AMENT_PREFIX_PATH": f"{prefix}:{self.env['AMENT_PREFIX_PATH']}"}
        given = (f"{name}:={value}" for name, value in arguments.items())
        # Without a terminal, a launch passes an interrupt on to its nodes only if told so.
        command = ["ros2", "launch", "--noninteractive", PACKAGE, file, *given]
        return self.run(command, self.folder / f"{len(self.processes)}-{file}.log", env)

    def run(self, command: list[str], log_file: Path, env: dict[str, str] | None = None) -> Process:
        self.processes.append(Process(command, env or self.env, log_file))
        return self.processes[-1]

    def listen(
        self, kind: type, topic: str, qos: QoSProfile = LATCHED, raw: bool = False
    ) -> Messages:
        messages = Messages()
        self.node.create_subscription(kind, topic, lambda it: messages.append(it), qos, raw=raw)
        return messages

    def publisher(self, kind: type, topic: str, qos: QoSProfile = LATCHED) -> Any:
        return self.node.create_publisher(kind, topic, qos)

    def call(self, kind: Any, service: str, **request: Any) -> Any:
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        self.wait(client.service_is_ready, f"the service {service}")
        return self.ask(client.call_async, kind.Request(**request))

    def get_parameter(self, node: str, name: str) -> Any:
        answer = self.call(GetParameters, f"{node}/get_parameters", names=[name])
        return parameter_value_to_python(answer.values[0])

    def set_parameter(self, node: str, name: str, value: Any) -> Any:
        """Returns the node's SetParametersResult. An empty list is sent as one of numbers."""
        kind = Parameter.Type.DOUBLE_ARRAY if value == [] else None
        change = [Parameter(name, kind, value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=change).results[0]

    def ask(self, send: Callable[..., Any], *arguments: Any) -> Any:
        """The answer to `send(*arguments)`, which returns a future.

        It is sent from the spinning thread: from any other, rclpy drops an answer that comes fast.
        """
        return self.result(self.result(self._executor.create_task(send, *arguments)))

    def result(self, future: Any, what: str = "an answer") -> Any:
        self.wait(future.done, what)
        return future.result()

    def repeat(self, period: float, action: Callable[[], object]) -> None:
        """Runs `action` every `period` seconds on a thread of its own, until this is closed."""

        def loop() -> None:
            while not self._closed.wait(period):
                action()

        self._threads.append(threading.Thread(target=loop, daemon=True))
        self._threads[-1].start()

    def wait(
        self,
        condition: Callable[[], T | None],
        what: str = "a condition",
        timeout: float = DEADLINE,
    ) -> T:
        """Returns the first true value of `condition`."""
        end = time.monotonic() + timeout
        while not (value := condition()):
            for process in self.processes:
                process.require_running()
            if time.monotonic() > end:
                raise RunError(f"waited {timeout:.0f} s in vain for {what}")
            time.sleep(POLL_PERIOD)
        return value

    def _claim_domain(self) -> int:
        """A domain that no other run on this machine has, for as long as this one lasts."""
        for domain in random.sample(DOMAINS, len(DOMAINS)):
            path = Path(tempfile.gettempdir()) / f"watchman-ros-domain-{domain}.lock"
            try:
                lock = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
            except PermissionError:
                continue
            self._cleanup.callback(os.close, lock)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            return domain
        raise RunError("every ROS domain is taken by another run")
