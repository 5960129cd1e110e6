"""An interacting multiple model (IMM) Kalman filter: a target is still, steady or manoeuvring.

Every axis has the same noise, so all share one covariance of position and velocity. Arrays have a
row for each target and then one for each model, so that a whole crowd costs one pass of numpy.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from irg_planner.model.validation import Floats

STILL, STEADY, MANOEUVRING = range(3)
_MOVES = np.array([0.0, 1.0, 1.0])
_ACCELERATION_NOISE = np.array([0.0, 1e-5, 0.05])  # m²/s³
# How often a target changes from a row's model to a column's, per second.
_SWITCH_RATES = np.array([[0.0, 0.002, 0.01], [0.005, 0.0, 0.03], [0.1, 0.1, 0.0]])
_FIRST_WEIGHTS = np.array([0.55, 0.3, 0.15])
_FIRST_SPEED = 1.5  # m/s; the standard deviation of a velocity that has not been measured
_SURELY_STILL, _MAYBE_STILL = 0.5, 0.02
_SIGNIFICANT = 2.5  # standard deviations
_TINY = 1e-300


class Beliefs(NamedTuple):
    """`states[target, model]` holds a position and a velocity, and `covariances` their 2 × 2."""

    weights: Floats
    states: Floats
    covariances: Floats

    def rows(self, chosen: ArrayLike) -> "Beliefs":
        """The beliefs about some of the targets."""
        return Beliefs(*(part[np.asarray(chosen)] for part in self))

    def put(self, chosen: ArrayLike, beliefs: "Beliefs") -> None:
        """Overwrite the beliefs about some of the targets."""
        for part, new in zip(self, beliefs, strict=True):
            part[np.asarray(chosen)] = new

    def joined(self, more: "Beliefs") -> "Beliefs":
        """These targets, and then those."""
        return Beliefs(*map(np.concatenate, zip(self, more, strict=True)))

    def positions(self) -> tuple[Floats, Floats]:
        """Each target's mean position over the models, and its variance on each axis."""
        places = self.states[:, :, 0]
        means = np.einsum("tm,tmd->td", self.weights, places)
        apart = np.square(places - means[:, None]).mean(axis=2)
        return means, (self.weights * (self.covariances[:, :, 0, 0] + apart)).sum(axis=1)


def first_beliefs(positions: Floats, variances: Floats) -> Beliefs:
    """What one sighting of each target says."""
    count, axes = positions.shape
    states, covariances = np.zeros((count, 3, 2, axes)), np.zeros((count, 3, 2, 2))
    states[:, :, 0] = positions[:, None]
    covariances[:, :, 0, 0] = variances[:, None]
    covariances[:, :, 1, 1] = _MOVES * _FIRST_SPEED**2
    return Beliefs(np.tile(_FIRST_WEIGHTS, (count, 1)), states, covariances)


def predicted(beliefs: Beliefs, seconds: Floats) -> Beliefs:
    """The beliefs after each target's own time without a sighting."""
    weights, states, covariances = _mixed(beliefs, seconds)
    step = seconds[:, None]
    motion, noise = np.zeros_like(covariances), np.empty_like(covariances)
    motion[:, :, 0, 0], motion[:, :, 0, 1], motion[:, :, 1, 1] = 1.0, step * _MOVES, _MOVES
    noise[:, :, 1, 1] = gained = _ACCELERATION_NOISE * step
    noise[:, :, 0, 1] = noise[:, :, 1, 0] = gained * step / 2
    noise[:, :, 0, 0] = gained * step * step / 3
    return Beliefs(weights, motion @ states, motion @ covariances @ motion.swapaxes(2, 3) + noise)


def _mixed(beliefs: Beliefs, seconds: Floats) -> Beliefs:
    """Each model starts from all of them, by the chance that the target has switched to it."""
    switches = _SWITCH_RATES * np.minimum(seconds, 2.0)[:, None, None]
    switches += np.eye(3) * (1 - switches.sum(axis=2, keepdims=True))
    shares = beliefs.weights[:, :, None] * switches + _TINY
    weights = shares.sum(axis=1)
    shares /= weights[:, None]
    states = np.einsum("tij,tiad->tjad", shares, beliefs.states)
    apart = beliefs.states[:, :, None] - states[:, None]
    scatter = apart @ apart.swapaxes(3, 4) / states.shape[3] + beliefs.covariances[:, :, None]
    return Beliefs(weights, states, np.einsum("tij,tijab->tjab", shares, scatter))


def log_density(squares: Floats, variances: Floats, axes: int) -> Floats:
    """Of a round normal distribution, at these squared distances from its mean."""
    return -0.5 * (squares / variances + axes * np.log(2 * np.pi * variances))


def corrected(beliefs: Beliefs, positions: Floats, variances: Floats) -> Beliefs:
    """Predicted beliefs, after one sighting of each target."""
    weights, states, covariances = beliefs
    innovations = positions[:, None] - states[:, :, 0]
    expected = covariances[:, :, 0, 0] + variances[:, None]
    gains = (covariances[:, :, 0] / expected[:, :, None])[..., None]
    fits = log_density(np.square(innovations).sum(axis=2), expected, positions.shape[1])
    weights = weights * np.exp(fits - fits.max(axis=1, keepdims=True))
    return Beliefs(
        weights / weights.sum(axis=1, keepdims=True),
        states + gains * innovations[:, :, None],
        covariances - gains * covariances[:, :, None, 0],
    )


@dataclass(frozen=True, eq=False)
class Estimate:
    """One target's motion as of `time`. The velocity of a still one is exactly zero."""

    time: float
    position: Floats
    velocity: Floats
    is_still: bool
    growth: tuple[float, float, float, float]
    """The variance of a predicted coordinate, as coefficients of the powers of the time ahead."""
    top_speed: float = 0.0
    """How fast it may be going, by all models. That of one which only seems still is not zero."""

    def position_at(self, times: ArrayLike) -> Floats:
        """The predicted position at one time or at each of many."""
        return self.position + np.multiply.outer(np.subtract(times, self.time), self.velocity)

    def spread_at(self, times: ArrayLike) -> Floats:
        """The standard deviation of each coordinate of that."""
        ahead, (a, b, c, d) = np.maximum(np.subtract(times, self.time), 0.0), self.growth
        return np.sqrt(a + ahead * (b + ahead * (c + ahead * d)))


def estimates(beliefs: Beliefs, times: Floats) -> list[Estimate]:
    """Sum each target's models up.

    The spread is their weighted geometric mean: that of the error to be expected. The mixture's
    own variance would be ruled by the rare chance of a turn, and leave no target a horizon.
    """
    moving = beliefs.weights * _MOVES + _TINY
    moving /= moving.sum(axis=1, keepdims=True)
    speeds = np.square(np.einsum("tm,tmd->td", moving, beliefs.states[:, :, 1])).sum(axis=1)
    is_slight = speeds < _SIGNIFICANT**2 * (moving * beliefs.covariances[:, :, 1, 1]).sum(axis=1)
    # A few unlucky sightings can sway the weights, but seldom show a velocity beyond doubt.
    is_still = beliefs.weights[:, STILL] > np.where(is_slight, _MAYBE_STILL, _SURELY_STILL)
    weights = np.where(is_still[:, None], 1 - _MOVES, beliefs.weights * _MOVES)
    weights /= weights.sum(axis=1, keepdims=True)
    states = np.einsum("tm,tmad->tad", weights, beliefs.states)
    terms = beliefs.covariances.reshape(-1, 3, 4) * (1, 2, 0, 1)
    terms = np.dstack([terms[:, :, [0, 1, 3]], np.zeros_like(weights) + _ACCELERATION_NOISE / 3])
    growth = np.exp(np.einsum("tm,tmk->tk", weights, np.log(np.maximum(terms, _TINY))))
    tops = np.linalg.norm(beliefs.states[:, :, 1], axis=2)
    tops += _SIGNIFICANT * np.sqrt(np.maximum(beliefs.covariances[:, :, 1, 1], 0.0))
    tops = (beliefs.weights * tops).sum(axis=1)
    columns = times.tolist(), states, is_still.tolist(), growth.tolist(), tops.tolist()
    return [
        Estimate(time, at[0], at[1], still, tuple(terms), top)
        for time, at, still, terms, top in zip(*columns, strict=True)
    ]
