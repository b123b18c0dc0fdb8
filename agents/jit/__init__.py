"""Runs ordinary classes through Numba. No agent's author has to read this package.

An object is set up in Python. A `Mirror` then copies its attributes into a C struct, and the
object's own methods are compiled with `self` pointing at that struct. Only this package uses
Numba's internals. docs/architecture.md says what each file is for, and why it is needed.
"""

from agents.jit._dispatch import CompileError, inlined, native, until_typed, when_compiled
from agents.jit._fingerprint import fixed_signatures, users_functions, users_names
from agents.jit._hints import Mirrored, copy_for, each_keyword_of, python_only, rarely
from agents.jit._layout import Link
from agents.jit._mirror import Mirror
from agents.jit._records import read_attributes, write_attributes
from agents.jit._snapshot import Snapshot

__all__ = [
    "CompileError",
    "Link",
    "Mirror",
    "Mirrored",
    "Snapshot",
    "copy_for",
    "each_keyword_of",
    "fixed_signatures",
    "inlined",
    "native",
    "python_only",
    "rarely",
    "read_attributes",
    "until_typed",
    "users_functions",
    "users_names",
    "when_compiled",
    "write_attributes",
]
