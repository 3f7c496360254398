"""Private: figures and the gallery. They read tables and never run a solver."""
