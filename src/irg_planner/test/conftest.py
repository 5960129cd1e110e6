"""Fixtures that write bags, as other programs would, and a Dask cluster."""

import numpy as np
import pytest


@pytest.fixture(scope="session")
def serialise():
    """Turns nested dictionaries into a message's bytes. A stamp may be given in seconds."""
    from rosbags.interfaces import Nodetype

    from irg_planner.io.bag_types import stated_defaults, typestore

    store = typestore()

    def build(description, value):
        kind, detail = description
        if kind == Nodetype.BASE:
            return value or ("" if detail[0] == "string" else 0)
        if kind == Nodetype.NAME:
            return message(detail, value)
        item, size = detail
        value = [None] * size * (kind == Nodetype.ARRAY) if value is None else value
        items = [build(item, each) for each in value]
        is_numeric = item[0] == Nodetype.BASE and item[1][0] != "string"
        return np.array(items, item[1][0]) if is_numeric else items

    def message(name, value):
        fields = store.fielddefs[name][1]
        if name.endswith("/Time"):
            whole = int((value or 0) // 1)
            value = divmod(whole * 10**9 + round(((value or 0) - whole) * 1e6) * 1000, 10**9)
        if isinstance(value, list | tuple):
            value = dict(zip((field for field, _ in fields), value, strict=False))
        # An Agent's defaults ask a node for its parameters, which no recorded one does.
        value = ({} if name.endswith("/Agent") else stated_defaults(name)) | (value or {})
        return store.types[name](*(build(kind, value.get(field)) for field, kind in fields))

    def serialise(name, value):
        return bytes(store.serialize_cdr(message(name, value), name))

    serialise.store = store
    return serialise


@pytest.fixture
def write_bag(serialise, tmp_path):
    """Writes (topic, type, seconds when logged, message) records, and returns the folder."""
    from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

    def write(records, name="bag", storage="MCAP", compression="NONE"):
        writer = Writer(tmp_path / name, version=9, storage_plugin=StoragePlugin[storage])
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
        connections = {}
        with writer:
            for topic, kind, logged, value in sorted(records, key=lambda record: record[2]):
                kind = kind.replace("/", "/msg/")
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, kind, typestore=serialise.store
                    )
                data = value if isinstance(value, bytes) else serialise(kind, value)
                writer.write(connections[topic], round(logged * 1e6) * 1000, data)
        return tmp_path / name

    return write


@pytest.fixture(scope="module")
def cluster():
    """A Dask cluster of two workers with two threads each, for this machine alone."""
    distributed = pytest.importorskip("distributed", reason="--scheduler needs Dask")
    shape = {"n_workers": 2, "threads_per_worker": 2, "memory_limit": 0}
    private = {"host": "127.0.0.1", "dashboard_address": None}
    listen = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(**shape, **private, **listen) as running:
        yield running
