"""The owner's names for places, as a parameter of the planner."""

import json

from harness import Floor, Planner, points_of

# The room behind a door of 0.4 m is left out.
SHUT_ROOM = Floor([(5.5, 0, 5.7, 1.8), (5.5, 2.2, 5.7, 4)])


def test_warnings_and_the_log_take_new_names_and_the_routes_stay(ros):
    def name_the_room(name):
        file.write_text(f"- {{name: {name}, outline: [[5.7, 0], [8, 0], [8, 4], [5.7, 4]]}}")

    def routes_once_it_is_called(name):
        def is_named():
            return planner.plans.last and f" in {name} is cut off" in planner.plans.last.warnings[0]

        def is_logged():
            return logged.exists() and json.loads(logged.read_text())["areas"][0]["name"] == name

        ros.wait(is_named, f"a warning about {name}")
        ros.wait(is_logged, f"{name} in the log's plan file")
        return [points_of(path) for path in planner.settle()]

    file, log = ros.folder / "areas.yaml", ros.folder / "log"
    logged = log / "patrol-plan.json"
    name_the_room("Store")
    map_file = SHUT_ROOM.save(ros.folder)
    planner = Planner(ros, ["alpha", "beta"], map_file=map_file, areas_file=file, log_directory=log)
    routes = routes_once_it_is_called("Store")

    file.write_text("- {name: Archive}")
    assert "line 1: `outline` is missing" in planner.set("areas_file", str(file)).reason
    name_the_room("Archive")
    assert planner.set("areas_file", str(file)).successful
    assert routes_once_it_is_called("Archive") == routes
