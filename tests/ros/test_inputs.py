"""Inputs on topics: newer ones, repeated ones and bad ones."""

import math

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PolygonStamped
from nav_msgs.msg import OccupancyGrid
from watchman_routes_msgs.msg import PolygonWithHoles

from harness import (
    ELL,
    PILLAR,
    TWO_ROOMS,
    Floor,
    Planner,
    assert_valid,
    domain_message,
    points_of,
    polygon_message,
    save_polygon,
)
from isolated_ros import LATCHED, VOLATILE
from planner_inputs import grid

PAIR = ["alpha", "beta"]


def connected(ros, kind, topic, qos):
    publisher = ros.publisher(kind, topic, qos)
    subscriptions = 2 if qos is LATCHED else 1
    ros.wait(lambda: publisher.get_subscription_count() >= subscriptions, f"the planner on {topic}")
    return publisher


def test_the_newest_input_wins_and_a_repeated_one_changes_nothing(ros):
    planner = Planner(ros, PAIR)
    planner.wait_for_level(DiagnosticStatus.WARN, "waiting")
    maps = connected(ros, OccupancyGrid, "map", VOLATILE)
    domains = connected(ros, PolygonWithHoles, "domain", LATCHED)

    def publish_until(publisher, message, condition):
        # A volatile message is lost if the planner has yet to discover its publisher.
        def has_come():
            publisher.publish(message)
            planner.beats.let_pass(5)
            return condition()

        ros.wait(has_come, "the planner to take an input")

    publish_until(maps, TWO_ROOMS.message(), lambda: planner.plans)
    assert not planner.plans[0].finished
    assert_valid(planner.settle(), TWO_ROOMS.save(ros.folder))

    # The same free space, and then one with a wall cell less, in a nook that no robot reaches.
    counts, plan = planner.path_counts(), planner.plans.last
    again = TWO_ROOMS.message()
    again.header.stamp.sec, again.data[0] = 7, -1
    maps.publish(again)
    planner.beats.let_pass(20)
    assert planner.plans.last is plan
    again.data[81 + 55] = 0
    maps.publish(again)
    planner.settle(after=plan)
    assert planner.path_counts() == counts

    plan = planner.plans.last
    domains.publish(domain_message(ELL, PILLAR))
    assert_valid(planner.settle(after=plan), save_polygon(ros.folder, ELL, PILLAR))


def test_a_bad_input_is_reported_and_the_routes_stay(ros):
    planner = Planner(ros, PAIR, robot_radius=0.2)
    maps = connected(ros, OccupancyGrid, "map", LATCHED)
    polygons = connected(ros, PolygonStamped, "polygon", LATCHED)
    masks = connected(ros, OccupancyGrid, "keepout", LATCHED)
    polygons.publish(polygon_message(ELL))
    planner.settle()
    counts = planner.path_counts()

    short, vast, nowhere = (grid(10, [0] * 100, 0.1) for _ in range(3))
    short.info.height = 11
    vast.info.width, vast.info.height = 10_001, 10_000
    nowhere.info.origin.position.x = math.nan
    for publisher, message, cause in [
        (maps, short, "disagrees"),
        (maps, vast, "limit of 100000000"),
        (maps, nowhere, "not a number"),
        (maps, OccupancyGrid(), "empty"),
        (maps, grid(10, [0] * 100, 0.0), "resolution"),
        (maps, grid(10, [100] * 100, 0.1), "no free space"),
        (maps, grid(10, [0] * 100, 0.01), "too big"),
        (masks, short, "topic keepout"),
        (polygons, polygon_message([(0, 0), (4, 4), (4, 0), (0, 4)]), "(2, 2)"),
        (polygons, polygon_message([(0, 0), (4, math.nan), (0, 4)]), "number"),
        (polygons, polygon_message([(0, 0), (2e9, 0), (0, 4)]), "limit"),
        (polygons, polygon_message([(0, 0), (4e4, 0), (4e4, 4e4), (0, 4e4)]), "in metres?"),
        (polygons, polygon_message([]), "topic polygon"),
    ]:
        before = planner.statuses.last.input_error
        publisher.publish(message)
        error = planner.status(
            lambda status, before=before: status.input_error != before
        ).input_error
        assert cause in error
        planner.wait_for_level(DiagnosticStatus.ERROR, error)
        assert error in planner.process.log

    polygons.publish(polygon_message(ELL))
    planner.wait_until_sound()
    assert planner.path_counts() == counts


def test_robots_keep_off_a_mask_from_a_file_or_a_topic(ros):
    def keeps_off(box):
        left, bottom, right, top = box
        points = (point for path in planner.settle() for point in points_of(path))
        return not any(left < x < right and bottom < y < top for x, y in points)

    west, east = (0, 0, 1.5, 4), (4.5, 0, 8, 4)
    mask_file = Floor([west]).save(ros.folder, "mask")
    planner = Planner(ros, PAIR, map_file=Floor([]).save(ros.folder), keepout_file=mask_file)
    assert keeps_off(west) and not keeps_off(east)
    plan = planner.plans.last
    ros.publisher(OccupancyGrid, "keepout").publish(Floor([east]).message())
    planner.wait_for_level(DiagnosticStatus.WARN, "keepout_file holds, and topic keepout differs")
    assert planner.plans.last is plan
    assert planner.set("keepout_file", "").successful
    planner.settle(after=plan)
    assert keeps_off(east) and not keeps_off(west)


def test_a_room_that_a_speck_cuts_off_is_told_of_and_the_advice_works(ros):
    def warnings_are(condition, what):
        plans = planner.plans
        ros.wait(lambda: plans.last and condition(" ".join(plans.last.warnings)), what)

    def left_out():
        return sum(patch.area for patch in planner.plans.last.left_out)

    planner = Planner(ros, PAIR, robot_radius=0.2)
    speckled = TWO_ROOMS.message()
    speckled.data[20 * Floor.width + 55] = -1
    ros.publisher(OccupancyGrid, "map").publish(speckled)
    warnings_are(lambda text: "clean_map" in text and "--slack 0.04" in text, "the advice")
    assert left_out() > 8
    ros.wait(lambda: "of the free space is left out" in planner.process.log, "the log")

    assert "at least 0.02" in planner.set("slack", 0.01).reason
    for name, advised, default in [("clean_map", True, False), ("slack", 0.04, 0.1)]:
        assert planner.set(name, advised).successful
        warnings_are(lambda text: not text, f"no warning with {name}")
        assert left_out() < 1
        assert planner.set(name, default).successful
        warnings_are(lambda text: "left out" in text, "the warning again")

    zones = ros.folder / "zones.wkt"
    zones.write_text("POLYGON ((5 0, 9 0, 9 4, 5 4))\nPOLYGON ((20 0, 21 0, 21 1))")
    assert planner.set("keepout_file", str(zones)).successful
    warnings_are(lambda text: "zone 2 bars nothing" in text, "the zones")
    assert all(point.x <= 4.8 for route in planner.plans.last.routes for point in route.points)
