"""Scratch arrays on the stack, for operations that are handed none."""

import math
from collections.abc import Callable
from typing import Any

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
