import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agents.grammar import lists, options
from ioh_env import Experiment, budgets


@pytest.mark.parametrize(
    ("budget", "evaluations"),
    [
        (500, 500),
        (1e4, 10_000),
        (np.int32(7), 7),
        ("1e6", 1_000_000),
        ("10_000", 10_000),
        ("100*n^2", 1_000_000),
        ("5n²", 50_000),
        ("n**2 + 3 n", 10_300),
        ("0.29*n", 29),
        ("n*log(n)", 460),
        ("max(1000, n/2)", 1000),
        (lambda n: 3 * n, 300),
    ],
)
def test_budgets_at_100(budget, evaluations):
    assert budgets.budget_at(budget, 100) == evaluations


@pytest.mark.parametrize(
    "budget",
    ["", "m", "n.real", "print(1)", "9^9^9^9", "1/0", "-n", "n^50", "1,000", "log()", 0, 0.5],
)
def test_bad_budgets(budget):
    with pytest.raises(ValueError, match="budget"):
        budgets.budget_at(budget, 100)


def test_ranges():
    assert lists.whole_numbers("1-3, 51-52,2", "instances") == [1, 2, 3, 51, 52]
    assert lists.whole_numbers(np.arange(1, 3), "instances") == [1, 2]
    assert list(lists.Listing(["F1-F2,LABS", 7], "problems")) == [1, 2, "LABS", 7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5-1", "write 1-5"),
        ("", "empty"),
        ("0", "at least 1, not 0"),
        ("1-99999999999", "too many"),
    ],
)
def test_bad_ranges(text, message):
    with pytest.raises(ValueError, match=message):
        lists.whole_numbers(text, "instances")


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("two-rate-ea", (None, "two-rate-ea", [{}])),
        ("a=f.py:A(on=true, mode=fast)", ("a", "f.py:A", [{"on": True, "mode": "fast"}])),
        ("ea(p={1/4, 2}, q=[1, 2])", (None, "ea", [{"p": p, "q": [1, 2]} for p in (0.25, 2)])),
        ("(1+1) EA=ea", ("(1+1) EA", "ea", [{}])),
        ("(1+5) EA=ea10(k=5)", ("(1+5) EA", "ea10", [{"k": 5}])),
        ("old (2)/f.py:A(s='x)=/')", (None, "old (2)/f.py:A", [{"s": "x)=/"}])),
    ],
)
def test_agent_text(text, parts):
    assert options.agent_text(text) == parts


@pytest.mark.parametrize("text", ["ea(3)", "ea(a=1, a=2)", "ea(a=len(b))", "ea(a=)", "ea(a=1/0)"])
def test_bad_agent_text(text):
    with pytest.raises(ValueError, match="cannot read the options"):
        options.agent_text(text)


def test_shards_may_count_from_zero_or_one():
    for first in (0, 1):
        shards = {lists.shard_of(f"{i}/3") for i in range(first, first + 3)}
        assert shards == {(0, 3), (1, 3), (2, 3)}
    for bad in ("4/3", "0/0", "-1/2", "2"):
        with pytest.raises(ValueError, match="I/N"):
            lists.shard_of(bad)


@pytest.mark.parametrize("text", ["1000", "1_000", "1e3", "1E+3", "1000.0", " +1000 ", "01000"])
def test_a_number_is_spelt_alike_everywhere(text):
    assert lists.whole_number(text, "it") == budgets.budget_at(text, 5) == 1000
    assert lists.whole_numbers(f"7,{text}", "them") == [7, 1000]
    assert lists.shard_of(f"1/{text}") == (0, 1000)


def test_a_large_seed_is_exact():
    assert lists.whole_number(str(2**63 - 1), "the seed") == 2**63 - 1


@pytest.mark.parametrize("text", ["10.000", "10,000", "1.000.000", "1,024"])
def test_grouped_thousands_are_refused(text):
    for read in (lists.whole_number, lists.whole_numbers):
        with pytest.raises(ValueError, match=f"'{text}' can be read in two ways"):
            read(text, "it")
    with pytest.raises(ValueError, match="two ways"):
        budgets.budget_at(text, 5)


def test_thousands_inside_a_formula_or_a_sweep():
    with pytest.raises(ValueError, match="two ways"):
        budgets.budget_at("max(10,000, n)", 5)
    with pytest.raises(ValueError, match="two ways"):
        options.agent_text("ea10(offspring_count={1,000})")
    with pytest.warns(UserWarning, match="10.000 is read as 10; for thousands, write 10000"):
        assert budgets.budget_at("10.000*n", 5) == 50
    assert lists.whole_numbers("16,100,625", "them") == [16, 100, 625]


def test_overlapping_ranges_count_once():
    assert lists.Listing("1-4e6,2-4e6,7,4000002", "them").count() == 4_000_001


SWEEP = ",".join(f"{option}={{{','.join(map(str, range(1, 101)))}}}" for option in "abc")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"instances": "1-4e6", "repetitions": 2}, "too many"),
        ({"instances": "1-1e6", "agents": "paper"}, "too many"),
        ({"instances": range(1, 10**30)}, "too many"),
        ({"dimensions": "1-4e6"}, "at most 2,097,152"),
        ({"dimensions": "1e999999999"}, "too large"),
        ({"agents": f"gone.py:A({SWEEP})", "repetitions": 6}, "too many"),
        ({"agents": f"rls({SWEEP},{SWEEP.upper()})"}, "too many"),
        ({"problems": "1-4e6"}, "unknown problem 26"),
    ],
)
def test_too_much_is_refused_before_it_is_spelt_out(monkeypatch, change, message):
    monkeypatch.setattr(lists.Listing, "distinct", None)
    monkeypatch.setattr(options, "product", None)
    with pytest.raises(ValueError, match=message):
        Experiment(**{"agents": "rls", "problems": 1, "dimensions": 4} | change)


def test_a_formula_has_a_length_limit():
    with pytest.raises(ValueError, match="over 1,000 characters"):
        budgets.budget_at("9" * 5000, 5)


@given(st.lists(st.sampled_from([*"0159 n.,+-*/^()e_\0", "log(", "max(", "1e400"])).map("".join))
def test_a_budget_is_read_or_named(text):
    with warnings.catch_warnings(action="ignore"):
        try:
            outcome = budgets.budget_at(text, 100)
        except ValueError as error:
            outcome = str(error)
    assert repr(text) in outcome if isinstance(outcome, str) else outcome >= 1


def test_an_error_in_an_option_names_the_agent():
    with pytest.raises(ValueError, match=r"in 'ea\(mutation_rate=9+\)'"):
        Experiment(agents=f"ea(mutation_rate={'9' * 400})", problems=1, dimensions=4)
