"""Conversions that turn loose input into checked values, or name the field that is wrong."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from irg_planner.model.errors import InputError

Floats = NDArray[np.float64]

# Far above epoch seconds and UTM metres, and far below where squares overflow.
LARGEST_MAGNITUDE = 1e12
MAX_TARGETS = 100_000
MAX_TRACK_SAMPLES = 5_000_000


def store(instance: object, **fields: object) -> None:
    """Set the checked fields of a frozen dataclass from its `__post_init__`."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def finite_array(field: str, values: Any, dimensions: int) -> Floats:
    """Return a read-only copy of `values` as floats."""
    shape = ("a number", "a list of numbers", "a list of equally long rows of numbers")[dimensions]
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{field} must be {shape}") from None
    if array.ndim != dimensions:
        raise InputError(f"{field} must be {shape}")
    usable = np.abs(array) <= LARGEST_MAGNITUDE
    if not usable.all():
        index = np.argwhere(~usable)[0]
        place = "".join(f"[{part}]" for part in index)
        raise InputError(
            f"{field}{place} must be finite and within ±{LARGEST_MAGNITUDE:g}, "
            f"not {array[tuple(index)]}"
        )
    array.flags.writeable = False
    return array


def finite_number(field: str, value: Any) -> float:
    # Large scenarios check several numbers for each target, and an array for each is slow.
    if type(value) is float and abs(value) <= LARGEST_MAGNITUDE:
        return value
    return float(finite_array(field, value, 0))


def non_negative(field: str, value: Any) -> float:
    number = finite_number(field, value)
    if number < 0:
        raise InputError(f"{field} must not be negative, but is {number:g}")
    return number


def positive(field: str, value: Any) -> float:
    number = finite_number(field, value)
    if number <= 0:
        raise InputError(f"{field} must be above 0, but is {number:g}")
    return number


def vector(field: str, values: Any, length: int | None = None) -> tuple[float, ...]:
    array = finite_array(field, values, 1)
    if length is not None and len(array) != length:
        raise InputError(f"{field} must have {length} values, but has {len(array)}")
    return tuple(array.tolist())


def positive_vector(field: str, values: Any, length: int | None = None) -> tuple[float, ...]:
    numbers = vector(field, values, length)
    if not numbers:
        raise InputError(f"{field} must not be empty")
    return tuple(positive(f"{field}[{index}]", number) for index, number in enumerate(numbers))


def unit_quaternions(field: str, values: Any) -> Floats:
    """Return rows of x, y, z, w scaled to unit length."""
    array = finite_array(field, values, 2)
    if array.shape[1] != 4:
        raise InputError(f"{field} must hold quaternions of four values: x, y, z, w")
    norms = np.linalg.norm(array, axis=1, keepdims=True)
    if (norms < 1e-9).any():
        raise InputError(f"{field}[{int(norms.argmin())}] is a zero quaternion")
    # Unit rows stay bit for bit, so that saving and loading changes nothing.
    scaled = array / np.where(np.abs(norms - 1) < 1e-14, 1.0, norms)
    scaled.flags.writeable = False
    return scaled
