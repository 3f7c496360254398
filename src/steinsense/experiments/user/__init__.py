"""A user's own methods, signals and matrices."""
