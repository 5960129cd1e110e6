"""Plans use no place that is too near a wall, and proofs leave out none that is far enough."""

import dataclasses

import numpy as np
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st

from irg_planner import DiffDriveAgent, FloorMap, Obstacle, PointAgent, Scenario, Target, Track
from irg_planner.agents.obstacles.free_space import (
    Detail,
    inner_part,
    outer_parts,
    outer_slack,
    outline,
)
from irg_planner.agents.problem import Problem

from .exact_ways import free_space

SEEDS = st.integers(0, 2**32)


def cluttered_floor(seed, size=200):
    """Hundreds of ragged heaps, each of which gets an outline of its own."""
    random = np.random.default_rng(seed)
    blocked = np.zeros((size, size), bool)
    for centre in random.integers(4, size - 4, (size // 2, 2)):
        blocked[tuple((centre + random.integers(-4, 4, (random.integers(1, 9), 2))).T)] = True
    cell = float(random.choice([0.03, 0.05, 0.1]))
    return FloorMap(blocked, cell, random.uniform(-9, 9, 2), cell * random.uniform(0, 5))


def distances_to_walls(floor, shapes):
    cells = np.argwhere(np.pad(floor.blocked, 1, constant_values=True))[:, ::-1] - 1
    lower, upper = ((cells + side) * floor.resolution + floor.origin for side in (0, 1))
    squares = shapely.STRtree(shapely.box(*lower.T, *upper.T))
    return squares.query_nearest(shapes, return_distance=True, all_matches=False)[1]


@settings(max_examples=25)
@given(SEEDS, st.sampled_from([1.0, 1.5, 2.0, 4.0, 8.0]), st.sampled_from([0.0, 0.01]))
@example(1, 2.0, 0.0)
def test_the_space_for_plans_keeps_the_clearance(seed, pieces, margin):
    floor = cluttered_floor(seed)
    middle = shapely.Point(floor.origin + np.array(floor.blocked.shape) * floor.resolution / 2)
    part = inner_part(floor, None, Detail(pieces, margin), middle)
    sides = shapely.linestrings(outline(part)[0].reshape(-1, 2, 2))
    assert distances_to_walls(floor, sides).min() >= floor.clearance + margin - 1e-9


@settings(max_examples=10)
@given(SEEDS)
def test_the_space_for_proofs_holds_every_place_that_keeps_the_clearance(seed):
    floor = cluttered_floor(seed, 80)
    cells = np.random.default_rng(seed).uniform(0, 80, (20_000, 2))
    places = shapely.points(cells * floor.resolution + floor.origin)
    valid = places[distances_to_walls(floor, places) > floor.clearance]
    space = shapely.multipolygons(outer_parts(floor, None))
    shapely.prepare(space)
    assert len(valid) and shapely.dwithin(space, valid, outer_slack(floor)).all()


@settings(max_examples=20)
@given(SEEDS, st.booleans())
def test_plans_reach_every_place_whose_way_has_five_millimetres_to_spare(seed, drives):
    random, floor = np.random.default_rng(seed), cluttered_floor(seed, 80)
    floor = dataclasses.replace(floor, clearance=max(floor.clearance, floor.resolution / 8))
    spots = floor.origin + random.uniform(0, 80, (2000, 2)) * floor.resolution
    radii = floor.resolution * random.uniform(1, 6, random.integers(20))
    posts = [Obstacle(f"post{k}", Track(spots[[k]]), radius) for k, radius in enumerate(radii)]
    discs = shapely.buffer(shapely.points(spots[: len(radii)]), radii + 0.005, quad_segs=32)
    space = free_space(floor, 0.005) - shapely.union_all(discs)
    part = max(shapely.get_parts(space), key=lambda each: each.area)
    start, *places = spots[shapely.contains_xy(part, *spots.T)][:100]
    agent = DiffDriveAgent((*start, 0), 1, 1, 2, 0.2) if drives else PointAgent(start, 1, 1)
    targets = [Target(f"t{k}", Track([place])) for k, place in enumerate(places)]
    assert not Problem(Scenario(agent, targets, map=floor, obstacles=posts)).impossible
