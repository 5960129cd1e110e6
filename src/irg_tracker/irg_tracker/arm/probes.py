"""The states along a tour that are checked for collisions, and which visits are to blame."""

from collections.abc import Mapping, Sequence

import numpy as np

from irg_planner.agents.arm.iiwa import JOINT_LIMITS
from irg_planner.model import InputError, KeepOut
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault

_MOST_NAMED = 5
_ROOM_USED = 0.8


class Probes:
    """The start, and then states on each leg up to its end, at most `step` apart in any joint."""

    def __init__(self, path: Floats, names: Sequence[str | None], step: float) -> None:
        if np.abs(path).max() > 2 * JOINT_LIMITS.max():
            raise InputError(
                "tour: a configuration is far beyond the joint limits. Is it in radians?"
            )
        counts = np.maximum(np.ceil(np.abs(np.diff(path, axis=0)).max(axis=1) / step), 1)
        self._names, self._stops = names, np.append(0, np.cumsum(counts)).astype(np.int64)
        places = np.arange(self._stops[-1] + 1)
        self.states = np.column_stack([np.interp(places, self._stops, joint) for joint in path.T])
        self.legs = self._stops.searchsorted(places) - 1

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
            begins, ends = self._stops[leg : leg + 2].tolist()
            if begins in contacts and ends not in contacts:
                continue
            probe = ends if ends in contacts else probes[len(probes) // 2]
            place = f"target {self._names[leg]!r}" if self._names[leg] else "the start"
            kind, sound = ("visit", [0]) if probe == ends else ("leg", [0, begins, ends])
            room = np.linalg.norm(self.states[sound] - self.states[probe], axis=1).min()
            reasons.append(f"the {kind} to {place} collides{contacts[probe]}")
            names.append(self._names[leg])
            balls.append(KeepOut(tuple(self.states[probe]), _ROOM_USED * room))
        more = [f"and {len(reasons) - _MOST_NAMED} more"] * (len(reasons) > _MOST_NAMED)
        message = "; ".join(reasons[:_MOST_NAMED] + more)
        return Fault("COLLISION", message, filter(None, names), balls)
