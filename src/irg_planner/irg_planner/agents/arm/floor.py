"""Proof that elbow, wrist and flange stay above the floor along a straight leg in joint space."""

import math

from irg_planner.agents.arm.ik import Geometry
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, unsigned
from irg_planner.jit.trig import cos_sin

SAG = 1e-4  # metres that a leg may dip between two checks; it bounds their number


@inline
def leg_ends(
    arm: Geometry, tails: Floats, tail: int, heads: Floats, head: int, joint: int
) -> tuple[float, float]:
    """One joint's angle where a leg begins, and where it ends."""
    leaves = tails[tail, unsigned(arm.exit_column + joint)]
    return leaves, heads[head, unsigned(arm.entry_column + joint)]


@inline
def bend_bound(arm: Geometry, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    """A bound on the second derivative of any point's height, by the share of the leg done."""
    turned = bend = 0.0
    links = (arm.upper, arm.fore, arm.hand)
    for link in range(3):
        for joint in (2 * link, 2 * link + 1):
            leaves, enters = leg_ends(arm, tails, tail, heads, head, joint)
            turned += abs(enters - leaves)
        bend += links[link] * turned * turned
    return bend


@inline
def stays_above(before: float, after: float, bend: float) -> bool:
    """Whether no parabola this bent can sag through the floor between two clearances."""
    return (math.sqrt(before + SAG) + math.sqrt(after + SAG)) ** 2 >= bend / 2


@inner
def clears_floor(
    arm: Geometry,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    clearance: float,
    final: float,
    bend: float,
) -> bool:
    """Walk along the leg, each time as far as the present clearance vouches for."""
    share = 0.0
    while not stays_above(clearance, final, bend * (1 - share) ** 2):
        share += math.sqrt(2 * (clearance + SAG) / bend)
        clearance = lowest_height(arm, tails, tail, heads, head, share) - arm.floor
        if clearance < -SAG / 100:
            return False
    return True


@inline
def lowest_height(
    arm: Geometry, tails: Floats, tail: int, heads: Floats, head: int, share: float
) -> float:
    """Carries the up direction from link to link, which is cheaper than whole frames."""
    x, y, z = arm.up
    height, lowest = 0.0, math.inf
    links = (arm.upper, arm.fore, arm.hand)
    for link in range(3):
        leaves, enters = leg_ends(arm, tails, tail, heads, head, 2 * link)
        twist = (1 - share) * leaves + share * enters
        leaves, enters = leg_ends(arm, tails, tail, heads, head, 2 * link + 1)
        tilt = (1 - share) * leaves + share * enters
        cos, sin = cos_sin(twist)
        x, y = cos * x + sin * y, cos * y - sin * x
        cos, sin = cos_sin(-tilt if link == 1 else tilt)
        x, z = cos * x - sin * z, cos * z + sin * x
        height += links[link] * z
        lowest = min(lowest, height)
    return lowest
