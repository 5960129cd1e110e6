"""The speed, acceleration and turn rate that a base has shown, and the limits that they suggest."""

import math

import numpy as np

from irg_planner.evaluation.approach import interpolate
from irg_planner.evaluation.planned import Path
from irg_planner.model import Agent
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats

UNITS = {"max_speed": "m/s", "max_acceleration": "m/s²", "max_turn_rate": "rad/s"}
_STEP = 0.05  # seconds
_MOST_STEPS = 2_000_000
# The steps that each figure is averaged over: as many as a leg, a ramp or a turn is sure to last.
_SPEED_SPAN, _RAMP_SPAN, _TURN_SPAN = 20, 3, 6
_PEAK = 90  # the percentile, among the values above half of the largest
_GLITCHES = 99.9  # the percentile above which values are jumps of the estimate
# The share of a limit by which a base may fall short of its plan, since it smooths brief motions.
_SHORTFALL = {"max_speed": 0.04, "max_acceleration": 0.2, "max_turn_rate": 0.1}
_LEAST = 1e-3


def reached_limits(path: Path) -> dict[str, float]:
    """By the names of the agent's fields. What the path has none of is left out."""
    steps = min(int((path.times[-1] - path.times[0]) / _STEP), _MOST_STEPS)
    if steps <= _SPEED_SPAN:
        return {}
    x, y, heading = path.configurations.T
    times, rows = _STEP * np.arange(steps + 1), np.column_stack([x, y, np.unwrap(heading)])
    x, y, heading = interpolate(path.times[0] + times, path.times, rows).T
    facing = (heading[1:] + heading[:-1]) / 2
    driven = np.append(0.0, np.cumsum(np.diff(x) * np.cos(facing) + np.diff(y) * np.sin(facing)))
    series = (
        _rates(driven, _SPEED_SPAN),
        _rates(_rates(driven, _RAMP_SPAN), _RAMP_SPAN),
        _rates(heading, _TURN_SPAN),
    )
    peaks = {name: _peak(np.abs(each)) for name, each in zip(UNITS, series, strict=True)}
    return {name: peak for name, peak in peaks.items() if peak > _LEAST}


def suggested_limits(
    agent: Agent, reached: dict[str, float], planned: Path | None
) -> dict[str, float]:
    """A limit stands if the base did all that its plan asked. If not, it is what the base did."""
    traits = traits_of(agent)
    own = (*traits.speed_limits, *traits.acceleration_limits)
    asked = reached_limits(planned) if own and planned is not None else {}
    return {
        name: getattr(agent, name)
        if name in own and asked.get(name, 0.0) - peak <= _SHORTFALL[name] * getattr(agent, name)
        else math.floor(1000 * peak + 1e-6) / 1000
        for name, peak in reached.items()
    }


def _rates(values: Floats, span: int) -> Floats:
    return (values[span:] - values[:-span]) / (span * _STEP)


def _peak(values: Floats) -> float:
    largest = np.percentile(values, _GLITCHES, method="lower")
    return float(np.percentile(values[(largest / 2 <= values) & (values <= largest)], _PEAK))
