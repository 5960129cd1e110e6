"""Node parameters as frozen dataclasses, each field with its description and range."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from irg_planner.io.messages import brief
from irg_planner.model import InputError

Settings = TypeVar("Settings")


def setting(
    default: Any,
    description: str,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
) -> Any:
    """A field whose type is that of `default`. A tuple holds floats, or text if `default` does."""
    metadata = {"description": description, "low": low, "high": high, "choices": choices}
    return dataclasses.field(default=default, metadata=metadata)


def read_settings(
    kind: type[Settings], lookup: Callable[[str, dataclasses.Field], Any], prefix: str = ""
) -> Settings:
    """Fill `kind` from `lookup(name, field)`. A nested dataclass is a group of dotted names."""
    values = {}
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        name = prefix + field.name
        if dataclasses.is_dataclass(field.default):
            values[field.name] = read_settings(type(field.default), lookup, f"{name}.")
        else:
            values[field.name] = lookup(name, field)
    return kind(**values)


def settings_from_mapping(kind: type[Settings], parameters: Mapping[str, Any]) -> Settings:
    """The settings that a node would get from parameters with these dotted names."""
    return read_settings(
        kind, lambda name, field: checked(name, field, parameters.get(name, field.default))
    )


def checked(name: str, field: dataclasses.Field, value: Any) -> Any:
    """`value` in the field's type. Whole numbers pass for floats, since YAML tells them apart."""
    default = field.default
    if not isinstance(default, tuple):
        return _checked_item(name, field, type(default), value)
    if value is None:  # ROS cannot tell the type of an empty list, and so leaves it unset.
        return ()
    if isinstance(value, str) or not hasattr(value, "__len__"):
        raise InputError(f"parameter {name} must be a list, but is {brief(value)}")
    kind = type(default[0]) if default else float
    return tuple(_checked_item(name, field, kind, item) for item in value)


def _checked_item(name: str, field: dataclasses.Field, kind: type, value: Any) -> Any:
    if type(value) is not kind and (kind, type(value)) != (float, int):
        wanted = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}
        raise InputError(f"parameter {name} must be {wanted[kind]}, but is {brief(value)}")
    low, high, choices = (field.metadata[key] for key in ("low", "high", "choices"))
    if low is not None and not low <= value <= high:
        raise InputError(f"parameter {name} must be from {low:g} to {high:g}, but is {value:g}")
    if kind is float and not math.isfinite(value):
        raise InputError(f"parameter {name} must be finite, but is {value}")
    if choices and value not in choices:
        raise InputError(f"parameter {name} must be one of {', '.join(choices)}, not {value!r}")
    return kind(value)
