"""Private: the `steinsense` command."""
