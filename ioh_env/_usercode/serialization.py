"""Carry agents and problems to workers that may not have the user's files."""

import io
import marshal
import pickle
import sys
import threading
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ioh_env._usercode.origin import is_users

# cloudpickle's list of modules to send by value belongs to the whole process.
_REGISTRY_LOCK = threading.Lock()


class _Pickler(cloudpickle.Pickler):
    """Keeps the file names in code, which errors need and cloudpickle 3.1.3 overwrites."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


class _ByValue(_Pickler):
    """Sends the code of each user's module that it meets, instead of the module's name."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType | ModuleType):
            name = value.__name__ if isinstance(value, ModuleType) else value.__module__
            known = cloudpickle.list_registry_pickle_by_value()
            if name in sys.modules and name not in known and is_users(name):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self.registered.append(sys.modules[name])
        return super().reducer_override(value)


def pack(value: Any, what: str) -> bytes:
    file = io.BytesIO()
    pickler = _ByValue(file)
    with _REGISTRY_LOCK:
        try:
            pickler.dump(value)
            return file.getvalue()
        except Exception:
            pass  # a module that holds a lock or a native object can still be imported by name
        finally:
            for module in pickler.registered:
                cloudpickle.unregister_pickle_by_value(module)
        try:
            _Pickler(file := io.BytesIO()).dump(value)
            return file.getvalue()
        except Exception as error:
            raise TypeError(
                f"{what} cannot be sent to a worker ({error}). Create that object inside the "
                "run, for an agent in reset(), or use one worker"
            ) from error


class _OwnClasses(pickle.Unpickler):
    """Gives each message its own copy of a class that was sent by value.

    cloudpickle would overwrite the copy from an earlier message, and a worker that outlives an
    experiment would then run one experiment's agent with another's variables.
    """

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if module.startswith("cloudpickle") and name == "_make_skeleton_class":
            return lambda *parts: found(*parts[:4], None, *parts[5:])  # the fifth is its id
        return found


@lru_cache(maxsize=64)
def _unpack(message: bytes) -> Any:
    return _OwnClasses(io.BytesIO(message)).load()


def unpack(value: Any) -> Any:
    """What `pack` was given. Anything but bytes was never packed, and comes back as it is."""
    return _unpack(value) if isinstance(value, bytes) else value
