"""One measurement of one object."""

import math
from dataclasses import dataclass

from irg_planner.model import InputError
from irg_planner.model.validation import finite_number, non_negative


@dataclass(frozen=True)
class Sighting:
    """Where an object was seen at `time`. `target` is its id, or empty if it has none.

    `noise` is the standard deviation of each coordinate, or 0 if that is unknown. `time` may be
    wrong by `time_doubt`. The other fields are those of irg_msgs/TargetObservation.
    """

    target: str
    time: float
    position: tuple[float, ...]
    orientation: tuple[float, ...] | None = None
    radius: float = 0.0
    opens: float = -math.inf
    closes: float = math.inf
    priority: float = 0.0
    dwell: float = 0.0
    prize: float = 1.0
    noise: float = 0.0
    keep_clear: float = 0.0
    time_doubt: float = 0.0

    def on_the_floor(self) -> "Sighting":
        """The same, with no height and no orientation."""
        # dataclasses.replace is several times slower, which tells in a crowd.
        return Sighting(**vars(self) | {"position": self.position[:2], "orientation": None})

    def check(self) -> None:
        """Raise an `InputError` that names the target and the field, if a filter cannot take it."""
        try:
            if not self.position:
                raise InputError("it has no position, as when a camera finds no depth")
            for axis, value in enumerate(self.position):
                finite_number(f"position[{axis}]", value)
            non_negative("noise", self.noise)
            if self.closes < self.opens:
                raise InputError("closes is before opens")
        except InputError as error:
            name = f"target {self.target!r}" if self.target else "a target with no id"
            raise InputError(f"{name}: {error}") from None
