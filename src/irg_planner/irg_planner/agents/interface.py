"""All that a compiled search knows of an agent.

An agent is a `NamedTuple` of its limits, whose class registers one function for each operation
below. A search calls the operation, and numba compiles it once for each agent.

A *sample* is one row of a 2D float array: target index, time, the configuration, then whatever the
agent wants to remember of how it was drawn. Operations take a sample as the array and its row,
and a tour is such an array in time order.

A sample's time and configuration are those of its *arrival*. An agent that supports dwells also
remembers how it departs: its legs run from the tail's departure, and include the head's dwell.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.extending import overload

from irg_planner.agents.tracks import Tracks, spatial_position
from irg_planner.jit import inline
from irg_planner.jit.arrays import Floats, Words
from irg_planner.jit.cache import depend_on
from irg_planner.jit.decorators import OPTIONS

TARGET, TIME, CONFIGURATION = range(3)
NO_TARGET = -1  # the start and the end

KernelAgent = Any
Function = TypeVar("Function", bound=Callable[..., Any])

_implementations: dict[tuple[str, type], Callable[..., Any]] = {}


def implements(operation: Callable[..., Any], agent_class: type) -> Callable[[Function], Function]:
    """Register a plain function, with the operation's argument names, and compile it inline."""

    def register(function: Function) -> Function:
        _implementations[operation.__name__, agent_class] = function
        depend_on(agent_class, function.__code__.co_filename)
        return inline(function)

    return register


def _operation(declaration: Function) -> Function:
    @functools.wraps(declaration)
    def choose(agent: Any, *_arguments: Any) -> Any:
        return _implementations.get((declaration.__name__, agent.instance_class), declaration)

    @functools.wraps(declaration)
    def interpreted(agent: Any, *arguments: Any) -> Any:
        chosen = _implementations.get((declaration.__name__, type(agent)), declaration)
        return chosen(agent, *arguments)

    overload(interpreted, jit_options={**OPTIONS, "forceinline": True}, strict=False)(choose)
    return cast(Function, interpreted)


@_operation
def draw(
    agent: KernelAgent,
    tracks: Tracks,
    target: int,
    time: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    """The paper's RandConfig: fill `samples[row]` with a random interception, if one is found."""
    raise NotImplementedError


@_operation
def draw_near(
    agent: KernelAgent,
    tracks: Tracks,
    origins: Floats,
    origin: int,
    time: float,
    spread: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    """Like `draw`, for the target of `origins[origin]` and in nearly the same way.

    A `spread` of 0 keeps the offset, heading or arm angle, and 1 lets it range over about all
    values. The origin may be the row that is written.
    """
    raise NotImplementedError


@_operation
def leg_cost(agent: KernelAgent, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    """The cost from `tails[tail]` to `heads[head]`; infinite if it cannot be done in that time."""
    raise NotImplementedError


@_operation
def leg_bound(agent: KernelAgent, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    """A lower bound on `leg_cost`, free of branches and loops so that callers vectorise."""
    raise NotImplementedError


@_operation
def arrival(
    agent: KernelAgent,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    earliest: float,
    latest: float,
) -> tuple[float, float]:
    """The (time, cost) of the cheapest, then earliest, leg to the configuration of `heads[head]`.

    The head's own time is ignored: the leg ends between `earliest` and `latest`, which may be
    infinite. `leg_cost` accepts the time that is returned. The cost is infinite if there is none.
    """
    raise NotImplementedError


@_operation
def steer(
    agent: KernelAgent,
    tracks: Tracks,
    route: Floats,
    before: int,
    after: int,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    """Optional: change how `samples[row]` meets its target, to suit a way between two samples.

    Its time stays. Returns whether it is still an interception.
    """
    return True


@_operation
def separation(agent: KernelAgent, samples: Floats, tail: int, head: int, radius: float) -> float:
    """Optional: a lower bound on the cost of a leg at any time, however `steer` changes the head.

    Like `leg_bound`, it should be free of branches.
    """
    return 0.0


@_operation
def locate(
    agent: KernelAgent, tracks: Tracks, samples: Floats, row: int
) -> tuple[float, float, float]:
    """Optional: where in the tracks' space a visit departs from. Not for the start or the end."""
    target = target_of(samples, row)
    return spatial_position(tracks, target, samples[row, TIME] + tracks.dwells[target])


@_operation
def meeting_time(
    agent: KernelAgent, tracks: Tracks, tails: Floats, tail: int, target: int, earliest: float
) -> float:
    """Optional: a guess, better early than late, at when `target` can first be met from a tail."""
    return earliest


@inline
def departure_time(tracks: Tracks, samples: Floats, row: int) -> float:
    target = target_of(samples, row)
    return samples[row, TIME] + (0.0 if target == NO_TARGET else tracks.dwells[target])


@inline
def copy_sample(sources: Floats, source: int, samples: Floats, row: int) -> None:
    for column in range(samples.shape[1]):
        samples[row, column] = sources[source, column]


@inline
def target_of(samples: Floats, row: int) -> int:
    return int(samples[row, TARGET])
