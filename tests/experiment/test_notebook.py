"""A real Jupyter kernel."""

import sys

import pytest

import ioh_env
from agents.core.notices import in_notebook
from ioh_env.results.caveats import with_caveats
from ioh_env.results.tables import Failure

CELLS = [
    """
import os, time, ioh_env
from pathlib import Path

def search(objective, dimension, rng):
    Path(f"worker-{os.getpid()}").touch()
    for _ in range(1200):  # so that one worker cannot take every run
        time.sleep(0.05 * (len(list(Path().glob("worker-*"))) < 2))
    while True:
        objective(rng.integers(0, 2, dimension))
""",
    """
experiment = ioh_env.Experiment(
    agents={"<mine>": search}, problems=1, dimensions=16, budget=30, repetitions=4
)
experiment.run(workers=2)
""",
    "os.getpid()",
    "from ioh_env import testing\ntesting.contract('rls', dimensions=[5], budget=20, workers=1)",
]


@pytest.fixture
def run_cell(tmp_path, monkeypatch):
    pytest.importorskip("ipykernel")
    for name in ("JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    from jupyter_client import KernelManager

    manager = KernelManager(ip="127.0.0.1")
    manager.kernel_spec.argv[0] = sys.executable
    manager.start_kernel(cwd=str(tmp_path))
    client = manager.client()
    client.start_channels()

    def run(code):
        messages = []
        reply = client.execute_interactive(code, timeout=300, output_hook=messages.append)
        assert reply["content"]["status"] == "ok", reply["content"]
        return next(
            (m["content"]["data"] for m in messages if m["msg_type"] == "execute_result"), {}
        )

    try:
        client.wait_for_ready(timeout=120)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_cells_function_runs_on_two_workers_and_tables_show(run_cell, tmp_path):
    _, results, kernel, verdicts = map(run_cell, CELLS)
    workers = {path.name.removeprefix("worker-") for path in tmp_path.glob("worker-*")}
    assert len(workers - {kernel["text/plain"]}) == 2
    for text in ("<table", "OneMax", "&lt;mine&gt;", "<td>4</td>", "<td>30</td>"):
        assert text in results["text/html"]
    assert verdicts["text/html"].count(">holds</td>") == 6


def test_the_table_shows_failed_runs():
    results = ioh_env.Experiment(agents="rls", problems=1, dimensions=4).run(workers=1)
    table = with_caveats(
        results, failures=[Failure("lost", 1, "OneMax", 4, 1, "")] * 3
    )._repr_html_()
    row = table[table.index("lost") :].partition("</tr>")[0].split()[1:]
    assert row == [f"<td>{cell}</td>" for cell in (0, 0, "-", "-", 3)]


def test_only_a_kernel_counts_as_a_notebook(run_cell):
    import ipykernel  # noqa: F401 (as other libraries do)

    assert not in_notebook()
    inside = run_cell("from agents.core.notices import in_notebook\nin_notebook()")
    assert inside["text/plain"] == "True"
