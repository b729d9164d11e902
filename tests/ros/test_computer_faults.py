"""A torn state, a disk that is full or hangs, a clock that is set, and a bug in the planner."""

import json
import signal
import subprocess
import time
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage
from watchman_routes_msgs.msg import DriverStatus, Event, FleetStatus, PatrolStatus
from watchman_routes_msgs.srv import SetDuty

from harness import ELL, ROBOTS, Planner, save_polygon
from isolated_ros import DEADLINE, PLANNER, VOLATILE
from patrol import length, seconds
from robot_messages import link
from simulated_patrol import SimulatedPatrol

THREE_DAYS = 72 * 3600
# A node tries to deliver an answer for at least this many seconds.
RETRY_TIME = 25


@pytest.fixture
def faults(ros):
    """The folder in which a file brings about a fault of faults.c in the nodes."""
    library, source = ros.folder / "faults.so", Path(__file__).with_name("faults.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    ros.env |= {"LD_PRELOAD": str(library), "FAULTS": str(ros.folder)}
    return ros.folder


@pytest.fixture
def set_clock(ros):
    """Sets the nodes' wall clock so many seconds ahead of the computer's."""
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    assert library, "install libfaketime, as scripts/test does"
    offset = ros.folder / "offset"
    ros.env |= {"LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(offset)}
    ros.env |= {"FAKETIME_CACHE_DURATION": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}

    def set_clock(ahead):
        offset.with_suffix(".new").write_text(f"{ahead:+}\n")
        offset.with_suffix(".new").replace(offset)

    set_clock(0)
    return set_clock


def wait_for_stamp(ros, messages, ahead):
    """Waits for a message that was sent a second from now, on a clock that is `ahead`."""
    later = time.time() + ahead + 1
    ros.wait(lambda: 0 < seconds(messages.last) - later < DEADLINE, "a stamp of the new time")


def real_time_patrol(ros, **parameters):
    """A planner on the computer's clocks, with two robots that have no driver."""
    files = {"state_file": ros.folder / "state.json", "log_directory": ros.folder / "log"}
    site = save_polygon(ros.folder, ELL)
    patience = {"heartbeat_timeout": 1000, "stuck_timeout": 0}
    planner = Planner(ros, ROBOTS[:2], False, map_file=site, **files | patience | parameters)
    planner.settle()
    return planner


def restart(planner):
    planner.process.stop(signal.SIGKILL)
    killed = time.time()
    planner.start()
    return planner.status(lambda it: seconds(it) > killed, "the restart")


def log_entries(ros):
    lines = [it for file in sorted(ros.folder.glob("log/*.jsonl")) for it in file.open()]
    return [json.loads(it) for it in lines if it.startswith('{"type') and it.endswith("\n")]


def resume_and_save(ros):
    """A busy machine can be too slow for the first answer to say that the state is saved."""
    ros.wait(lambda: "not saved" not in ros.call(Trigger, f"{PLANNER}/resume").message, "a save")


def test_after_a_torn_state_the_fleet_stands_and_warns_until_it_is_resumed(ros):
    state = ros.folder / "state.json"
    patrol = SimulatedPatrol(ros, ROBOTS[:2], state_file=state)
    patrol.until_driving(patrol.robots)
    patrol.pause()
    paused = patrol.now
    patrol.planner.stop(signal.SIGKILL)
    state.write_bytes(state.read_bytes()[:100])
    for _ in range(2):
        patrol.restart_planner()
        patrol.until(lambda end=patrol.now + 15: patrol.now > end, "time to drive off")
        assert patrol.status.level == FleetStatus.WARN and patrol.figures.last.paused
        assert f"resume ({state}: this is damaged" in patrol.status.summary
    assert all(length(robot.track_since(paused)) == 0 for robot in patrol.robots)
    resume_and_save(ros)
    patrol.restart_planner()
    patrol.until(lambda: all(length(it.track_since(paused)) > 2 for it in patrol.robots), "driving")
    assert "resume" not in patrol.status.summary


@pytest.mark.parametrize(
    ("fault", "cause"), [("full_disk", "No space left"), ("hung_disk", "does not answer")]
)
def test_an_order_that_is_not_saved_says_so_and_no_restart_undoes_it(ros, faults, fault, cause):
    planner = real_time_patrol(ros)
    resume_and_save(ros)
    (faults / fault).touch()
    answer = ros.call(SetDuty, f"{PLANNER}/set_duty", robot="alpha", on_duty=False)
    assert answer.success and "alpha is off duty; this is not saved" in answer.message
    planner.settle(["beta"])
    planner.wait_for_level(DiagnosticStatus.WARN, cause)
    routes = len(planner.paths["alpha"])

    planner.process.stop(signal.SIGKILL)
    (faults / fault).unlink()
    for _ in range(2):
        assert "orders may be lost" in restart(planner).summary
        planner.status(lambda it: it.settled)
    assert not any(path.poses for path in planner.paths["alpha"][routes:])
    resume_and_save(ros)
    assert "paused" not in restart(planner).summary


def test_a_full_disk_that_has_lost_no_order_stops_no_patrol(ros, faults):
    (faults / "full_disk").touch()
    planner = real_time_patrol(ros)
    planner.wait_for_level(DiagnosticStatus.WARN, "No space left")
    assert "paused" not in restart(planner).summary
    (faults / "full_disk").unlink()
    planner.status(lambda it: "No space" not in it.summary and (ros.folder / "state.json").exists())


def test_setting_the_clock_is_logged_and_ages_nothing(ros, set_clock):
    checkpoints = ros.folder / "checkpoints.yaml"
    checkpoints.write_text("- {name: gauge, at: [4.0, 1.0]}\n")
    figures, began = ros.listen(PatrolStatus, f"{PLANNER}/patrol"), time.monotonic()
    planner = real_time_patrol(ros, checkpoints_file=checkpoints)
    planner.beats.positions |= {"alpha": (0.5, 3.5), "beta": (1.0, 2.5)}
    ros.wait(lambda: figures and figures.last.measured, "a measured patrol")

    def assert_nothing_has_aged(ahead):
        wait_for_stamp(ros, figures, ahead)
        (gauge,) = ros.wait(lambda: figures.last.measured and figures.last.checkpoints, "the gauge")
        assert 0 < gauge.age < time.monotonic() - began

    for ahead in (THREE_DAYS, -3600):
        set_clock(ahead)
        assert_nothing_has_aged(ahead)
    planner.process.stop()
    set_clock(THREE_DAYS)
    planner.start()
    assert_nothing_has_aged(THREE_DAYS)
    planner.process.stop()
    steps = [round(it["seconds"]) for it in log_entries(ros) if it["type"] == "clock_step"]
    assert steps == [THREE_DAYS, -THREE_DAYS - 3600, THREE_DAYS + 3600]
    assert abs(log_entries(ros)[-1]["time"] - time.time() - THREE_DAYS) < DEADLINE


def test_setting_the_clock_takes_no_drivers_pose(ros, set_clock):
    statuses = ros.listen(DriverStatus, "/alpha/watchman_status", VOLATILE)
    ros.start("watchman_driver", namespace="alpha", pose_timeout=1000)
    moving = ros.publisher(TFMessage, "/alpha/tf", VOLATILE)
    pose = TFMessage(transforms=[link("map", "base_link", 1.0, 1.0)])
    ros.wait(lambda: moving.publish(pose) or (statuses and statuses.last.localized), "a pose")
    for ahead in (THREE_DAYS, -3600):
        set_clock(ahead)
        wait_for_stamp(ros, statuses, ahead)
        assert statuses.last.localized


def test_a_loop_that_hangs_or_panics_is_an_error_and_records_no_patrol(ros, faults):
    events = ros.listen(Event, f"{PLANNER}/events")
    planner = real_time_patrol(ros)
    (faults / "hung_loop").touch()
    planner.wait_for_level(DiagnosticStatus.ERROR, "hangs")
    planner.status(lambda it: it.level == FleetStatus.ERROR and len(it.robots) == 2)
    (faults / "hung_loop").unlink()
    planner.status(lambda it: it.level != FleetStatus.ERROR)

    (faults / "panic").touch()
    planner.wait_for_level(DiagnosticStatus.ERROR, "bug")
    planner.status(lambda it: it.level == FleetStatus.ERROR and "bug" in it.summary)
    assert not ros.call(Trigger, f"{PLANNER}/pause").success
    (faults / "panic").unlink()
    ros.wait(lambda: any(it.kind == "paused" for it in events), "the pause")
    resume_and_save(ros)
    assert planner.process.stop() == 0
    kinds = [it.get("kind", it["type"]) for it in log_entries(ros)]
    assert "bug" in [it.kind for it in events] and "status" not in kinds[kinds.index("bug") :]


def test_an_answer_that_cannot_be_delivered_is_tried_again_while_others_are_served(ros):
    planner = real_time_patrol(ros)
    # The requests of this client arrive, but its reader never matches the planner's answers.
    unmatched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    client = ros.node.create_client(SetDuty, f"{PLANNER}/set_duty", qos_profile=unmatched)
    began = time.monotonic()
    ros.repeat(0.5, lambda: client.call_async(SetDuty.Request(robot="alpha", on_duty=False)))
    planner.settle(["beta"])
    resume_and_save(ros)
    assert "a client left" not in planner.process.log or time.monotonic() - began > RETRY_TIME
