"""The times of a bag's samples: by their stamps, unless those start again."""

from collections.abc import Mapping, Sequence

import numpy as np

from irg_planner.io.importing.request import Request
from irg_planner.io.importing.times import describe_time, parse_time
from irg_planner.io.pose_series import Nanoseconds, Series, on_one_clock

_LATEST_DELIVERY = 10**9  # messages may overtake one another by this much


def times_of(series: Mapping[str, Series], request: Request) -> dict[str, Nanoseconds]:
    if request.log_times or not series:
        return {name: each.logged for name, each in series.items()}
    for name, each in series.items():
        check_for_restart(name, each.stamps, each.logged, request)
    return on_one_clock(series, request.notes)


def check_for_restart(
    name: str, stamps: Nanoseconds, logged: Nanoseconds, request: Request
) -> None:
    """A clock that starts again goes back and stays there, which one stray stamp does not."""
    stamps, logged = stamps[stamps != 0], logged[stamps != 0]
    if len(stamps) < 3:
        return
    # The parts of one message may be of any age.
    newest = np.maximum.reduceat(stamps, np.flatnonzero(np.diff(logged, prepend=-1)))
    before = np.minimum(newest[:-2], np.append(newest[0], newest)[: len(newest[:-2])])
    went_back = (newest[1:-1] < newest[:-2] - _LATEST_DELIVERY) & (newest[1:-1] < before)
    if len(restarts := np.flatnonzero(went_back & (newest[2:] < newest[:-2]))):
        last, first = (describe_time(int(each)) for each in newest[restarts[0] :][:2])
        request.doubt(
            f"the stamps of {name} go back from {last} to {first}, as when a simulator restarts; "
            "--log-times puts the runs one after the other, and --trust sorts by the stamps"
        )


def time_zero(stamps: Sequence[Nanoseconds], request: Request) -> int:
    if request.time_zero is not None:
        return parse_time(request.time_zero)
    zero = min((int(each.min()) for each in stamps if len(each)), default=0)
    request.notes.append(f"time 0 is the earliest time, {describe_time(zero)}")
    return zero
