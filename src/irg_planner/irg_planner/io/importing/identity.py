"""Which samples belong to which target. Of the columns that may be the id, the tracks choose."""

import functools
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from irg_planner.io.importing.cells import Cells, is_missing
from irg_planner.io.importing.columns import Roles
from irg_planner.io.importing.motion import ENOUGH_STEPS, FASTEST, WALKING_PACE, Motion, Rows
from irg_planner.io.importing.names import FIRST_VAGUE_ID, parse_name
from irg_planner.io.importing.places import Samples
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Column, is_number
from irg_planner.io.messages import brief
from irg_planner.model import InputError
from irg_planner.model.validation import MAX_TARGETS, Floats

_MANY = 50
_FASTEST_SCATTER = 10.0  # m/s, of a noisy sensor at rest
_MOST_TRIED = 30


@dataclass
class Grouping:
    """One way to share the samples out. Without a `column`, they are all one target's."""

    column: Column | None
    names: list[str]
    owners: Rows
    motion: Motion

    @property
    def is_vague(self) -> bool:
        return self.column is None or parse_name(self.column.name).rank >= FIRST_VAGUE_ID

    @property
    def is_mostly_alone(self) -> bool:
        return self.motion.alone > len(self.motion) / 2

    @property
    def is_convincing(self) -> bool:
        """Whether it gives tracks, as one must that takes the place of a likelier column."""
        is_jumble = self.motion.steps >= ENOUGH_STEPS and self.motion.is_scattered
        return not (self.is_mostly_alone or is_jumble)

    @property
    def is_row_number(self) -> bool:
        is_unique = self.motion.alone == len(self.motion) > 1
        return is_unique and (len(self.names) >= _MANY or all(map(is_number, self.names)))

    @functools.cached_property
    def zigzagging(self) -> Rows:
        return self.motion.zigzagging(0.0 if self.column is None else WALKING_PACE)


class Grouper:
    """Chooses among the groupings of a table's samples."""

    def __init__(
        self, cells: Cells, roles: Roles, samples: Samples, times: Floats | None, request: Request
    ) -> None:
        self._cells, self._roles, self._samples, self._request = cells, roles, samples, request
        self._is_timed = times is not None
        self._times = np.zeros(len(samples.rows)) if times is None else times

    def choose(self, file_name: str) -> Grouping:
        """`file_name` names the target of a table that has only one."""
        if self._roles.is_wide:
            names = [body.name for body in self._roles.bodies]
            return self._grouping(None, names, self._samples.bodies)
        if "id" in self._roles.picked and self._roles.ids:
            chosen = self._by(self._roles.ids[0])
            if not self._is_timed:
                self._refuse_clash(chosen)
            elif "id" not in self._request.columns and (step := chosen.motion.clash) is not None:
                self._request.doubt(f"{self._two_places(chosen, step)}; --trust keeps the first")
        elif not self._is_timed:
            chosen = self._without_times()
        elif "id" in self._roles.picked:
            chosen = self._whole
        else:
            chosen = self._by_motion()
        if chosen.column is None and self._is_timed:
            chosen.names = [file_name]
        if len(chosen.names) > MAX_TARGETS:
            raise InputError(f"the table has more targets than the limit of {MAX_TARGETS:,}")
        return chosen

    @functools.cached_property
    def _whole(self) -> Grouping:
        return self._grouping(None, ["the table"], np.zeros(len(self._times), np.intp))

    def _by_motion(self) -> Grouping:
        first = None
        for grouping in self._candidates():
            first = first or grouping
            if grouping.is_mostly_alone and grouping is first and not self._may_be_wrong(first):
                return first
            is_fit = grouping is first or grouping.is_convincing
            if is_fit and not grouping.is_mostly_alone and self._fault(grouping) is None:
                if grouping is not first:
                    self._note_passed_over(first)
                return self._without_leaps(grouping)
        if first is None:
            return self._checked(self._whole)
        if not first.is_mostly_alone:
            return self._checked(first)
        is_one_track = self._whole.motion.is_smooth and self._fault(self._whole) is None
        if is_one_track and len(self._times) > ENOUGH_STEPS:
            self._note_passed_over(first)
            return self._checked(self._whole)
        if is_one_track or len(first.names) >= _MANY:
            name = first.column.name if first.column else ""
            self._request.doubt(
                f"by {brief(name)}, {first.motion.alone:,} targets have one sample, in a table "
                f"with times; {self._advice()}, --column id=none makes one track, and "
                f"--column id={name!r} keeps them, standing still"
            )
        return first

    def _may_be_wrong(self, lonely: Grouping) -> bool:
        """Targets of one sample are no surprise in a snapshot, or in a short list of names."""
        is_snapshot = np.ptp(self._times) == 0
        return not is_snapshot and (lonely.is_row_number or len(lonely.names) >= _MANY)

    def _candidates(self) -> Iterator[Grouping]:
        for column in self._roles.ids:
            grouping = self._by(column)
            is_named = parse_name(column.name).role == "id"
            if not any(grouping.names) or (not is_named and len(grouping.names) == 1):
                continue
            if not is_named and grouping.is_mostly_alone:
                continue
            if not grouping.is_vague or not self._is_attribute(grouping):
                yield grouping

    def _is_attribute(self, grouping: Grouping) -> bool:
        """Whether a column describes one target's changing state, as a course or a label may."""
        names = grouping.names
        if _are_measurements(names[:_MANY]) and len(names) > 2:
            return True
        if _may_be_courses(names) and grouping.motion.follows(
            np.array(names, float)[grouping.owners]
        ):
            return True
        whole = self._whole.motion
        if len(names) == 1 or whole.steps < len(whole) / 2 or self._fault(self._whole):
            return False
        if grouping.is_mostly_alone:
            return False
        # Were these objects, one path through them all would be longer than their own paths.
        if whole.lengths.sum() < grouping.motion.lengths.sum():
            return True
        changes = np.diff(grouping.owners[whole.order]) != 0
        if changes.sum() < 5 or changes.all():
            return False
        usual = [np.quantile(each[~changes], 0.9) for each in (whole.lengths, whole.durations)]
        return bool(
            np.median(whole.lengths[changes]) <= 1.5 * usual[0]
            and np.median(whole.durations[changes]) <= 1.5 * usual[1]
        )

    def _fault(self, grouping: Grouping) -> str | None:
        """What shows that several objects share an id."""
        motion = grouping.motion
        if (step := motion.clash) is not None:
            return self._two_places(grouping, step)
        zigzagging = grouping.zigzagging
        is_evident = grouping.is_vague or motion.steps >= ENOUGH_STEPS
        if is_evident and np.isin(motion.owners, zigzagging).mean() > 1 / 3:
            who = "the track" if grouping.column is None else brief(grouping.names[zigzagging[0]])
            return f"{who} zigzags, as if it were several objects or several runs"
        is_crowd = (
            len(motion) >= _MANY and motion.is_scattered and motion.speed() > _FASTEST_SCATTER
        )
        if grouping.column is None and is_crowd:
            return "the track jumps all over, as if it were many objects"
        if grouping.is_vague and self._samples.is_geodetic and motion.speed() > FASTEST:
            return f"the tracks move at {motion.speed():,.0f} m/s, as if objects were merged"
        return None

    def _checked(self, grouping: Grouping) -> Grouping:
        if fault := self._fault(grouping):
            self._doubt(grouping, fault, self._advice())
            return grouping
        return self._without_leaps(grouping)

    def _without_leaps(self, grouping: Grouping) -> Grouping:
        """A few leaps may be stray fixes, but not if some other column changes just there."""
        motion = grouping.motion
        if grouping.is_vague and (leaps := int(motion.leaps(motion.fastest).sum())):
            for other in self._alternatives(most=leaps + len(grouping.names)):
                is_shorter = other.motion.lengths.sum() < motion.lengths.sum()
                if is_shorter and other.motion.leaps(motion.fastest).sum() <= leaps / 4:
                    fault = "a track leaps, as if it were several objects"
                    self._doubt(grouping, fault, self._offer(other))
                    break
        return grouping

    def _doubt(self, grouping: Grouping, fault: str, advice: str) -> None:
        name = grouping.column.name if grouping.column else None
        cause = f"the id is taken from {brief(name)}" if name else "no column is named as the id"
        keep = f"--column id={name!r}" if name else "--column id=none"
        self._request.doubt(f"{fault}; {cause}; {advice}, or {keep} keeps it so")

    def _advice(self) -> str:
        others = self._alternatives(most=len(self._times) // 2)
        sound = next((other for other in others if self._fault(other) is None), None)
        return self._offer(sound) if sound else "--column id=NAME picks the id"

    def _offer(self, grouping: Grouping) -> str:
        assert grouping.column
        has_header = self._cells.sheet.has_header
        choice = repr(grouping.column.name) if has_header else grouping.column.index + 1
        return f"--column id={choice} gives {len(grouping.names):,} sound tracks"

    def _alternatives(self, most: int) -> Iterator[Grouping]:
        """By each spare column that has few enough values, those with the fewest first."""
        sample = self._cells.sheet.sample
        spare = [c for c in self._roles.spare if not _are_measurements(sample(c.index))]
        if spare := spare[:_MOST_TRIED]:
            self._cells.load(spare)
        labelled = [(column, *self._labels(column)) for column in spare]
        for column, names, owners in sorted(labelled, key=lambda each: len(each[1])):
            if 1 < len(names) <= most:
                grouping = self._grouping(column, names, owners)
                if grouping.is_convincing:
                    yield grouping

    def _without_times(self) -> Grouping:
        """Each row is a target that stands still."""
        named = [self._by(c) for c in self._roles.ids if parse_name(c.name).role == "id"]
        if named:
            chosen = next((each for each in named if not self._clashes(each).any()), named[0])
            self._refuse_clash(chosen)
            return chosen
        count = len(self._times)
        if "time" not in self._roles.picked and self._whole.motion.is_smooth:
            for column in filter(self._runs_like_a_clock, self._roles.spare):
                self._request.doubt(
                    f"the rows lie along a path, but no column is named as its time; give --column "
                    f"time={column.name!r}, or --column time=none for targets that stand still"
                )
        return self._grouping(None, [str(row + 1) for row in self._samples.rows], np.arange(count))

    def _runs_like_a_clock(self, column: Column) -> bool:
        texts = [text.replace(",", ".") for text in self._cells.sheet.sample(column.index)]
        try:
            steps = np.diff([float(text.replace(":", "")) for text in texts])
        except ValueError:
            return False
        is_named_so = "time" in column.name.lower()
        is_no_count = len(texts) > ENOUGH_STEPS and (steps != 1).any()
        return len(steps) > 0 and bool((steps > 0).all() and (is_named_so or is_no_count))

    def _clashes(self, grouping: Grouping) -> np.ndarray:
        return grouping.motion.repeats & (grouping.motion.lengths > 0)

    def _refuse_clash(self, grouping: Grouping) -> None:
        if (clashes := self._clashes(grouping)).any():
            raise InputError(
                f"{self._two_places(grouping, int(clashes.argmax()))}; no column holds the time, "
                "so pick one with --column, or make each row a target with --column id=none"
            )

    def _two_places(self, grouping: Grouping, step: int) -> str:
        rows = self._samples.rows[grouping.motion.order[step : step + 2]]
        first, second = (self._cells.lines[row] for row in rows)
        name = grouping.names[grouping.motion.owners[step]]
        who = f"target {brief(name)}" if grouping.column else "the target"
        noun = self._cells.sheet.row_name
        return f"{noun}s {first} and {second} put {who} in two places at one time"

    def _note_passed_over(self, first: Grouping) -> None:
        name = first.column.name if first.column else ""
        effect = "give each row a target" if first.is_mostly_alone else "merge objects"
        self._request.notes.append(f"{brief(name)} is not taken as the id, since it would {effect}")

    def _by(self, column: Column) -> Grouping:
        return self._grouping(column, *self._labels(column))

    def _grouping(self, column: Column | None, names: list[str], owners: Rows) -> Grouping:
        return Grouping(column, names, owners, Motion(owners, self._times, self._samples.poses))

    def _labels(self, column: Column) -> tuple[list[str], Rows]:
        """A column's values, and for each sample the place of its own."""
        places: dict[str, int] = {}
        texts = self._cells.texts(column)
        codes = np.fromiter((places.setdefault(t, len(places)) for t in texts), np.intp)
        used, owners = np.unique(codes[self._samples.rows], return_inverse=True)
        spellings = list(places)
        # macOS may spell an accent as a mark of its own.
        names = _as_whole_numbers([unicodedata.normalize("NFC", spellings[k]) for k in used])
        merged = {name: k for k, name in enumerate(dict.fromkeys(names))}
        return list(merged), np.array([merged[name] for name in names])[owners]


def _are_measurements(texts: list[str]) -> bool:
    """Numbers, some of which have a fraction."""
    has_fraction = any(re.fullmatch(r"-?[0-9]+[.,][0-9]*[1-9]0*", text) for text in texts)
    return has_fraction and all(is_number(text) or is_missing(text) for text in texts)


def _may_be_courses(names: list[str]) -> bool:
    """Whole degrees, but not a count from 1."""
    if len(names) < 4 or not all(name.isdecimal() and len(name) <= 3 for name in names):
        return False
    return min(1.5 * len(names), 300) < max(map(int, names)) <= 360


def _as_whole_numbers(names: list[str]) -> list[str]:
    """Data frames save whole numbers as 7.0, and MATLAB as 7.0000000e+00."""
    whole = []
    for name in names:
        if name and not re.fullmatch(r"[0-9]+[.,][0-9]+([eE][-+]?[0-9]{1,2})?", name):
            return names
        value = Decimal(name.replace(",", ".") or 0)
        if value != value.to_integral_value():
            return names
        whole.append(name and str(int(value)))
    return whole if len(set(whole)) == len(whole) else names
