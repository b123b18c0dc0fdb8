import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ioh_env import get_problem, make
from ioh_env.wmodel import Dummy, Epistasis, Neutrality, Ruggedness, stack

LAYERS = st.lists(
    st.builds(Dummy, st.floats(0.5, 1))
    | st.builds(Neutrality, st.integers(1, 4))
    | st.builds(Epistasis, st.integers(1, 9) | st.sampled_from([64, 65, 150]))
    | st.builds(Ruggedness, st.sampled_from(["r1", "r2", "r3", lambda value: (7 * value) % 5])),
    max_size=4,
)


def built(base, layers, n, instance):
    try:
        return get_problem(stack(base, *layers), n, instance)
    except ValueError:
        assume(False)


def inner_string(layer, text, length):
    """What the base sees, read from a base that is the binary value of its string."""
    x = [int(c) for c in text]
    bits = (stack("OneMax", layer, Dummy(positions=[i])) for i in range(length))
    return "".join(str(int(get_problem(bit, len(x)).raw(x))) for bit in bits)


def test_the_papers_examples():
    assert inner_string(Dummy(positions=[0, 1, 3, 6, 9]), "1010101010", 5) == "10010"
    assert inner_string(Neutrality(3), "1110101110", 3) == "101"
    assert inner_string(Neutrality(2), "1000", 2) == "10"
    e4 = "0000 1101 1011 0110 0111 1010 1100 0001 1111 0010 0100 1001 1000 0101 0011 1110".split()  # noqa: SIM905
    assert [inner_string(Epistasis(4), f"{i:04b}", 4) for i in range(16)] == e4


@settings(max_examples=150)
@given(
    st.sampled_from([1, 2, 3, 18, 19, 22]), LAYERS, st.integers(2, 400), st.sampled_from([1, 2, 51])
)
def test_any_stack_equals_its_plain_definition(base, layers, n, instance):
    problem, rng = built(base, layers, n, instance), np.random.default_rng(n)
    x = rng.integers(0, 2, n)
    for rate in (0.5, 0.01, 0.01, 0.1, 0.9):
        x ^= rng.random(n) < rate
        assert problem.raw(x) == problem._function(x)


@settings(max_examples=150)
@given(st.sampled_from([1, 2, 3, 19, 22]), LAYERS, st.integers(2, 11), st.sampled_from([1, 2, 51]))
def test_a_stated_optimum_is_the_optimum(base, layers, n, instance):
    problem = built(base, layers, n, instance)
    assume(problem.optimum is not None)
    everything = np.arange(2**n)[:, None] >> np.arange(n) & 1
    assert problem.raw(everything).max() == problem.optimum == problem.raw(problem.solution)


def test_a_table_makes_a_trap_and_can_move_the_optimum():
    trap = get_problem(stack("OneMax", Ruggedness([3, 2, 1, 0, 4])), 4)
    assert (trap.raw([0, 0, 0, 0]), trap.optimum) == (3, 4)
    hill = get_problem(stack("OneMax", Ruggedness([0, 1, 9, 3, 4])), 4)
    assert (hill.optimum, hill.solution.sum()) == (9, 2)


def test_a_function_maps_real_values():
    x = np.random.default_rng(0).integers(0, 2, 30)
    env = make(stack("LABS", Ruggedness(np.sqrt)), 30)
    assert env.ask(x) == np.sqrt(get_problem("LABS", 30).raw(x))
    assert env.problem.optimum is None


def test_different_stacks_have_different_names():
    layers = [Ruggedness([0, 1]), Ruggedness([1, 0]), Dummy(positions=[0]), Dummy(positions=[1])]
    layers += [Dummy(count=1), Dummy(1.0), Neutrality(2), Epistasis(2)]
    layers += [Ruggedness(lambda value, table=table: table[value]) for table in ([0, 1], [1, 0])]
    stacks = [stack(1, layer) for layer in layers]
    assert len({s.name for s in stacks}) == len({s.identity for s in stacks}) == len(layers)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Dummy(1.5), "at most 1"),
        (lambda: Neutrality(0), "at least 1"),
        (lambda: Ruggedness("r4"), "did you mean"),
        (lambda: stack(1, Neutrality(2), name="onemax"), "stands for F1"),
        (lambda: get_problem(stack(1, Ruggedness([0, 1])), 4), "entries 0 to 1, not 2"),
        (lambda: get_problem(stack(18, Ruggedness("r1")), 8), "whole values"),
        (lambda: get_problem(stack(23, Neutrality(2)), 16), "leaves 8 bits.*4 and 9"),
        (lambda: get_problem(stack(1, Dummy(positions=[9])), 4), "at least 10"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
