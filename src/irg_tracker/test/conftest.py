"""Fixtures for tests that run the nodes as processes, over real DDS on a domain of their own."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent))  # for `import testbed`


@pytest.fixture(scope="session")
def ros():
    """The `testbed` module. Skips the test where the workspace is not built and sourced."""
    for module in ("rclpy", "irg_msgs"):
        pytest.importorskip(module, reason="ROS and irg_msgs are needed: use `make test`")
    import testbed

    testbed.confine()
    return testbed


@pytest.fixture(scope="session")
def stock():
    """The parameters of config/turtlebot4.yaml."""
    from irg_tracker.simulation.parameters import read_parameters

    return read_parameters(Path(__file__).resolve().parents[3] / "config" / "turtlebot4.yaml")
