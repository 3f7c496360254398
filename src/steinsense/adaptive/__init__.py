"""Private: `method="auto"`. An exact search with a certificate, and a model for everything else."""
