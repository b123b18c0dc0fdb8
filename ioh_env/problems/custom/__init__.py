"""Users' own functions as problems."""
