import pytest

from rig import Rig


@pytest.fixture
def ros():
    """A ROS domain of the test's own. The nodes' output is shown if the test fails."""
    with Rig() as rig:
        yield rig
        for process in rig.processes:
            print(f"--- {process.name}\n{process.log}")
