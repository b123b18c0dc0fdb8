"""Plays many jobs: in this process, in local workers, on Dask, or on any executor."""
