"""Train one policy on the odd-numbered functions, and score it on the even-numbered ones.

    python examples/control_transfer.py

The policy chooses the flips of RLS from two observations that no instance changes: how long the
search has stagnated, and how often it ties. It is learned by the cross-entropy method: draw
tables, play them, and move towards the best. It then runs beside the paper's twelve agents.
"""

import argparse
from pathlib import Path

import altair as alt
import gymnasium
import numpy as np
import pandas as pd

import agents
import ioh_env
from ioh_env import control

parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--quick", action="store_true", help="a small size, to see that it runs")
parser.add_argument("--out", type=Path, default=Path(), help="the folder for the table and plot")
arguments = parser.parse_args()
rng = np.random.default_rng(arguments.seed)

N, BUDGET, ROUNDS, TABLES, EPISODES = 64, 4096, 15, 40, 4
TRAINING, TEST, RIVALS, REPETITIONS = range(1, 24, 2), range(2, 24, 2), agents.PAPER, 5
if arguments.quick:
    N, BUDGET, ROUNDS, TABLES, EPISODES = 16, 100, 2, 8, 1
    TRAINING, TEST, RIVALS, REPETITIONS = [1, 19], [2, 4], ["rls"], 1
FLIPS = np.array([1, 2, 3, 4, 6, 8])
CELLS = {"stagnation": [0, 4, 16, 64, 128, 256, 512, 1024], "tie_rate": [0, 0.05, 0.25, 0.5]}
SHAPE = tuple(map(len, CELLS.values()))

# One vector environment for each function, since their rewards are on different scales.
suite = [
    gymnasium.make_vec(
        "ioh_env/Control-v0",
        num_envs=TABLES * EPISODES,
        agent="rls",
        problem=problem,
        dimension=N,
        budget=BUDGET,
        actions={"flips": FLIPS},
        observations=list(CELLS),
        reward="improvement",
    )
    for problem in TRAINING
]
owner = np.repeat(np.arange(TABLES), EPISODES)


def mean_ranks(envs, tables):
    """Play one episode in each row, and rank them: by the fitness gained, then by their length."""
    seeds = np.tile(rng.integers(2**31, size=EPISODES), TABLES)  # all tables get the same starts
    observation, _ = envs.reset(seed=seeds)
    playing, gained, length = np.ones(len(owner), bool), np.zeros(len(owner)), np.zeros(len(owner))
    cells = [np.array(starts[1:], float) for starts in CELLS.values()]
    while playing.any():
        row = cells[0].searchsorted(observation[:, 0], "right")
        column = cells[1].searchsorted(observation[:, 1], "right")
        observation, reward, terminated, truncated, _ = envs.step(tables[owner, row, column])
        gained += reward * playing
        length += playing
        playing &= ~(terminated | truncated)
    outcome = (length / BUDGET - 1e9 * gained.round(6)).reshape(TABLES, EPISODES)
    return pd.DataFrame(outcome).rank().mean(axis=1).to_numpy()


chances = np.full((*SHAPE, len(FLIPS)), 1 / len(FLIPS))
for _ in range(ROUNDS):
    spins = rng.random((TABLES, *SHAPE, 1))
    tables = (spins > chances.cumsum(axis=-1)[..., :-1]).sum(axis=-1)
    ranks = np.mean([mean_ranks(envs, tables) for envs in suite], axis=0)
    elite = tables[np.argsort(ranks)[: TABLES // 4]]
    chances = 0.5 * chances + 0.5 * np.eye(len(FLIPS))[elite].mean(axis=0)

learned = control.Table({"flips": FLIPS[chances.argmax(axis=-1)]}, observations=CELLS)
arguments.out.mkdir(parents=True, exist_ok=True)
learned.save(arguments.out / "control-transfer.json")

# Score it on functions and instances that it has never seen, by the same order.
experiment = ioh_env.Experiment(
    agents={"learned": control.Controlled("rls", learned)} | {name: name for name in RIVALS},
    problems=list(TEST),
    dimensions=[N],
    instances="2-6,51-55",
    repetitions=REPETITIONS,
    budget=BUDGET,
    seed=arguments.seed,
)
runs = experiment.run(workers=1).runs
means = runs.groupby(["problem_id", "agent"], observed=True)[["best", "evaluations"]].mean()
order = means["evaluations"] / BUDGET - 1e9 * means["best"].round(6)
places = order.groupby("problem_id").rank().unstack("problem_id").add_prefix("F")
places.insert(0, "mean", places.mean(axis=1).round(2))
print(f"Places on the test functions, n = {N}, {BUDGET} evaluations, seed {arguments.seed}")
print(places.sort_values("mean").rename_axis(index=None, columns=None).to_string())

grid = pd.MultiIndex.from_product(CELLS.values(), names=list(CELLS)).to_frame(index=False)
policy = alt.Chart(grid.assign(flips=learned.parameters["flips"].ravel()), width=320, height=200)
policy = policy.encode(
    alt.X("stagnation:O", title="evaluations since the last improvement, from").axis(labelAngle=0),
    alt.Y("tie_rate:O", title="share of ties, from", sort="descending"),
)
heat = policy.mark_rect().encode(
    alt.Color("flips", legend=None).scale(range=["#eff3ff", "#6baed6"], interpolate="rgb")
)
bars = alt.Chart(places.reset_index(), title="On the test functions", height=200).mark_bar()
bars = bars.encode(
    alt.X("mean", title="mean place (lower is better)"),
    alt.Y("agent:N", sort="x", title=None),
    color=alt.condition(alt.datum.agent == "learned", alt.value("#3182bd"), alt.value("silver")),
)
figure = (heat + policy.mark_text().encode(text="flips")).properties(title="Learned flips") | bars
figure.save(arguments.out / "control-transfer.png", scale_factor=1.5)
print(f"wrote control-transfer.json and control-transfer.png in {arguments.out}")
