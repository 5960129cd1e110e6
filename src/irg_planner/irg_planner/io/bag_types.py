"""The message definitions that bags are decoded with. No ROS is needed."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from rosbags.interfaces import Connection, MessageDefinitionFormat
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

OWN_TYPES = "irg_msgs/msg/"
_DEFINITIONS = Path(__file__).parent / "msg"  # a link to irg_msgs, which a wheel holds as files
_RELEASED = Path(__file__).parent / "released_messages.yaml"
_FIELD_WITH_DEFAULT = re.compile(r"(?m)^[^\s#]+[ \t]+([a-z]\w*)[ \t]+([^\s#][^#\n]*)")


def typestore(connections: Iterable[Connection] = ()) -> Typestore:
    """The standard types, which Humble and Jazzy share, and irg_msgs.

    A bag's embedded irg_msgs are preferred to this version's, so that older bags stay readable.
    """
    current = _current_definitions()
    embedded = {
        connection.msgtype: connection.msgdef.data
        for connection in connections
        if connection.msgtype in current
        and connection.msgdef.format == MessageDefinitionFormat.MSG
        and connection.msgdef.data.strip()
    }
    return _store(current, embedded)


@cache
def released_typestores() -> dict[str, Typestore]:
    """The types of each release, by its version, newest first."""
    return {
        version: _store({OWN_TYPES + name: text for name, text in definitions.items()})
        for version, definitions in yaml.safe_load(_RELEASED.read_text("utf-8")).items()
    }


@cache
def stated_defaults(kind: str) -> dict[str, Any]:
    """The default values that this version's definition of a type gives, which rosbags drops."""
    found = _FIELD_WITH_DEFAULT.findall(_current_definitions().get(kind, ""))
    return {field: yaml.safe_load(value) for field, value in found}


@cache
def _current_definitions() -> dict[str, str]:
    return {OWN_TYPES + path.stem: path.read_text("utf-8") for path in _DEFINITIONS.glob("*.msg")}


def _store(*layers: Mapping[str, str]) -> Typestore:
    types = {}
    for layer in layers:
        for name, text in layer.items():
            types.update(_parse(text, name))
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(types)
    return store


@cache
def _parse(text: str, name: str) -> dict:
    # The parser is slow, and most of a definition is comments.
    parsed = get_types_from_msg(re.sub(r"(?m)^\s*#.*\n", "", text), name)
    return {key: value for key, value in parsed.items() if key.startswith(OWN_TYPES)}
