"""The algorithm makes its own runs. One logger ends by `del`, one at exit, and one is unused."""

import os

import numpy as np
from ioh import ProblemClass, get_problem, logger
from ioh.iohcpp.logger import trigger


def search(func, budget):
    n = func.meta_data.n_variables
    for _ in range(3):
        x, best = np.random.rand(n) < 0.5, -np.inf
        for _ in range(budget):
            y = x ^ (np.random.rand(n) < 1 / n)
            if (f := func(y)) >= best:
                x, best = y, f
            if f >= func.optimum.y:
                break
        print(func.meta_data.problem_id, func.meta_data.name, best, func.state.evaluations)
        func.reset()


np.random.seed(2)
log = logger.Analyzer(root="data", folder_name="run", store_positions=True)
for fid in (1, "LeadingOnes", 18, 25):
    problem = get_problem(fid=fid, dimension=20, instance=52, problem_class=ProblemClass.PBO)
    problem.attach_logger(log)
    search(problem, 200)
problem([0] * 20)
del log
print(sorted(os.listdir("data/run")))

unused = logger.Analyzer(root="data", folder_name="run")
triggers = [trigger.Each(4), trigger.ON_IMPROVEMENT]  # ioh crashes if these are freed
left_open = logger.Analyzer(triggers, [], "data", "run")
problem = get_problem(3, 1, 10, ProblemClass.PBO)
problem.attach_logger(left_open)
print(problem(np.random.randint(2, size=(31, 10))), left_open.output_directory)
