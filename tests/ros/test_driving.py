"""The planner, the drivers and simulated robots together, set up by the shipped fleet file."""

import math
from itertools import combinations, pairwise

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage
from watchman_routes_msgs.msg import DriverStatus, FleetStatus, Grant, Plan

from isolated_ros import BEST_EFFORT, LONG_DEADLINE, PLANNER
from patrol import FLEET_FILE, LOSSLESS, OFFICE, seconds, shipped_fleet, verify
from robot_messages import send

ROBOTS, RADIUS, WALL_GAP = (shipped_fleet()[it] for it in ("robots", "robot_radius", "wall_gap"))
# What is kept free round the stretch on which a silent robot may have stopped.
RESERVED = RADIUS + WALL_GAP
# The most simulated seconds between two odometry messages.
LONGEST_TICK = 0.26


def place(message):
    return message.pose.position.x, message.pose.position.y


def start(ros, executable, **parameters):
    # A second is a twelfth of one here, and a loaded machine must not pass for a failure.
    patient = {"use_sim_time": True, "heartbeat_timeout": 20, "pose_timeout": 20}
    file = ("--params-file", str(FLEET_FILE))
    return ros.start(executable, *file, map_file=OFFICE, **patient, **parameters)


def save_mask(folder, discs):
    """A keep-out mask that bars the discs."""
    cell = 0.05
    left, bottom = (min(centre[axis] for centre in discs) - RESERVED for axis in (0, 1))
    size = range(int((max(math.dist(it, (left, bottom)) for it in discs) + RESERVED) / cell) + 1)

    def is_barred(column, row):
        at = (left + (column + 0.5) * cell, bottom + (row + 0.5) * cell)
        return any(math.dist(at, centre) <= RESERVED for centre in discs)

    pixels = bytes(0 if is_barred(x, y) else 254 for y in reversed(size) for x in size)
    (folder / "mask.pgm").write_bytes(f"P5 {len(size)} {len(size)} 255\n".encode() + pixels)
    (folder / "mask.yaml").write_text(
        f"image: mask.pgm\nresolution: {cell}\norigin: [{left}, {bottom}, 0]\n"
        "negate: 0\nfree_thresh: 0.196\noccupied_thresh: 0.65\n"
    )
    return folder / "mask.yaml"


def measure(folder, tracks, *options):
    """What the verifier says of tracks, each a list of messages with a pose."""
    routes = [
        {"points": [place(it) for it in track], "times": list(range(len(track)))}
        for track in tracks
    ]
    plan = {"robot_radius": RADIUS, "wall_gap": WALL_GAP, "sensor_range": 12.0, "routes": routes}
    return verify(OFFICE, folder / "tracks.json", plan, *options)


def next_lap(statuses, since):
    """The latest reports that make up a lap of one route, once there is one after `since`."""
    reports = statuses[since:]
    first = len(reports) - 1
    while first > 0 and reports[first - 1].laps <= reports[first].laps:
        first -= 1
    lap = [report for report in reports[first:] if report.laps > 0]
    # The count lags by what is granted.
    return lap if lap and lap[-1].laps - lap[0].laps >= 1.05 else None


def track_of(ros, odometry, lap):
    """The robot's true poses from the first report of a lap to the last."""
    first, last = seconds(lap[0]), seconds(lap[-1])
    ros.wait(lambda: seconds(odometry.last) >= last, "the odometry of the lap", LONG_DEADLINE)
    track = [it for it in odometry if first <= seconds(it) <= last]
    assert max(seconds(b) - seconds(a) for a, b in pairwise(track)) <= LONGEST_TICK
    return [it.pose for it in track]


def closest_approach(odometries):
    moments = {}
    for robot, odometry in enumerate(odometries):
        for message in odometry:
            moments.setdefault(seconds(message), {})[robot] = place(message.pose)
    places, closest = {}, math.inf
    for time in sorted(moments):
        places |= moments[time]
        closest = min([closest, *(math.dist(a, b) for a, b in combinations(places.values(), 2))])
    return closest


def hand_over_whole(ros, robot, route):
    """Gives the controller one lap from where the robot stands. Returns what it drives."""
    odometry = ros.listen(Odometry, f"/{robot}/ground_truth", BEST_EFFORT)
    transforms = ros.listen(TFMessage, f"/{robot}/tf", BEST_EFFORT)
    ros.wait(lambda: odometry and odometry.last.twist.twist.linear.x == 0, f"{robot} to stand")
    here = PoseStamped(pose=odometry.last.pose.pose)
    # The path must end where the robot believes that it stands.
    belief = PoseWithCovarianceStamped(pose=odometry.last.pose)
    send(ros, PoseWithCovarianceStamped, f"/{robot}/initialpose", belief)
    ros.wait(lambda: len(transforms) > 100, "the robot to take that in")
    poses = list(route.poses)
    entry = min(range(len(poses)), key=lambda index: math.dist(place(poses[index]), place(here)))
    lap = Path(header=route.header, poses=[here, *poses[entry:-1], *poses[:entry], here])
    client = ActionClient(ros.node, FollowPath, f"/{robot}/follow_path")
    ros.wait(client.server_is_ready, "the controller")
    since = len(odometry) - 1
    goal = ros.ask(client.send_goal_async, FollowPath.Goal(path=lap))
    assert ros.ask(goal.get_result_async).status == GoalStatus.STATUS_SUCCEEDED
    return [message.pose for message in odometry[since:]]


def test_driven_tracks_guard_the_site_after_a_death_and_closed_routes_do_not(ros):
    statuses = [ros.listen(DriverStatus, f"/{it}/watchman_status", BEST_EFFORT) for it in ROBOTS]
    odometries = [ros.listen(Odometry, f"/{it}/ground_truth", LOSSLESS) for it in ROBOTS]
    fleet = ros.listen(FleetStatus, f"{PLANNER}/status")
    plans = ros.listen(Plan, f"{PLANNER}/plan")
    nodes = [start(ros, "watchman_planner", startup_grace=100_000, stuck_timeout=0)]

    def is_settled(robots):
        return fleet and fleet.last.settled and plans and len(plans.last.routes) == robots

    # The searches come first, since they give way to the simulation for the processor.
    ros.wait(lambda: is_settled(3) and not fleet.last.planning, "every plan", LONG_DEADLINE)
    start(ros, "watchman_sim", follow_routes=False, publish_clock=True, time_scale=12)
    for robot, reports in zip(ROBOTS, statuses, strict=True):
        # One after another, as real robots come up: the first must not drive through the rest.
        nodes.append(start(ros, "watchman_driver", namespace=robot))
        ros.wait(lambda reports=reports: len(reports) > 100, f"{robot}'s driver", LONG_DEADLINE)
    ros.wait(
        lambda: all(statuses) and all(it.last.laps > 0.1 for it in statuses),
        "all to drive",
        LONG_DEADLINE,
    )
    ros.wait(lambda: statuses[0].last.laps > 0.3, "the middle of a lap", LONG_DEADLINE)
    assert ros.call(Trigger, "/robot1/stop").success
    ros.wait(lambda: is_settled(2), "a plan for two", LONG_DEADLINE)
    marks = [(each, len(each)) for each in statuses[1:]]
    for each, since in marks:
        ros.wait(
            lambda each=each, since=since: each.last.laps > 1.05 and next_lap(each, since),
            "a lap",
            LONG_DEADLINE,
        )
    laps = [
        track_of(ros, odometry, next_lap(*mark))
        for odometry, mark in zip(odometries[1:], marks, strict=True)
    ]

    # The grant may begin behind the robot, where the others are free to pass closer than the mask.
    grants = ros.listen(Grant, "/robot1/watchman_grant")
    reserved = [(it.x, it.y) for it in ros.wait(lambda: grants.last, "the last grant").points]
    mask = ("--keepout", save_mask(ros.folder, reserved))
    driven = measure(ros.folder, laps, *mask)
    print("driven:", driven, "of the whole site:", measure(ros.folder, laps)["guarded"])
    assert driven["guarded"] >= 0.99
    assert driven["clearance"] >= RADIUS
    assert closest_approach([list(it) for it in odometries]) >= 2 * RADIUS
    assert [each.last.skipped_legs for each in statuses[1:]] == [0, 0]

    routes = [ros.listen(Path, f"/{robot}/watchman_route") for robot in ROBOTS[1:]]
    ros.wait(lambda: all(routes), "the routes")
    assert [node.stop() for node in nodes] == [0] * len(nodes)
    tracks = [
        hand_over_whole(ros, it, route.last) for it, route in zip(ROBOTS[1:], routes, strict=True)
    ]
    whole = measure(ros.folder, tracks, *mask)
    print("handed over whole:", whole["guarded"])
    assert whole["guarded"] < 0.5
