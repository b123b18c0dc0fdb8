"""`ioh.Experiment` alone and with two jobs, and problems in other processes."""

import multiprocessing
import subprocess
import sys
import zipfile
from pathlib import Path

import ioh
import numpy as np


class Sampler:
    def __init__(self):
        self.seed, self.density = 0, 0.5

    def __call__(self, problem):
        self.seed += 1
        rng = np.random.default_rng(self.seed)
        for _ in range(20):
            self.density = rng.random()
            problem(rng.random(problem.meta_data.n_variables) < self.density)


def job(name):
    problem = ioh.get_problem(2, 3, 10, ioh.ProblemClass.PBO)
    log = ioh.logger.Analyzer(folder_name=name)
    problem.attach_logger(log)
    Sampler()(problem)
    return problem.state.current_best.y


if __name__ == "__main__":
    for njobs in (1, 2):
        ioh.Experiment(
            Sampler(),
            fids=[1, 19],
            iids=[2],
            dims=[8, 12],
            reps=2,
            problem_class=ioh.ProblemClass.PBO,
            njobs=njobs,
            output_directory=f"jobs{njobs}",
            algorithm_name="sampler",
            logged_attributes=["density"],
            run_attributes=["seed"],
            experiment_attributes={"kind": "test"},
            remove_data=njobs == 2,
        )()
        archive = Path(f"jobs{njobs}/ioh_data.zip")
        with zipfile.ZipFile(archive) as zipped:
            zipped.extractall(f"unzipped{njobs}")
        archive.unlink()  # it holds the time of day
    for method in multiprocessing.get_all_start_methods()[:2]:
        with multiprocessing.get_context(method).Pool(1) as pool:
            print(pool.map(job, [method]), flush=True)
    program = "import ioh; print(ioh.problem.Linear(1, 3)([1, 0, 1]))"
    subprocess.run([sys.executable, "-c", program], check=True)
