"""Functions built on another: the W-model's layers, and the transforms of an instance."""
