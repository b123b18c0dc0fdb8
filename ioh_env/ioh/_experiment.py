"""`ioh.Experiment`: one algorithm on several problems, logged into one folder."""

import copy
import itertools
import json
import multiprocessing
import os
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from agents.core.notices import say_once
from ioh_env.ioh._analyzer import Analyzer
from ioh_env.ioh._catalog import ProblemClass, get_problem, get_problem_id
from ioh_env.ioh._counted import IntegerSingleObjective
from ioh_env.ioh._files import new_folder
from ioh_env.ioh._properties import AbstractProperty
from ioh_env.ioh._triggers import ON_IMPROVEMENT, Trigger
from ioh_env.ioh._wrapped import wrap_integer_problem


class Experiment:
    """Calls `algorithm(problem)` `reps` times for each id, instance and dimension.

    Each problem gets its own copy of the algorithm. `njobs` processes share the problems, and -1
    stands for one on each core. `logged_attributes` and `run_attributes` name attributes of the
    algorithm. With `merge_output`, the runs join those that the folder already holds.
    """

    def __init__(
        self,
        algorithm: Any,
        fids: Iterable[int | str],
        iids: Iterable[int],
        dims: Iterable[int],
        reps: int = 1,
        problem_class: ProblemClass = ProblemClass.REAL,
        njobs: int = 1,
        logged: bool = True,
        logger_triggers: Sequence[Trigger] = (ON_IMPROVEMENT,),
        logger_additional_properties: Sequence[AbstractProperty] = (),
        output_directory: str = "./",
        folder_name: str = "ioh_data",
        algorithm_name: str | None = None,
        algorithm_info: str = "algorithm_info",
        store_positions: bool = False,
        experiment_attributes: Mapping[str, str] | None = None,
        run_attributes: Sequence[str] = (),
        logged_attributes: Sequence[str] = (),
        merge_output: bool = True,
        zip_output: bool = True,
        remove_data: bool = False,
        enforce_bounds: bool = False,
    ) -> None:
        get_problem_id("OneMax", problem_class)  # refuses a class that is not served
        for name in (*run_attributes, *logged_attributes):
            if not hasattr(algorithm, name):
                raise TypeError(f"the algorithm {algorithm} has no attribute {name} to log")
        self.algorithm, self.problem_class = algorithm, problem_class
        self.fids: list[Any] = list(fids)
        self.iids, self.dims, self.reps = iids, dims, reps
        self.njobs = multiprocessing.cpu_count() if njobs == -1 else njobs
        self.logged, self.enforce_bounds = logged, enforce_bounds
        self.logger_root = os.path.realpath(os.path.join(output_directory, folder_name))
        self.logger_params: dict[str, Any] = {
            "triggers": logger_triggers,
            "additional_properties": logger_additional_properties,
            "root": output_directory,
            "folder_name": folder_name,
            "algorithm_name": algorithm_name or str(algorithm),
            "algorithm_info": algorithm_info,
            "store_positions": store_positions,
        }
        self.experiment_attributes = experiment_attributes or {}
        self.run_attributes, self.logged_attributes = run_attributes, logged_attributes
        self.merge_output, self.zip_output, self.remove_data = merge_output, zip_output, remove_data

    def add_custom_problem(
        self, p: Callable[[Any], float], name: str | None = None, **kwargs: Any
    ) -> None:
        """Add a function of bits. The options are those of `problem.wrap_integer_problem`."""
        name = name or "CustomProblem"
        wrap_integer_problem(p, name, **kwargs)
        self.fids.append(get_problem_id(name, ProblemClass.INTEGER))

    def apply(self, algorithm: Any, problem: IntegerSingleObjective) -> None:
        for _ in range(self.reps):
            algorithm(problem)
            problem.reset()

    def evaluate(self, ii: int, job: tuple[int, int, int]) -> str | None:
        """Make the runs of job number `ii`, and return the folder that holds them."""
        algorithm, problem = copy.deepcopy(self.algorithm), get_problem(*job, self.problem_class)
        if not self.logged:
            self.apply(algorithm, problem)
            return None
        options = copy.deepcopy(self.logger_params)
        options["folder_name"] += f"-tmp-{ii}"
        logger = Analyzer(**options)
        logger.set_experiment_attributes(self.experiment_attributes)
        logger.watch(algorithm, self.logged_attributes)
        logger.add_run_attributes(algorithm, self.run_attributes)
        logger.reset()
        problem.attach_logger(logger)
        self.apply(algorithm, problem)
        logger.close()
        return os.path.realpath(logger.output_directory)

    def run(self) -> "Experiment":
        return self()

    def __call__(self) -> "Experiment":
        jobs = list(enumerate(itertools.product(self.fids, self.iids, self.dims), start=1))
        if self.njobs == 1:
            folders = [self.evaluate(*job) for job in jobs]
        else:
            print(self.njobs)  # ioh prints it, and a script's output must not change
            with multiprocessing.Pool(self.njobs) as pool:
                folders = pool.starmap(self.evaluate, jobs)
        if self.logged and jobs:
            target = self._gather([Path(folder) for folder in folders if folder])
            if self.zip_output:
                shutil.make_archive(target, "zip", target)
            if self.remove_data:
                shutil.rmtree(target)
        return self

    def _gather(self, folders: list[Path]) -> str:
        root = Path(self.logger_root)
        listed = list(root.parent.iterdir())
        if root.exists() and self.merge_output:
            say_once(f"the runs are added to those in {root}")
            target = str(root)
        elif (target := new_folder(str(root))) != str(root):
            say_once(f"{root} exists and is left alone; the runs are in {target}")
        alike = [path for path in listed if path.name.startswith(root.name) and path.is_dir()]
        if self.merge_output and (others := sorted(set(alike) - {root, *folders})):
            say_once(f"ioh would also merge {', '.join(map(str, others))}; here they are kept")
        # ioh's order of runs: the first job's, and then as the file system lists the folders.
        places = {path: place for place, path in enumerate(listed)}
        for folder in [folders[0], *sorted(folders[1:], key=lambda path: places.get(path, 0))]:
            _move_runs(folder, Path(target))
        return target


def _move_runs(source: Path, target: Path) -> None:
    for data in source.glob("data_*/*.dat"):
        joined = target / data.relative_to(source)
        joined.parent.mkdir(exist_ok=True)
        with data.open("rb") as rows, joined.open("ab") as file:
            shutil.copyfileobj(rows, file)
    for listing in source.glob("*.json"):
        joined = target / listing.name
        if not joined.exists():
            listing.rename(joined)
            continue
        document = json.loads(joined.read_bytes())
        known = {scenario["dimension"]: scenario for scenario in document["scenarios"]}
        for scenario in json.loads(listing.read_bytes())["scenarios"]:
            if scenario["dimension"] in known:
                known[scenario["dimension"]]["runs"] += scenario["runs"]
            else:
                document["scenarios"].append(scenario)
        joined.write_text(json.dumps(document, indent=4), encoding="utf-8")
    shutil.rmtree(source)
