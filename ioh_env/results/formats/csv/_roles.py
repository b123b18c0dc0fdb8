"""Which column of a table means what."""

import re
from collections.abc import Iterable

from ioh_env.results.formats.text import Warn

Roles = dict[str, str]  # the name of the column that plays each role

# Each role's spellings, the preferred first, without letter case, spaces or punctuation.
_SPELLINGS = {
    "value": "value rawy y fx fitness functionvalue objective objectivevalue currentfx "
    "fitnessvalue currentfitness currentvalue fvalue fval objval objvalue",
    "best": "best bestsofar rawybest besty bestfx bestsofarfx bestvalue bestfitness bestf fbest "
    "ybest bestobjective bestscore bestfound bestsofarfitness bestfitnesssofar",
    "evaluations": "evaluations evaluation evals eval evaluationcount evaluationcounter "
    "functionevaluation functionevaluations fevals nfev nevals neval nevaluations numevals numeval "
    "numevaluations numberofevaluations evalcount fes fe nfe nfes nfevals feval funcevals "
    "fitnessevaluations fitnessevals totalevaluations totalevals totalfes evaluationsused",
    "run_id": "runid run runnumber trial runno runnr runnum runindex runidx trialid trialnumber",
    "agent": "agent algorithm algorithmname algorithmid algid alg optimizer optimiser algo "
    "algoname algname agentname method methodname solver heuristic optimizername",
    "problem_id": "problemid functionid funcid fid",
    "problem": "problem problemname function functionname funcname func fname benchmark",
    "dimension": "dimension dim problemdimension dimensions dims ndim dimensionality problemsize "
    "nbits numbits nvariables numvariables nvars nvar",
    "instance": "instance instanceid iid inst probleminstance",
    "repetition": "repetition rep repeat replicate replication",
    "seed": "seed randomseed rngseed randseed",
    "budget": "budget maxevals maxevaluations maxfes evaluationbudget",
    "solved": "solved",
    "maximize": "maximize maximise maximization maximisation",
    "x": "x",
}
# These also name parameters, such as differential evolution's F, so they are the last resort.
_LOOSE_VALUES = ("f", "score", "obj", "fit", "cost", "loss")
LOOSE_DIMENSIONS = ("n", "d")
IDENTITY = ("agent", "problem_id", "problem", "dimension", "instance")
NUMBERING = ("repetition", "seed", "run_id")
EXPECTED_HEADER = "a column of values named 'value' (or 'raw_y', 'y', 'fitness', 'best')"


def is_header(names: list[str]) -> bool:
    if roles_of(names, ("value", "best")):
        return True
    return bool(spelled(names, _LOOSE_VALUES) and roles_of(names, ("evaluations",)))


def roles_of(names: list[str], wanted: Iterable[str]) -> Roles:
    found = {role: spelled(names, _SPELLINGS[role].split()) for role in wanted}
    return {role: role if role in names else some[0] for role, some in found.items() if some}


def plain_roles(names: list[str], warn: Warn) -> Roles:
    """The roles in a table that someone else laid out."""
    roles = roles_of(names, _SPELLINGS)
    rivals = {role: spelled(names, _SPELLINGS[role].split()) for role in roles}
    if "value" not in roles and "best" not in roles:
        rivals["value"] = spelled(names, _LOOSE_VALUES)
        if not rivals["value"]:
            raise ValueError(f"expected a header with {EXPECTED_HEADER}")
        roles["value"] = rivals["value"][0]
    for role, some in rivals.items():
        if len(some) > 1 and _plain(roles[role]) != _plain(role):
            warn(
                f"{some[0]!r} is taken as the {role}, and not {some[1]!r}; "
                f"name the right column {role!r}"
            )
    return roles


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def spelled(names: list[str], spellings: Iterable[str]) -> list[str]:
    columns: dict[str, list[str]] = {}
    for name in names:
        columns.setdefault(_plain(name), []).append(name)
    return [name for word in spellings for name in columns.get(word, [])]
