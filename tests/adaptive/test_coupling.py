"""`CoupledDCT`, and recovery through it."""

import numpy as np
import pytest
from helpers import quietly

from benchmarks.problems import error, sparse_rows
from steinsense import phase_diagram
from steinsense.cli.main import main
from steinsense.cli.plan import needs
from steinsense.operators import CoupledDCT, SubsampledDCT


@pytest.mark.parametrize(("n", "N"), [(2000, 10_007), (2250, 3000), (2001, 200_003), (40_000, 65_536)])
def test_its_rows_are_orthonormal_and_its_adjoint_is_right(n, N):
    rng = np.random.default_rng(0)
    A, x, y = CoupledDCT(n, N, 3), rng.standard_normal((N, 2)), rng.standard_normal((n, 2))
    assert A.blocks > 1
    np.testing.assert_allclose(A @ (A.H @ y), y, atol=1e-8)
    np.testing.assert_allclose((A @ x).T @ y, x.T @ (A.H @ y))
    np.testing.assert_allclose(A @ (x @ [1, 1j]), A @ x @ [1, 1j], atol=1e-12)
    assert (A @ x.astype(np.float32)).dtype == np.float32


def test_no_two_columns_are_alike():
    A = CoupledDCT(2500, 12_000)
    units = np.zeros((12_000, 60))
    units[np.arange(60), np.arange(60)] = 1
    overlaps = A.H @ (A @ units)
    assert np.abs(overlaps * (1 - units)).max() < 0.3 * overlaps.diagonal().min()


def test_it_never_changes():
    """Stored measurements depend on these numbers."""
    measured = CoupledDCT(2500, 10_001, 7) @ np.cos(np.arange(10_001.0))
    np.testing.assert_allclose(measured[[0, 1234, -1]], [-0.228948748266, 0.0429361473236, -1.42667099614], rtol=1e-9)


@pytest.mark.parametrize(("n", "N"), [(1999, 10_000), (2400, 3000)])
def test_where_coupling_would_not_help_it_is_the_plain_operator(n, N):
    x = np.arange(N)
    np.testing.assert_array_equal(CoupledDCT(n, N, 1) @ x, SubsampledDCT(n, N, 1) @ x)


@pytest.mark.parametrize(("B", "n"), [(1, 2800), (2, 2350)])
def test_it_is_exact_where_the_plain_operator_is_not_wherever_the_rows_lie(B, n):
    X = np.zeros((16_000, B))
    X[-1600:] = np.random.default_rng(B).standard_normal((1600, B))
    coupled, plain = (quietly(A, A @ X) for A in (CoupledDCT(n, 16_000), SubsampledDCT(n, 16_000)))
    assert (coupled.status, plain.status) == ("exact", "inexact")
    assert error(coupled.X, X) < 1e-9


@pytest.mark.parametrize(("k", "noise", "status"), [(600, 0.005, "noisy"), (2700, 0, "inexact")])
def test_with_noise_or_too_few_measurements_it_is_honest_and_about_as_good(k, noise, status):
    rng = np.random.default_rng(0)
    X, E = sparse_rows(rng, 10_000, 2, k), noise * rng.standard_normal((2800, 2))
    coupled, plain = (quietly(A, A @ X + E) for A in (CoupledDCT(2800, 10_000), SubsampledDCT(2800, 10_000)))
    assert coupled.status == status
    assert error(coupled.X, X) < 1.25 * error(plain.X, X)


def test_sense_and_recover_with_the_count_that_plan_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    needed = needs(16_000, 1, 0.1)
    assert 1600 < needed["coupled"][1] < needed["auto"][0]
    assert "coupled" not in needs(1000, 1, 0.1) | needs(16_000, 20, 0.2)
    np.save("X.npy", X := sparse_rows(np.random.default_rng(0), 16_000, 1, 1600))
    assert main(["sense", "X.npy", "--coupled", "--ratio", str(needed["coupled"][1] / 16_000), "-o", "m.npz"]) == 0
    assert main(["recover", "m.npz", "-o", "back.npy"]) == 0
    assert error(np.load("back.npy"), X) < 1e-9


def test_it_is_a_matrix_for_studies():
    found = phase_diagram(
        "auto", 10_000, 1, matrix="coupled", sparsities=[0.2], undersamplings=[0.31], trials=1, cores=1
    )
    assert (found.trials["success"].tolist(), found.problem(0)[0].blocks) == ([1], 11)
