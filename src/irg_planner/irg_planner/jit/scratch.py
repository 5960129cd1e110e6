"""Scratch arrays, for operations that are handed none."""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def scratch_array(shape: tuple[int, ...], element: Any = types.float64) -> Callable[[], Any]:
    """A function that gives compiled code an array with no values yet, until its caller returns."""
    kind = types.Array(element, len(shape), "C")

    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        cell = context.get_data_type(element)
        size, array = context.get_abi_sizeof(cell), context.make_array(kind)(context, builder)
        strides = [size * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        context.populate_array(
            array,
            data=cgutils.alloca_once(builder, cell, size=math.prod(shape)),
            shape=[context.get_constant(types.intp, length) for length in shape],
            strides=[context.get_constant(types.intp, stride) for stride in strides],
            itemsize=context.get_constant(types.intp, size),
            meminfo=None,
        )
        return array._getvalue()

    @intrinsic
    def allocate(_typing: Any) -> Any:
        return kind(), generate

    return allocate


@intrinsic
def new_table(_typing: Any, _rows: Any, _columns: Any) -> Any:
    """A table of floats with no values yet, too large for the stack. `free_table` must follow."""
    kind = types.Array(types.float64, 2, "C")

    def generate(context: Any, builder: Any, _signature: Any, shape: Any) -> Any:
        size, array = (
            context.get_constant(types.intp, 8),
            context.make_array(kind)(context, builder),
        )
        row = builder.mul(shape[1], size)
        declared = ir.FunctionType(cgutils.voidptr_t, [cgutils.intp_t])
        allocate = cgutils.get_or_insert_function(builder.module, declared, "malloc")
        memory = builder.call(allocate, [builder.mul(shape[0], row)])
        data = builder.bitcast(memory, array.data.type)
        context.populate_array(
            array, data=data, shape=list(shape), strides=[row, size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return kind(types.intp, types.intp), generate


@intrinsic
def free_table(_typing: Any, table: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        declared = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        release = cgutils.get_or_insert_function(builder.module, declared, "free")
        builder.call(release, [builder.bitcast(data, cgutils.voidptr_t)])
        return context.get_dummy_value()

    return types.none(table), generate
