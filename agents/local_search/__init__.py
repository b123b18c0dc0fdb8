"""Heuristics that keep one point and change a few of its bits."""
