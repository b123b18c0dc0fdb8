"""Run the paper's experiment, redraw its Figures 4 to 11, and check its table and its claims.

    python examples/replicate_paper.py results > replication.md

The runs go to the folder, and a second call does only those that are missing. The figures, and the
extra runs on instance 1 that three of them need, go to `results-figures`. The output is Markdown.
Three agents are replaced by the variants that the authors ran, under the same names.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import agents
import ioh_env
from ioh_env import analysis, report

# Doerr, Ye, Horesh, Wang, Shir and Bäck, "Benchmarking Discrete Optimization Heuristics with
# IOHprofiler", Table 1: the best values found on F1 to F23.
# fmt: off
TABLE_1 = {
    64: [64, 64, 2080, 32, 57, 21, 64, 33, 64, 63.2, 32, 57, 21, 43.8, 33, 64, 64, 3.981492,
         128, 230.4, 384, 28, 8],
    625: [625, 625, 195625, 312, 562, 208, 576.4, 314, 625, 625, 312, 562, 208, 36.6, 314, 625, 625,
          4.2655266, 1242, 2420, 3532.8, 268.4, 24],
}
# fmt: on
ISING, LABS = (19, 20, 21), 18
DIMENSIONS = (16, 64, 100, 625)
PLOTTED = (64, 625)  # a claim that names no dimension is checked on those of Figures 4 and 5
EASY = (1, 2, 3, 4, 5, 6, 11, 12, 13, 15, 16)
HARD = (7, 9, 10, 14, 18, 19, 22)
AS_RUN = {
    "ll-ga": "ll-ga(mutant_competes=True)",
    "lognormal-ea": "lognormal-ea(adapt_on_rejection=False)",
    "vga": "vga-2019",
}
SEVEN = ("ll-ga", "ea", "var-ea", "ea10", "norm-ea", "two-rate-ea", "fga")


def markdown(title, note, header, rows):
    print(f"\n## {title}\n\n{note}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")


def draw(results, plain, folder):
    figures = {
        "04": report.plot_ert(results, dimension=625),
        "05": report.plot_ert(results, dimension=64),
        "06": report.plot_fixed_target(results, problem=1, dimension=625, beside=plain),
        "07": report.plot_parameters(results, problem=2, dimension=625, agents="ll-ga"),
        "08": report.plot_fixed_target(results, problem=7, dimension=625, beside=plain),
        "09-left": report.plot_fixed_target(results, problem=19, dimension=100),
        "09-right": report.plot_fixed_budget(results, problem=19, dimension=100),
        "10-left": report.plot_ecdf(results, problems=EASY, dimension=625),
        "10-right": report.plot_ecdf(results, dimension=625),
    }
    for name, figure in figures.items():
        figure.save(folder / f"figure-{name}.png", scale_factor=1.5)


def table_1(results):
    found = analysis.best_values(results).set_index(["problem_id", "dimension"])["target"]
    rows = []
    for problem in range(1, 24):
        rows.append([f"F{problem}"])
        for n, printed in TABLE_1.items():
            theirs, ours = printed[problem - 1], found[problem, n] * (2 if problem in ISING else 1)
            same = np.isclose(ours, theirs, rtol=1e-6, atol=0)
            verdict = "same" if same else "higher" if ours > theirs else "lower"
            impossible = " †" if theirs % 1 and problem != LABS else ""
            rows[-1] += [f"{theirs}{impossible}", f"{ours:.8g}", verdict]
    note = (
        "The best value of any run. Our values of F19 to F21 are doubled here, because the paper "
        "counts each edge twice. † is not a value that the function takes."
    )
    header = [heading for n in TABLE_1 for heading in (f"Paper, n = {n}", "Ours", "Verdict")]
    markdown("Table 1", note, ["Problem", *header], rows)


class Evidence:
    """Checks on the results. Each gives (whether the claim holds, what we measured)."""

    def __init__(self, results, targets):
        self.results = results
        keys = ["problem_id", "dimension", "agent"]
        self.table = analysis.hitting_numbers(results, targets).set_index(keys).sort_index()
        self.solved = results.runs.groupby(keys)["solved"].sum()
        self.ranking = analysis.ranking(results, targets).set_index(["dimension", "agent"])

    def placed(self, problems, names, places, dimensions=PLOTTED):
        """Each agent takes one of `places` by ERT; agents that tie may take any shared place."""
        holds, seen = True, []
        for problem in np.atleast_1d(problems):
            for n in dimensions:
                rank = self.table.loc[problem, n]["rank"]
                first, last = rank.rank(method="min"), rank.rank(method="max")
                spans = {
                    name: range(int(first[name]), int(last[name]) + 1) for name in names.split()
                }
                holds &= all(set(span) & set(places) for span in spans.values())
                where = ", ".join(f"{name} {_span(span)}" for name, span in spans.items())
                instead = f" (first: {rank.idxmin()})" if 1 in places else ""
                shown = instead if all(1 not in span for span in spans.values()) else ""
                seen.append(f"{_cell(problems, problem, n)}: {where}{shown}")
        return holds, "Places. " + "; ".join(seen)

    def solvers(self, problem, check, dimensions=PLOTTED):
        """`check` accepts the set of agents that reach the optimum in at least one run."""
        found = {n: self.solved[problem, n].loc[lambda runs: runs > 0].index for n in dimensions}
        seen = [f"n = {n}: {_some(names)}" for n, names in found.items()]
        return all(check(set(names)) for names in found.values()), "Solved by. " + "; ".join(seen)

    def ert_ratio(self, problem, base, low, high, names=agents.PAPER):
        """The median over the agents of ERT on `problem` / ERT on `base` is within the bounds."""
        ert = self.table["ert"]
        ratios = [(ert[problem, n] / ert[base, n])[list(names)].dropna() for n in PLOTTED]
        medians = [ratio.median() if len(ratio) else np.nan for ratio in ratios]
        seen = ", ".join(f"{m:.2f} at n = {n}" for m, n in zip(medians, PLOTTED, strict=True))
        seen = seen.replace("nan", "no hit on either").replace("inf", "∞")
        return all(low < m < high or m == high for m in medians), f"ERT over F{base}'s: {seen}"

    def ghc_bound(self):
        runs = self.results.runs.query("agent == 'ghc' and problem_id == 1")
        within = runs["solved"] & (runs["evaluations"] <= runs["dimension"] + 1)
        return within.all(), f"{within.sum()} of {len(runs)} runs"

    def early_lead(self, problem, target, names):
        """At n = 625, these agents have the lowest ERTs for an easier target."""
        part = analysis.select(self.results, problems=problem, dimensions=625)
        ert = analysis.ert(part, target).set_index("agent")["ert"].nsmallest(len(names) + 1)
        seen = ", ".join(f"{name} {value:,.0f}" for name, value in ert.items())
        leaders = ert.iloc[:-1].loc[np.isfinite].index
        return set(leaders) == names, f"Lowest ERT for {target}: {seen}"

    def lambda_grows(self):
        part = analysis.select(self.results, agents="ll-ga", problems=2, dimensions=625)
        curve = analysis.parameters(part, against="best")
        rho = curve["best"].corr(curve["mean"], method="spearman")
        return rho > 0.5, f"Spearman's ρ = {rho:.2f}"

    def umda_alone_on_f10(self):
        runs = self.results.runs.query("problem_id == 10 and dimension == 625")
        others, ert = (
            runs.query("agent != 'umda'")["best"].max(),
            self.table["ert"][10, 625, "umda"],
        )
        holds = runs.query("agent == 'umda'")["solved"].any() and others <= 575
        return holds, f"umda's ERT is {ert:,.0f}; the others reach {others:.0f}"

    def lowest_value(self, problem, name):
        worst = {n: self.table.loc[problem, n]["mean_best"].idxmin() for n in DIMENSIONS}
        seen = "; ".join(f"n = {n}: {agent}" for n, agent in worst.items())
        return set(worst.values()) == {name}, f"Lowest mean value. {seen}"

    def hardest(self, among, expected):
        """By the share of all runs that reach the best value found."""
        totals = self.table.groupby("problem_id")[["hits", "runs"]].sum().loc[list(among)]
        share = (totals["hits"] / totals["runs"]).nsmallest(len(expected) + 1)
        seen = ", ".join(f"F{problem} {value:.1%}" for problem, value in share.items())
        return list(share.index[:-1]) == expected, f"Fewest hits: {seen}"

    def problem_class(self, problems, easy):
        """A problem is easy where more than half of the runs reach its best value."""
        totals = self.table.query("dimension > 16").groupby("problem_id")[["hits", "runs"]].sum()
        share = (totals["hits"] / totals["runs"])[list(problems)]
        seen = ", ".join(f"F{problem} {value:.0%}" for problem, value in share.items())
        return ((share > 0.5) == easy).all(), f"Runs that hit, n > 16: {seen}"

    def clusters(self, check):
        table = analysis.group_agents(self.results, k=4)
        groups = [set(members) for _, members in table.groupby("group")["agent"]]
        return check(groups), "K-means, k = 4: " + "; ".join(", ".join(sorted(g)) for g in groups)

    def by_hits(self, names, places, dimensions):
        holds, seen = True, []
        for n in dimensions:
            hits = self.ranking.loc[n]["hits"]
            place = hits.rank(method="min", ascending=False).astype(int)
            holds &= place[names.split()].isin(places).all()
            own = ", ".join(f"{name} {place[name]} ({hits[name]})" for name in names.split())
            first = f", first {hits.idxmax()} ({hits.max()})" if min(places) < 3 else ""
            seen.append(f"n = {n}: {own}{first}")
        return holds, "Places (hits). " + "; ".join(seen)

    def unbiased(self, plain, names, expected):
        """Whether the values of the 11 instances differ from those of 11 runs on instance 1."""
        p = {}
        for name in names:
            both = [_finals(source, name, 1, 625) for source in (self.results, plain)]
            p[name] = min(1.0, len(names) * _p_value(*both))
        name = min(p, key=p.get)
        return (
            p[name] >= 0.05
        ) == expected, f"Least Bonferroni-corrected p: {p[name]:.2g} ({name})"


def _span(span):
    return str(span[0]) if len(span) == 1 else f"{span[0]}-{span[-1]}"


def _cell(problems, problem, n):
    return f"F{problem}, n = {n}" if np.ndim(problems) else f"n = {n}"


def _some(names):
    missing = [name for name in agents.PAPER if name not in names]
    if len(missing) < len(names):
        return "all but " + ", ".join(missing) if missing else "all"
    return ", ".join(names) or "none"


def _finals(results, agent, problem, n, instances=None):
    part = analysis.select(
        results, agents=agent, problems=problem, dimensions=n, instances=instances
    )
    return analysis.final_values(part)


def _p_value(first, second):
    """Mann-Whitney test of two tables of runs: the better value wins, then the earlier one."""
    both = pd.concat([first, second])
    order = (
        both.groupby([-both["best"].to_numpy(), both["found_at"].to_numpy()]).ngroup().to_numpy()
    )
    return (
        stats.mannwhitneyu(order[: len(first)], order[len(first) :]).pvalue if order.any() else 1.0
    )


def claims(results, plain, targets=None):
    """Sections 5.3 and 5.4 in our words. Brackets say how a vague word is read."""
    e = Evidence(results, targets)
    placed, solvers, ratio = e.placed, e.solvers, e.ert_ratio
    everyone, upper_half, lowest, inf = set(agents.PAPER), range(1, 7), range(9, 13), np.inf
    others = [name for name in agents.PAPER if name != "vga"]
    # fmt: off
    section_5_3 = [
        ("F1: ghc wins", placed(1, "ghc", [1])),
        ("F1: ghc needs at most n + 1 evaluations", e.ghc_bound()),
        ("F1: two-rate-ea lags (lowest four)", placed(1, "two-rate-ea", lowest)),
        ("F1: vga is last", placed(1, "vga", [12])),
        ("F1: every agent finds the optimum", solvers(1, everyone.__eq__, DIMENSIONS)),
        ("F1: vga and umda lead early at n = 625", e.early_lead(1, 340, {"vga", "umda"})),
        ("F1: instances change nothing for all but vga, n = 625", e.unbiased(plain, others, True)),
        ("F1: instances matter to vga, n = 625", e.unbiased(plain, ["vga"], False)),
        ("F2 is harder than F1", ratio(2, 1, 1, inf)),
        ("F2: ghc wins", placed(2, "ghc", [1])),
        ("F2: vga is last", placed(2, "vga", [12])),
        ("F2: ll-ga lags (lowest four)", placed(2, "ll-ga", lowest)),
        ("F2: umda fails above n = 16", solvers(2, lambda s: "umda" not in s, DIMENSIONS[1:])),
        ("F2: ll-ga's λ grows with the best value (Figure 7)", e.lambda_grows()),
        ("F3 is like F1 (within a factor of 1.5)", ratio(3, 1, 1 / 1.5, 1.5)),
        ("F3 is harder than F1 for umda", ratio(3, 1, 1, inf, ["umda"])),
        ("F3 is easier than F1 for vga", ratio(3, 1, -inf, 1, ["vga"])),
        ("F4: ghc wins", placed(4, "ghc", [1])),
        ("F4: vga is last", placed(4, "vga", [12])),
        ("F5 is like F1 (within a factor of 1.5)", ratio(5, 1, 1 / 1.5, 1.5)),
        ("F6: ghc wins", placed(6, "ghc", [1])),
        ("F6: vga is last", placed(6, "vga", [12])),
        ("F6 is harder than F1 for ll-ga", ratio(6, 1, 1, inf, ["ll-ga"])),
        ("F7: two-rate-ea solves n ≤ 100",
         solvers(7, lambda s: "two-rate-ea" in s, DIMENSIONS[:3])),
        ("F7: no agent solves n = 625", solvers(7, lambda s: not s, [625])),
        ("F8: umda wins", placed(8, "umda", [1])),
        ("F8: ll-ga is second", placed(8, "ll-ga", [2])),
        ("F8: ghc is last, behind vga", placed(8, "ghc", [12])),
        ("F9: umda wins", placed(9, "umda", [1])),
        ("F9: var-ea is second", placed(9, "var-ea", [2])),
        ("F9 is harder than F8", ratio(9, 8, 1, inf)),
        ("F9: rls always fails", solvers(9, lambda s: "rls" not in s, DIMENSIONS)),
        ("F9: rls, ghc and vga are the last three", placed(9, "rls ghc vga", [10, 11, 12])),
        ("F10: umda wins", placed(10, "umda", [1])),
        ("F10, n = 625: umda solves it (141,243); no other passes 575", e.umda_alone_on_f10()),
        ("F10 is the hardest OneMax variant", e.hardest([1, *range(4, 11)], [10])),
        ("F11, F12: ghc wins", placed([11, 12], "ghc", [1])),
        ("F11: vga and umda are the last two", placed(11, "vga umda", [11, 12])),
        ("F11: rls is third from last", placed(11, "rls", [10])),
        ("F12: umda and vga fail at n = 625", solvers(12, {"umda", "vga"}.isdisjoint, [625])),
        ("F12: vga is last at n = 64, behind umda", placed(12, "vga", [12], [64])),
        ("F13 is easier than F2", ratio(13, 2, -inf, 1)),
        ("F13: ghc wins", placed(13, "ghc", [1])),
        ("F13: vga, ll-ga and umda are the last three", placed(13, "vga ll-ga umda", [10, 11, 12])),
        ("F14: no agent solves n ≥ 64", solvers(14, lambda s: not s, DIMENSIONS[1:])),
        ("F14: vga wins", placed(14, "vga", [1])),
        ("F14: ghc, umda and rls are trapped (lowest four)", placed(14, "ghc umda rls", lowest)),
        ("F15: ghc wins", placed(15, "ghc", [1])),
        ("F15: rls is second", placed(15, "rls", [2])),
        ("F15, F16: umda is last", placed([15, 16], "umda", [12])),
        ("F15: all but umda, vga and ll-ga solve n = 625",
         solvers(15, (everyone - {"umda", "vga", "ll-ga"}).__eq__, [625])),
        ("F16 is harder than F15", ratio(16, 15, 1, inf)),
        ("F17: only rls and ea solve n = 625", solvers(17, {"rls", "ea"}.__eq__, [625])),
        ("F14, then F17, are the hardest LeadingOnes variants",
         e.hardest([2, *range(11, 18)], [14, 17])),
        ("F18: no agent solves n = 64", solvers(18, lambda s: not s, [64])),
        ("F18: ghc and rls are trapped (lowest four)", placed(18, "ghc rls", lowest)),
        ("F18: vga wins at n = 16", placed(18, "vga", [1], [16])),
        ("F18: umda wins at n = 625", placed(18, "umda", [1], [625])),
        ("F19: vga, umda and ghc are weak (lowest four)", placed(19, "vga umda ghc", lowest)),
        ("F19: ghc has the lowest values in every dimension", e.lowest_value(19, "ghc")),
        ("F20: ghc wins at n = 16", placed(20, "ghc", [1], [16])),
        ("F20: ghc leads below 2,300 at n = 625 (1,150 here)", e.early_lead(20, 1100, {"ghc"})),
        ("F20: ea10 wins at n = 625", placed(20, "ea10", [1], [625])),
        ("F20: vga is last", placed(20, "vga", [12])),
        ("F21: lognormal-ea wins at n = 625", placed(21, "lognormal-ea", [1], [625])),
        ("F21: rls and vga are the last two", placed(21, "rls vga", [11, 12])),
        ("F22: no agent solves n ≥ 64", solvers(22, lambda s: not s, DIMENSIONS[1:])),
        ("F22: ghc and vga are weak (lowest four)", placed(22, "ghc vga", lowest)),
        ("F23: vga, ghc and umda are the last three", placed(23, "vga ghc umda", [10, 11, 12])),
        ("F23: ea10 and lognormal-ea do well (upper half)",
         placed(23, "ea10 lognormal-ea", upper_half)),
    ]
    section_5_4 = [
        ("F1-F6, F11-F13, F15 and F16 are easy (most runs hit)", e.problem_class(EASY, True)),
        ("F7, F9, F10, F14, F18, F19 and F22 are hard (most miss)", e.problem_class(HARD, False)),
        ("F18 is the hardest", e.hardest(range(1, 24), [18])),
        ("umda is a cluster of its own", e.clusters(lambda groups: {"umda"} in groups)),
        (f"{', '.join(SEVEN)} form one class",
         e.clusters(lambda groups: any(group >= set(SEVEN) for group in groups))),
        ("two-rate-ea hits most at n = 16 and 64", e.by_hits("two-rate-ea", [1], [16, 64])),
        ("fga and norm-ea come next", e.by_hits("fga norm-ea", [2, 3], [16, 64])),
        ("norm-ea hits most at n = 100", e.by_hits("norm-ea", [1], [100])),
        ("ea hits most at n = 625", e.by_hits("ea", [1], [625])),
        ("ea10 is second at n = 625", e.by_hits("ea10", [2], [625])),
        ("ea10 is in the upper half everywhere", e.by_hits("ea10", upper_half, DIMENSIONS)),
        ("umda, ghc and vga hit least", e.by_hits("umda ghc vga", [10, 11, 12], DIMENSIONS)),
    ]
    # fmt: on
    return section_5_3, section_5_4


def printed_targets(results):
    """Table 1's targets where it gives them, and else the best values found."""
    table = analysis.best_values(results).set_index(["problem_id", "dimension"])
    for n, printed in TABLE_1.items():
        for problem, value in enumerate(printed, start=1):
            table.loc[(problem, n), "target"] = value / (2 if problem in ISING else 1)
    return table.reset_index()


def resampled(results, rng):
    """As many runs of each agent on each problem, drawn from its runs with replacement."""
    cells = results.runs.groupby(["agent", "problem_id", "dimension"], observed=True)
    runs = cells.sample(frac=1, replace=True, random_state=rng).reset_index(drop=True)
    ids = results.trace["run_id"].to_numpy()
    starts, stops = (ids.searchsorted(runs["run_id"], side) for side in ("left", "right"))
    trace = results.trace.iloc[np.concatenate(list(map(np.arange, starts, stops)))]
    trace = trace.assign(run_id=runs.index.repeat(stops - starts)).reset_index(drop=True)
    return ioh_env.Results(runs.assign(run_id=runs.index), trace)


def causes(results, plain, resamples):
    """For each claim, what it would take to hold: the paper's targets, or other luck."""
    rng, targets, held = np.random.default_rng(0), printed_targets(results), {}

    def check(sample, targets):
        return {c: holds for part in claims(sample, plain, targets) for c, (holds, _) in part}

    at_targets = check(results, targets)
    for _ in range(resamples):
        for claim, holds in check(resampled(results, rng), targets).items():
            held[claim] = held.get(claim, 0) + holds
    return {
        claim: "Targets: it holds at those of Table 1"
        if at_targets[claim]
        else f"Chance: it holds in {count} of {resamples} resamples"
        if count >= 0.05 * resamples
        else f"Neither targets nor chance ({count} of {resamples})"
        for claim, count in held.items()
    }


def vga_claims(vga):
    """Section 5.5: instance 1 against the eleven instances, and against the permuted five."""
    table = analysis.final_values(vga)
    found = []
    for problem in (1, 2):
        runs = table[table["problem_id"] == problem]
        plain = runs[runs["transform"] == "none"]
        kinds = {"transformed": runs.query("instance > 1"), "permuted": runs.query("instance > 50")}
        for kind, moved in kinds.items():
            p, means = _p_value(plain, moved), (plain["best"].mean(), moved["best"].mean())
            seen = f"Mean value {means[0]:.1f} on instance 1, {means[1]:.1f} there; p = {p:.2g}"
            claim = f"F{problem}, n = 64: vga does worse on the {kind} instances"
            found.append((claim, (p < 0.05 and means[1] < means[0], seen)))
    return found


def one_transform_at_a_time(repetitions, budget, n=64):
    """vGA under each transform alone, drawn as the instances draw them, with the same seeds."""
    transforms = {
        "none": lambda rng: {},
        "XOR": lambda rng: {"xor": rng.integers(2, size=n)},
        "permutation": lambda rng: {"permutation": rng.permutation(n)},
        "scale in [0.2, 5]": lambda rng: {"scale": rng.uniform(0.2, 5)},
        "offset in [0, 1000]": lambda rng: {"offset": rng.uniform(0, 1000)},
        "offset in [-1000, 0]": lambda rng: {"offset": rng.uniform(-1000, 0)},
    }
    rows, harmful = [], {}
    for problem in (1, 2):
        tables = {}
        for name, transform in transforms.items():
            runs = []
            for seed in range(repetitions):
                options = transform(np.random.default_rng([1, seed]))
                env = ioh_env.make(
                    ioh_env.get_problem(problem, dimension=n, **options), budget=budget
                )
                run = ioh_env.run(AS_RUN["vga"], env, seed=seed)
                found_at = run.trace.loc[run.trace["best"].idxmax(), "evaluations"]
                runs.append((run.best, found_at, run.solved))
            table = tables[name] = pd.DataFrame(runs, columns=["best", "found_at", "solved"])
            p = min(1.0, (len(transforms) - 1) * _p_value(tables["none"], table))
            ours, plain = (
                (t["best"].mean(), -t["found_at"].median()) for t in (table, tables["none"])
            )
            effect = "none shown" if p >= 0.05 else "worse" if ours < plain else "better"
            harmful[problem, name] = effect == "worse"
            measured = f"{ours[0]:.1f}", table["solved"].sum(), f"{-ours[1]:,.0f}"
            tested = ("", "") if name == "none" else (f"{p:.2g}", effect)
            rows.append((f"F{problem}", name, *measured, *tested))
    note = (
        f"vGA at n = {n}, {repetitions} runs of {budget:,} evaluations each. p is from a "
        "Mann-Whitney test against no transform, with Bonferroni's correction."
    )
    header = [
        "Problem",
        "Transform",
        "Mean best",
        "Solved",
        "Median found at",
        "p",
        "Effect",
    ]
    markdown("One transform at a time", note, header, rows)
    found = []
    for problem in (1, 2):
        hurting = [name for name in transforms if harmful[problem, name]]
        seen = f"Transforms that hurt on their own: {', '.join(hurting) or 'none'}"
        found.append(
            (f"F{problem}: the permutation causes the loss", ("permutation" in hurting, seen))
        )
    return found


def verdicts(title, found, note="", why=None):
    rows = [
        (claim, "holds" if holds else "does not hold", seen, "" if holds or not why else why[claim])
        for claim, (holds, seen) in found
    ]
    held = f"{sum(row[1] == 'holds' for row in rows)} of {len(rows)} claims hold.{note}"
    header = ["Claim", "Verdict", "Ours", "Cause"][: 4 if why else 3]
    markdown(title, held, header, [row[: len(header)] for row in rows])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where the runs are stored")
    parser.add_argument("--figures", type=Path, help="default: the folder's name with -figures")
    parser.add_argument("--workers", type=int, help="default: one for each core")
    parser.add_argument("--quick", action="store_true", help="tiny runs, only to try the script")
    arguments = parser.parse_args()
    figures = arguments.figures or Path(f"{arguments.folder.resolve()}-figures")
    size = {"budget": 60} if arguments.quick else {}
    repetitions = 2 if arguments.quick else 11

    def run(folder, names=agents.PAPER, **changes):
        played = {AS_RUN.get(name, name): name for name in names}
        experiment = ioh_env.Experiment.preset("paper", agents=list(played), **size, **changes)
        results = experiment.run(folder, workers=arguments.workers)
        runs = results.runs.assign(agent=results.runs["agent"].map(played))
        return ioh_env.Results(runs, results.trace)

    results = run(arguments.folder, **({"instances": [1, 51]} if arguments.quick else {}))
    # Figures 6, 8 and 11 also need 11 runs on instance 1. Figure 11 gets 11 on every instance.
    again = {"repetitions": repetitions}
    plain = run(figures / "instance-1", problems=[1, 7], dimensions=625, instances=1, **again)
    vga = run(figures / "vga", ["vga"], problems=[1, 2], dimensions=64, **again)
    draw(results, plain, figures)
    for problem, side in ((1, "left"), (2, "right")):
        figure = report.plot_instances(vga, problem=problem)
        figure.save(figures / f"figure-11-{side}.png", scale_factor=1.5)

    print(f"# Replication\n\n{len(results.runs):,} runs.", end=" ")
    print("The quick size says nothing about the paper." if arguments.quick else "Section 5.1.")
    table_1(results)
    section_5_3, section_5_4 = claims(results, plain)
    why = causes(results, plain, 1 if arguments.quick else 40)
    note = (
        " Places run from 1 to 12, by ERT for the best value found and then by mean best value. A "
        "claim that names no dimension must hold at both n = 64 and n = 625, as in Figures 4, 5."
    )
    verdicts("Section 5.3", section_5_3, note, why)
    verdicts("Section 5.4", section_5_4, why=why)
    blamed = one_transform_at_a_time(*((2, 60) if arguments.quick else (25, 100 * 64**2)))
    verdicts("Section 5.5", vga_claims(vga) + blamed)


if __name__ == "__main__":
    main()
