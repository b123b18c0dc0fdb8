"""Users' own code: how it is recognised, sent to workers, and named in errors."""
