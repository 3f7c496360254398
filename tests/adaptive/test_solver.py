"""What the adaptive solver promises: few measurements, noise, and compressible signals."""

import numpy as np
import pytest
from helpers import GTEX, quietly
from scipy.sparse.linalg import aslinearoperator

from benchmarks.problems import error, problem, sparse_rows
from steinsense import RecoveryWarning, recover
from steinsense.adaptive.model.vamp.mixture import Mixture
from steinsense.adaptive.supports import Groups
from steinsense.cli.plan import needs
from steinsense.data.download import Fetcher
from steinsense.data.indian_pines import load_scene
from steinsense.data.rnaseq import prepare_gtex
from steinsense.data.signals import SYNTHETIC_SIGNALS, from_table, synthetic
from steinsense.data.wavelets import to_wavelets
from steinsense.operators import SubsampledDCT
from steinsense.sensing import forms

POINTS = [(1, 0.1, 0.26), (3, 0.1, 0.19), (5, 0.3, 0.38), (10, 0.02, 0.055), (10, 0.1, 0.15)]
POINTS += [(10, 0.3, 0.345), (20, 0.5, 0.53), (50, 0.1, 0.13), (50, 0.3, 0.33)]


@pytest.mark.parametrize(("B", "sparsity", "undersampling"), POINTS)
def test_recovers_with_few_measurements(B, sparsity, undersampling):
    """A quick sample. benchmarks/ measures the rates."""
    for seed in range(3):
        A, X, Y = problem(1000, B, sparsity, undersampling, seed)
        result = recover(A, Y)
        assert result.exact
        assert error(result.X, X) < 1e-8


@pytest.mark.parametrize("signal", [*SYNTHETIC_SIGNALS, "real data"])
def test_every_signal_below_the_papers_transitions(signal):
    rng = np.random.default_rng(0)
    X = (
        from_table(prepare_gtex(GTEX).values, rng, 400, 10, 80)
        if signal == "real data"
        else synthetic(signal, rng, 400, 10, 80)
    )
    A = rng.standard_normal((108, 400))  # δ = 0.27, where SteinSense needs 0.30 and convex 0.39
    assert error(recover(A, A @ X).X, X) < 1e-8


@pytest.mark.parametrize(("B", "k"), [(1, 12), (3, 40)])
def test_a_mask_with_four_ones_a_column(B, k):
    """Any n − 1 of its columns are dependent, so least squares on that many finds a fit that is not sparse."""
    rng = np.random.default_rng(0)
    A, X = np.argsort(rng.random((200, 600)), axis=0) < 4, synthetic("poisson2", rng, 600, B, k)
    result = recover(A, A @ X)
    assert result.exact
    assert error(result.X, X) < 1e-8


def test_one_spare_measurement_is_enough_at_full_rank():
    A, X, Y = problem(1000, 50, 0.04, 0.041)
    assert error(recover(A, Y).X, X) < 1e-8


@pytest.mark.parametrize(("N", "B", "sparsity"), [(300, 1, 0.1), (500, 10, 0.2), (400, 3, 0.6), (300, 40, 0.05)])
def test_the_planned_number_of_measurements_is_enough(N, B, sparsity):
    n = needs(N, B, sparsity)["auto"][1]
    assert all(recover(*problem(N, B, sparsity, n / N, seed)[::2]).exact for seed in range(5))


@pytest.mark.parametrize("decibels", [20, 40])
@pytest.mark.parametrize(
    ("B", "sparsity", "undersampling"),
    [(1, 0.05, 0.5), (3, 0.1, 0.3), (10, 0.3, 0.5), (10, 0.7, 0.85), (150, 0.1, 0.25)],
)
def test_noise_costs_little_more_than_knowing_the_support(B, sparsity, undersampling, decibels):
    ratios = []
    for seed in range(4):
        A, X, Y = problem(400, B, sparsity, undersampling, seed)
        Y += np.random.default_rng(99 + seed).standard_normal(Y.shape) * Y.std() * 10 ** (-decibels / 20)
        with pytest.warns(RecoveryWarning):
            result = recover(A, Y)
        assert not result.exact
        support = X.any(axis=1)
        ratios.append(np.linalg.norm(result.X - X) / np.linalg.norm(np.linalg.lstsq(A[:, support], Y)[0] - X[support]))
    assert np.mean(ratios) < 1.3


def test_noise_through_a_fast_operator():
    rng = np.random.default_rng(0)
    A, X = SubsampledDCT(1200, 4000), sparse_rows(rng, 4000, 5, 400)
    Y = A @ X
    Y += 0.1 * Y.std() * rng.standard_normal(Y.shape)
    support = X.any(axis=1)
    best = np.linalg.lstsq(A @ np.eye(4000)[:, support], Y)[0]
    assert np.linalg.norm(quietly(A, Y).X - X) < 1.3 * np.linalg.norm(best - X[support])


@pytest.mark.parametrize("kind", ["gaussian", "complex", "dct", "matrix-free"])
def test_noise_on_a_signal_of_nearly_rank_one(kind, monkeypatch):
    """As log counts are. Whitening Y makes eleven of its twelve directions noise."""
    rng = np.random.default_rng(0)
    N = 3000 if kind == "dct" else 400
    X = np.abs(3 + rng.standard_normal((N, 1))) * (rng.random((N, 1)) < 0.3) * (1 + 0.02 * rng.standard_normal((N, 12)))
    A = rng.standard_normal((N * 11 // 20, N))
    if kind == "complex":
        A, X = A[:170] + 1j * rng.standard_normal((170, N)), X * np.exp(1j * np.arange(12))
    if kind == "dct":
        A = SubsampledDCT(*A.shape)
    if kind == "matrix-free":
        monkeypatch.setattr(forms, "DENSE_LIMIT", 0)
        A = aslinearoperator(A)
    Y, support = A @ X, X.any(axis=1)
    Y += 0.1 * Y.std() * rng.standard_normal(Y.shape)
    best = np.linalg.lstsq(A @ np.eye(N)[:, support], Y)[0]
    assert np.linalg.norm(quietly(A, Y).X - X) < 1.3 * np.linalg.norm(best - X[support])


@pytest.mark.parametrize("unit", [1, 1j])
def test_the_mixtures_variance_is_its_slope_times_the_noises(unit):
    """Tweedie's formula, by finite differences: the Onsager term rests on it."""
    rng = np.random.default_rng(0)
    Ht, noise = rng.standard_normal((3, 200)) + unit * rng.standard_normal((3, 200)), np.array([[0.1], [0.3], [1]])

    def denoised(step):
        return Mixture(np.ones(3), 0.3, Ht.dtype, Groups(np.arange(200))).denoise(Ht + 1e-6 * step[:, None], noise)

    def slope(step):
        return (denoised(step).Xt - denoised(-step).Xt).mean(axis=1) / 2e-6

    steps = {1, unit}  # the complex derivative is the mean of those along both axes
    J = sum(np.column_stack([slope(u * e) for e in np.eye(3)]) / u for u in steps) / len(steps)
    assert error(denoised(np.zeros(3)).mean_variance[:, 0], J.diagonal() * noise[:, 0]) < 1e-6


def test_every_stage_reports_whole_estimates():
    A, _, Y = problem(200, 6, 0.4, 0.3)
    Y[:, 2], seen = 0, []
    result = quietly(A, Y, callback=lambda X: seen.append((X.shape, np.isfinite(X).all())))
    assert result.status == "inexact"
    assert seen == [((200, 6), True)] * result.iterations


@pytest.mark.parametrize(("side", "bands", "ratio"), [(24, 4, 0.1), (24, 4, 0.25), (24, 25, 0.1)])
def test_a_small_scenes_details_are_not_taken_for_noise(side, bands, ratio, tmp_path):
    cube = load_scene(Fetcher(tmp_path, offline=True), ["none"]).values
    X = to_wavelets(cube[:side, :side, np.linspace(10, 190, bands).astype(int)].astype(float))
    A = np.random.default_rng([9, 0]).standard_normal((int(ratio * len(X)), len(X)))
    assert error(quietly(A, A @ X).X, X) <= error(recover(A, A @ X, "convex", tol=1e-4).X, X)


def compressible(name, folder):
    rng = np.random.default_rng(0)
    if name == "scene":
        return to_wavelets(load_scene(Fetcher(folder, offline=True), ["none"]).values[:32, :32, ::4].astype(float))
    if name == "counts":
        return 2 ** prepare_gtex(GTEX).values - 1
    if name == "tail":
        return sparse_rows(rng, 500, 6, 25) + 0.02 * rng.standard_normal((500, 6))
    return rng.standard_normal((500, 6)) * (1 + rng.permutation(500)[:, None]) ** -name


@pytest.mark.parametrize("name", ["scene", "counts", "tail", 0.5, 1.0, 2.0])
@pytest.mark.parametrize("kind", ["gaussian", "dct"])
@pytest.mark.slow
def test_no_worse_than_convex_on_compressible_signals(name, kind, tmp_path):
    X = compressible(name, tmp_path)
    n = len(X) * 3 // 10
    A = SubsampledDCT(n, len(X)) if kind == "dct" else np.random.default_rng(1).standard_normal((n, len(X)))
    result = quietly(A, A @ X)
    assert not result.exact
    assert error(result.X, X) <= error(recover(A, A @ X, "convex", tol=1e-6).X, X)
