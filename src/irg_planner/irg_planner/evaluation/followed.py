"""The plan of a run in which one tour took over from another."""

import dataclasses
from collections.abc import Sequence

from irg_planner.evaluation.planned import planned_finish, planned_length
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import Tour


def tour_as_followed(tours: Sequence[StampedTour]) -> Tour:
    """The first tour's figures, and each target's last planned visit on the first tour's clock."""
    first = tours[0]
    latest = {
        visit.target: dataclasses.replace(visit, time=visit.time + (each.epoch - first.epoch) / 1e9)
        for each in tours
        for visit in each.tour.visits
    }
    return dataclasses.replace(
        first.tour,
        visits=tuple(sorted(latest.values(), key=lambda visit: visit.time)),
        length=planned_length(first.scenario, first.tour),
        finish=planned_finish(first.scenario, first.tour),
    )
