"""Our own format, which docs/reference/store.md describes: its reader and its writer."""
