"""Users' own code: how it is recognised, sent to workers, seeded and named in errors."""
