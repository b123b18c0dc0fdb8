"""The names under which stores know our functions and classes.

A digest holds the module of each of our functions that a user's code refers to, and the name of
each of our classes. Whoever moves or renames one adds a line here, or old stores cannot resume.
"""

# A key is a module, a name, or "module:name" for one function or class that moved alone.
_AS_STORED = {
    "agents.adapters.function": "agents._search",
    "agents.adapters.unbiased": "agents._unbiased",
    "agents.core._python_calls": "agents._python_calls",
    "agents.core.rates": "agents.rates",
    "agents.core.base": "agents._base",
    "agents.core.one_plus_lambda": "agents._one_plus_lambda",
    "agents.operators.selection": "agents._selection",
    "agents.core.registry": "agents._registry",
    "ioh_env.control.policies.baselines": "ioh_env.control._baselines",
    "ioh_env.envs.env": "ioh_env.envs._env",
    "ioh_env.envs.play": "ioh_env.envs._run",
    "ioh_env.problems.custom.define": "ioh_env.problems._define",
    "ioh_env.problems.layers.wmodel": "ioh_env.problems._wmodel",
    "ioh_env.problems.problem": "ioh_env.problems._problem",
    "ioh_env.analysis.anytime": "ioh_env.analysis._anytime",
    "ioh_env.analysis.significance": "ioh_env.analysis._significance",
    "ioh_env.analysis.targets": "ioh_env.analysis._targets",
    "ioh_env.report.page": "ioh_env.report._page",
    "Controllable": "Subject",
}


def stored_name(name: str) -> str:
    return _AS_STORED.get(name, name)


def stored_place(module: str, qualified_name: str) -> list[str]:
    """The module and the name of a function or a method."""
    owner, dot, rest = qualified_name.partition(".")
    home = _AS_STORED.get(f"{module}:{owner}") or stored_name(module)
    return [home, stored_name(owner) + dot + rest]
