"""How much longer than planned it takes to get a tour to the robot, as on a busy computer."""

_MOST_SLACK = 10.0  # seconds
_KEPT = 0.7  # of the slack, after a plan that did not need it
_MOST_EXCUSES = 6


class Pace:
    """`start_delay` is the time that a tour is meant to have, from its planning to its start."""

    def __init__(self, start_delay: float) -> None:
        self.slack = 0.0
        """The seconds to add to that."""
        self._start_delay, self._excuses = start_delay, 0

    def planned(self, overrun: float) -> None:
        """A plan came this much later than its time limit. One long hold-up proves little."""
        wanted = min(2 * overrun - self._start_delay, self._more)
        self.slack = max(wanted, _KEPT * self.slack if self.slack > 0.01 else 0.0)

    @property
    def _more(self) -> float:
        return min(2 * self.slack + 1.0, _MOST_SLACK)

    def excuses(self, seconds_left: float) -> bool:
        """Whether to blame slowness for a tour that was refused this long before its start."""
        if seconds_left > self._start_delay / 2 or self._excuses >= _MOST_EXCUSES:
            return False
        self.slack, self._excuses = self._more, self._excuses + 1
        return True

    def got_on(self) -> None:
        """The robot has made a visit."""
        self._excuses = 0
