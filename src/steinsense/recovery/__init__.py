"""Private: the library's front. It checks a user's problem, gives it to a solver, and builds the `Result`."""
