"""Private: `phase_diagram` and `compare`, which run the workflow's trials and fits from Python."""
