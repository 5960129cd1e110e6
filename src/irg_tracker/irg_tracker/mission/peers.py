"""Tells a slow planner or follower from one that has died."""

from collections.abc import Callable

from irg_planner.ros.faults import Fault
from irg_planner.ros.pulse import Pulse
from irg_tracker.mission.settings import MissionSettings

PLANNER = "PLANNER_LOST", "the planner node (plan_tour)"
FOLLOWER = "FOLLOWER_LOST", "the node that offers follow_tour"


def lost(code: str, name: str) -> Fault:
    """The fault for `PLANNER` or `FOLLOWER`."""
    return Fault(code, f"{name} is not answering")


class Peer:
    """Another node that one mission relies on. `clock` gives real time."""

    def __init__(self, who: tuple[str, str], heart: Pulse, clock: Callable[[], float]) -> None:
        self.heart = heart
        self._who, self._clock = who, clock
        self._questions: set[Pulse] = set()

    def ask(self) -> Callable[[], None]:
        """Note a question. Call what this returns when the node has taken it."""
        self._questions.add(question := Pulse(self._clock))
        return lambda: self._questions.discard(question)

    def slowness(self, settings: MissionSettings) -> str:
        """Why the robot should wait for this node, if it should. Raises `Fault` once it is lost."""
        silence = max(each.silence() for each in (self.heart, *self._questions))
        is_slow = silence > settings.heartbeat_timeout
        is_over = silence > settings.heartbeat_timeout + settings.recovery_timeout
        if self.heart.has_restarted or is_over or (is_slow and self.heart.is_gone()):
            raise lost(*self._who)
        return f"{self._who[1]} is slow to answer. Is its computer busy?" if is_slow else ""
