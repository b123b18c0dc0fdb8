"""Turns functions into Numba dispatchers: cached, announced, and with errors that name a line."""

import linecache
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any, ClassVar, TypeVar

from numba.core import event, types
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from agents._compiler.cache import DiskCache
from agents._compiler.fingerprint import is_library, names_used

F = TypeVar("F", bound=Callable[..., Any])
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_OUR_PACKAGES = ("agents", "ioh_env")


class CompileError(TypeError):
    """Numba cannot compile a line."""


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant argument would compile the function once more.
        plain = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template([types.unliteral(kind) for kind in args], plain)


class _Native(_Dispatcher):
    def __reduce__(self) -> str:
        return self.py_func.__qualname__  # by name, so that a worker finds its own cached one

    def compile(self, signature: Any) -> Any:
        with announced("the operators"):
            return super().compile(signature)


class _Method(_Dispatcher):
    source: FunctionType

    def compile(self, signature: Any) -> Any:
        try:
            return super().compile(signature)
        except CompileError:
            raise
        except Exception as error:
            raise CompileError(_explain(error, self.source)) from error


def native(function: F) -> F:
    """Compile a function on first use, from Python or from compiled code, and cache it."""
    options = {"nopython": True, "no_cfunc_wrapper": True, "forceinline": True}
    dispatcher = _Native(function, targetoptions=options | {"error_model": "numpy"})
    dispatcher._cache = DiskCache(function)
    return dispatcher


def inlined(function: F) -> F:
    """Let compiled code call a function that stays plain Python for every other caller."""
    return register_jitable(forceinline=True, error_model="numpy", no_cfunc_wrapper=True)(function)


def is_ours(thing: Any) -> bool:
    return (thing.__module__ or "").partition(".")[0] in _OUR_PACKAGES


def method(function: FunctionType, tag: str, pipeline: Any, **options: Any) -> Any:
    """A dispatcher for a method, and for the user's own functions that it calls."""
    return _adopt(function, tag, pipeline, _NO_WRAPPERS | {"forceinline": True} | options, {})


def entry(function: FunctionType, tag: str, pipeline: Any, **options: Any) -> Any:
    """Like `method`, but cached, and callable from Python and through a pointer."""
    dispatcher = _adopt(function, tag, pipeline, {"no_cfunc_wrapper": True} | options, {})
    dispatcher._cache = DiskCache(function)
    return dispatcher


def _adopt(
    function: FunctionType, tag: str, pipeline: Any, options: dict[str, Any], done: dict[Any, Any]
) -> Any:
    scope = dict(function.__globals__, __name__=__name__)
    clone = FunctionType(
        function.__code__, scope, function.__name__, function.__defaults__, function.__closure__
    )
    clone.__kwdefaults__ = function.__kwdefaults__
    # The linker knows functions by name, so two versions of one must not share theirs.
    clone.__qualname__ = f"{function.__qualname__}_{tag}"
    dispatcher = _Method(clone, targetoptions={"nopython": True} | options, pipeline_class=pipeline)
    dispatcher.source = function
    done[function] = dispatcher
    for name in names_used(function) & scope.keys():
        helper, helper_options = unjitted(scope[name])
        if isinstance(helper, FunctionType) and not (
            is_library(helper.__module__) or is_ours(helper)
        ):
            inherited = {"boundscheck": True} | helper_options | _NO_WRAPPERS
            scope[name] = done.get(helper) or _adopt(helper, tag, pipeline, inherited, done)
    return dispatcher


def unjitted(thing: Any) -> tuple[Any, dict[str, Any]]:
    """The source of a user's `njit` function, whose own compiled code may be stale."""
    if type(thing) is CPUDispatcher and thing._can_compile and not thing.locals:
        options = thing.targetoptions
        return thing.py_func, {k: options[k] for k in ("fastmath", "error_model") if k in options}
    return thing, {}


def _explain(error: Exception, function: FunctionType) -> str:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    file = function.__code__.co_filename
    location = getattr(error, "loc", None)
    mentioned = re.search(rf'{re.escape(file.rpartition("/")[2])}(?:", line | \()(\d+)', text)
    if location is not None and location.filename == file:
        line = location.line
    else:
        line = int(mentioned[1]) if mentioned else function.__code__.co_firstlineno
    reason = re.split(
        r"(?<![:\s])\n\s*\n|\nDuring:", re.sub(r"^(Failed in .*\n)+", "", text).strip()
    )[0]
    reason = re.sub(r"_[0-9a-f]{24}\b", "", " ".join(reason.split()))
    source = linecache.getline(file, line).strip()
    return (
        f"{file}, line {line}: Numba cannot compile {function.__qualname__}\n    {source}\n{reason}"
    )


class _Announcer(event.Listener):
    said: ClassVar[set[str]] = set()
    busy = False

    def __init__(self, what: str) -> None:
        self.what = what

    def on_start(self, _: Any) -> None:
        if self.what not in self.said:
            self.said.add(self.what)
            print(f"ioh-env: compiling {self.what} (once; then it is cached)", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announced(what: str) -> Iterator[None]:
    """Say on stderr that `what` is being compiled, unless it comes from the cache."""
    if _Announcer.busy:
        yield
        return
    _Announcer.busy = True
    try:
        with event.install_listener("numba:compile", _Announcer(what)):
            yield
    finally:
        _Announcer.busy = False
