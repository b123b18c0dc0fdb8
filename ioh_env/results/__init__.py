"""The Results tables, our store, and IOHprofiler's formats."""

from ioh_env.results._export import export
from ioh_env.results._load import load
from ioh_env.results._tables import Results

__all__ = ["Results", "export", "load"]
