"""Agents that choose among strategies by what they observe."""
