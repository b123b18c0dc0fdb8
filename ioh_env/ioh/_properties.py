"""`ioh.logger.property`: the columns that a logger can write."""

from typing import Any

from ioh_env.ioh import _rows
from ioh_env.ioh._refusals import missing_from, refusal

__all__ = [
    "CURRENTBESTY",
    "CURRENTY",
    "EVALUATIONS",
    "PENALTY",
    "RAWY",
    "RAWYBEST",
    "TRANSFORMEDY",
    "TRANSFORMEDYBEST",
    "VIOLATION",
    "AbstractProperty",
    "Property",
]
__getattr__ = missing_from("ioh.logger.property")


class AbstractProperty:
    name: str

    def __init__(self, name: str, /) -> None:
        raise refusal("subclasses of logger.property.AbstractProperty (use watch)")


class Property(AbstractProperty):
    """An attribute of an object, read at each evaluation that is logged."""

    def __init__(self, container: Any, attribute: str) -> None:
        self._container, self._attribute, self.name = container, attribute, attribute


class Column(AbstractProperty):
    """A column of `Rows.numbers`. None stands for zeros, as there are no constraints."""

    def __init__(self, name: str, position: int | None) -> None:
        self.name, self._position = name, position


EVALUATIONS = Column("evaluations", _rows.EVALUATIONS)
RAWY, RAWYBEST = Column("raw_y", _rows.RAW_Y), Column("raw_y_best", _rows.RAW_Y_BEST)
TRANSFORMEDY = Column("transformed_y", _rows.Y)
TRANSFORMEDYBEST = Column("transformed_y_best", _rows.Y_BEST)
CURRENTY, CURRENTBESTY = Column("current_y", _rows.Y), Column("current_y_best", _rows.Y_BEST)
VIOLATION, PENALTY = Column("violation", None), Column("penalty", None)
