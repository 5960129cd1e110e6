"""The three kinds of compiled function.

All are built without numba's runtime. They cannot allocate, and so they pay for no reference
counts: Python allocates their arrays and passes them in.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, types
from numba.core.registry import CPUDispatcher

from irg_planner.jit.cache import KernelCache
from irg_planner.jit.pipelines import HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero gives infinity, as in C. Fused multiply-adds are allowed; infinities must stay.
OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
    "pipeline_class": HelperCompiler,
}


class _Kernel(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile a callee again for each constant argument.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _Helper(_Kernel):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.py_func(*args, **kwargs)


def _compiled(function: Function, kind: type[_Kernel], **options: Any) -> Any:
    dispatcher = njit(**{**OPTIONS, **options})(function)
    dispatcher.__class__ = kind
    return dispatcher


def kernel(function: Function) -> Function:
    """An entry point for Python: it releases the GIL, and is cached on disk."""
    dispatcher = _compiled(
        function, _Kernel, nogil=True, forceinline=False, pipeline_class=KernelCompiler
    )
    if Path(function.__code__.co_filename).is_file():
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """A function for kernels to call. Called from Python, it runs as plain Python."""
    return cast(Function, _compiled(function, _Helper, no_cpython_wrapper=True, forceinline=False))


def inline(function: Function) -> Function:
    """Like `inner`, and always inlined: for small functions in hot loops."""
    return cast(Function, _compiled(function, _Helper, no_cpython_wrapper=True, forceinline=True))
