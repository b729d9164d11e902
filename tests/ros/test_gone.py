"""Only a robot that the operator says is gone, is gone."""

from watchman_routes_msgs.srv import Park

from harness import ROBOTS
from isolated_ros import PLANNER
from simulated_patrol import DOOR, SimulatedPatrol

ADVICE = 'if it has been carried off, call park with the place "gone"'


def test_a_silent_robot_in_a_doorway_cuts_off_the_room_until_it_is_said_to_be_gone(ros):
    patrol = SimulatedPatrol(ros, state_file=ros.folder / "state.json")
    alpha = patrol.robots[0]

    def park(place):
        return ros.call(Park, f"{PLANNER}/park", robot="alpha", place=place)

    patrol.until_driving(patrol.robots)
    patrol.pause_in_hall()
    patrol.carry(alpha, DOOR)
    patrol.set_duty(alpha, False)
    patrol.call(f"{PLANNER}/resume")
    patrol.until_summary_has("alpha is off duty; stopped robots cut off")

    patrol.call("/alpha/stop")
    patrol.set_duty(alpha, True)
    patrol.until_summary_has("alpha has failed; stopped robots cut off")
    patrol.until_summary_has(ADVICE)
    patrol.set_duty(alpha, False)
    assert park("haven").success
    patrol.set(PLANNER, "robots", ROBOTS[1:])
    patrol.wait_seconds(40)
    assert patrol.status.cut_off_area > 0 and ADVICE in patrol.status.summary

    patrol.carry(alpha, (-5.0, 0.0))
    assert park("gone").success
    patrol.restart_planner()
    patrol.until_room_is_entered()
    assert patrol.status.cut_off_area == 0 and ADVICE not in patrol.status.summary
