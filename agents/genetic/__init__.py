"""Genetic algorithms: heuristics with crossover."""
