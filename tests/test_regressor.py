import subprocess
import sys

import numpy as np
from sklearn.linear_model import MultiTaskLassoCV
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from benchmarks.problems import problem, with_noise
from steinsense import RowSparseRegressor


@parametrize_with_checks([RowSparseRegressor()])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_it_stands_in_for_the_lasso():
    A, _, Y = problem(100, 4, 0.06, 0.8)
    A, Y = (A + 1) * np.geomspace(0.01, 100, 100), with_noise(Y, 10) + 3
    ours, theirs = (make_pipeline(StandardScaler(), model) for model in (RowSparseRegressor(), MultiTaskLassoCV(cv=3)))
    assert cross_val_score(ours, A, Y, cv=3).mean() > cross_val_score(theirs, A, Y, cv=3).mean() > 0.5
    for name in ("coef_", "intercept_"):
        assert getattr(ours.fit(A, Y)[-1], name).shape == getattr(theirs.fit(A, Y)[-1], name).shape


def test_the_rest_works_without_scikit_learn():
    code = """
import sys; sys.modules["sklearn"] = None
from steinsense import *
import steinsense
try:
    steinsense.RowSparseRegressor
except ImportError as error:
    print(error)
"""
    assert "needs scikit-learn" in subprocess.check_output([sys.executable, "-c", code], text=True)
