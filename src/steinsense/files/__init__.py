"""Private: reading and writing arrays and tables."""
