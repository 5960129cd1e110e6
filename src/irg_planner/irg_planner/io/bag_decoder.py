"""Decodes the messages of any release as this version's, so that readers know only one form."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from rosbags.interfaces import Connection, Nodetype
from rosbags.typesys.store import Typestore

from irg_planner.io.bag_types import OWN_TYPES, released_typestores, stated_defaults, typestore

_current_types = cache(typestore)
_PADDING = 3  # bytes that may follow any message


class _Reading(NamedTuple):
    store: Typestore
    message: Any
    unread: int


class Decoder:
    """Tries a bag's embedded definitions, then this version's, then each release's.

    Bytes do not say which definition wrote them, but only the right one uses them all up. Embedded
    ones can be wrong too: converting a bag embeds those that are installed at the time.
    """

    def __init__(self, connections: Iterable[Connection] = ()) -> None:
        self._embedded = typestore(connections)
        self._last_fit: dict[str, Typestore] = {}

    def decode(self, data: bytes, kind: str) -> Any:
        """Fields that the writer did not know get their defaults. Raises if no definition fits."""
        if not kind.startswith(OWN_TYPES):
            return self._embedded.deserialize_cdr(data, kind)
        if found := _reading(self._last_fit.get(kind, self._embedded), data, kind, exactly=True):
            return _upgraded(found.message, kind)
        stores = (self._embedded, _current_types(), *released_typestores().values())
        readings = [found for store in stores if (found := _reading(store, data, kind))]
        if not readings:
            raise ValueError(f"no known definition of {kind} fits")
        best = min(readings, key=lambda found: found.unread)
        self._last_fit[kind] = best.store
        return _upgraded(best.message, kind)


def encode(message: Any) -> bytes:
    """A decoded message as the CDR bytes that this version's nodes read."""
    return bytes(_current_types().serialize_cdr(message, message.__msgtype__))


def _reading(store: Typestore, data: bytes, kind: str, exactly: bool = False) -> _Reading | None:
    """None if the store's definition does not fit the bytes."""
    try:
        definition = store.get_msgdef(kind)
        read = {b"\0\0": definition.deserialize_cdr_be, b"\0\1": definition.deserialize_cdr_le}
        message, used = read[bytes(data[:2])](data[4:], 0, definition.cls, store)
    except Exception:  # Wrong bytes raise errors of many kinds.
        return None
    unread = len(data) - 4 - used
    # rclpy's serialize_message, which scripts write bags with, leaves spare room for empty arrays.
    fits = unread <= _PADDING or (not exactly and unread <= _PADDING + 8 * _empty_arrays(message))
    return _Reading(store, message, unread) if fits else None


def _empty_arrays(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return int(not value.size)
    if hasattr(value, "__msgtype__"):
        value = list(vars(value).values())
    return sum(map(_empty_arrays, value)) if isinstance(value, list) else 0


def _upgraded(message: Any, kind: str) -> Any:
    """`message` with exactly this version's fields. None gives the default message."""
    types, values = _current_types(), []
    fields: list[tuple[str, Any]] = types.fielddefs[kind][1]
    for field, (node, detail) in fields:
        value = getattr(message, field, None)
        if value is None:
            value = _default(node, detail, stated_defaults(kind).get(field))
        elif node == Nodetype.NAME:
            value = _upgraded(value, detail) if _is_own(node, detail) else value
        elif node != Nodetype.BASE and _is_own(*(item := detail[0])):
            value = [_upgraded(each, item[1]) for each in value]
        values.append(value)
    return types.types[kind](*values)


def _is_own(node: Nodetype, detail: Any) -> bool:
    return node == Nodetype.NAME and detail.startswith(OWN_TYPES)


def _default(node: Nodetype, detail: Any, stated: Any) -> Any:
    if node == Nodetype.NAME:
        return _upgraded(None, detail)
    if node == Nodetype.BASE:
        if detail[0] == "string":
            return stated or ""
        return np.dtype(detail[0]).type(stated or 0).item()
    (item_node, item_detail), size = detail
    given = stated or [None] * (size if node == Nodetype.ARRAY else 0)
    items = [_default(item_node, item_detail, each) for each in given]
    is_numeric = item_node == Nodetype.BASE and item_detail[0] != "string"
    return np.array(items, item_detail[0]) if is_numeric else items
