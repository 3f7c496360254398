"""Private: trials, their placement, sweeps and the fitted transitions."""
