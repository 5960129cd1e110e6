"""Targets and the tracks that they follow."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from irg_planner.model.errors import InputError
from irg_planner.model.validation import (
    Floats,
    finite_array,
    finite_number,
    non_negative,
    store,
    unit_quaternions,
)
from irg_planner.model.windows import Interval, beginnings, checked_window, checked_windows

INTERPOLATIONS = ("linear", "cubic")


@dataclass(frozen=True, init=False, eq=False)
class Track:
    """Positions over time, with one orientation each for an arm. One position is a static track."""

    positions: Floats
    times: Floats
    interpolation: str
    orientations: Floats | None

    def __init__(
        self,
        positions: ArrayLike,
        times: ArrayLike = (),
        interpolation: str = "linear",
        orientations: ArrayLike | None = None,
    ) -> None:
        if isinstance(positions, list | tuple) and not positions:
            raise InputError("track.positions must not be empty")
        store(
            self,
            positions=finite_array("track.positions", positions, 2),
            times=finite_array("track.times", times, 1),
            interpolation=interpolation,
            orientations=None
            if orientations is None
            else unit_quaternions("track.orientations", orientations),
        )
        self._validate()

    def _validate(self) -> None:
        count, width = self.positions.shape
        if count == 0:
            raise InputError("track.positions must not be empty")
        if width not in (2, 3):
            raise InputError(f"track.positions must have 2 or 3 values each, but have {width}")
        if self.interpolation not in INTERPOLATIONS:
            raise InputError(
                f"track.interpolation must be linear or cubic, not {self.interpolation!r}"
            )
        if len(self.times) != count and (count > 1 or len(self.times) > 1):
            raise InputError(f"track.times has {len(self.times)} values for {count} positions")
        if self.orientations is not None and len(self.orientations) != count:
            raise InputError(
                f"track.orientations has {len(self.orientations)} values for {count} positions"
            )
        unordered = self.times[1:] <= self.times[:-1]
        if unordered.any():
            index = int(unordered.argmax()) + 1
            raise InputError(
                f"track.times must increase, but times[{index}] is {self.times[index]} "
                f"after {self.times[index - 1]}"
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Track):
            return NotImplemented
        return self.interpolation == other.interpolation and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("positions", "times", "orientations")
        )

    def __hash__(self) -> int:
        return hash((self.positions.shape, self.interpolation))

    @property
    def is_static(self) -> bool:
        """Whether it has only one position."""
        return len(self.positions) == 1

    @property
    def span(self) -> tuple[float, float]:
        """When the position is known. A static track is known from time 0 on."""
        return (0.0, math.inf) if self.is_static else (float(self.times[0]), float(self.times[-1]))

    def shifted(self, seconds: float) -> "Track":
        """The same track, with `seconds` added to its times."""
        return Track(self.positions, self.times + seconds, self.interpolation, self.orientations)

    def position(self, time: ArrayLike) -> Floats:
        """The position at one time or at each of many. Outside the span, the nearer end holds."""
        times = np.clip(np.asarray(time, dtype=np.float64), *self.span)
        if self.is_static:
            return self.positions[np.zeros(times.shape, dtype=np.intp)].copy()
        if self.interpolation == "cubic":
            return self._spline(times)
        return np.stack([np.interp(times, self.times, axis) for axis in self.positions.T], axis=-1)

    def orientation(self, time: ArrayLike) -> Floats:
        """The quaternion (x, y, z, w) at one time or at each of many."""
        if self.orientations is None:
            raise InputError("track.orientations is missing")
        times = np.clip(np.asarray(time, dtype=np.float64), *self.span)
        if self.is_static:
            return self.orientations[np.zeros(times.shape, dtype=np.intp)].copy()
        return self._slerp(times).as_quat()

    # SciPy is imported on first use, because planning does not need it and it is slow to load.
    @cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.times, self.positions)

    @cached_property
    def _slerp(self) -> Any:
        from scipy.spatial.transform import Rotation, Slerp

        return Slerp(self.times, Rotation.from_quat(np.array(self.orientations)))


@dataclass(frozen=True)
class Target:
    """Something to intercept: within `radius` of its track, at a time inside its window.

    `windows` gives several in place of `window`, and any one will do. The agent stays for `dwell`
    seconds: a window bounds only the beginning, but the track must last to the end. Where targets
    may be skipped, one of higher `priority` outweighs any number of lower ones, and within a
    priority the sum of `prize` counts. The agent's centre stays `keep_clear` from the target's for
    as long as the track is known, whether it is visited or not. A start nearer than that is
    refused, unless `leaving_clear` gives the distance to keep until the agent has got out.
    """

    id: str
    track: Track
    radius: float = 0.0
    window: Interval | None = None
    priority: float = 0.0
    windows: tuple[Interval, ...] | None = None
    dwell: float = 0.0
    prize: float = 1.0
    keep_clear: float = 0.0
    leaving_clear: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id:
            raise InputError(f"a target's id must be text and not empty, but is {self.id!r}")
        try:
            if self.window is not None and self.windows is not None:
                raise InputError("give window or windows, not both")
            store(
                self,
                radius=non_negative("radius", self.radius),
                priority=finite_number("priority", self.priority),
                window=None if self.window is None else checked_window("window", self.window),
                windows=None if self.windows is None else checked_windows(self.windows),
                dwell=non_negative("dwell", self.dwell),
                prize=non_negative("prize", self.prize),
                keep_clear=non_negative("keep_clear", self.keep_clear),
            )
            if self.leaving_clear is not None:
                store(self, leaving_clear=non_negative("leaving_clear", self.leaving_clear))
            if not self.open_intervals:
                raise InputError(self._why_never_open())
        except InputError as error:
            raise InputError(f"target {self.id!r}: {error}") from None

    def _why_never_open(self) -> str:
        first, last = self.track.span
        if usable := beginnings(self.given_windows or [(first, last)], (first, last), 0.0):
            return (
                f"a dwell of {self.dwell:g} s does not fit between {usable[0][0]}, when it opens, "
                f"and {last}, when its track ends"
            )
        which = "each of its windows" if self.window is None else f"window {list(self.window)}"
        return f"{which} lies outside its track's times [{first}, {last}]"

    def shifted(self, seconds: float) -> "Target":
        """The same target, with `seconds` added to its times."""
        moved = self.track.shifted(seconds)
        later = tuple((opens + seconds, closes + seconds) for opens, closes in self.given_windows)
        if self.window is not None:
            return replace(self, track=moved, window=later[0])
        return replace(self, track=moved, windows=later or None)

    @property
    def least_clear(self) -> float:
        """The distance that the agent keeps at all times, even at its start."""
        if self.leaving_clear is None:
            return self.keep_clear
        return min(self.leaving_clear, self.keep_clear)

    @property
    def given_windows(self) -> tuple[Interval, ...]:
        """`windows` or the one `window`, as they were given. Empty if there is neither."""
        return self.windows or (() if self.window is None else (self.window,))

    @cached_property
    def open_intervals(self) -> tuple[Interval, ...]:
        """When a visit may begin: sorted, disjoint and never empty.

        These are the parts of the windows from which the track lasts to the end of the dwell.
        """
        known = (-math.inf, math.inf) if self.track.is_static else self.track.span
        return beginnings(self.given_windows or [self.track.span], known, self.dwell)

    @property
    def open_interval(self) -> Interval:
        """The first and the last time at which a visit may begin. It may be closed in between."""
        intervals = self.open_intervals
        return intervals[0][0], intervals[-1][1]
