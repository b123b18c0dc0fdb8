"""The pseudo-Boolean suite, with the names and in the order of `ioh`: F1 to F25."""

from ioh_env.problems.layers.wmodel import Build, Dummy, Epistasis, Neutrality, Ruggedness, layered
from ioh_env.problems.suites.pbo.concatenated_trap import ConcatenatedTrap
from ioh_env.problems.suites.pbo.counting import LeadingOnes, Linear, OneMax
from ioh_env.problems.suites.pbo.graphs import MIVS, IsingRing, IsingTorus, IsingTriangular
from ioh_env.problems.suites.pbo.labs import LABS
from ioh_env.problems.suites.pbo.n_queens import NQueens
from ioh_env.problems.suites.pbo.nk_landscapes import NKLandscapes

_VARIANTS = {
    "Dummy1": Dummy(0.5),
    "Dummy2": Dummy(0.9),
    "Neutrality": Neutrality(3),
    "Epistasis": Epistasis(4),
    "Ruggedness1": Ruggedness("r1"),
    "Ruggedness2": Ruggedness("r2"),
    "Ruggedness3": Ruggedness("r3"),
}
PBO: dict[str, Build] = {
    "OneMax": OneMax,
    "LeadingOnes": LeadingOnes,
    "Linear": Linear,
    **{
        base.__name__ + suffix: layered(base, [layer])
        for base in (OneMax, LeadingOnes)
        for suffix, layer in _VARIANTS.items()
    },
    "LABS": LABS,
    "IsingRing": IsingRing,
    "IsingTorus": IsingTorus,
    "IsingTriangular": IsingTriangular,
    "MIS": MIVS,
    "NQueens": NQueens,
    "ConcatenatedTrap": ConcatenatedTrap,
    "NKLandscapes": NKLandscapes,
}
