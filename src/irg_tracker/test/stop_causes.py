"""Everything that must stop a driving robot, for the tests and for benchmarks/stopping.py.

Each cause takes the testbed and the job. It returns the real time from which the tracker could
know of it, and undoes itself when resumed.
"""

import signal
import sys
import time
from contextlib import contextmanager

from irg_msgs.msg import ErrorCode
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Empty

# The tracker, with a controller that raises once after each message on `break`.
BREAKABLE_TRACKER = [
    sys.executable,
    "-c",
    """
import sys
from std_msgs.msg import Empty
from irg_planner.ros.node import run_node
from irg_tracker.nodes.tracker import TrackerNode

class Breakable(TrackerNode):
    def __init__(self):
        super().__init__()
        self.faults = []
        self.create_subscription(Empty, "break", self.faults.append, 1)

    def tick(self):
        if self.faults:
            raise ZeroDivisionError(f"on purpose, after {self.faults.pop()}")
        super().tick()

sys.exit(run_node(Breakable))
""",
]
POSE_TIMEOUT, PROGRESS_TIMEOUT = 0.5, 2.0


def start_tracker(bed):
    return bed.start(bed.programs["tracker_node"], BREAKABLE_TRACKER)


def connected(bed, kind, topic, qos=qos_profile_sensor_data):
    """A publisher that the tracker has discovered. It is kept, so that this is needed only once."""
    publishers = vars(bed).setdefault("publishers", {})
    if topic not in publishers:
        publishers[topic] = bed.node.create_publisher(kind, topic, qos)
        bed.until(publishers[topic].get_subscription_count)
    return publishers[topic]


@contextmanager
def repeating(bed, publisher, message, afterwards):
    """As the base does, since the first best-effort message may be lost."""
    publisher.publish(message)
    began = time.monotonic()
    bed.base.on_step = lambda _stamp: publisher.publish(message)
    yield began
    bed.base.on_step = lambda _stamp: publisher.publish(afterwards)
    bed.until_ready()
    bed.base.on_step = lambda _stamp: None


@contextmanager
def cancel(_bed, job):
    job.cancel()
    yield time.monotonic()


def on_signal(number):
    @contextmanager
    def cause(bed, _job):
        tracker = bed.processes["tracker_node"]
        tracker.send_signal(number)
        yield time.monotonic()
        bed.until(lambda: tracker.poll() is not None)
        assert tracker.returncode == 0
        start_tracker(bed)

    return cause


@contextmanager
def stale_pose(bed, _job):
    bed.base.is_silent = True
    yield bed.base.published + POSE_TIMEOUT
    bed.base.is_silent = False


@contextmanager
def no_progress(bed, _job):
    bed.base.is_stuck = True
    yield time.monotonic() + PROGRESS_TIMEOUT
    bed.base.is_stuck = False


def hazard(name):
    def cause(bed, _job):
        from irobot_create_msgs.msg import HazardDetection, HazardDetectionVector

        found = [HazardDetection(type=getattr(HazardDetection, name))]
        publisher = connected(bed, HazardDetectionVector, "hazard_detection")
        clear = HazardDetectionVector()
        return repeating(bed, publisher, HazardDetectionVector(detections=found), clear)

    return cause


def e_stop(bed, _job):
    from irobot_create_msgs.msg import WheelStatus

    publisher = connected(bed, WheelStatus, "wheel_status")
    disabled, enabled = (WheelStatus(wheels_enabled=flag) for flag in (False, True))
    return repeating(bed, publisher, disabled, enabled)


@contextmanager
def exception(bed, _job):
    connected(bed, Empty, "break", 1).publish(Empty())
    yield time.monotonic()


NEED_CREATE_MESSAGES = ("bump", "cliff", "wheel drop", "e-stop")
CAUSES = {
    "cancel": (cancel, ErrorCode.CANCELED),
    "stale pose": (stale_pose, ErrorCode.STALE_STATE),
    "no progress": (no_progress, ErrorCode.NO_PROGRESS),
    "bump": (hazard("BUMP"), ErrorCode.HAZARD),
    "cliff": (hazard("CLIFF"), ErrorCode.HAZARD),
    "wheel drop": (hazard("WHEEL_DROP"), ErrorCode.HAZARD),
    "e-stop": (e_stop, ErrorCode.EMERGENCY_STOP),
    "exception": (exception, ErrorCode.INTERNAL_ERROR),
    "Ctrl-C": (on_signal(signal.SIGINT), ErrorCode.SHUTDOWN),
    "SIGTERM": (on_signal(signal.SIGTERM), ErrorCode.SHUTDOWN),
}
