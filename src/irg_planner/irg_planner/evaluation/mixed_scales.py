"""Hard scenarios with a planted tour, whose distances, windows and speeds span many scales."""

import math

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.agents.dubins.paths import shortest_lengths
from irg_planner.model import Agent, ArmAgent, DubinsAgent, PointAgent, Scenario, Target, Track
from irg_planner.model.validation import Floats

_SLACKS = (1.002, 1.02, 1.3)  # a planted leg's time over the least that it needs
_JUMPS = (0.0, 0.03, 0.15)  # the share of legs that go up to ten thousand times as far


def plant_mixed(agent_type: str, targets: int, seed: int) -> tuple[Scenario, float]:
    """A feasible scenario for a `point`, `dubins` or `arm` agent, and its planted tour's length.

    Windows last from a hundredth of a usual leg to a thousand legs. Targets stand still, or move
    at up to twice the agent's speed.
    """
    random = np.random.default_rng(seed)
    agent, path, durations, lengths = _WALKS[agent_type](random, targets)
    times, positions, turns = np.cumsum(durations), path[1:, :2], [None] * targets
    if isinstance(agent, ArmAgent):
        from scipy.spatial.transform import Rotation

        positions, rotations = iiwa.tool_frames(iiwa.joint_origins(agent.model), path[1:])
        turns = Rotation.from_matrix(rotations).as_quat()
    steps = np.linalg.norm(np.diff(positions, axis=0, prepend=0), axis=1)
    usual, pace = np.median(durations), np.median(steps / durations)
    shortest = _spread(random, 0.01, 3.0) * usual
    widths = shortest * _spread(random, 1.0, float(_spread(random, 3.0, 3000.0)), targets)
    opens = np.maximum(times - widths * random.random(targets), 0.0)
    is_moving = random.random(targets) < random.choice([0.0, 0.5, 1.0])
    velocities = random.normal(size=positions.shape)
    velocities /= np.linalg.norm(velocities, axis=1, keepdims=True)
    velocities *= _top_speed(agent, pace) * _spread(random, 0.02, 2.0, targets)[:, None]
    radii = _spread(random, 0.02, 0.2) * np.median(steps) * (random.random(targets) < 0.5)
    planted = []
    for index in random.permutation(targets):
        window = np.array([opens[index], opens[index] + widths[index]])
        way = positions[index] + np.outer(window - times[index], velocities[index])
        knots = 2 if is_moving[index] else 1
        turned = None if turns[index] is None else [turns[index]] * knots
        way = way if is_moving[index] else positions[index : index + 1]
        track = Track(way, window[:knots], orientations=turned)
        planted.append(Target(f"t{index}", track, radii[index], tuple(window)))
    return Scenario(agent, planted), float(lengths.sum())


def _spread(
    random: np.random.Generator, low: float, high: float, size: int | None = None
) -> Floats:
    """Evenly over the orders of magnitude."""
    return np.exp(random.uniform(math.log(low), math.log(high), size))


def _top_speed(agent: Agent, usual: float) -> float:
    return agent.max_speed if isinstance(agent, PointAgent) else usual


def _clustered_places(random: np.random.Generator, count: int) -> Floats:
    """The start, and then places in one small square after another."""
    jumps = random.normal(size=(count, 2)) * _spread(random, 3.0, 1e4, count)[:, None]
    jumps *= (random.random(count) < random.choice(_JUMPS))[:, None]
    corners = np.cumsum(jumps, axis=0) if random.random() < 0.5 else jumps
    return np.vstack([np.zeros(2), corners + random.uniform(-1, 1, (count, 2))])


_Walk = tuple[Agent, Floats, Floats, Floats]  # with its path, and each leg's duration and length


def _point_walk(random: np.random.Generator, count: int) -> _Walk:
    speed, turn = float(_spread(random, 0.1, 30.0)), float(random.choice([0.0, 1.0, 3.5]))
    path = _clustered_places(random, count) * _spread(random, 0.1, 100.0)
    lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
    durations = random.choice(_SLACKS) * (lengths / speed + turn)
    return PointAgent((0.0, 0.0), speed, turn), path, durations, lengths


def _dubins_walk(random: np.random.Generator, count: int) -> _Walk:
    speed, size = float(_spread(random, 0.1, 30.0)), _spread(random, 0.1, 100.0)
    radius = float(size * _spread(random, 0.02, 1.0))
    places = _clustered_places(random, count) * size
    path = np.column_stack([places, random.uniform(-np.pi, np.pi, count + 1)])
    lengths = shortest_lengths(path[:-1], path[1:], radius)
    # The planted tour is flown at the lower speed, so that the higher one gives the slack.
    agent = DubinsAgent(tuple(path[0]), (speed, 1.3 * speed), speed / radius)
    return agent, path, lengths / speed * (1 + 1e-9), lengths


def _arm_walk(random: np.random.Generator, count: int) -> _Walk:
    speed, limits = float(_spread(random, 0.05, 5.0)), 0.95 * iiwa.JOINT_LIMITS
    steps = random.uniform(-1, 1, (count + 1, 7)) * _spread(random, 0.003, 2.0, count + 1)[:, None]
    steps[0] = random.uniform(-1, 1, 7)
    path = limits * np.sin(np.cumsum(steps, axis=0) / limits)
    steps = np.diff(path, axis=0)
    durations = random.choice(_SLACKS[1:]) * np.abs(steps).max(axis=1) / speed
    agent = ArmAgent(tuple(path[0]), "iiwa7", (speed,) * 7)
    return agent, path, durations, np.linalg.norm(steps, axis=1)


_WALKS = {"point": _point_walk, "dubins": _dubins_walk, "arm": _arm_walk}
