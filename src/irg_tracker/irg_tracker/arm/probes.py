"""The states along a tour that are checked for collisions, and which visits are to blame."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from irg_planner.agents.arm.iiwa import JOINT_LIMITS
from irg_planner.model import InputError, KeepOut
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault

_MOST_NAMED = 5
_ROOM_USED = 0.8


def require_radians(path: Floats) -> None:
    """Degrees would make for thousands of probes, and a puzzling refusal."""
    if np.abs(path).max() > 2 * JOINT_LIMITS.max():
        raise InputError("tour: a configuration is far beyond the joint limits. Is it in radians?")


class Probes:
    """The start, and then states on each leg and its visit, at most `step` apart in any joint.

    `dwells` holds the path of the visit that follows a leg, where that is more than one point.
    """

    def __init__(
        self,
        path: Floats,
        names: Sequence[str | None],
        step: float,
        dwells: Mapping[int, Floats] | None = None,
    ) -> None:
        require_radians(path)
        pieces = [path[:1]]
        for leg, entry in enumerate(path[1:]):
            pieces.append(_spread(np.array([pieces[-1][-1], entry]), step))
            dwell = (dwells or {}).get(leg)
            pieces.append(pieces[-1][-1:] if dwell is None else _spread(dwell, step, True))
            pieces[-2] = pieces[-2][:-1]
        ends = np.cumsum([len(piece) for piece in pieces])
        self._names, self._entries, self._exits = names, ends[1::2], ends[::2] - 1
        self.states = np.vstack(pieces)
        self.legs = self._exits.searchsorted(np.arange(len(self.states))) - 1

    def blame(self, contacts: Mapping[int, str]) -> Fault:
        """For the states that collide, each with what it touches.

        A visit that collides spoils the next leg too, but the visit after it is not at fault.
        """
        if 0 in contacts:
            return Fault("COLLISION", f"the arm collides where the tour starts{contacts[0]}")
        legs: dict[int, list[int]] = {}
        for probe in sorted(contacts):
            legs.setdefault(int(self.legs[probe]), []).append(probe)
        reasons, names, balls = [], [], []
        for leg, probes in legs.items():
            begins, ends = int(self._exits[leg]), int(self._entries[leg])
            on_visit = [probe for probe in probes if probe >= ends]
            if begins in contacts and not on_visit:
                continue
            probe = (on_visit or probes)[len(on_visit or probes) // 2]
            place = f"target {self._names[leg]!r}" if self._names[leg] else "the end"
            kind, sound = ("visit", [0]) if on_visit else ("leg", [0, begins, ends])
            room = np.linalg.norm(self.states[sound] - self.states[probe], axis=1).min()
            reasons.append(f"the {kind} to {place} collides{contacts[probe]}")
            names.append(self._names[leg])
            balls.append(KeepOut(tuple(self.states[probe]), _ROOM_USED * room))
        more = [f"and {len(reasons) - _MOST_NAMED} more"] * (len(reasons) > _MOST_NAMED)
        message = "; ".join(reasons[:_MOST_NAMED] + more)
        return Fault("COLLISION", message, filter(None, names), balls)


def _spread(path: Floats, step: float, with_first: bool = False) -> Floats:
    """States evenly along `path`, up to its last."""
    covered = np.append(0.0, np.abs(np.diff(path, axis=0)).max(axis=1).cumsum())
    places = np.linspace(0, covered[-1], max(math.ceil(covered[-1] / step), 1) + 1)
    states = np.column_stack([np.interp(places, covered, joint) for joint in path.T])
    return states if with_first else states[1:]
