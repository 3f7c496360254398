"""How few measurements the adaptive solver needs, and what noise or a signal that is not sparse costs it."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from steinsense import RecoveryWarning, recover
from steinsense.data.signals import SYNTHETIC_SIGNALS, from_table
from steinsense.experiments.fits.curve import fit_curve
from steinsense.experiments.sweep.placement import follow_transition

from .common import gtex, heading, indian_pines, predicted, row
from .problems import error, problem

POINTS = [(1, 0.1, 0.26), (3, 0.1, 0.19), (5, 0.3, 0.38), (10, 0.02, 0.055), (10, 0.1, 0.15)]
POINTS += [(10, 0.3, 0.345), (20, 0.5, 0.53), (50, 0.1, 0.13), (50, 0.3, 0.33)]
TRIALS = 100
NOISY = [("normal", *setting) for setting in ((1, 0.05, 0.5), (1, 0.1, 0.4), (3, 0.1, 0.3), (10, 0.1, 0.15))]
NOISY += [("normal", 10, 0.3, 0.5), ("normal", 50, 0.1, 0.2), ("exponential", 2, 0.15, 0.47)]
NOISY += [("GTEx", 12, 0.3, 0.6), ("Indian Pines", 10, 0.3, 0.6), ("Indian Pines", 3, 0.1, 0.4)]
NOISY += [("Indian Pines", 3, 0.3, 0.6)]

warnings.simplefilter("ignore", RecoveryWarning)


def paper_needs(B: int, sparsity: float) -> float:
    return min(predicted(method, sparsity, B) for method in (("convex", "steinsense") if B >= 3 else ("convex",)))


def exact(B: int, sparsity: float, undersampling: float, seed: int) -> bool:
    A, X, Y = problem(1000, B, sparsity, undersampling, seed)
    result = recover(A, Y)
    return result.exact and error(result.X, X) < 1e-8


def rates(point: tuple[int, float, float]) -> list[object]:
    B, sparsity, undersampling = point
    outcomes = list[tuple[float, bool]]()

    def trial(n: int, _: int) -> bool:
        outcomes.append((n / 1000, exact(B, sparsity, n / 1000, 10**6 + len(outcomes))))
        return outcomes[-1][1]

    follow_transition(trial, 1000, (sparsity + undersampling) / 2, 0.015 if B < 10 else 0.006, 16)
    transition = fit_curve([sparsity] * len(outcomes), *zip(*outcomes, strict=True)).delta[0]
    counts = [
        sum(exact(B, sparsity, delta, seed) for seed in range(TRIALS)) for delta in (undersampling, transition + 0.05)
    ]
    return [
        B,
        sparsity,
        f"{paper_needs(B, sparsity):.3f}",
        f"{transition:.3f}",
        f"{counts[0]} at {undersampling}",
        counts[1],
    ]


def duel(B: int, case: tuple[float, str]) -> tuple[bool, bool]:
    """At the better of the paper's two transitions: does auto succeed, and does either of the paper's methods?"""
    sparsity, signal = case
    A, X, Y = problem(300, B, sparsity, max(paper_needs(B, sparsity), sparsity + 0.01), B, signal)
    methods = ["auto", "convex", *["steinsense"] * (B >= 3)]
    won = [
        error(
            recover(
                A, Y, method, max_iter=None if method == "auto" else 1500, tol=None if method == "auto" else 1e-6
            ).X,
            X,
        )
        < 1e-3
        for method in methods
    ]
    return won[0], any(won[1:])


def any_problem(N: int, signal: str, B: int, sparsity: float, undersampling: float, seed: int) -> tuple[NDArray, ...]:
    if signal in SYNTHETIC_SIGNALS:
        return problem(N, B, sparsity, undersampling, seed, signal)
    A = problem(N, B, sparsity, undersampling, seed)[0]
    X = from_table(
        gtex() if signal == "GTEx" else indian_pines(3), np.random.default_rng([seed, 2]), N, B, round(sparsity * N)
    )
    return A, X, A @ X


def convex_ratio(N: int, B: int, seed: int) -> float:
    A, X, Y = any_problem(N, "Indian Pines", B, 1, 0.25, seed)
    return error(recover(A, Y).X, X) / error(recover(A, Y, "convex", tol=1e-5).X, X)


def noise_ratio(signal: str, B: int, sparsity: float, undersampling: float, decibels: int, seed: int) -> float:
    A, X, Y = any_problem(500, signal, B, sparsity, undersampling, seed)
    Y += np.random.default_rng([seed, 1]).standard_normal(Y.shape) * Y.std() * 10 ** (-decibels / 20)
    support = X.any(axis=1)
    return float(
        np.linalg.norm(recover(A, Y).X - X) / np.linalg.norm(np.linalg.lstsq(A[:, support], Y)[0] - X[support])
    )


def main() -> None:
    with ProcessPoolExecutor() as pool:
        columns = (
            "B",
            "ε",
            "The paper's best, in theory",
            "Our transition",
            f"Exact of {TRIALS}",
            "at 0.05 above ours",
        )
        heading("Normal entries, N = 1000", *columns)
        for cells in pool.map(rates, POINTS):
            row(*cells)

        cases = list(
            product((0.02, 0.1, 0.5, 0.9), [name for name, each in SYNTHETIC_SIGNALS.items() if not each.is_complex])
        )
        counts = ("B", "auto", "Convex or SteinSense", "Those, but not auto")
        heading(
            f"Successes on {len(cases)} problems at the paper's best transition: N = 300, every signal",
            *counts,
        )
        for B in (1, 2, 3, 10, 50, 200):
            ours, theirs = np.array(list(pool.map(partial(duel, B), cases))).T
            row(B, ours.sum(), theirs.sum(), (theirs & ~ours).sum())

        heading(
            "Error over that of least squares on the true support: N = 500, mean of 20",
            "Signal, B, ε, δ",
            "20 dB",
            "40 dB",
        )
        for setting in NOISY:
            means = [
                np.mean(list(pool.map(partial(noise_ratio, *setting, decibels), range(20)))) for decibels in (20, 40)
            ]
            row(", ".join(map(str, setting)), *(f"{mean:.2f}" for mean in means))

        heading("Error over convex's on Indian Pines details, uncut: δ = 0.25, 20 problems", "N, B", "Mean", "Worst")
        for N, B in product((120, 1000), (1, 10)):
            ratios = list(pool.map(partial(convex_ratio, N, B), range(20)))
            row(f"{N}, {B}", f"{np.mean(ratios):.2f}", f"{max(ratios):.2f}")


if __name__ == "__main__":
    main()
