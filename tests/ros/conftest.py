import pytest

from isolated_ros import IsolatedRos


@pytest.fixture
def ros():
    """A ROS domain of the test's own. The nodes' output is shown if the test fails."""
    with IsolatedRos() as ros:
        yield ros
        for process in ros.processes:
            print(f"--- {process.name}\n{process.log}")
