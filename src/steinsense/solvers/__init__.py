"""Private: the paper's algorithms, one a file, and their denoisers."""
