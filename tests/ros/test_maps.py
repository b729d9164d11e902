"""Maps that differ from the file or have another origin, and places that are not on the map."""

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PolygonStamped
from nav_msgs.msg import OccupancyGrid
from watchman_routes_msgs.msg import Event

from harness import ELL, ROBOTS, TWO_ROOMS, Floor, Planner, assert_valid, points_of, polygon_message
from isolated_ros import PLANNER

PAIR = ROBOTS[:2]
WARN, ERROR = DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def wait_for_event(ros, events, kind):
    return ros.wait(lambda: [it for it in events if it.kind == kind], kind)[0]


def test_the_file_holds_and_a_topic_that_differs_is_a_warning(ros):
    site, events = TWO_ROOMS.save(ros.folder), ros.listen(Event, f"{PLANNER}/events")
    planner = Planner(ros, PAIR, map_file=site)
    planner.settle()
    counts, maps = planner.path_counts(), ros.publisher(OccupancyGrid, "map")
    noisy = TWO_ROOMS.message()
    noisy.data[10 * Floor.width + 10] = 100
    shut = Floor([*TWO_ROOMS.boxes, (5.5, 1.5, 5.7, 2.5)])
    for message, text in [(shut.message(), "differs"), (OccupancyGrid(), "cannot be read")]:
        maps.publish(message)
        planner.wait_for_level(WARN, f"map_file holds, and topic map {text}")
        maps.publish(noisy)
        planner.wait_until_sound()
    assert "differs at (5." in wait_for_event(ros, events, "map_refused").text

    ros.publisher(PolygonStamped, "polygon").publish(polygon_message(ELL))
    planner.wait_for_level(WARN, "topic polygon differs")
    assert planner.set("map_file", str(site)).successful
    planner.wait_until_sound()
    assert planner.path_counts() == counts


def test_a_scan_with_another_origin_is_refused_until_the_files_are_set_again(ros):
    def scan_again(old, new):
        site.write_text(site.read_text().replace(f"origin: [{old},", f"origin: [{new},"))

    def put_stairs_at(x):
        stairs.write_text(f"POLYGON (({x} 0, {x + 1} 0, {x + 1} 1, {x} 1, {x} 0))")

    site, stairs = TWO_ROOMS.save(ros.folder), ros.folder / "stairs.wkt"
    events = ros.listen(Event, f"{PLANNER}/events")
    put_stairs_at(0)
    files = {"map_file": site, "keepout_file": stairs, "state_file": ros.folder / "state.json"}
    planner = Planner(ros, PAIR, start=[4.0, 2.0], **files)
    planner.settle()
    counts, plan = planner.path_counts(), planner.plans.last

    scan_again(0, 2)
    assert planner.set("map_file", str(site)).successful
    planner.wait_for_level(ERROR, "set again: keepout_file, start")
    assert "another origin" in wait_for_event(ros, events, "map_refused").text
    put_stairs_at(2)
    assert planner.set("keepout_file", str(stairs)).successful
    planner.wait_for_level(ERROR, "set again: start")
    assert planner.path_counts() == counts
    assert planner.set("start", [4.0, 2.0]).successful
    paths = planner.settle(after=plan)
    assert not any(x < 3 and y < 1 for path in paths for x, y in points_of(path))
    wait_for_event(ros, events, "map_changed")

    assert planner.process.stop() == 0
    scan_again(2, 0)
    planner.start()
    planner.wait_for_level(ERROR, "set again: keepout_file, start")


def test_a_checkpoint_or_a_dock_in_a_wall_is_named_and_the_rest_is_patrolled(ros):
    site, checkpoints = TWO_ROOMS.save(ros.folder), ros.folder / "checkpoints.yaml"
    checkpoints.write_text("- {name: boiler, at: [2.5, 2]}\n- {name: gate, at: [4.25, 0.75]}")
    docks = [1.0, 1.0, 0.0, 5.6, 0.5, 0.0]
    planner = Planner(ros, PAIR, map_file=site, checkpoints_file=checkpoints, docks=docks)
    paths = planner.settle()
    assert_valid(paths, site)
    assert any((4.25, 0.75) in points_of(path) for path in paths)
    planner.wait_for_level(WARN, '"boiler" at (2.50, 2.00) is out of reach: it lies in a wall')
    planner.wait_for_level(WARN, "the dock at (5.6, 0.5) is out of reach")
