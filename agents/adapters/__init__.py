"""Agents that are made from a function or from another agent."""
