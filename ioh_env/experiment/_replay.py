"""Play a stored run again."""

import json
from typing import Any

import agents
from agents.core.global_rng import globals_restored, seed_globals
from ioh_env.envs import Run, make, run
from ioh_env.execution.batch import RELEASE
from ioh_env.experiment.agent_specs import agent_specs
from ioh_env.experiment.jobs import fresh_agent
from ioh_env.problems.bits import point_text
from ioh_env.problems.catalog import built_in
from ioh_env.problems.specs import problems_of


def replay(
    row: Any,
    *,
    agent: Any = None,
    problem: Any = None,
    log: str | int | None = None,
    log_points: bool | None = None,
) -> Run:
    """Play again the run in a row of `results.runs`, with a fuller log if you like.

    Code is never stored, so an `agent` or a `problem` of your own has to be passed again. Raises
    RuntimeError if the run does not come out as it was stored.
    """
    row = _as_mapping(row)
    recipe = _recipe(row)
    if recipe["random_streams"] != RELEASE[1]:
        raise RuntimeError(
            f"this run was stored by ioh-env {recipe['version']}, whose random streams (version "
            f"{recipe['random_streams']}) differ from ours (version {RELEASE[1]}); replay it there"
        )
    env = make(
        _problem(row, problem),
        dimension=int(row["dimension"]),
        instance=int(row["instance"]),
        budget=int(
            row["evaluations" if recipe.get("time_limit") and row["timed_out"] else "budget"]
        ),
        stop_at_optimum=recipe["stop_at_optimum"],
        log=recipe["log"] if log is None else log,
        log_points=recipe["log_points"] if log_points is None else log_points,
    )
    source, options = _agent(row, recipe, agent)
    with globals_restored():
        seed_globals(int(row["seed"]))
        replayed = run(fresh_agent(source, options), env, seed=int(row["seed"]))
    now: dict[str, Any] = {"evaluations": replayed.evaluations, "best": replayed.best}
    now["best_x"] = point_text(replayed.best_point)
    for column, value in now.items():
        if value != row[column]:
            raise RuntimeError(
                f"the replay gives {column} = {value}, but {row[column]} was stored by ioh-env "
                f"{recipe['version']}: the agent, the problem or NumPy's random streams differ"
            )
    return replayed


def _as_mapping(row: Any) -> Any:
    if hasattr(row, "columns"):
        if len(row) != 1:
            raise ValueError(f"replay takes one row, not {len(row)}; try results.runs.iloc[0]")
        return row.iloc[0]
    if hasattr(row, "_asdict"):
        return row._asdict()
    if not hasattr(row, "keys"):
        raise TypeError(f"replay takes a row such as results.runs.iloc[0], not {row!r}")
    return row


def _recipe(row: Any) -> dict[str, Any]:
    keys = ("random_streams", "version", "stop_at_optimum", "log", "log_points")
    try:
        recipe = json.loads(row["recipe"])
        return recipe | {key: recipe[key] for key in keys}
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            "only a row with the recipe from ioh-env's store can be replayed"
        ) from None


def _agent(row: Any, recipe: dict[str, Any], given: Any) -> tuple[Any, dict[str, Any]]:
    if given is not None:
        spec, *others = agent_specs([given]).values()
        if others:
            raise ValueError(f"replay takes one agent, not {given!r}")
        return spec.source, spec.options
    # Only a registered name: a data file must not choose a file or a module to run.
    if recipe.get("agent") not in agents.names():
        raise ValueError(f"the agent {row['agent']!r} is not built in; pass it as agent=")
    return recipe["agent"], recipe.get("options", {})


def _problem(row: Any, given: Any) -> Any:
    if given is not None:
        return next(iter(problems_of([given]).values()))
    if definition := built_in(int(row["problem_id"]), row["problem"]):
        return definition
    raise ValueError(f"the problem {row['problem']!r} is not built in; pass it as problem=")
