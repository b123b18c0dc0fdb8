"""Where and how the runs of an experiment are played."""
