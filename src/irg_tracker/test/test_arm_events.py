"""The arm tells of its visits as the TurtleBot does, through the follower that they share."""

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from armbed import ArmBed
from irg_msgs.msg import VisitEvent

from irg_planner.io.ros_messages import nanoseconds


def test_each_visit_of_the_arm_is_told_the_lead_time_ahead():
    with ArmBed("arm_executor", visit_lead_time=0.4) as bed:
        events = []
        bed.client.on_visit(events.append)
        bed.until_ready()
        bed.until(lambda: bed.node.count_publishers("visit_events"))
        tour = bed.swings(0.8, -0.5)
        bed.client.follow_tour(tour).wait()
    assert [(event.target_id, event.kind, nanoseconds(event.stamp)) for event in events] == [
        (visit.target_id, kind, pytest.approx(nanoseconds(visit.stamp), abs=1000))
        for visit in tour.visits
        for kind in (VisitEvent.BEGINS, VisitEvent.ENDS)
    ]
    ahead = [(nanoseconds(e.stamp) - nanoseconds(e.header.stamp)) / 1e9 for e in events]
    assert ahead == pytest.approx([0.4] * 4, abs=0.15)
