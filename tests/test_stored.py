"""What users pickled with each released commit still loads, and still works."""

import pickle

import numpy as np
import pytest
from helpers import ROOT

from steinsense import Result


def stored(commit):
    return pickle.loads((ROOT / f"tests/stored/pickles/{commit}.pickle").read_bytes())


@pytest.mark.parametrize("commit", ["385f72c", "d5457ec", "a351f2d", "f499bb9"])
def test_a_result(commit):
    result = stored(commit)["result"]
    assert isinstance(result, Result)
    assert sorted(np.argsort(-np.linalg.norm(result.X, axis=1))[:2]) == [3, 7]
    assert set(vars(result)) >= set(Result.__dataclass_fields__)


@pytest.mark.parametrize("commit", ["d5457ec", "a351f2d", "f499bb9"])
def test_a_fitted_regressor(commit):
    old = stored(commit)
    np.testing.assert_allclose(old["regressor"].predict(old["A"]), old["predicted"])
    assert old["regressor"].fit(old["A"], old["predicted"]).support_.tolist() == [3, 7]


def test_a_regressors_deviations_and_a_diagram():
    old = stored("a351f2d")
    assert old["regressor"].predict(old["A"], return_std=True)[1].mean() == pytest.approx(0.01, rel=0.5)
    assert "sparsity 0.2" in repr(old["diagram"])
    assert old["diagram"]._repr_png_().startswith(b"\x89PNG")


def test_a_diagram_of_a_users_data_and_a_comparison():
    old = stored("f499bb9")
    assert old["diagram"].problem(0)[1].shape == (20, 2)
    assert old["diagram"]._repr_png_().startswith(b"\x89PNG")
    assert old["comparison"]._repr_png_().startswith(b"\x89PNG")
