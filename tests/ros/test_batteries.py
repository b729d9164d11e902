"""Low batteries, and gauges that are silent or oddly scaled, on the real nodes."""

import math

from sensor_msgs.msg import BatteryState
from watchman_routes_msgs.msg import FleetStatus

from harness import ROBOTS
from isolated_ros import LONG_DEADLINE, VOLATILE
from simulated_patrol import SimulatedPatrol

# Against the south wall of the hall.
DOCKS = [3.0, 0.45, -math.pi / 2]
UNKNOWN = dict.fromkeys(("charge", "capacity", "design_capacity"), math.nan)


def publish_levels(ros, levels, topic="battery_state"):
    """Keeps publishing `levels`, which holds a level for each robot's name and may change."""
    publishers = {it: ros.publisher(BatteryState, f"/{it}/{topic}", VOLATILE) for it in ROBOTS}

    def publish():
        for robot, level in levels.items():
            publishers[robot].publish(BatteryState(percentage=level, **UNKNOWN))

    ros.repeat(0.05, publish)


def warnings(patrol):
    return [event.text for event in patrol.events_of("battery_low")]


def test_without_docks_a_battery_is_announced_once_and_above_its_reserve(ros):
    sim = {"battery_life": 1000.0, "battery_levels": [0.23, 1.0]}
    patrol = SimulatedPatrol(ros, ROBOTS[:2], sim=sim)
    patrol.until_summary_has("alpha has a low battery")
    patrol.wait_seconds(30)
    assert patrol.status.level == FleetStatus.WARN
    (warning,) = warnings(patrol)
    assert warning.endswith("of its battery left: there is no dock")
    assert int(warning.removeprefix("alpha has ").split("%")[0]) > 15


def test_a_battery_is_announced_off_duty_and_in_a_pause(ros):
    patrol = SimulatedPatrol(ros, ROBOTS[:2], docks=DOCKS)
    levels = {"alpha": 0.9, "beta": 0.9}
    publish_levels(ros, levels)
    patrol.set_duty(patrol.robots[0], False)
    levels["alpha"] = 0.19
    patrol.until_summary_has("alpha has a low battery")
    patrol.pause()
    levels["beta"] = 0.19
    patrol.until_summary_has("beta has a low battery")
    ros.wait(lambda: len(warnings(patrol)) == 2, "both events")
    causes = [text.split(": ")[1] for text in warnings(patrol)]
    assert causes == ["it is off duty", "the patrol is paused"]


def test_a_battery_that_is_not_heard_on_its_topic_is_a_warning(ros):
    patrol = SimulatedPatrol(ros, ROBOTS[:2], docks=DOCKS, battery_topic="power/state")
    levels = {"beta": math.nan}
    publish_levels(ros, levels, "power/state")
    for robot in ROBOTS[:2]:
        patrol.until_summary_has(f"{robot} has sent no valid battery level on /{robot}/power/state")
    assert patrol.status.level == FleetStatus.WARN
    levels |= {"alpha": 0.9, "beta": 0.9}
    patrol.until(lambda: "battery" not in patrol.status.summary, "both batteries")
    del levels["alpha"]
    patrol.until_summary_has("sends no valid reading on /alpha/power/state")


def test_a_gauge_that_reads_77_percent_when_full_ends_its_break_there(ros):
    shared = {"docks": DOCKS, "battery_life": 2000.0}
    sim = {"battery_levels": [0.2, 1.0], "charging_time": 100.0}
    patrol = SimulatedPatrol(ros, ROBOTS[:2], sim=shared | sim, battery_topic="gauge", **shared)
    truth = ros.listen(BatteryState, "/alpha/battery_state", VOLATILE)
    gauge = ros.publisher(BatteryState, "/alpha/gauge", VOLATILE)

    def publish_reading():
        if state := truth.last:
            status = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
            if state.power_supply_status != status:
                status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
            level = 0.77 * state.percentage
            gauge.publish(BatteryState(percentage=level, power_supply_status=status, **UNKNOWN))

    ros.repeat(0.05, publish_reading)
    ros.wait(lambda: patrol.events_of("docked"), "a break", LONG_DEADLINE)
    patrol.until(lambda: patrol.events_of("undocked"), "the end of the break", 2)
    assert truth.last.percentage > 0.95
    assert not patrol.events_of("docking_retry") and not warnings(patrol)
