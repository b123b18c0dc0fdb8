"""A GA on F18 and F23 with global generators, and a logger for each problem."""

import random

import ioh
import numpy as np
from ioh import ProblemClass, get_problem, logger


def genetic_algorithm(problem: ioh.problem.PBO) -> None:
    n = problem.meta_data.n_variables
    population = [list(np.random.randint(2, size=n)) for _ in range(8)]
    while problem.state.evaluations < 300 and not problem.state.optimum_found:
        parents = sorted(population, key=problem, reverse=True)[:4]
        population = []
        for _ in range(8):
            (first, second), cut = random.sample(parents, 2), random.randrange(n)
            child = first[:cut] + second[cut:]
            population.append([1 - bit if random.random() < 1 / n else bit for bit in child])


def set_up(fid: int, n: int) -> tuple[ioh.ProblemType, ioh.logger.Analyzer]:
    problem = get_problem(fid, dimension=n, instance=1, problem_class=ProblemClass.PBO)
    log = logger.Analyzer(root="data", folder_name="run", algorithm_name="GA", algorithm_info="")
    problem.attach_logger(log)
    return problem, log


np.random.seed(1)
random.seed(1)
for fid, n in ((18, 50), (23, 49), (19, 12)):
    problem, log = set_up(fid, n)
    print(problem, problem.meta_data, problem.bounds, problem.optimum.y, log)
    bests = []
    for _ in range(3):
        genetic_algorithm(problem)
        bests.append(problem.state)
        problem.reset()
    print(bests, [state.current_best.x for state in bests])
    log.close()
