"""Large functions that are compiled once, and that kernels call rather than take in."""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import binding
from numba import typeof, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from irg_planner.jit.decorators import kernel

Function = TypeVar("Function", bound=Callable[..., Any])

_waiting: set[Callable[..., Any]] = set()
_loaded: list[Any] = []  # Their machine code lives only as long as they do.


def shared(function: Function) -> Function:
    """For compiled code only. It must be passed to `load` before any kernel that calls it runs."""
    _waiting.add(function)
    return function


def _declare(function: Callable[..., Any], symbol: str, signature: Any) -> None:
    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, _arguments: Any, _keywords: Any) -> Any:
            return signature

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        convention, result, kinds = context.call_conv, signature.return_type, signature.args
        declared = convention.get_function_type(result, kinds)
        callee = cgutils.get_or_insert_function(builder.module, declared, symbol)
        return convention.call_function(builder, callee, result, kinds, arguments)[1]


def load(function: Callable[..., Any], *examples: Any) -> None:
    """Compile a shared function for arguments like these, with tables in either memory order."""
    if function not in _waiting:
        return
    kinds = tuple(
        kind.copy(layout="A") if isinstance(kind, types.Array) and kind.ndim > 1 else kind
        for kind in map(typeof, examples)
    )
    dispatcher: Any = kernel(function)
    dispatcher.compile(kinds)
    compiled = dispatcher.overloads[kinds]
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    symbol = f"{function.__module__}.{function.__name__}"
    binding.add_symbol(symbol, address)
    _declare(function, symbol, compiled.signature)
    _loaded.append(dispatcher)
    _waiting.discard(function)
