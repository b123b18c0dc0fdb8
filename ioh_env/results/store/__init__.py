"""Our own format, which docs/store.md describes: its reader and its writer."""
