"""How the arm moves along a leg in time: at constant speed, or from rest to rest."""

import numpy as np

from irg_planner.model import ArmAgent
from irg_planner.model.validation import Floats


def _demands(agent: ArmAgent, steps: Floats) -> tuple[Floats, Floats]:
    """Each leg's time at full speed, and one over the highest acceleration of its share done."""
    sizes = np.abs(steps)
    accelerations = agent.max_joint_accelerations or np.inf
    return (sizes / agent.max_joint_speeds).max(axis=1), (sizes / accelerations).max(axis=1)


def least_durations(agent: ArmAgent, steps: Floats) -> Floats:
    """The time that each of these changes of the joints needs."""
    cruise, inertia = _demands(agent, steps)
    rest = np.maximum(cruise, np.sqrt(inertia))
    return rest + inertia / np.maximum(rest, 1e-300)


def ramp_times(agent: ArmAgent, steps: Floats, durations: Floats) -> Floats:
    """How long each leg speeds up, and slows down. A slack leg is the quickest one, slowed."""
    if agent.max_joint_accelerations is None:
        return np.zeros(len(steps))
    cruise, inertia = _demands(agent, steps)
    return durations * np.where(inertia < cruise**2, inertia / (cruise**2 + inertia + 1e-300), 0.5)


def joint_states(
    agent: ArmAgent, ends: Floats, path: Floats, times: Floats
) -> tuple[Floats, Floats]:
    """Joints and their speeds at `times`, for an arm that passes `path` at the times `ends`."""
    ends, path = np.append(ends[:1], ends), np.vstack([path[:1], path])
    steps, durations = np.diff(path, axis=0), np.diff(ends)
    leg = np.clip(np.searchsorted(ends, times, side="right") - 1, 0, len(steps) - 1)
    duration, ramp = durations[leg], ramp_times(agent, steps, durations)[leg]
    elapsed = np.clip(times - ends[leg], 0.0, duration)
    top = 1 / np.maximum(duration - ramp, 1e-300)
    # The second half mirrors the first.
    nearer = np.minimum(elapsed, duration - elapsed)
    ramped = np.divide(nearer, ramp, out=np.ones_like(nearer), where=nearer < ramp)
    covered = top * (nearer - ramp * ramped * (1 - ramped / 2))
    shares = np.where(elapsed < duration / 2, covered, 1 - covered)
    rates = top * ramped * ((times >= ends[0]) & (times < ends[-1]))
    return path[leg] + shares[:, None] * steps[leg], rates[:, None] * steps[leg]
