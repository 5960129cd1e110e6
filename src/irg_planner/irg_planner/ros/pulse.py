"""How long another node has been silent. It needs no ROS."""

import math
import time
from collections.abc import Callable

_LONGEST_NAP = 0.25  # seconds between two looks, beyond which this process was itself held up


class Pulse:
    """Ask for `silence` several times a second. `clock` gives real time."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.has_restarted = False
        """Whether the expected process has been replaced by one that knows no goals."""
        self._clock = clock
        self._last = -math.inf
        self._looked, self._silence = clock(), 0.0
        self._process: int | None = None

    def beat(self, process: int) -> None:
        """A sign of life from this process."""
        self.has_restarted |= self._process not in (None, process)
        self._process, self._silence = process, 0.0
        self._last = self._looked = self._clock()

    def is_alive(self, timeout: float) -> bool:
        """Whether any process has beaten within `timeout` seconds."""
        return self._clock() - self._last <= timeout

    def is_gone(self) -> bool:
        """Whether it is known for certain that no process is there."""
        return False

    def expect(self) -> None:
        """Rely from now on upon the process that beats next."""
        self._looked, self._silence = self._clock(), 0.0
        self._process, self.has_restarted = None, False

    def silence(self) -> float:
        """The seconds since the last beat in which this process was awake to hear one."""
        looked, self._looked = self._looked, self._clock()
        self._silence += min(self._looked - looked, _LONGEST_NAP)
        return self._silence

    def is_lost(self, timeout: float) -> bool:
        """Whether the expected process has been silent for that long, or been replaced."""
        return self.silence() > timeout or self.has_restarted
