"""Lets an object that holds a user's lambda go through plain `pickle`."""

import io
import pickle
from contextlib import suppress
from copy import deepcopy
from typing import Any

_GIVEN = ("function", "mapping", "optimum", "solution")


class Portable:
    """Stands for a function in an object's pickled state, and unpickles as that function."""

    def __init__(self, function: Any, owner: str) -> None:
        self.function, self._owner = function, owner

    def unwrapped(self) -> tuple[Any, ...]:
        """The reduction that leaves the function to the pickler at work."""
        return _same, (self.function,)

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return deepcopy(self.function, memo)

    def __reduce__(self) -> tuple[Any, ...]:
        from ioh_env._usercode.serialization import dumps_with_code, loads_with_code

        with suppress(Exception):
            _Trial(io.BytesIO()).dump(self.function)
            return self.unwrapped()
        try:
            return loads_with_code, (dumps_with_code(self.function),)
        except Exception as error:
            raise TypeError(
                f"{self._owner} cannot be pickled ({error}). Define its function with def at the "
                "top level of a module that can be imported, or create that object inside it"
            ) from error


class _Trial(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        return value.unwrapped() if isinstance(value, Portable) else NotImplemented


def _same(value: Any) -> Any:
    return value


class HoldsFunctions:
    """A base class for the parts of a problem that keep what a user gave, which may be lambdas."""

    def __getstate__(self) -> dict[str, Any]:
        name = vars(self).get("name")
        owner = f"the problem {name!r}" if name else "a function in the problem's layers"
        return {
            key: Portable(item, owner) if key in _GIVEN and callable(item) else item
            for key, item in vars(self).items()
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        # `copy.copy` hands the state over as it is.
        for key, item in state.items():
            vars(self)[key] = item.function if isinstance(item, Portable) else item
