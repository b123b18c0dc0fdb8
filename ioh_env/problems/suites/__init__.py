"""The built-in problems. Each plain definition stands beside its compiled kernel."""
