"""IOHprofiler's two formats: JSON, and the older .info."""
