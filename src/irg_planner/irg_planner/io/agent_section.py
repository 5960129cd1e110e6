"""The `agent` of a scenario file. Its keys are the fields of that agent's description."""

import dataclasses
import functools
import typing
from typing import Any

from pydantic import create_model

from irg_planner.io.messages import brief, naming, suggestion
from irg_planner.io.schema import Numbers, Section, parse, require_mapping
from irg_planner.model import Agent, InputError
from irg_planner.model.agent_kinds import AGENTS, AgentField, fields_of


def agent_to_dict(agent: Agent) -> dict[str, Any]:
    """As the file holds it."""
    return {"type": agent.type, **plain(agent)}


def agent_from_dict(data: Any) -> Agent:
    """Raises an `InputError` that names the field."""
    require_mapping(data, "agent")
    kind = data.get("type")
    if not isinstance(kind, str) or kind not in AGENTS:
        raise InputError(f"agent.type is {brief(kind)}; {suggestion(brief(kind), AGENTS)}")
    return AGENTS[kind](**_values(AGENTS[kind], data, "agent"))


def plain(value: Any) -> Any:
    """Dataclasses as mappings without their empty fields, and tuples as lists."""
    if dataclasses.is_dataclass(value):
        return {key: plain(item) for key, item in vars(value).items() if item is not None}
    return list(map(plain, value)) if isinstance(value, tuple) else value


def _values(kind: type, data: Any, name: str) -> dict[str, Any]:
    given = dict(parse(_section(kind), data, name))
    return {
        field.name: _value(field.shape, given[field.name], f"{name}.{field.name}")
        for field in fields_of(kind)
        if given[field.name] is not None
    }


def _value(shape: Any, data: Any, name: str) -> Any:
    if isinstance(shape, type) and dataclasses.is_dataclass(shape):
        values = _values(shape, data, name)
        with naming(name):
            return shape(**values)
    if (part := _listed_part(shape)) is not None:
        return tuple(_value(part, entry, f"{name}[{index}]") for index, entry in enumerate(data))
    return data


def _listed_part(shape: Any) -> Any:
    """The dataclass that a tuple holds, if it is one of those."""
    return next(filter(dataclasses.is_dataclass, typing.get_args(shape)), None)


@functools.cache
def _section(kind: type) -> type[Section]:
    keys: dict[str, Any] = {"type": (str, ...)} if kind in AGENTS.values() else {}
    keys |= {field.name: _key(field) for field in fields_of(kind)}
    return create_model(kind.__name__, __base__=Section, **keys)


def _key(field: AgentField) -> tuple[Any, Any]:
    """Its type and its default in the file. Mappings inside it are checked later."""
    if field.shape in (float, str) and not field.is_optional:
        return field.shape, field.default
    written: Any = field.shape
    if dataclasses.is_dataclass(field.shape):
        written = Any
    elif typing.get_origin(field.shape) is tuple:
        written = list[Any] if _listed_part(field.shape) else Numbers
    return (written, ...) if field.default is ... else (written | None, None)
