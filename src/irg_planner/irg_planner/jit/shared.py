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

_signatures: dict[Callable[..., Any], Any] = {}


def _symbol(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


def shared(function: Function) -> Function:
    """For compiled code only. It must be passed to `load` before any kernel that calls it runs."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, _arguments: Any, _keywords: Any) -> Any:
            return _signatures[function]

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        convention, result, kinds = context.call_conv, signature.return_type, signature.args
        declared = convention.get_function_type(result, kinds)
        callee = cgutils.get_or_insert_function(builder.module, declared, _symbol(function))
        return convention.call_function(builder, callee, result, kinds, arguments)[1]

    return function


def load(function: Callable[..., Any], *examples: Any) -> None:
    """Compile a shared function for arguments like these, with tables in either memory order."""
    if function in _signatures:
        return
    kinds = tuple(
        kind.copy(layout="A") if isinstance(kind, types.Array) and kind.ndim > 1 else kind
        for kind in map(typeof, examples)
    )
    dispatcher: Any = kernel(function)
    dispatcher.compile(kinds)
    compiled = dispatcher.overloads[kinds]
    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    binding.add_symbol(_symbol(function), address)
    _signatures[function] = compiled.signature
