"""What files, messages and judges need to know of an agent, read from its description."""

import dataclasses
import typing
from types import NoneType, UnionType
from typing import Any, NamedTuple

from irg_planner.model.agent import Agent, Traits

AGENTS: dict[str, type[Agent]] = {kind.type: kind for kind in typing.get_args(Agent)}


class AgentField(NamedTuple):
    """`shape` is the field's type, less None. `default` is `...` if it must be given."""

    name: str
    shape: Any
    is_optional: bool
    default: Any


def traits_of(agent: Agent | type[Agent]) -> Traits:
    """An agent that states none is a point in the plane."""
    return getattr(agent, "traits", Traits())


def fields_of(kind: type) -> tuple[AgentField, ...]:
    """Those of an agent's description, or of a part of one."""
    found, hints = [], typing.get_type_hints(kind)
    for field in dataclasses.fields(kind):
        hint = hints[field.name]
        choices = typing.get_args(hint) if isinstance(hint, UnionType) else (hint,)
        shape = next(choice for choice in choices if choice is not NoneType)
        default = ... if field.default is dataclasses.MISSING else field.default
        found.append(AgentField(field.name, shape, NoneType in choices, default))
    return tuple(found)
