"""Ways to find a better tour for a scenario, none of which needs a published value."""

import math
from dataclasses import replace

import numpy as np

from irg_planner import Scenario, Target, Track


def disguised(scenario: Scenario, seed: int) -> Scenario:
    """The same problem with its targets shuffled. Unless it has a map or an arm, it is turned."""
    random = np.random.default_rng(seed)
    targets = [scenario.targets[index] for index in random.permutation(len(scenario.targets))]
    if scenario.map is not None or scenario.agent.type == "arm":
        return replace(scenario, targets=targets)
    angle = random.uniform(-math.pi, math.pi)
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])

    def pose(values: tuple[float, ...]) -> tuple[float, ...]:
        return (*(values[:2] @ turn), *(heading + angle for heading in values[2:]))

    def turned(target: Target) -> Target:
        track = target.track
        return replace(
            target, track=Track(track.positions @ turn, track.times, track.interpolation)
        )

    return replace(
        scenario,
        agent=replace(scenario.agent, start=pose(scenario.agent.start)),
        targets=list(map(turned, targets)),
        end=scenario.end and pose(scenario.end),
    )
