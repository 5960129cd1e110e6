"""Draws what goes wrong in a run."""

import cmath
import math

import numpy as np

from irg_tracker.simulation.disturbances import Disturbance
from irg_tracker.simulation.nonsense import WAYS

_OF_INPUTS = "late", "frozen", "repeated", "silent", "clock", "nonsense"
KINDS = {
    "pose": (*_OF_INPUTS, "jump"),
    "scan": _OF_INPUTS,
    "sightings": _OF_INPUTS,
    "joints": _OF_INPUTS,
    "tracks": ("late", "repeated", "silent", "nonsense"),
    "robot": ("late", "silent", "clock"),
    "planner": ("stalls",),
    "follower": ("stalls",),
    "mission": ("stalls",),
    "monitor": ("stops",),
}
"""`robot` is all that comes from the TurtleBot, over one link and by one clock."""
_OFFSETS = 0.3, 0.6, 1.1, 2.0, 7.0, 96 * 86_400.0  # seconds


def draw_disturbances(
    inputs: list[str], others: list[str], begins: float, random: np.random.Generator
) -> list[Disturbance]:
    """Up to two, in a run whose goal comes at the time `begins`. Most are of the `inputs`."""
    pairs = [(subject, kind) for subject in (*inputs, *others, *others) for kind in KINDS[subject]]
    found: list[Disturbance] = []
    for index in random.choice(len(pairs), random.choice(3, p=(0.1, 0.6, 0.3)), replace=False):
        subject, kind = pairs[index]
        seconds = (random.uniform(0.3, 1.5), random.uniform(1.5, 6), math.inf)[random.integers(3)]
        drawn = Disturbance(
            subject, kind, begins + random.uniform(0.5, 11), seconds, _size(kind, random)
        )
        if kind in ("clock", "late") and random.random() < 0.4:
            drawn = drawn._replace(begins=-math.inf, seconds=math.inf)
        shared = [each for each in ("pose", "scan", "sightings") if each in inputs]
        for each in shared if subject == "robot" else [subject]:
            if all((each, kind) != (other.subject, other.kind) for other in found):
                found.append(drawn._replace(subject=each))
    return found


def _size(kind: str, random: np.random.Generator) -> float | complex | int:
    if kind == "late":
        return float(random.choice([0.3, 1.1, 3.0]))
    if kind == "clock":
        return float(random.choice(_OFFSETS) * random.choice([-1, 1]))
    if kind == "jump":
        return cmath.rect(random.choice([0.35, 0.6, 2.0]), random.uniform(0, math.tau))
    return int(random.integers(WAYS))
