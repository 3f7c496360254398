"""The exact search: an X with fewer non-zero rows than measurements that explains Y to working precision.

Each stage of `search` only ranks the rows. Least squares on the best ones (`refit`) gives the X, and the `certificate`
says whether it can be the only one.
"""
