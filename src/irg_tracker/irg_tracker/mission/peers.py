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
        self._questions: dict[Pulse, bool] = {}
        self._lapsed = 0.0
        """The seconds spent on questions that went astray, since one was last taken."""

    def ask(self, may_repeat: bool = True) -> Callable[[], None]:
        """Note a question. Call what this returns when the node has taken it."""
        self._questions[question := Pulse(self._clock)] = may_repeat

        def taken() -> None:
            self._questions.pop(question, None)
            self._lapsed = 0.0

        return taken

    def slowness(self, settings: MissionSettings) -> str:
        """Why the robot should wait for this node, if it should. Raises `Fault` once it is lost."""
        timeout, unheard = settings.heartbeat_timeout, self.heart.silence()
        waits = {question: question.silence() for question in self._questions}
        silence = max([unheard, *waits.values()])
        is_slow = silence > timeout
        is_over = is_slow and silence + self._lapsed > timeout + settings.recovery_timeout
        if self.heart.has_restarted or is_over or (is_slow and self.heart.is_gone()):
            raise lost(*self._who)
        for question, wait in waits.items():
            # A node that beats and does not answer may never have got the question.
            if wait - unheard > timeout and self._questions[question]:
                del self._questions[question]
                self._lapsed += wait
        return f"{self._who[1]} is slow to answer. Is its computer busy?" if is_slow else ""
