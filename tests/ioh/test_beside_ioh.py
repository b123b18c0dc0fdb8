"""The same calls go to `ioh` and to the stand-in, and everything that they show must agree."""

import math
import tempfile
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from ioh_env import ioh as ours

STATE = """evaluations optimum_found final_target_found has_improved current current_best
current_internal current_best_internal y_unconstrained y_unconstrained_best""".split()  # noqa: SIM905
COLUMNS = """RAWYBEST TRANSFORMEDY TRANSFORMEDYBEST CURRENTY CURRENTBESTY VIOLATION PENALTY
""".split()  # noqa: SIM905
TRIGGERS = [
    ("Always",),
    ("OnImprovement",),
    ("OnDeltaImprovement",),
    ("OnDeltaImprovement", 1.5),
    ("Each", 2),
    ("Each", 6),
    ("Each", 3, 2),
    ("At", {1, 4}),
    ("During", {(2, 3), (6, 8)}),
    "shared",
]
FORMS = [np.ndarray.tolist, np.array, list, lambda x: x.astype(bool), lambda x: x.astype(np.int32)]

problem_choices = st.tuples(
    st.sampled_from([1, 2, 18, 19, 24, 25, "MIN", "MAX"]),
    st.sampled_from([1, 2, 51]),
    st.sampled_from([5, 10]),
)
logger_choices = st.fixed_dictionaries(
    {
        "triggers": st.none() | st.lists(st.sampled_from(TRIGGERS), min_size=1, max_size=2),
        "columns": st.lists(st.sampled_from(COLUMNS), max_size=2, unique=True),
        "positions": st.booleans(),
        "watch": st.booleans(),
        "precise": st.booleans(),
    }
)
either = st.integers(0, 1)


def shown(state):
    return [repr(state), *(repr(getattr(state, name)) for name in STATE)]


def make_problem(ioh, kind, instance, n):
    if isinstance(kind, int):
        return ioh.get_problem(kind, instance, n, ioh.ProblemClass.PBO)
    direction = getattr(ioh.OptimizationType, kind)
    worst = math.inf if kind == "MIN" else -math.inf
    return ioh.wrap_problem(
        lambda x: worst if x[:2].all() else math.nan if x[1:4].all() else x.sum() / 3,
        f"thirds-{kind}",
        ioh.ProblemClass.INTEGER,
        n,
        instance,
        direction,
        transform_variables=lambda x, i: np.roll(x, i),
        transform_objectives=lambda y, i: y * i + 1,
        calculate_objective=lambda i, n: ([0] * n, i + 1.0),
    )


class Side:
    def __init__(self, ioh, root):
        self.ioh, self.root = ioh, root
        self.algorithm = SimpleNamespace(rate=0.5, unset=None)
        self.problems, self.loggers, self.held = [], [], []
        # ioh keeps no reference to a trigger or a logger.
        self.triggers, self.shared = [], ioh.logger.trigger.OnDeltaImprovement()

    def add_logger(self, triggers, columns, positions, watch, precise):
        logger, options = self.ioh.logger, {}
        if triggers is not None:
            options["triggers"] = [
                self.shared if t == "shared" else getattr(logger.trigger, t[0])(*t[1:])
                for t in triggers
            ]
            self.triggers += options["triggers"]
        made = logger.Analyzer(
            additional_properties=[getattr(logger.property, name) for name in columns],
            root=self.root,
            store_positions=positions,
            **options,
        )
        made.full_precision = precise
        made.add_run_attribute("seed", 7)
        if watch:
            made.watch(self.algorithm, ["rate", "unset"])
            made.add_run_attributes(self.algorithm, ["rate"])
            made.add_experiment_attribute("note", "λ = 1")
        self.loggers.append(made)


def test_any_sequence_of_calls_shows_and_writes_the_same(real, contents, tmp_path):
    # Wrapped functions are numbered in the order of their first use in a process.
    def numbered(problem, kind):
        if not isinstance(kind, int):
            problem.set_id(100 + (kind == "MAX"))
        return problem

    class Both(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.sides = [Side(ioh, tempfile.mkdtemp(dir=tmp_path)) for ioh in (real, ours)]

        def agree(self, look):
            theirs, mine = map(look, self.sides)
            assert repr(mine) == repr(theirs)

        @initialize(
            problems=st.tuples(*[problem_choices] * 2), logs=st.tuples(*[logger_choices] * 2)
        )
        def start(self, problems, logs):
            for side in self.sides:
                side.problems = [numbered(make_problem(side.ioh, *p), p[0]) for p in problems]
                for options in logs:
                    side.add_logger(**options)
                side.problems[0].attach_logger(side.loggers[0])

        def points(self, which, seed, count):
            n = self.sides[0].problems[which].meta_data.n_variables
            rng = np.random.default_rng(seed)
            return (rng.random((count, n)) < rng.random()).astype(np.int64)

        @rule(which=either, seed=st.integers(0, 999), form=st.sampled_from(FORMS))
        def evaluate(self, which, seed, form):
            for x in self.points(which, seed, 1 + seed % 6):
                self.agree(lambda side, x=x: side.problems[which](form(x)))
                for side in self.sides:
                    side.algorithm.rate += 0.25

        @rule(which=either, seed=st.integers(0, 999), form=st.sampled_from(FORMS[:2]))
        def evaluate_a_matrix(self, which, seed, form):
            points = self.points(which, seed, 1 + seed % 9)
            self.agree(lambda side: side.problems[which](form(points)).tolist())

        @rule(which=either, seed=st.integers(0, 9))
        def evaluate_a_short_point(self, which, seed):
            x = self.points(which, seed, 1)[0].tolist()
            self.agree(lambda side: (side.problems[which](x[1:]), side.problems[which]([x, x[1:]])))

        @rule(which=either)
        def hold_a_state(self, which):
            for side in self.sides:
                side.held = [side.problems[which].state]

        @rule(which=either)
        def reset(self, which):
            self.agree(lambda side: side.problems[which].reset())

        @rule(which=either, logger=either)
        def attach(self, which, logger):
            self.agree(lambda side: side.problems[which].attach_logger(side.loggers[logger]))

        @rule(which=either)
        def detach(self, which):
            self.agree(lambda side: side.problems[which].detach_logger())

        @rule(logger=either, seed=st.integers(0, 2**62))
        def reset_a_logger(self, logger, seed):
            self.agree(lambda side: side.loggers[logger].reset())
            self.agree(lambda side: side.loggers[logger].set_run_attribute("seed", seed))

        @rule(which=either, choice=problem_choices, logger=either)
        def move_on_to_another_problem(self, which, choice, logger):
            for side in self.sides:
                side.problems[which] = numbered(make_problem(side.ioh, *choice), choice[0])
                side.problems[which].attach_logger(side.loggers[logger])

        @precondition(lambda self: self.sides[0].problems)
        @invariant()
        def states_agree(self):
            self.agree(lambda side: [(p, p.meta_data, shown(p.state)) for p in side.problems])
            self.agree(lambda side: [shown(state) for state in side.held])

        def teardown(self):
            self.agree(lambda side: [logger.close() for logger in side.loggers])
            theirs, mine = (contents(side.root) for side in self.sides)
            assert mine == theirs

    run_state_machine_as_test(Both, settings=settings(max_examples=100, stateful_step_count=25))


@pytest.mark.parametrize("number", range(1, 26))
def test_each_problem_has_the_values_and_the_optimum_of_ioh(real, number):
    for instance in (0, 1, 2, 51, 101):
        n = 30 if number == 20 else 25
        theirs, mine = (make_problem(ioh, number, instance, n) for ioh in (real, ours))
        points = np.random.default_rng(number).integers(2, size=(20, n))
        assert mine(points).tolist() == theirs(points).tolist()
        assert shown(mine.state) == shown(theirs.state)
        assert repr(mine.bounds) == repr(theirs.bounds)
        if number != 22 or instance <= 1:
            assert mine.optimum.y == theirs.optimum.y
        if number not in (7, 14, 22, 23):
            assert repr(mine.optimum) == repr(theirs.optimum)
        if math.isfinite(mine.optimum.y):
            assert mine(mine.optimum.x) == mine.optimum.y
            assert mine.state.optimum_found


@pytest.mark.parametrize("trigger", ["ALWAYS", "ON_IMPROVEMENT"])
@pytest.mark.parametrize("number", [24, 25])
def test_a_run_longer_than_the_counters_log_is_written_the_same(real, contents, trigger, number):
    """Sums of fifths differ in the last bit, which the instance's offset then rounds away."""
    points = np.random.default_rng(0).integers(2, size=(3000, 20))
    for ioh in (real, ours):
        algorithm, problem = SimpleNamespace(step=0), make_problem(ioh, number, 2, 20)
        logger = ioh.logger.Analyzer(
            [getattr(ioh.logger.trigger, trigger)], root=ioh.__name__, store_positions=True
        )
        if number == 24:
            logger.watch(algorithm, "step")
        problem.attach_logger(logger)
        for run in points.reshape(30, 100, 20):
            problem(run)
            problem.reset()
        for algorithm.step, x in enumerate(points):
            problem(x)
        problem(points)
        logger.close()
    assert contents(ours.__name__) == contents(real.__name__)
