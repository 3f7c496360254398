"""The noise, learnt from residuals.

A measurement's noise is Student's t across the columns (Lange, Little and Taylor, 1989). That is, it is normal with a
covariance that all measurements share (`covariance`), times a scale of its own (`scales`). A cell far outside even that
is an outlier, and is treated as missing (`outliers`). Each of these parts is learnt only if a test rejects white noise,
so that white noise costs no accuracy and no refit.
"""
