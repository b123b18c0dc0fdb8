import runpy
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def flawed(root):
    return SimpleNamespace(**runpy.run_path(str(root / "examples" / "flawed_agents.py")))
