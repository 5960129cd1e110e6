"""The questions that decide whether a tour is free of collisions, and what to say if it is not."""

from collections.abc import Generator, Mapping

from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import ArmAgent
from irg_planner.model.validation import Floats
from irg_tracker.arm.probes import Probes
from irg_tracker.arm.survey import survey


class Inspection:
    """Ask about `states`, and hand the answer to `take`, until it `is_clear` or raises."""

    def __init__(self, stamped: StampedTour, agent: ArmAgent, probes: Probes) -> None:
        self.is_clear = self.has_collided = False
        self._questions = self._inspect(stamped, agent, probes)
        self.states = next(self._questions)

    def take(self, contacts: Mapping[int, str]) -> None:
        """`contacts` holds the rows of `states` that collide, each with what it touches."""
        try:
            self.states = self._questions.send(contacts)
        except StopIteration:
            self.is_clear = not self.has_collided

    def _inspect(
        self, stamped: StampedTour, agent: ArmAgent, probes: Probes
    ) -> Generator[Floats, Mapping[int, str], None]:
        if contacts := (yield probes.states):
            self.has_collided, fault = True, probes.blame(contacts)
            if 0 not in contacts:
                fault.blockages = tuple((yield from survey(stamped, agent, fault.targets)))
            raise fault
