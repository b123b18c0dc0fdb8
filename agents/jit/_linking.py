"""Optimises a function together with all that it calls, and makes machine code of it once.

Numba does both for every callee on its own, and again within each of its callers.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen, RuntimeLinker
from numba.core.environment import lookup_environment
from numba.core.registry import cpu_target

_PYTHON_WRAPPER = "_ZN7cpython"  # how the name of a wrapper for Python callers starts


class _DeferredLibrary(JITCodeLibrary):
    """Stays LLVM code until its machine code is wanted, or an ordinary library links it."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self._c_wrappers: list[Any] = []  # only a caller that has a pointer needs them
        self._has_python_wrapper = self._is_recursive = False

    def add_ir_module(self, module: Any) -> None:
        if module.name == "cfunc_wrapper":
            self._c_wrappers.append(module)
            return
        self._has_python_wrapper |= any(n.startswith(_PYTHON_WRAPPER) for n in module.globals)
        self._is_recursive |= any(n.startswith(RuntimeLinker.PREFIX) for n in module.globals)
        super().add_ir_module(module)

    def add_linking_library(self, library: Any) -> None:
        self._is_recursive |= getattr(library, "_is_recursive", False)
        self._linking_libraries.append(library)

    def get_pointer_to_function(self, name: str) -> int:
        """Numba asks every function for its Python wrapper. It takes 0 to mean that it has none."""
        # Functions that call each other do so by the addresses of their machine code.
        is_needed = self._finalized or self._has_python_wrapper or self._is_recursive
        if name.startswith(_PYTHON_WRAPPER) and not is_needed:
            return 0
        return super().get_pointer_to_function(name)

    def _optimize_functions(self, module: Any) -> None:
        """As Numba does, which also sets up its passes for each mere declaration."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    @cached_property
    def _own_code(self) -> Any:
        """Without its callees, and marked so that LLVM drops it once it is inlined everywhere."""
        module = self._final_module.clone()
        for function in module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        return module

    def finalize(self) -> None:
        while self._c_wrappers:
            super().add_ir_module(self._c_wrappers.pop())
        *callees, _ = _callees_first(self, {})
        for library in reversed(callees):  # the linker takes only what is called already
            self._reload_init.update(library._reload_init)
            code = library._own_code if _is_deferred(library) else library._get_module_for_linking()
            self._final_module.link_in(code, preserve=True)
        self._linking_libraries.clear()
        super().finalize()
        for variable in self._final_module.global_variables:
            if (environment := lookup_environment(variable.name)) is not None:
                self._codegen.set_env(variable.name, environment)


def _is_deferred(library: Any) -> bool:
    return isinstance(library, _DeferredLibrary) and not library._finalized


def _callees_first(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    if library not in found:
        for callee in library._linking_libraries if _is_deferred(library) else ():
            _callees_first(callee, found)
        found[library] = None
    return found


class _DeferringCodegen(JITCPUCodegen):
    _library_class = _DeferredLibrary

    def set_env(self, name: str, environment: Any) -> None:
        if self._engine.is_symbol_defined(name):  # or else `finalize` does it later
            super().set_env(name, environment)


@contextmanager
def deferring_machine_code() -> Iterator[None]:
    """This holds for Numba's own functions too, so the caller must hold the compiler's lock."""
    codegen = cpu_target.target_context.codegen()
    before, codegen.__class__ = type(codegen), _DeferringCodegen
    try:
        yield
    finally:
        codegen.__class__ = before
