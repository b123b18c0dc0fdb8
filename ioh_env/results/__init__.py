"""The Results tables, our store, and other tools' formats."""

import lazy_loader

# Loaded on first use, so that a worker can write traces without importing pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
