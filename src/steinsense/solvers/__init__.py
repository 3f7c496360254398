"""Private: the recovery algorithms. They know no files and no experiments; use `steinsense.recover`."""
