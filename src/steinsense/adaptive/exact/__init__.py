"""The search for a sparse X that explains Y exactly, and its certificate."""
