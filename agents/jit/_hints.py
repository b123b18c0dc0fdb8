"""What a class may tell the compiler about itself and its methods."""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
# A user's function is rewritten before its variables have types, so these go by names alone.
COPYING_PROPERTIES: dict[str, str] = {}
KEYWORD_METHODS: dict[str, str] = {}


class Mirrored:
    """Base of the classes whose methods can be compiled. A subclass may set these hints."""

    # Whether a wrong index and a division by zero raise, as they do in Python.
    _boundscheck: ClassVar[bool] = False
    # What the notice of compiling calls it. If this is empty, it takes the name of the class.
    _compiling: str = ""
    # The arrays that a `Snapshot` leaves as they are.
    _kept: ClassVar[tuple[str, ...]] = ()
    # The methods and properties in which a dict by name compiles as the tuple of its values.
    _dicts_as_tuples: ClassVar[tuple[str, ...]] = ()
    # The methods and the constants that compiled code does not see, besides those of the bases.
    _python_methods: ClassVar[tuple[str, ...]] = ()
    _python_constants: ClassVar[tuple[str, ...]] = ("_boundscheck", "_compiling")


def rarely(function: F) -> F:
    """Keep a method out of line, so that the hot code around its call stays small."""
    function.is_rare = True  # type: ignore[attr-defined]
    return function


def python_only(function: F) -> F:
    """Keep a method from compiled code, so that what it refers to is no concern of the cache."""
    function.is_python_only = True  # type: ignore[attr-defined]
    return function


def copy_for(attribute: str) -> Callable[[F], F]:
    """For a property: `x = holder.attribute` in a user's code gets it in place of the object."""
    return _noting(COPYING_PROPERTIES, attribute)


def each_keyword_of(method: str) -> Callable[[F], F]:
    """For a method `(name_key, value)`: a user's `x.method(a=1, b=2)` calls it for each keyword.

    Numba has no **keywords.
    """
    return _noting(KEYWORD_METHODS, method)


def _noting(table: dict[str, str], name: str) -> Callable[[F], F]:
    def note(function: F) -> F:
        if table.setdefault(name, function.__name__) != function.__name__:
            raise TypeError(f"for {name!r}, every class must name this method {table[name]!r}")
        return function

    return note
