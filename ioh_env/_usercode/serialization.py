"""Carry agents and problems to workers that may not have the user's files."""

import copyreg
import decimal
import io
import marshal
import os
import pickle
import random
import sys
import threading
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import lru_cache, partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from agents.jit.pickling import reduce_numba
from ioh_env._usercode import _worker_modules
from ioh_env._usercode._module_state import Change, Reach
from ioh_env._usercode.origin import is_users
from ioh_env._usercode.portable import Portable

# cloudpickle's list of modules to send by value belongs to the whole process.
_REGISTRY_LOCK = threading.RLock()
_ARRIVAL_LOCK = threading.RLock()
_INTERPRETER = uuid.uuid4().hex


def _this_process() -> tuple[str, int]:
    return _INTERPRETER, os.getpid()


class _Pickler(cloudpickle.Pickler):
    """With `by_value`, it sends the code of each user's module that it meets, not the name."""

    def __init__(self, by_value: bool, changes: Iterable[Change] = ()) -> None:
        self._file = io.BytesIO()
        super().__init__(self._file)
        self.reach = Reach(by_value=by_value)
        self._by_value = by_value
        self._registered: list[ModuleType] = []
        # A class that was made at run time has a name that no import will find.
        self._made_here = {
            id(change.value)
            for change in changes
            if isinstance(change.value, type)
            and (change.value.__module__, change.value.__qualname__) == change[:2]
            and not change.only_if_missing
        }

    def dumps(self, *values: Any) -> bytes:
        """One pickle after another. An object that several of them hold stays one object."""
        with _REGISTRY_LOCK:
            try:
                for value in values:
                    self.dump(value)
            finally:
                for module in self._registered:
                    cloudpickle.unregister_pickle_by_value(module)
        return self._file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            # Keeps the file names, which errors need and cloudpickle 3.1.3 overwrites.
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, Portable):
            return value.unwrapped()
        for place, generator in enumerate(_global_generators()):
            if value is generator:
                return _global_generator, (place,)
        if _is_objective(value):
            # A DEAP toolbox keeps the objective of the last run that was made in this process.
            return partial, (_run_has_ended,)
        if (reduced := reduce_numba(value)) is not NotImplemented:
            return reduced
        if isinstance(value, type | FunctionType | ModuleType):
            self.reach.meet(value)
            name = value.__name__ if isinstance(value, ModuleType) else value.__module__
            known = cloudpickle.list_registry_pickle_by_value()
            if self._by_value and name in sys.modules and name not in known and is_users(name):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self._registered.append(sys.modules[name])
        if isinstance(value, type) and type(value) in copyreg.dispatch_table:
            return NotImplemented  # its library knows how to make it again, as DEAP does
        if id(value) in self._made_here:
            return cloudpickle.cloudpickle._dynamic_class_reduce(value)
        return super().reducer_override(value)


def _global_generators() -> tuple[Any, ...]:
    """`random.randint` is a method of one of these. A copy would escape each run's seeding."""
    return vars(random)["_inst"], vars(np.random.mtrand)["_rand"]


def _global_generator(place: int) -> Any:
    return _global_generators()[place]


def own_copy(value: Any) -> Any:
    """A deep copy that still draws from the global generators."""
    return deepcopy(value, {id(generator): generator for generator in _global_generators()})


def _is_objective(value: Any) -> bool:
    is_local = isinstance(value, FunctionType) and "<locals>" in value.__qualname__
    return is_local and str(value.__module__).startswith("agents.adapters.")


def _run_has_ended(*_: Any, **__: Any) -> None:
    raise RuntimeError("this is the objective of an earlier run; use the one that this run got")


def pack(value: Any, what: str) -> bytes:
    """A message for `unpack`, with all that this process has changed in the modules it needs."""
    try:
        try:
            contents = (trial := _Pickler(by_value := True)).dumps(value)
        except Exception:  # a module that holds a lock or a native object can still be imported
            contents = (trial := _Pickler(by_value := False)).dumps(value)
    except Exception as error:
        raise TypeError(
            f"{what} cannot be sent to a worker ({error}). Create that object inside the "
            "run, for an agent in reset(), or use one worker"
        ) from error
    changes = trial.reach.changes(lambda item: _pickles(item, by_value))
    # Classes first: nothing after a change that fails to load can be read.
    changes.sort(
        key=lambda change: not isinstance(change.value, type | FunctionType | int | float | str)
    )
    if changes:
        contents = _Pickler(by_value, changes).dumps(value, *changes)
    names = [f"{change.module}.{change.path}" for change in changes]
    alters = not all(change.only_if_missing for change in changes)
    return pickle.dumps((_this_process(), trial.reach.code(), alters, names, contents))


def _pickles(value: Any, by_value: bool) -> bool:
    with suppress(Exception):
        return bool(_Pickler(by_value).dumps(value))
    return False


def dumps_with_code(value: Any) -> bytes:
    """A pickle that also holds lambdas and local functions, for `loads_with_code`."""
    return _Pickler(by_value=False).dumps(value)


class _OwnClasses(pickle.Unpickler):
    """Gives each message its own copy of a class that was sent by value.

    cloudpickle would overwrite the copy from an earlier message, and a worker that outlives an
    experiment would then run one experiment's agent with another's variables.
    """

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if module.startswith("cloudpickle") and name == "_make_skeleton_class":
            return lambda *parts: found(*parts[:4], None, *parts[5:])  # the fifth is its id
        if module.startswith("cloudpickle") and name == "_make_skeleton_enum":
            return lambda *parts: found(*parts[:5], None, *parts[6:])
        return found


def loads_with_code(contents: bytes) -> Any:
    return _OwnClasses(io.BytesIO(contents)).load()


@lru_cache(maxsize=64)
def _unpack(message: bytes) -> tuple[list[Change], Any]:
    sender, code, alters, names, contents = pickle.loads(message)
    if sender == _this_process():  # a Dask cluster of threads shares our modules
        return [], loads_with_code(contents)
    _worker_modules.require_code(code, changes_follow=alters)
    unpickler = _OwnClasses(io.BytesIO(contents))
    value, changes = unpickler.load(), list[Change]()
    try:
        for _ in names:
            changes.append(unpickler.load())
    except Exception as error:
        lost = ", ".join(names[len(changes) :])
        print(f"ioh-env: warning: a worker could not take over {lost}: {error}", file=sys.stderr)
    return changes, value


def unpack(message: Any) -> Any:
    """What `pack` was given. Anything but bytes was never packed, and comes back as it is."""
    if not isinstance(message, bytes):
        return message
    with _ARRIVAL_LOCK:
        changes, value = _unpack(message)
        # Each time, since another message may have put its own copy of a class in the module.
        for change in changes:
            _worker_modules.apply(change)
    return value


class Surroundings:
    """The settings of the process that starts an experiment, for the workers to adopt."""

    _latest = ""

    def __init__(self) -> None:
        self._experiment, self._sender = uuid.uuid4().hex, _this_process()
        self._float_errors: dict[str, Any] = dict(np.geterr())
        self._decimals = decimal.getcontext().copy()
        self._recursion_limit = sys.getrecursionlimit()

    @contextmanager
    def adopted(self) -> Iterator[None]:
        """A worker that outlives an experiment keeps none of its code for the next."""
        with _ARRIVAL_LOCK:
            if Surroundings._latest != self._experiment:
                Surroundings._latest = self._experiment
                _unpack.cache_clear()
                if self._sender != _this_process():
                    _worker_modules.reset()
        sys.setrecursionlimit(max(sys.getrecursionlimit(), self._recursion_limit))
        with np.errstate(**self._float_errors), decimal.localcontext(self._decimals):
            yield
