"""How the stand-in says that it lacks something."""

from collections.abc import Callable
from typing import Any, NoReturn

_SCOPE = "it has the PBO and graph suites, wrapped functions of bits and logger.Analyzer"


def refusal(what: str) -> NotImplementedError:
    return NotImplementedError(f"ioh-env's stand-in for ioh lacks {what}; {_SCOPE}")


def refused(what: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise refusal(what)

    return refuse


def refused_class(name: str) -> type:
    """A script may import it and name it in annotations, but cannot make one."""
    refuse = staticmethod(refused(name))
    return type(name.rpartition(".")[2], (), {"__new__": refuse, "create": refuse})


def missing_from(module: str, classes: str = "") -> Callable[[str], Any]:
    """A module's `__getattr__`, with a refused class for each word in `classes`."""
    known = {name: refused_class(f"{module}.{name}") for name in classes.split()}

    def look_up(name: str) -> Any:
        if name not in known:
            raise AttributeError(str(refusal(f"{module}.{name}")))
        return known[name]

    return look_up
