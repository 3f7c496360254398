"""Sparse Bayesian learning (SBL; Tipping, 2001; Wipf and Rao, 2007), for an A that is cheap to factor."""
