"""A sweep: which trials to run at each sparsity, and the journal that keeps those that have finished."""
