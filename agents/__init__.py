"""The paper's twelve heuristics and others, as agents that receive only fitness values."""

import lazy_loader

# __init__.pyi lists the names. They load on first use, so that `validation` needs no Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
