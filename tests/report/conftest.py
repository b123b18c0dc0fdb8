import shutil

import numpy as np
import pandas as pd
import pytest

from ioh_env import Results

AWKWARD = """=</script><img src=x onerror="window.ran=1"> 'λ, {{data}}"""
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="session")
def awkward():
    return AWKWARD


@pytest.fixture(scope="session")
def results():
    """Runs that gain 1 every `pace` evaluations, from 0 up to n, within a budget of 100.

    On instance i a run starts at evaluation 1 and makes its k-th gain at k·pace + i. The agent
    with the awkward name is fastest, and "slow" gets to 4 at most. OneMax and Cost share an id;
    Cost is minimised, and falls from n to 0.
    """
    runs, trace = [], []
    for agent, pace in {AWKWARD: 2, "ea": 5, "slow": 20}.items():
        for problem_id, problem in ((1, "OneMax"), (1, "Cost"), (2, "LeadingOnes")):
            for n in (4, 8):
                for instance in (1, 2, 3):
                    counts = np.r_[1, np.arange(1, n + 1) * pace + instance]
                    counts = counts[counts <= 100]
                    gains = np.arange(len(counts), dtype=float)
                    best = n - gains if problem == "Cost" else gains
                    rows = {"run_id": len(runs), "evaluations": counts, "value": best, "best": best}
                    trace.append(pd.DataFrame(rows | {"rate": gains if agent == "ea" else np.nan}))
                    runs.append(
                        {"run_id": len(runs), "agent": agent, "problem_id": problem_id}
                        | {"problem": problem, "dimension": n, "instance": instance}
                        | {"repetition": 0, "seed": 0, "budget": 100, "evaluations": counts[-1]}
                        | {"best": best[-1], "solved": gains[-1] == n}
                        | {"maximize": problem != "Cost"}
                    )
    return Results(pd.DataFrame(runs), pd.concat(trace, ignore_index=True))


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("the page's tests need chromium on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def open_page(browser):
    yield from _opener(browser)


@pytest.fixture(scope="module")
def open_shared_page(browser):
    yield from _opener(browser)


def _opener(browser):
    """Opens a file offline. The test fails if the page logs a fault or asks for anything else."""
    context = browser.new_context(offline=True, viewport={"width": 1400, "height": 900})
    faults = []

    def open_page(path):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda asked: asked.url != path.as_uri() and faults.append(asked.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[aria-busy=false]")
        return page

    yield open_page
    context.close()
    assert not faults
