"""`ioh.logger.Analyzer`, as a script sees it."""

import os
import weakref
from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

from agents.core.notices import say_once
from ioh_env.ioh._descriptions import MetaData
from ioh_env.ioh._files import Files
from ioh_env.ioh._properties import EVALUATIONS, RAWY, AbstractProperty, Property
from ioh_env.ioh._recorder import Recorder
from ioh_env.ioh._refusals import refused
from ioh_env.ioh._triggers import OnDeltaImprovement, Trigger


class Logger:
    """Any logger, in an annotation."""


class Analyzer(Logger):
    """Writes the runs of the problems that it is attached to into a new folder under `root`.

    By default it logs each improvement of more than 1e-10. It closes when it is deleted, and when
    Python exits.
    """

    def __init__(
        self,
        triggers: Iterable[Trigger] | None = None,
        additional_properties: Iterable[AbstractProperty] = (),
        root: str | os.PathLike[str] | None = None,
        folder_name: str = "ioh_data",
        algorithm_name: str = "algorithm_name",
        algorithm_info: str = "algorithm_info",
        store_positions: bool = False,
    ) -> None:
        chosen = list(map(_trigger, [OnDeltaImprovement()] if triggers is None else triggers))
        columns = [EVALUATIONS, RAWY, *map(_property, additional_properties)]
        algorithm = {
            "name": _text("algorithm_name", algorithm_name),
            "info": _text("algorithm_info", algorithm_info),
        }
        folder = os.path.join(os.getcwd() if root is None else root, folder_name)
        self._recorder = Recorder(chosen, Files(folder, algorithm, columns, bool(store_positions)))
        # Problems hold only the recorder, so that `del logger` finishes the files.
        weakref.finalize(self, self._recorder.abandon)

    def _stand_by(self) -> "Analyzer":
        """The same logger, for a holder that must not keep it open."""
        twin = object.__new__(Analyzer)
        twin._recorder = self._recorder
        return twin

    @property
    def output_directory(self) -> str:
        return self._recorder.files.given_folder

    @property
    def problem(self) -> MetaData | None:
        return self._recorder.problem

    @property
    def full_precision(self) -> bool:
        """Whether numbers get 17 significant digits in place of 10 decimals."""
        return self._recorder.files.full_precision

    @full_precision.setter
    def full_precision(self, wanted: bool) -> None:
        self._recorder.pause()
        self._recorder.files.full_precision = wanted

    def add_trigger(self, trigger: Trigger, /) -> None:
        self._recorder.pause()
        self._recorder.triggers.append(_trigger(trigger))

    def watch(self, container: Any, attributes: str | Iterable[str] | None = None, /) -> None:
        """Add columns: one or more attributes of an object, or a property."""
        if self._may_change("watch"):
            if attributes is None:
                self._recorder.files.columns.append(_property(container))
            else:
                names = [attributes] if isinstance(attributes, str) else attributes
                self._recorder.files.columns += [Property(container, name) for name in names]

    def add_experiment_attribute(self, name: str, value: str, /) -> None:
        self.set_experiment_attributes(self._recorder.files.experiment | {name: value})

    def set_experiment_attributes(self, attributes: Mapping[str, str], /) -> None:
        texts = {name: _text(name, value) for name, value in attributes.items()}
        if self._may_change("an experiment attribute"):
            self._recorder.files.experiment = texts

    def add_run_attribute(self, owner: Any, value: Any, /) -> None:
        """Give a name and a number, or an object and the name of its attribute."""
        if isinstance(value, str):
            self.add_run_attributes(owner, [value])
        elif self._may_change("a run attribute"):
            self._recorder.run_attributes[_text("the name", owner)] = float(value)

    def add_run_attributes(self, container: Any, names: Iterable[str], /) -> None:
        """These attributes of the object are read at the end of each run."""
        for name in names:
            if not hasattr(container, name):
                raise AttributeError(f"the run attribute {name} is not in {container!r}")
            if self._may_change("a run attribute"):
                self._recorder.run_attributes[name] = Property(container, name)

    def set_run_attribute(self, name: str, value: float, /) -> None:
        if name not in self._recorder.run_attributes:
            raise IndexError(f"there is no run attribute {name}; add it before attach_logger")
        self._recorder.run_attributes[name] = float(value)

    def set_run_attributes(self, attributes: Mapping[str, float], /) -> None:
        for name, value in attributes.items():
            self.set_run_attribute(name, value)

    def _may_change(self, what: str) -> bool:
        if self.problem is not None:
            say_once(f"as in ioh, {what} has no effect after attach_logger")
        return self.problem is None

    def reset(self) -> None:
        """Reset the triggers. Only the problem's `reset` ends a run."""
        self._recorder.reset()

    def close(self) -> None:
        """End the run, and finish the files."""
        self._recorder.close()

    call = refused("a logger's call")
    attach_problem = refused("a logger's attach_problem")

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"as in ioh, {self!r} cannot be copied or pickled")

    def __repr__(self) -> str:
        return f"<Analyzer {self.output_directory}>"


def _text(what: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{what} must be text, not {value!r}")
    return value


def _trigger(value: Any) -> Trigger:
    if type(value).__module__ != Trigger.__module__ or type(value) is Trigger:
        raise TypeError(f"a trigger must be one of those in logger.trigger, not {value!r}")
    return value


def _property(value: Any) -> AbstractProperty:
    if not isinstance(value, AbstractProperty):
        raise TypeError(f"a property must be one of those in logger.property, not {value!r}")
    return value
