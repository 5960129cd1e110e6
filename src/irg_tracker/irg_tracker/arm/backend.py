"""How the arm's follower reaches the controller."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from irg_planner.model.validation import Floats
from irg_tracker.arm.trajectory import Trajectory


class Backend(ABC):
    """The defaults are those of a controller that checks nothing, and gives no answers."""

    @property
    def is_busy(self) -> bool:
        """Whether the last trajectory's end is still to be confirmed."""
        return False

    @property
    def can_brake(self) -> bool:
        """Whether `brake` would be heard."""
        return True

    @property
    def may_be_running(self) -> bool:
        """False if it is known that the controller has dropped the trajectory, or never had it."""
        return True

    def require_ready(self) -> None:  # noqa: B027
        """Raise a `Fault` that names what is missing."""

    def warnings(self) -> list[str]:
        return []

    def contacts(self, states: Floats) -> Mapping[int, str] | None:
        """The rows that collide, each with what it touches. Call until it is no longer None."""
        return {}

    def forget_check(self) -> None:  # noqa: B027
        """Give up a call of `contacts` that is under way."""

    @abstractmethod
    def send(self, trajectory: Trajectory) -> None:
        """Have the arm follow a trajectory that has not begun."""

    def require_running(self, trajectory: Trajectory, now: float) -> None:  # noqa: B027
        """Raise a `Fault` if what was sent has failed."""

    def cancel(self) -> bool:
        """Withdraw the trajectory, which stops a moving arm dead. False if that cannot be done."""
        return False

    @abstractmethod
    def brake(self, trajectory: Trajectory) -> None:
        """Replace whatever the controller follows, whoever sent it."""
