"""Runs ordinary classes through Numba. No agent's author has to read this package.

An object is set up in Python. A `Mirror` then copies its attributes into a C struct, and the
object's own methods are compiled with `self` pointing at that struct. docs/architecture.md has
the reasons for this design.
"""

from agents._compiler.dispatch import inlined, native, rarely
from agents._compiler.fingerprint import fingerprint
from agents._compiler.layout import Link, Mirrored
from agents._compiler.mirror import Mirror

__all__ = ["Link", "Mirror", "Mirrored", "fingerprint", "inlined", "native", "rarely"]
