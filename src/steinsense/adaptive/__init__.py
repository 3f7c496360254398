"""Private: the method "auto". `pipeline.solve` is the whole of it in one function.

It first looks for an X that is sparse and explains Y exactly, with a certificate (`exact/`). For everything else it
fits a Bayesian model (`model/`), and checks that what is left looks like noise (`diagnosis`).

Throughout, vectors are stored as rows: Xt is B×N, and Yt and the residual Rt are B×n. A "row" always means a row of the
user's X, which is one predictor, and so a column of Xt. A "column" of Y or X is a row of Yt or Xt.
"""
