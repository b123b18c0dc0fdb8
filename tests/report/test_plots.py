import re

import pandas as pd
import pytest

import agents
from ioh_env import Results, analysis, report
from ioh_env.report._diagram import diagram_rows
from ioh_env.report._style import styles_of

pytestmark = pytest.mark.filterwarnings("ignore:there are too few runs")
CELL = {"problem": "Cost", "dimension": 8}
OPTIONS = {
    "plot_attainment": CELL,
    "plot_attainment_difference": CELL | {"agent": "ea", "other": "slow"},
    "plot_critical_difference": {},
    "plot_ecdf": {"problems": [2, "Cost"]},
    "plot_ert": {"dimension": 8},
    "plot_fixed_budget": CELL,
    "plot_fixed_target": CELL,
    "plot_instances": CELL,
    "plot_pairwise": CELL,
    "plot_parameters": CELL,
    "plot_profile": {},
    "plot_ranking": {},
    "plot_scaling": {"problem": 2},
    "plot_win_probability": {},
}


def rows(chart):
    (values,) = chart.to_dict()["datasets"].values()
    return values


@pytest.mark.parametrize("name", sorted(set(report.__all__) - {"table", "write"}))
def test_every_figure_draws_with_no_browser(results, tmp_path, name):
    getattr(report, name)(results, **OPTIONS[name]).save(tmp_path / "figure.svg")
    drawing = (tmp_path / "figure.svg").read_text("utf-8")
    assert "role-mark" in drawing
    assert re.search(r">ea(<| \()|runs of ea ", drawing)
    assert "<img" not in drawing


@pytest.mark.parametrize(("suffix", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_figures_combine_and_save(results, tmp_path, suffix, start):
    left = report.plot_fixed_target(results, **CELL, beside=analysis.select(results, instances=1))
    (left | report.plot_fixed_target(results, problem=2, dimension=4)).save(
        tmp_path / f"a.{suffix}"
    )
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


def test_a_minimised_curve_runs_towards_the_hard_end(results):
    chart = report.plot_fixed_target(results, **CELL, agents="ea")
    assert [(row["target"], row["ert"]) for row in rows(chart)] == [
        (8, 1),
        *((8 - gains, 5 * gains + 2) for gains in range(1, 9)),
    ]
    assert chart.to_dict()["layer"][0]["encoding"]["x"]["scale"]["reverse"]


def test_looks_are_distinct_and_stable(results):
    paper = styles_of(agents.PAPER)
    assert len({style.color for style in paper.values()}) == 12
    assert styles_of(["mine", "ea"])["ea"] == paper["ea"]
    mixed = styles_of([*agents.PAPER, *"abcdef"])
    assert len({style.color for style in mixed.values()}) == 18
    many = styles_of([*agents.PAPER, *map(str, range(40))])
    assert len({(style.color, style.dash) for style in many.values()}) == 52

    def color(**options):
        scale = report.plot_ecdf(results, **options).to_dict()["layer"][0]["encoding"]["stroke"]
        return scale["scale"]["range"][scale["scale"]["domain"].index("slow")]

    assert color() == color(agents="slow")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: report.plot_fixed_target(r, problem=1, dimension=8), "from Cost, OneMax"),
        (lambda r: report.plot_fixed_budget(r, problem=2), "dimension= from 4, 8"),
        (lambda r: report.plot_parameters(r, "size", **CELL), r"track \(rate\), not 'size'"),
        (lambda r: report.plot_pairwise(r, **CELL, agents="ea"), "at least two"),
        (lambda r: report.plot_fixed_target(Results(r.runs[:1], r.trace[:0])), "no finite value"),
    ],
)
def test_bad_choices(results, call, message):
    with pytest.raises(ValueError, match=message):
        call(results)


def test_the_difference_of_two_attainment_functions(results):
    chart = report.plot_attainment_difference(results, "slow", "ea", **CELL)
    for row in rows(chart):
        gains = 8 - row["target"]
        reached = [
            sum(gains * pace + i <= row["evaluations"] for i in (1, 2, 3)) / 3 for pace in (20, 5)
        ]
        assert row["difference"] == pytest.approx(reached[0] - reached[1] if gains else 0)


def test_the_diagram_joins_agents_within_the_critical_difference():
    places = pd.DataFrame({"agent": list("abcde"), "mean_rank": [1, 1.8, 2.5, 2.7, 5]})

    def bars(p):
        drawn = diagram_rows(places.assign(critical_difference=1.0, p=p))
        return drawn.query("kind == 'bar'")[["x", "x2"]].to_numpy().tolist()

    assert bars(0.01) == [[1, 1.8], [1.8, 2.7]]
    assert bars(0.2) == [[1, 5]]
