"""Compiles each kernel as one whole, with all that it calls.

numba optimises every function and makes its machine code, and does both again for each caller that
takes it in. That is most of its time. Here a helper stays as LLVM's IR until a kernel needs it.
"""

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class _WithoutEnvironment:
    """numba's code generator, for a library with no machine code to hand a Python object to."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, _name: str, _environment: Any) -> None:
        pass


class _KernelLibrary(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # LLVM drops the unused arguments of a private function, and most of ours have many.
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
                # Otherwise a plain `njit` function that calls the same helper may be linked to it.
                function.name += ".private"
        super()._optimize_final_module()


class _HelperLibrary(_KernelLibrary):
    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0


class KernelCompiler(compiler.Compiler):
    _library: type = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self._library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class HelperCompiler(KernelCompiler):
    _library = _HelperLibrary
