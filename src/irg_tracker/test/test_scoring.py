"""The verdict that a demo prints."""

import numpy as np

from irg_planner import PointAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.io.ros_messages import StampedTour
from irg_tracker.simulation.scoring import scored_run


def test_a_replanned_run_finishes_with_its_last_tours_visit_as_it_does_in_a_bag():
    targets = [Target("a", Track([[1.0, 0.0]]), 0.5)]
    scenario = Scenario(PointAgent((0.0, 0.0), 1.0), targets)
    tour = Tour((Visit("a", 4.0, (0.8, 0.0)),), 0.8)
    first, second = (StampedTour(scenario, tour, seconds * 10**9, "odom") for seconds in (0, 4))
    samples = np.array([[0.0, 0.0, 0.0], [10.0, 1.0, 0.0]])
    assert scored_run(targets, 0, first, samples, 10**10, [second]).verdict.finish == 8.0
