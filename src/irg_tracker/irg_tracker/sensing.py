"""The one rule by which every sensor is trusted: its clock's offset, its age, and its advance."""

import math
import statistics
from collections import deque
from collections.abc import Iterable

CLOCK_SLACK = 0.1  # seconds by which two clocks may differ and still count as one
_MEMORY = 5.0  # seconds in which the quickest message is looked for
NEW_CLOCK = 60.0  # seconds; no link holds a message up for so long
_VOTES = 5  # messages, so that one wild stamp changes nothing
_SET_BACK = 3  # messages that must advance, to show that a clock was set back


class Feed:
    """One sensor's messages. A stamp is on the sensor's clock, and an arrival on ours.

    A message's transit, from stamp to arrival, is the clocks' offset plus its delay. The least
    transit of late stands for the offset and the usual delay. What exceeds it is lateness.
    A stamp may be `slack` ahead on our own clock, since a simulator's message can overtake it.
    """

    def __init__(self, slack: float = CLOCK_SLACK) -> None:
        self._slack = slack
        self.transit = 0.0
        """The least of late."""
        self.backlog = 0.0
        """By how much `transit` has grown in the last minute, with no clock being set back."""
        self.hidden = 0.0
        """Lateness that may remain, though stamps that leapt ahead in the last minute show none."""
        self._hidden_until, self._step = -math.inf, math.inf
        self.due = -math.inf
        """When the newest message would have arrived, had it been as quick as the quickest."""
        self.trouble = ""
        """Why the latest message was no news."""
        self.is_stamped = True
        self._newest = self._previous = self._arrived = -math.inf
        self._advances = 0
        self._best, self._best_until, self._set_back = 0.0, -math.inf, -math.inf
        self._votes: deque[float] = deque(maxlen=_VOTES)
        self._least: deque[tuple[float, float]] = deque()
        """Arrivals, with their transits: each is the least from then on."""

    def take(self, stamp: float, arrived: float) -> bool:
        """Note a message, and return whether it is news. A zero stamp means its arrival."""
        is_stamped, stamp = bool(stamp), stamp or arrived
        is_restarted = arrived < self._arrived - CLOCK_SLACK  # as a simulator's clock may be
        if is_restarted or is_stamped != self.is_stamped:
            self._newest, self._set_back = -math.inf, arrived
            self._votes.clear()
            self._least.clear()
        self._advances = self._advances + 1 if stamp > self._previous else 0
        self._previous, self.is_stamped = stamp, is_stamped
        if is_stamped and stamp <= self._newest and self._advances < _SET_BACK:
            self.trouble = "its stamp does not advance"
            return False
        if stamp < self._newest:
            self._set_back = arrived
        self._note_leap(stamp, arrived)
        self._newest, self._arrived, self.trouble = stamp, arrived, ""
        self._note(arrived - stamp)
        self._note_backlog()
        self.due = min(stamp + self.transit, arrived)
        return True

    def _note(self, transit: float) -> None:
        self._votes.append(0.0 if -self._slack < transit < 0 else transit)
        least, self.transit = self._least, statistics.median_low(self._votes)
        if len(self._votes) < _VOTES:
            return
        is_set_right = bool(least) and least[0][1] < -CLOCK_SLACK < self.transit
        if is_set_right or (least and self.transit > least[0][1] + NEW_CLOCK):
            least.clear()
        while least and least[-1][1] >= self.transit:
            least.pop()
        least.append((self._arrived, self.transit))
        while least[0][0] < self._arrived - _MEMORY:
            least.popleft()
        self.transit = least[0][1]

    def _note_leap(self, stamp: float, arrived: float) -> None:
        """A link that catches up delivers what it held. A clock set forward leaves a gap."""
        step, leap = stamp - self._newest, self.transit - max(arrived - stamp, 0.0)
        if self._least and step > 2 * self._step and leap > CLOCK_SLACK:
            self.hidden, self._hidden_until = max(self.hidden, leap), arrived + NEW_CLOCK
        elif not 0 <= self._hidden_until - arrived <= NEW_CLOCK:
            self.hidden = 0.0
        self._step = abs(step)

    def _note_backlog(self) -> None:
        """A link that holds messages up leaves their stamps in order. A clock set back does not."""
        is_settling = len(self._votes) < _VOTES or self._arrived < self._set_back + _MEMORY + 1
        is_held_up = 0 < self.transit - self._best < NEW_CLOCK and self._arrived < self._best_until
        if is_settling or not is_held_up:
            self._best, self._best_until = self.transit, self._arrived + NEW_CLOCK
        self.backlog = self.transit - self._best

    def age(self, now: float) -> float:
        """How long ago the newest message was due. Repeats and late ones do not make that less."""
        return abs(now - self.due)

    def delays(self, offsets: Iterable[float], longest: float) -> list[float]:
        """The usual delay by each known clock that the stamps may be from, shortest first.

        An offset is what must be added to that clock's time to have ours. No result means that the
        stamps cannot tell the delay.
        """
        found = (self.transit - offset for offset in offsets if self.is_stamped)
        return sorted(max(delay, 0.0) for delay in found if -CLOCK_SLACK < delay <= longest)

    def complaint(self, now: float, least: float) -> str:
        """What is wrong with messages that do arrive, if lateness above `least` is."""
        late = self._arrived - self.due
        if self.trouble or now - self._arrived > least or late < least / 2:
            return self.trouble
        return f"it comes {late:.1f} s later than before, or its clock was set back"
