"""Does `compare`'s interval cover the true difference, and does its test keep its level? And what does it cost?

The methods are simulated, so their transitions are known. Placement, fits and differences are the real ones.
"""

import time
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit, ndtr

from steinsense import compare
from steinsense.experiments.tables import experiment_of, trial_of
from steinsense.experiments.trial.problem import draw_problem

SPARSITIES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
N = 200


class Pair(NamedTuple):
    gap: float  # of the first method's transition over the second's
    correlation: float  # of how hard the two find a problem
    widths: tuple[float, float] = (0.01, 0.01)
    ceiling: float = 1.0


PAIRS = {
    "equal, unrelated": Pair(0, 0),
    "equal, mostly alike": Pair(0, 0.9),
    "equal, diverging in a tenth": Pair(0, 0.5, ceiling=0.9),
    "0.03 apart, unrelated": Pair(0.03, 0),
    "0.005 apart, nearly the same": Pair(0.005, 0.99),
    "0.02 apart, one sharp and one wide": Pair(0.02, 0.5, (0.003, 0.02)),
}


def simulated_method(A: NDArray, Y: NDArray, sparsity: float, pair: Pair, which: int) -> NDArray:
    """Its answer is all ones for a success. The global generator has the same seed for both methods."""
    shared, *own = np.random.standard_normal(3)  # noqa: NPY002
    luck = np.sqrt(pair.correlation) * shared + np.sqrt(1 - pair.correlation) * own[which]
    transition = 0.15 + sparsity + (pair.gap if which == 0 else 0)
    z = (len(A) / N - transition) / pair.widths[which] + logit(0.5 / pair.ceiling)
    return np.full((N, 1), float(ndtr(luck) < pair.ceiling / (1 + np.exp(-z))))


def check(pair: Pair, studies: int, first_seed: int = 0) -> tuple[float, float, float]:
    """The share of intervals that cover the truth, the share of p-values under 0.05, and the median interval."""
    methods = {str(which): partial(simulated_method, pair=pair, which=which) for which in (0, 1)}
    tables = []
    for seed in range(first_seed, first_seed + studies):
        found = compare(methods, N, 1, success=lambda Z, X: Z[0, 0] == 1, sparsities=SPARSITIES, seed=seed, cores=1)
        tables.append(found.differences[["low", "high", "p_value"]].to_numpy())
    low, high, p_values = np.vstack(tables).T
    return np.mean((low <= pair.gap) & (pair.gap <= high)), np.mean(p_values < 0.05), float(np.median(high - low))


def one_millisecond(A: NDArray, Y: NDArray, sparsity: float, margin: float) -> NDArray:
    end = time.perf_counter() + 1e-3
    while time.perf_counter() < end:
        pass
    return np.full((A.shape[1], Y.shape[1]), float(len(A) / A.shape[1] > sparsity + margin * (1 - sparsity)))


def overhead() -> float:
    """The share of a comparison that is spent neither in the methods nor on making problems."""
    methods = {str(margin): partial(one_millisecond, margin=margin) for margin in (0.2, 0.3)}
    started = time.perf_counter()
    found = compare(methods, N, 5, success=lambda Z, X: Z[0, 0] == 1, cores=1)
    whole = time.perf_counter() - started
    problems = [(experiment_of(row), trial_of(row)) for row in found.trials.query("label == '0.2'").to_dict("records")]
    started = time.perf_counter()
    for experiment, trial in problems:
        draw_problem(experiment, trial)
    making = time.perf_counter() - started
    return 1 - (making + len(problems) * sum(found.seconds.values())) / whole


def main() -> None:
    from .common import heading, row

    heading("300 simulated differences each", "Transitions", "Covered", "p < 0.05", "Interval's width")
    for name, pair in PAIRS.items():
        covered, significant, width = check(pair, 50, first_seed=1000)  # seeds that the tests do not use
        row(name, f"{covered:.0%}", f"{significant:.0%}", f"{width:.3f}")
    print(f"\nOutside two methods of 1 ms and the making of their problems: {overhead():.0%} of the time")


if __name__ == "__main__":
    main()
