"""Policies, and the agent that joins one to the agent that it steers."""
