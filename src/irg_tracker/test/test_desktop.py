"""What the nodes meet on a user's computer: its config files, its shell and its publishers."""

import os
import subprocess
import sys

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from std_msgs.msg import Float64
from testbed import PATIENCE, Testbed, confine

from irg_planner.ros.arguments import uniform_lists
from irg_planner.ros.goals import result_timeout
from irg_planner.ros.node import LATCHED, IrgNode
from irg_tracker.launching.stack import confined_environment, confinement_notice
from irg_tracker.nodes.subscriptions import subscribe_to_any

NODE = """
from irg_planner.ros.node import IrgNode, run_node
from irg_tracker.turtlebot.settings import DriveSettings

def create():
    node = IrgNode("reader")
    print(node.declare_settings(DriveSettings).bounds)
    node.exit_code = 0
    return node

raise SystemExit(run_node(create))
"""


@pytest.mark.parametrize(
    ("bounds", "encoding", "code", "text"),
    [
        ("[]", "utf-8", 0, "()"),
        ("[-2, -1.5, 2, 1.5]", "utf-16", 0, "(-2.0, -1.5, 2.0, 1.5)"),
        ("[-2, left, 2, 1.5]", "utf-8", 2, "room.yaml"),
    ],
)
def test_a_list_in_a_config_file(tmp_path, bounds, encoding, code, text):
    confine()
    config = tmp_path / "room.yaml"
    lines = ["/**:", "  ros__parameters:", "    shrink: {tracking_tolerance: 0.1}"]
    config.write_text("\r\n".join([*lines, f"    bounds: {bounds}  # caf\u00e9"]), encoding)
    command = [sys.executable, "-c", NODE, "--ros-args", "--params-file", config]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert ended.returncode == code, ended.stderr
    assert text in (ended.stderr.splitlines()[-1] if code else ended.stdout)
    assert "Traceback" not in ended.stderr


@given(st.lists(st.integers(-99, 99) | st.floats(-99, 99), max_size=5), st.booleans())
def test_a_mended_list_has_the_same_numbers_in_one_type(numbers, in_one_line):
    given = {"group": {"numbers": numbers, "names": ["1", "2.5"], "count": 3}}
    mended = yaml.safe_load(uniform_lists(yaml.safe_dump(given, default_flow_style=in_one_line)))
    assert mended == given
    assert len(set(map(type, mended["group"]["numbers"]))) <= 1
    assert isinstance(mended["group"]["count"], int)


def test_a_simulation_leaves_the_discovery_server_and_says_how_to_follow(monkeypatch):
    confine()
    assert confinement_notice() == ""
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", "super_client.xml")
    assert confined_environment()["FASTRTPS_DEFAULT_PROFILES_FILE"] == ""
    assert "unset ROS_DISCOVERY_SERVER FASTRTPS_DEFAULT_PROFILES_FILE;" in confinement_notice()


@pytest.mark.parametrize(
    ("given", "used"),
    [("", None), ("/", "/"), ("//", "/"), ("//tb4", "/tb4"), ("tb4/", "tb4"), ("/a//b", "/a/b")],
)
def test_a_namespace_may_have_too_many_slashes(given, used):
    pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS installation")
    from irg_tracker.launching.actions import _namespace

    assert _namespace(given) == used


def test_results_outlast_long_goals_where_their_time_counts_from_acceptance(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert result_timeout() == 900
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    assert result_timeout() == 15


def test_any_publisher_is_heard_and_a_default_one_is_not_warned(capfd):
    with Testbed() as bed:
        listener = IrgNode("listener", context=bed.node.context, namespace=bed.namespace)
        bed.node.executor.add_node(listener)
        heard = []
        bed.node.create_publisher(Float64, "kept", LATCHED).publish(Float64(data=1.0))
        plain = bed.node.create_publisher(Float64, "plain", 10)
        for topic in ("kept", "plain"):
            subscribe_to_any(listener, Float64, topic, lambda message: heard.append(message.data))
        bed.until(lambda: 1.0 in heard and plain.get_subscription_count())
        plain.publish(Float64(data=2.0))
        bed.until(lambda: 2.0 in heard)
        listener.destroy_node()
    assert "incompatible" not in capfd.readouterr().err


def test_simulations_side_by_side_never_share_a_domain():
    confine()
    program = (
        "import os, sys; os.getpid = lambda: 0; from irg_tracker import processes;"
        "print(processes.private_environment()['ROS_DOMAIN_ID'], flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, **pipes) as one, subprocess.Popen(command, **pipes) as other:
        domains = {int(each.stdout.readline()) for each in (one, other)}
    assert len(domains | {int(os.environ["ROS_DOMAIN_ID"])}) == 3
