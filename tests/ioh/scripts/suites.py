"""A class with watched attributes, on a suite and on a wrapped function."""

import ioh
import numpy as np


class Annealer:
    def __init__(self):
        self.rng, self.temperature, self.run = np.random.default_rng(3), 1.0, 0

    def __call__(self, problem):
        self.run, self.temperature = self.run + 1, 2.0
        sign = 1 if problem.meta_data.optimization_type == ioh.OptimizationType.MAX else -1
        x = self.rng.integers(problem.bounds.lb, problem.bounds.ub + 1)
        value = problem(x)
        while problem.state.evaluations < 80 and not problem.state.final_target_found:
            y = x.copy()
            y[self.rng.integers(len(y))] ^= 1
            if sign * ((new := problem(y)) - value) > self.temperature * np.log(self.rng.random()):
                x, value = y, new
            self.temperature *= 0.95
        print(problem, problem.state, problem.state.current_internal, problem.optimum)
        problem.reset()


def distance(x):
    return abs(int(x @ np.arange(len(x))) - 17)


annealer = Annealer()
log = ioh.logger.Analyzer(additional_properties=[ioh.logger.property.TRANSFORMEDY], root="out")
log.watch(annealer, "temperature")
log.add_run_attribute(annealer, "run")
log.set_experiment_attributes({"cooling": "0.95"})
suite = ioh.suite.PBO([2, 19], [1, 7], [16, 9])
suite.attach_logger(log)
print(suite.name, len(suite), suite.problem_ids, suite.instances, suite.dimensions)
for problem in suite:
    annealer(problem)
mine = ioh.wrap_problem(
    distance,
    problem_class=ioh.ProblemClass.INTEGER,
    dimension=9,
    calculate_objective=lambda instance, n: ioh.IntegerSolution([0] * n, 0),
)
for problem in (mine, ioh.problem.OneMax(instance=2, n_variables=8)):
    problem.attach_logger(log)
    annealer(problem)
log.close()
