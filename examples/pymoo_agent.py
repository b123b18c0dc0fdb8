"""pymoo's genetic algorithm as an agent. It needs `pip install ".[optimizers]"`.

python examples/pymoo_agent.py --dimension 32 --budget 5000
ioh-env run --agents 'examples/pymoo_agent.py:genetic_algorithm(population_size=50)' ...
"""

import argparse

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.problems.static import StaticProblem

import ioh_env


def genetic_algorithm(objective, dimension, rng, population_size=20):
    space = Problem(n_var=dimension, n_obj=1, xl=0, xu=1, vtype=bool)
    algorithm = GA(
        pop_size=population_size,
        sampling=BinaryRandomSampling(),
        crossover=TwoPointCrossover(),
        mutation=BitflipMutation(),
        eliminate_duplicates=True,
    )
    algorithm.setup(space, termination=NoTermination(), seed=int(rng.integers(2**32)))
    # Without its duplicates a batch may be short, and it is None once nothing new can be bred.
    while (batch := algorithm.ask()) is not None:
        losses = -objective(batch.get("X"))  # it minimises
        Evaluator().eval(StaticProblem(space, F=losses[:, None]), batch)
        algorithm.tell(infills=batch)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimension", type=int, default=32)
    parser.add_argument("--budget", type=int, default=5000)
    size = parser.parse_args()

    for problem in ("OneMax", "LeadingOnes"):
        env = ioh_env.make(problem, size.dimension, instance=2, budget=size.budget)
        print(problem, ioh_env.run(genetic_algorithm, env, seed=0))
