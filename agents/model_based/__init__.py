"""Heuristics that learn which bits belong together."""
