"""Reads CNF, and WCNF as it was before and since 2022."""

import math
import warnings
from array import array
from itertools import chain

import numpy as np

from ioh_env.problems.clauses import HARD, Clauses
from ioh_env.problems.files._lines import Lines
from ioh_env.problems.problem import MAX_DIMENSION


def read_clauses(lines: Lines, weighted: bool) -> Clauses:
    first = lines.next("the clauses")
    dimension, stated, top = _header(lines, first, weighted) if first[0] == "p" else (0, None, None)
    most = dimension or MAX_DIMENSION
    literals, owners, weights = array("q"), array("q"), array("q")
    count, is_open, soft = 0, False, 0
    for words in lines if first[0] == "p" else chain([first], lines):
        if words[0] == "%":  # SATLIB's end mark. The 0 after it is no clause.
            break
        for word in words:
            if word == "c":
                break
            if weighted and not is_open:
                weight = HARD if word == "h" else lines.whole(word, "a clause's weight", 0, 2**64)
                weight = HARD if top is not None and weight >= top else weight
                if (soft := soft + max(weight, 0)) >= 2**63:
                    raise lines.error("the soft clauses' weights must add up to less than 2^63")
                weights.append(weight)
                is_open = True
            elif literal := lines.whole(word, "a literal", -most, most):
                literals.append(literal)
                owners.append(count)
                is_open = True
            else:
                count, is_open = count + 1, False
    if is_open and stated not in (None, count + 1):
        raise lines.error(f"the file ends within clause {count + 1:,} of {stated:,}")
    if is_open:
        _warn(lines, "the last clause has no closing 0, so the file may have been cut")
        count += 1
    if not literals:
        raise lines.error("the file has no clause with a variable in it")
    if stated not in (None, count):
        _warn(lines, f"the p line announces {stated:,} clauses, but we found and use {count:,}")
    if top is not None and max(weights) == HARD:
        _warn(lines, f"no weight is below the top, {top:,}, so every clause is hard and costs 1")
    signed = np.array(literals)
    dimension = dimension or int(abs(signed).max())
    costs = np.array(weights) if weighted else None
    if costs is not None and soft + (soft + 1) * int((costs == HARD).sum()) > 2**53:
        places = math.floor(53 * math.log10(2))
        _warn(lines, f"costs can exceed 2^53, and are then rounded to {places} or 16 digits")
    return Clauses(dimension, count, signed, np.array(owners), costs)


def _header(lines: Lines, words: list[str], weighted: bool) -> tuple[int, int, int | None]:
    """The number of variables and of clauses, and the weight from which a clause is hard."""
    kind, form = ("wcnf", "p wcnf N M [TOP]") if weighted else ("cnf", "p cnf N M")
    if not 4 <= len(words) <= 4 + weighted or words[1].lower() != kind:
        raise lines.unexpected(words, repr(form))
    dimension = lines.whole(words[2], "the number of variables", 1, MAX_DIMENSION)
    top = lines.whole(words[4], "the top weight", 0, 2**64) if words[4:] else None
    return dimension, lines.whole(words[3], "the number of clauses"), top


def _warn(lines: Lines, text: str) -> None:
    warnings.warn(f"{lines.path}: {text}", stacklevel=4)
