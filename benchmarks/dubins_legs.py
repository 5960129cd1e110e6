"""Builds a million Dubins legs, many of them degenerate, and counts those that fail.

Usage: python benchmarks/dubins_legs.py [--legs N] [--seed N]
"""

import argparse
import math
import sys

import numpy as np

from irg_planner.agents.dubins.motion import DubinsMotion, build_legs, corners
from irg_planner.agents.dubins.paths import shortest_lengths
from irg_planner.agents.interface import TIME
from irg_planner.agents.tracks import pack_tracks
from irg_planner.model import DubinsAgent, Scenario, Target, Track

RADIUS, BATCH, TOLERANCE = 8.0, 20_000, 1e-6
# At 1 m/s a leg's duration is its length.
CAR = DubinsMotion(
    Scenario(DubinsAgent((0, 0, 0), (1.0,), 1 / RADIUS), [Target("any", Track([[0, 0]]))])
)


def tiny(random, count):
    """Zero, or any size from rounding error to a thousandth, with either sign."""
    return random.choice([-1, 0, 1], count) * 10 ** random.uniform(-16, -3, count)


def poses(random, count):
    return random.uniform(-1, 1, (count, 3)) * (100, 100, math.pi)


def near(random, starts):
    return starts + random.uniform(-1, 1, starts.shape) * (5 * RADIUS, 5 * RADIUS, math.pi)


def chains(random, starts, special=0.5):
    """The ends and lengths of feasible paths. A `special` share of pieces is degenerate."""
    shape = (len(starts), 7)
    turns = random.choice([-1.0, 0.0, 1.0], shape)
    turns *= np.where(random.random(shape) < 0.9, 1, random.random(shape))
    exact = np.abs(random.choice([0, 0, 1, 2, 3, 4], shape) * math.pi / 2 + tiny(random, shape))
    lengths = np.where(random.random(shape) < special, exact, random.exponential(1.0, shape))
    lengths *= np.arange(7) < random.integers(1, 8, (len(starts), 1))
    segments = np.stack([turns / RADIUS, lengths * RADIUS], axis=2)
    return corners(starts, segments)[:, -1], segments[..., 1].sum(axis=1)


def with_any_length(random, starts, ends):
    count = len(starts)
    spare = np.where(
        random.random(count) < 0.5,
        random.exponential(3.0, count),
        random.choice([0, 2 * math.pi], count) + tiny(random, count),
    )
    return ends, np.abs(shortest_lengths(starts, ends, RADIUS) + RADIUS * spare)


def ahead(random, starts, distances):
    steps = np.column_stack([np.cos(starts[:, 2]), np.sin(starts[:, 2]), np.zeros(len(starts))])
    ends = starts + RADIUS * distances[:, None] * steps + tiny(random, starts.shape)
    ends[:, 2] += random.choice([0, 0, math.pi], len(starts))
    return with_any_length(random, starts, ends)


def gap_edges(random, starts):
    """Bisect between a refused length and an accepted one, on either side of it."""
    ends = chains(random, starts, special=0.3)[0]
    shortest = shortest_lengths(starts, ends, RADIUS)
    refused = shortest + RADIUS * random.uniform(1, 4, len(starts))
    accepted = shortest + RADIUS * random.choice([0, 2 * math.pi], len(starts))
    in_gap = ~fly(starts, ends, refused)[0]
    starts, ends, refused, accepted = (a[in_gap] for a in (starts, ends, refused, accepted))
    for _ in range(40):
        middle = (refused + accepted) / 2
        flown = fly(starts, ends, middle)[0]
        refused, accepted = np.where(flown, refused, middle), np.where(flown, middle, accepted)
    return starts, ends, accepted


def fly(starts, ends, lengths):
    """Whether each leg is accepted, and its segments."""
    count = 2 * len(starts)
    path = np.stack([starts, ends], axis=1).reshape(-1, 3)
    tracks = pack_tracks(CAR.scenario.targets)
    route = CAR.samples(tracks, np.zeros(count, np.int64), np.zeros(count), path)
    route[1::2, TIME] = lengths  # time runs backwards between two pairs, so nothing is built there
    speeds, segments, _ = build_legs(CAR.limits, route)
    return np.isfinite(speeds[::2]), segments[::2]


def errors(starts, ends, lengths, segments):
    miss = corners(starts, segments)[:, -1] - ends
    heading, length = 2 * np.sin(miss[:, 2] / 2), segments[..., 1].sum(axis=1) - lengths
    return np.abs([np.hypot(miss[:, 0], miss[:, 1]), heading, length]).max(axis=0)


KINDS = {
    "feasible paths": lambda r, s: (s, *chains(r, s, special=0)),
    "degenerate feasible paths": lambda r, s: (s, *chains(r, s)),
    "random goals": lambda r, s: (s, *with_any_length(r, s, near(r, s))),
    "degenerate goals": lambda r, s: (s, *with_any_length(r, s, chains(r, s)[0])),
    "coincident": lambda r, s: (s, *ahead(r, s, np.zeros(len(s)))),
    "collinear": lambda r, s: (s, *ahead(r, s, r.integers(-12, 13, len(s)) / 2)),
    "gap edges": gap_edges,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--legs", type=int, default=1_000_000, help="accepted legs in all")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    random, failures = np.random.default_rng(arguments.seed), 0
    print(f"{'legs':28}{'tried':>9}{'built':>9}{'failed':>8}  worst error")
    for name, draw in KINDS.items():
        tried = built = failed = worst = 0
        while built < arguments.legs / len(KINDS):
            starts, ends, lengths = draw(random, poses(random, BATCH))
            accepted, segments = fly(starts, ends, lengths)
            error = errors(starts, ends, lengths, segments)[accepted]
            failed += (~(error <= TOLERANCE)).sum() + ("feasible" in name) * (~accepted).sum()
            tried, built, worst = tried + len(starts), built + len(error), max(worst, error.max())
        print(f"{name:28}{tried:9}{built:9}{failed:8}  {worst:.1e}", flush=True)
        failures += failed
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
