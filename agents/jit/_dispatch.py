"""Turns functions into Numba dispatchers: cached, and with errors that name a line."""

import gc
import linecache
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import CellType, FunctionType, ModuleType
from typing import Any, TypeVar

from numba import config
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import overload, register_jitable

from agents.jit._fingerprint import fingerprint, fixed_signatures
from agents.jit._linking import deferring_machine_code
from agents.jit.bytecode import is_library, is_namespace, is_ours, members_used, names_used
from agents.jit.cache import DiskCache, releasing_file_locks

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_INLINE: dict[str, Any] = {"forceinline": True, "no_cfunc_wrapper": True}
_KEPT_OPTIONS = ("fastmath", "error_model", "boundscheck")
# What to write instead, by a pattern in Numba's message.
_ADVICE = {
    r"'super'|LOAD_SUPER_ATTR|'__class__'": "There is no super() here; write Base.method(self).",
    r"default_rng|RandomState": "No generator can be made here; use np.random or `rng`.",
    r"Cannot unify (.*) for '([^'.]*)": (
        r"The variable \2 gets two types in the code from here on: \1. Convert one, as with "
        "astype(int), or use two variables."
    ),
    r"No implementation of function.*axis=": "Numba lacks `axis` here; loop over the rows.",
    r"attribute '\w+' of type (NumPyRandomGenerator|Module.*random)": (
        "Numba lacks this way to draw; use random, integers, choice or permutation."
    ),
    r"yield in a closure": "Write a list in place of a generator, as in sum([... for x in xs]).",
    r"Cannot capture the non-constant|make_function": "Make this a function of its own.",
    r"FORMAT_VALUE|FORMAT_WITH_SPEC|format spec": 'Write print("best", best), with no format.',
    r"list\(undefined\)": "Numba cannot tell what this list holds; start it with an item.",
    r"in globals, is not supported|Untyped global name.*'(list|dict)'": (
        "A global list or dict cannot be compiled in; make it a tuple or an array."
    ),
    r"'NoneType' object has no attribute 'args'": (
        "An in-place operator here mixes types; write x ^= np.uint8(1), or x[:] = x ^ 1."
    ),
}
_GENERAL_ADVICE = (
    "Write it with numbers, NumPy arrays, lists of one type and plain loops, and give each "
    "variable one type."
)
_LONGEST_REASON = 400


class CompileError(TypeError):
    """Numba cannot compile a line."""


class NeedsFloat(CompileError):
    """An attribute starts whole and then gets a float. It is noted, so compile once more."""


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant argument would compile the function once more.
        plain = {name: types.unliteral(kind) for name, kind in kws.items()}
        return super().get_call_template([types.unliteral(kind) for kind in args], plain)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, releasing_file_locks(), _settings(), deferring_machine_code():
            return _with_room_for_frames(super().compile, signature)


def _with_room_for_frames(function: Callable[[Any], T], argument: Any) -> T:
    """CPython maps and unmaps 16 kB each time that a call crosses the end of its stack of frames.

    Numba's deep calls do that all the time, for a tenth of their cost. A huge frame gets a block
    of twice its size, and the calls within it use the other half.
    """
    return function(argument)


_with_room_for_frames.__code__ = _with_room_for_frames.__code__.replace(co_stacksize=2**15)


@contextmanager
def _settings() -> Iterator[None]:
    # NUMBA_DISABLE_JIT keeps agents in Python, but kernels exist only as compiled code.
    disabled, collects = config.DISABLE_JIT, gc.isenabled()
    try:
        config.DISABLE_JIT = False
        gc.disable()  # or it would search the compiler's many objects again and again
        yield
    finally:
        config.DISABLE_JIT = disabled
        if collects:
            gc.enable()


class _Native(_Dispatcher):
    def __reduce__(self) -> str:
        return self.py_func.__qualname__  # by name, so that a worker finds its own cached one


class _Method(_Dispatcher):
    source: Any

    def compile(self, signature: Any) -> Any:
        try:
            return super().compile(signature)
        except CompileError:
            raise
        except Exception as error:
            raise CompileError(_explain(error, self.source)) from error


def native(function: F) -> F:
    """Compile a function on first use, from Python or from compiled code, and cache it."""
    options = _INLINE | {"nopython": True, "error_model": "numpy"}
    dispatcher = _Native(function, targetoptions=options)
    dispatcher._cache = DiskCache(function, "the operators")
    return dispatcher


def inlined(function: F) -> F:
    """Let compiled code call a function that stays plain Python for every other caller."""
    return register_jitable(**_INLINE, error_model="numpy")(function)


def when_compiled(function: Any) -> Callable[[F], F]:
    """For a function that takes the arguments' types, and returns what to compile instead."""

    def register(choose: F) -> F:
        function.when_compiled = choose  # so that the fingerprint finds it
        return overload(function, jit_options=_INLINE, strict=False)(choose)

    return register


def adopt(function: FunctionType, tag: str, pipeline: Any, **options: Any) -> Any:
    """A dispatcher for a method, and for the user's own functions that it calls."""
    return _adopt(function, tag, pipeline, _NO_WRAPPERS | options, {})


def _adopt(
    function: Any, tag: str, pipeline: Any, options: dict[str, Any], done: dict[Any, Any]
) -> Any:
    """A user's `njit` function is compiled again from its source, as its own code may be stale."""
    jitted: Any = function if type(function) is CPUDispatcher else None
    if not is_ours(jitted or function):
        # Numba would pass on the loop's own choice, under which 1 // 0 is 0.
        options = options | {"error_model": "python"}
    if jitted:
        given = {name: jitted.targetoptions.get(name) for name in _KEPT_OPTIONS}
        options = options | {name: value for name, value in given.items() if value is not None}
        function = jitted.py_func
    scope = dict(function.__globals__, __name__=__name__)
    cells = tuple(CellType(cell.cell_contents) for cell in function.__closure__ or ())
    clone: Any = FunctionType(
        function.__code__, scope, function.__name__, function.__defaults__, cells or None
    )
    clone.__kwdefaults__ = function.__kwdefaults__
    # The linker knows functions by name, so two versions of one must not share theirs.
    clone.__qualname__ = f"{function.__qualname__}_{fingerprint(tag, function)}"
    clone.is_users, clone.has_python_twin = not is_ours(function), not jitted
    dispatcher = done[jitted or function] = _Method(
        clone,
        locals=jitted.locals if jitted else {},
        targetoptions={"nopython": True} | options,
        pipeline_class=pipeline,
    )
    dispatcher.source = function

    def adopted(value: Any, names: set[str]) -> Any:
        value = getattr(value, "compiled_as", value) if isinstance(value, FunctionType) else value
        source = value.py_func if type(value) is CPUDispatcher else value
        if isinstance(source, FunctionType):
            if is_library(source.__module__) or (is_ours(source) and not _is_method(source)):
                return value
            inherited = {"boundscheck": True} | _NO_WRAPPERS
            return done.get(value) or _adopt(value, tag, pipeline, inherited, done)
        if not (clone.is_users and is_namespace(value)):
            return value
        stand_in, members = ModuleType(value.__name__), members_used(value, names)
        inner = {name for name, member in members.items() if is_namespace(member)}
        vars(stand_in).update({name: adopted(m, names - inner) for name, m in members.items()})
        return stand_in

    names = names_used(function)
    for name in names & scope.keys():
        scope[name] = adopted(scope[name], names)
    for cell in cells:
        cell.cell_contents = adopted(cell.cell_contents, names)
    if jitted and fixed_signatures(jitted):
        for signature in fixed_signatures(jitted):
            dispatcher.compile(signature)
        dispatcher.disable_compile()
    return dispatcher


def _is_method(function: FunctionType) -> bool:
    return function.__code__.co_varnames[:1] == ("self",)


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
    reason = re.sub(r"_[0-9a-f]{24}\b", "", " ".join(reason.split())) or repr(error)
    matches = ((re.search(old, reason), new) for old, new in _ADVICE.items())
    advice = next((match.expand(new) for match, new in matches if match), "")
    reason = advice or f"{reason[:_LONGEST_REASON]}\n{_GENERAL_ADVICE}"
    linecache.checkcache(file)
    source = linecache.getline(file, line).strip()
    return (
        f"{file}, line {line}: Numba cannot compile {function.__qualname__}\n    {source}\n{reason}"
    )


def until_typed(build: Callable[[], T]) -> T:
    """`build` mirrors and compiles something. Each try may find that an attribute needs a float."""
    while True:
        with suppress(NeedsFloat):
            return build()
