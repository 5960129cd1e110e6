"""Why a goal ends early."""

from collections.abc import Iterable
from typing import NamedTuple

from irg_planner.model import InputError, IrgError, KeepOut, NoTourFound


class Blockage(NamedTuple):
    """irg_msgs/Blockage, in seconds on the robot's clock. An open end is infinite."""

    target: str
    begins: float
    ends: float


class Fault(IrgError):
    """`code` names a constant of irg_msgs/ErrorCode, and `targets` holds the ids at fault."""

    def __init__(
        self,
        code: str,
        message: str,
        targets: Iterable[str] = (),
        collisions: Iterable[KeepOut] = (),
        blockages: Iterable[Blockage] = (),
    ) -> None:
        super().__init__(message)
        self.code = code
        self.targets = tuple(targets)
        self.collisions = tuple(collisions)
        self.blockages = tuple(blockages)


def as_fault(error: BaseException) -> Fault:
    if isinstance(error, Fault):
        return error
    if isinstance(error, InputError):
        return Fault("INVALID_GOAL", str(error))
    if isinstance(error, NoTourFound):
        return Fault("INFEASIBLE" if error.proven else "NO_TOUR_FOUND", str(error), error.targets)
    return Fault("INTERNAL_ERROR", f"unexpected {type(error).__name__}: {error}")


def require_frame(what: str, given: str, expected: str) -> None:
    """An empty frame on either side matches any."""
    if given and expected and given.lstrip("/") != expected.lstrip("/"):
        raise Fault(
            "WRONG_FRAME",
            f"{what}: header.frame_id is {given!r}, but this node works in {expected!r}. "
            "Transform it first, or change the frame_id parameter",
        )
