"""Estimation-of-distribution algorithms: they keep a probability for each bit."""
