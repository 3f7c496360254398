"""Private: the experiments behind a phase diagram.

A *trial* draws one problem and runs one method on it (`trial/`). A *sweep* is an experiment's trials over a list of
sparsities (`sweep/`). The *transition* at a sparsity is the undersampling n/N at which half of the trials succeed, and
`fits/` estimates it. `methods.py` lists the built-in methods, and `user/` runs a user's own functions.
"""
