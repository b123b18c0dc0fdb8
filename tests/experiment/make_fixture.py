"""Write the fixture store: python tests/experiment/make_fixture.py FOLDER

A released fixture is never made again: it shows that old stores still open. A new format version
gets a new folder. The values beside it are taken from runs made by hand, not from the store.
"""

import json
import shutil
import sys
from pathlib import Path

import agents
import ioh_env

folder = Path(sys.argv[1])
experiment = ioh_env.Experiment(
    agents="rls,two-rate-ea",
    problems="1,18",
    dimensions=8,
    instances=51,
    budget=30,
    log_points=True,
)
values = []
for row in experiment.run(folder, workers=1).runs.itertuples():
    env = ioh_env.make(row.problem, dimension=8, instance=51, budget=30, log_points=True)
    run = ioh_env.run(agents.make(row.agent), env, seed=row.seed)
    outcome = {"evaluations": run.evaluations, "best": run.best, "solved": run.solved}
    outcome["best_x"] = "".join(map(str, run.best_point))
    identity = {"agent": row.agent, "problem": row.problem, "seed": int(row.seed)}
    values.append({"run": identity | outcome, "trace": run.trace.fillna(-1).to_dict("list")})
shutil.rmtree(folder / ".incoming")
lines = ",\n".join(map(json.dumps, values))
folder.with_suffix(".json").write_text(f"[\n{lines}\n]\n")
