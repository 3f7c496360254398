"""One trial: draw A and X, measure Y, run a method, and compare its answer with X."""
