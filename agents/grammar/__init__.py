"""How formulas, numbers, lists and agents are written, in every function and command."""
