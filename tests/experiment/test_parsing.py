import numpy as np
import pytest

from ioh_env.experiment import parsing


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
    assert parsing.budget_at(budget, 100) == evaluations


@pytest.mark.parametrize(
    "budget",
    ["", "m", "n.real", "print(1)", "9^9^9^9", "1/0", "-n", "n^50", "1,000", "log()", 0, 0.5],
)
def test_bad_budgets(budget):
    with pytest.raises(ValueError, match="budget"):
        parsing.budget_at(budget, 100)


def test_ranges():
    assert parsing.whole_numbers("1-3, 51-52,2", "instances") == [1, 2, 3, 51, 52]
    assert parsing.whole_numbers(np.arange(1, 3), "instances") == [1, 2]
    assert parsing.listed(["F1-F2,LABS", 7], "problems") == [1, 2, "LABS", 7]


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
        parsing.whole_numbers(text, "instances")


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
    assert parsing.agent_text(text) == parts


@pytest.mark.parametrize("text", ["ea(3)", "ea(a=1, a=2)", "ea(a=len(b))", "ea(a=)", "ea(a=1/0)"])
def test_bad_agent_text(text):
    with pytest.raises(ValueError, match="cannot read the options"):
        parsing.agent_text(text)


def test_shards_may_count_from_zero_or_one():
    for first in (0, 1):
        shards = {parsing.shard_of(f"{i}/3") for i in range(first, first + 3)}
        assert shards == {(0, 3), (1, 3), (2, 3)}
    for bad in ("4/3", "0/0", "-1/2", "2"):
        with pytest.raises(ValueError, match="I/N"):
            parsing.shard_of(bad)
