"""How numbers and lists are written, in every function and command."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from agents.core.validation import whole

MOST_RUNS = 5_000_000
_MOST_DIGITS = 40
_NUMBER = r"F?(\+?\d[\d_]*(?:\.\d*)*(?:e\+?\d+)?)"
_RANGE = re.compile(rf"{_NUMBER}(?: *[-–] *{_NUMBER})?", re.IGNORECASE)
_DOTTED_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}(\.\d{3})+\s*")
# 16,100 is a list. But nobody writes a list's item as 000 or 024.
_COMMA_THOUSANDS = re.compile(r"(?<![\w.])[1-9]\d{0,2},0\d\d(?![\d_])")


def refuse_thousands(text: str, what: str) -> None:
    """10.000 is ten to some readers and ten thousand to others, and 10,000 may be two numbers."""
    if _DOTTED_THOUSANDS.fullmatch(text):
        raise ValueError(_unclear(text, what))
    refuse_comma_thousands(text, what)


def refuse_comma_thousands(text: str, what: str) -> None:
    if _COMMA_THOUSANDS.search(text):
        raise ValueError(_unclear(text, what))


def _unclear(text: str, what: str) -> str:
    return (
        f"{what}: {text!r} can be read in two ways; write thousands without a dot or a comma, "
        "as in 10000, 10_000 or 1e4"
    )


def whole_number(text: str, what: str) -> int:
    """The exact value of text such as 1000, 1_000 or 1e3."""
    refuse_thousands(text, what)
    with suppress(ArithmeticError):
        number = Decimal(text)
        if number.is_finite() and number.adjusted() >= _MOST_DIGITS:
            raise ValueError(f"{what}: {text!r} is too large")
        if number.is_finite() and number == number.to_integral_value():
            return int(number)
    raise ValueError(f"{what} must be a whole number such as 1000, 1_000 or 1e3, not {text!r}")


def real_numbers(text: str, what: str) -> list[float]:
    refuse_comma_thousands(text, what)
    with suppress(ValueError):
        if numbers := [float(item) for item in split(text)]:
            return numbers
    raise ValueError(f"{what} takes numbers between commas, not {text!r}")


def split(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, start, depth, quote = [], 0, 0, ""
    for place, letter in enumerate(text):
        if quote:
            quote = "" if letter == quote else quote
        elif letter in "'\"" and depth:
            quote = letter
        elif letter in "([{)]}":
            depth += 1 if letter in "([{" else -1
        elif letter == "," and not depth:
            items.append(text[start:place])
            start = place + 1
    if depth or quote:
        raise ValueError(f"a bracket or a quote is not closed in {text!r}")
    return [item.strip() for item in [*items, text[start:]] if item.strip()]


def entries(given: Any, what: str) -> list[Any]:
    """One value or several as a list, with text split at its commas."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    pieces = (split(entry) if isinstance(entry, str) else [entry] for entry in given)
    items = list(islice(chain.from_iterable(pieces), MOST_RUNS + 1))
    _check_count(len(items), what, given)
    return items


def _check_count(count: int, what: str, given: Any) -> None:
    if not count:
        raise ValueError(f"{what} is empty ({given!r}); give at least one")
    if count > MOST_RUNS:
        raise ValueError(f"too many {what}: an experiment has at most {MOST_RUNS:,} runs")


class Listing:
    """A list such as "1-6,51,LABS". Its ranges are counted without being spelt out."""

    def __init__(self, given: Any, what: str) -> None:
        self._what = what
        if isinstance(given, range):
            _check_count(len(given[: MOST_RUNS + 1]), what, given)
        if isinstance(given, range) and given.step == 1:
            self._items: list[Any] = [given]
            return
        for text in given if isinstance(given, list | tuple) else [given]:
            if isinstance(text, str):
                refuse_comma_thousands(text, what)
        self._items = [self._read(item) for item in entries(given, what)]
        _check_count(self.count(), what, given)

    def _read(self, item: Any) -> Any:
        if not isinstance(item, str) or not (match := _RANGE.fullmatch(item)):
            return item
        first = whole_number(match[1], self._what)
        last = whole_number(match[2] or match[1], self._what)
        if first > last:
            raise ValueError(f"{self._what}: the range {item} runs backwards; write {last}-{first}")
        return range(first, last + 1)

    def count(self) -> int:
        """The number of items. Where ranges overlap, a number counts once."""
        spans = [item for item in self._items if isinstance(item, range)]
        count, reached = len(self._items) - len(spans), -math.inf
        for span in sorted(spans, key=lambda span: span.start):
            count += max(0, span.stop - int(max(span.start, reached)))
            reached = max(reached, span.stop)
        return count

    def __iter__(self) -> Iterator[Any]:
        for item in self._items:
            yield from item if isinstance(item, range) else [item]

    def numbers(self, high: int = 2**62) -> "Listing":
        """This list, once each item is known to be a whole number from 1 to `high`."""
        name, spans = f"each of the {self._what}", []
        for item in self._items:
            first, last = (item[0], item[-1]) if isinstance(item, range) else (item, item)
            spans.append(range(whole(name, first, 1, high), whole(name, last, 1, high) + 1))
        self._items = spans
        return self

    def distinct(self) -> list[Any]:
        return list(dict.fromkeys(self))


def whole_numbers(given: Any, what: str) -> list[int]:
    return Listing(given, what).numbers().distinct()


def shard_of(shard: Any) -> tuple[int, int]:
    """(index from 0, count). Shards 0/N and N/N are the same, so arrays may start at 0 or 1."""
    if shard is None:
        return 0, 1
    text = "/".join(map(str, shard)) if isinstance(shard, tuple | list) else str(shard)
    with suppress(ValueError):
        index, count = (whole_number(part, "the shard") for part in text.split("/"))
        if 0 <= index <= count and 0 < count <= 2**62:
            return (index - 1) % count, count
    raise ValueError(f"the shard must be I/N with I from 1 to N, such as 2/8, not {shard!r}")
