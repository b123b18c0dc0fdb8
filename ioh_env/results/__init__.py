"""The Results tables, our store, and IOHprofiler's formats."""

from ioh_env.results._tables import Results

__all__ = ["Results"]
