"""Which runs an experiment has, their seeds, the workers, and resuming."""

import lazy_loader

# Loaded on first use, so that a worker imports no more than it runs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
