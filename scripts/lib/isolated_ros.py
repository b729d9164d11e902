"""Runs our nodes on a ROS domain of their own, for the demo, tests and benchmarks."""

from __future__ import annotations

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

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = "watchman_routes"
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
VOLATILE = QoSProfile(depth=100)
BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)

# Above the domains that people pick by hand, and below those whose ports Linux hands out at will.
DOMAINS = range(50, 101)
# Seconds. Only a fault runs into it, even on a loaded machine.
DEADLINE = 120.0
POLL_PERIOD = 0.005
# Of the output of a node that has died.
LINES_SHOWN = 30


class RunError(Exception):
    """A node has died, or what was waited for did not happen."""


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
        humble = os.environ.get("ROS_DISTRO") == "humble"
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        os.environ.update({"ROS_LOCALHOST_ONLY": "1"} if humble else {})
        os.environ["ROS_LOG_DIR"] = str(self.folder)
        self.env = os.environ | {"ROS_DOMAIN_ID": str(self.domain), "ROS_HOME": str(self.folder)}

        context = rclpy.Context()
        no_handlers = SignalHandlerOptions.NO
        rclpy.init(
            args=[], context=context, domain_id=self.domain, signal_handler_options=no_handlers
        )
        self._cleanup.callback(context.try_shutdown)
        self.node = rclpy.create_node("observer", context=context, start_parameter_services=False)
        self._cleanup.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self._clients: dict[str, Any] = {}
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []
        self.repeat(0, lambda: self._executor.spin_once(0.05))

    def __enter__(self) -> IsolatedRos:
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
            document = {"/**": {"ros__parameters": parameters}}
            stem.with_suffix(".yaml").write_text(json.dumps(document, default=str))
            command += ["--params-file", str(stem.with_suffix(".yaml"))]
        if namespace:
            command += ["-r", f"__ns:=/{namespace.strip('/')}"]
        self.processes.append(Process(command, self.env, stem.with_suffix(".log")))
        return self.processes[-1]

    def launch(self, file: str, **arguments: object) -> Process:
        """Runs a launch file of this checkout as if it were installed, with its state kept here."""
        prefix = self.folder / "install"
        if not prefix.exists():
            install(prefix)
        env = self.env.copy()
        env["AMENT_PREFIX_PATH"] = f"{prefix}:{env['AMENT_PREFIX_PATH']}"
        given = (f"{name}:={value}" for name, value in arguments.items())
        # Without a terminal, a launch passes an interrupt on to its nodes only if told so.
        command = ["ros2", "launch", "--noninteractive", PACKAGE, file, *given]
        log_file = self.folder / f"{len(self.processes)}-{file}.log"
        self.processes.append(Process(command, env, log_file))
        return self.processes[-1]

    def listen(
        self, kind: type, topic: str, qos: QoSProfile = LATCHED, raw: bool = False
    ) -> Messages:
        inbox = Messages()
        self.node.create_subscription(kind, topic, lambda it: inbox.append(it), qos, raw=raw)
        return inbox

    def publisher(self, kind: type, topic: str, qos: QoSProfile = LATCHED) -> Any:
        return self.node.create_publisher(kind, topic, qos)

    def call(self, kind: Any, service: str, **request: Any) -> Any:
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        self.wait(client.service_is_ready, f"the service {service}")
        return self.ask(client.call_async, kind.Request(**request))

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
                if not process.may_exit and process.popen.poll() is not None:
                    status = process.popen.returncode
                    last = "\n".join(process.log.splitlines()[-LINES_SHOWN:])
                    raise RunError(f"{process.name} ended with status {status}:\n{last}")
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
