"""Latitude and longitude as metres east and north, on a plane that touches WGS 84."""

import numpy as np

from irg_planner.model import InputError
from irg_planner.model.validation import Floats

_EQUATORIAL_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3
FARTHEST = 300_000.0  # metres from the origin, where the plane shortens lengths by 0.1 %


def is_place(degrees: Floats) -> np.ndarray:
    return (np.abs(degrees[..., 0]) <= 90) & (np.abs(degrees[..., 1]) <= 360)


def distances(degrees: Floats, origin: Floats) -> Floats:
    return np.linalg.norm(_earth_centred(degrees) - _earth_centred(origin), axis=-1)


def choose_origin(degrees: Floats, times: Floats) -> tuple[float, ...]:
    """The earliest place, unless that is a stray fix, far from most of the others."""
    centred = _earth_centred(degrees)
    near = np.linalg.norm(centred - np.median(centred, axis=0), axis=1) <= FARTHEST
    if near.mean() > 0.5:
        degrees, times = degrees[near], times[near]
    return min(map(tuple, degrees[times == times.min()].tolist()))


def busiest_place(degrees: Floats) -> Floats:
    """The middle of the square of two degrees that holds the most places."""
    squares = degrees // 2 @ (1000, 1)
    kinds, counts = np.unique(squares, return_counts=True)
    return np.median(degrees[squares == kinds[counts.argmax()]], axis=0)


def project(degrees: Floats, origin: Floats) -> Floats:
    """Rows of latitude, longitude become rows of east, north."""
    if not is_place(origin):
        raise InputError(f"--origin must be a latitude and a longitude, not {origin.tolist()}")
    latitude, longitude = np.radians(origin)
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    north = np.array([-np.sin(latitude) * east[1], np.sin(latitude) * east[0], np.cos(latitude)])
    return (_earth_centred(degrees) - _earth_centred(origin)) @ np.column_stack([east, north])


def _earth_centred(degrees: Floats) -> Floats:
    latitude, longitude = np.radians(degrees).T
    normal = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    across = normal * np.cos(latitude)
    up = normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), up], axis=-1)
