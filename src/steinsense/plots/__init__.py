"""Private: drawing. It takes tables, and never runs a solver."""
