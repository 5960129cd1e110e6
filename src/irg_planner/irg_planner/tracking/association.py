"""Which sighting is of which object: the global nearest neighbour, by likelihood.

A cost is the log of the odds against a pairing, where 0 is as likely as a new object.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from irg_planner.model.validation import Floats
from irg_planner.tracking.filter import Beliefs, log_density

_NEW_OBJECTS = math.log(3e-4)  # their density in one message, per square metre
_SWERVE_SPEED, _SWERVE_CHANCE = 1.0, 0.002  # a change of velocity too sudden for any model
_OCCLUSION = 1.0  # seconds
_SAME_ID, _OTHER_ID = -6.0, 2.0
_TENTATIVE = 0.25  # of its claim, so that a stray sighting cannot grow into an object's rival
_LAST_RESORT = -1e-3


def misfits(
    beliefs: Beliefs,
    expected: Beliefs,
    gaps: Floats,
    period: float,
    positions: Floats,
    variances: Floats,
) -> Floats:
    """The cost of each object, unseen for its gap, with each sighting, from geometry alone.

    `expected` are the `beliefs` as predicted for the sightings' time.
    `variances` holds the noise of each such pair. The more messages an object has been missing
    from, which come every `period`, the less likely it is to be back.
    """
    axes = positions.shape[1]
    # Whoever appears where another walked out of view is not that one, who might have stopped.
    weights = np.where(gaps[:, None] > _OCCLUSION, beliefs.weights, expected.weights)
    apart = expected.states[:, :, None, 0] - positions
    squares = np.einsum("tmsd,tmsd->tms", apart, apart)
    spreads = expected.covariances[:, :, 0, 0, None] + variances[:, None]
    swerved = spreads + np.square(_SWERVE_SPEED * gaps)[:, None, None]
    densities = np.exp(log_density(squares, spreads, axes))
    densities += _SWERVE_CHANCE * np.exp(log_density(squares, swerved, axes))
    likelihoods = np.einsum("tm,tms->ts", weights, densities)
    return _NEW_OBJECTS + np.log1p(gaps / period)[:, None] - np.log(likelihoods + 1e-300)


def pairings(
    costs: Floats,
    same_id: NDArray[np.bool_],
    has_id: NDArray[np.bool_],
    is_tentative: NDArray[np.bool_],
) -> dict[int, int]:
    """The object of each sighting that has one, given the `misfits`.

    An id is strong evidence, but geometry can overrule it, since trackers switch ids. A sighting
    that fits nothing stays with its id.
    """
    others = costs + _OTHER_ID * has_id
    others[is_tentative] *= _TENTATIVE
    # An object with no velocity yet fits anything near it, and so cannot claim another id.
    others[np.ix_(is_tentative, has_id)] = 0.0
    costs = np.where(same_id, np.minimum(costs + _SAME_ID, _LAST_RESORT), np.minimum(others, 0.0))
    pairs = zip(*(side.tolist() for side in linear_sum_assignment(costs)), strict=True)
    return {sighting: row for row, sighting in pairs if costs[row, sighting] < 0}
