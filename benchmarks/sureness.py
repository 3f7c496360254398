"""`recover` on random problems: is it ever wild, is it as sure as it should be, and what does a start save?"""

import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from steinsense import RecoveryWarning, recover

from .common import heading, interleaved, row, seconds
from .problems import HELD_OUT, KINDS, NOISES, Random, awkward_problem, error, random_problem, sparse_rows, with_noise

DOUBTFUL = [("independent", 80, 3, 8, 10), ("correlated", 100, 1, 4, 10), ("correlated", 100, 4, 5, 3)]
DOUBTFUL += [("common factors", 100, 2, 4, 15), ("smooth", 100, 5, 4, 10), ("smooth", 100, 1, 4, 20)]
STREAMS = [("independent", 100, 300, 5, 10), ("independent", 500, 2000, 8, 50), ("correlated", 200, 1000, 10, 10)]

warnings.simplefilter("ignore", RecoveryWarning)


def held_out_problem(seed: int) -> Random:
    return random_problem(seed, HELD_OUT)


def random_error(make: Callable[[int], Random], seed: int) -> float:
    A, X, Y, _ = make(seed)
    return error(recover(A, Y).X, X)


def noise_alone(noise: str, seed: int) -> tuple[bool, bool]:
    rng = np.random.default_rng(seed)
    kind = ("independent", "correlated", "non-negative", "smooth")[seed % 4]
    A = KINDS[kind](rng, *[(40, 120), (150, 50), (100, 100)][seed % 3])
    result = recover(A, NOISES[noise](rng, rng.standard_normal((len(A), [1, 3, 8, 20, 50][seed % 5]))))
    return len(result.support) > 0, result.status == "noisy"


def doubt(kind: str, n: int, B: int, k: int, decibels: float, seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    A = KINDS[kind](rng, n, 200)
    X = sparse_rows(rng, 200, B, k)
    result = recover(A, with_noise(A @ X, decibels, seed))
    is_true = np.linalg.norm(X, axis=1) > 0
    assert result.std is not None
    sure = is_true[result.inclusion > 0.95]
    sets = [is_true[rows].any() for rows in result.sets]
    return [sure.sum(), len(sure), sum(sets), len(sets), np.sum(np.square(result.std)), np.sum((result.X - X) ** 2)]


def next_frame(kind: str, n: int, N: int, B: int, k: int) -> float:
    rng = np.random.default_rng(0)
    A = KINDS[kind](rng, n, N)
    X = sparse_rows(rng, N, B, k)
    first = recover(A, with_noise(A @ X, 20))
    Y = with_noise(A @ (X * rng.normal(1, 0.2, X.shape)), 20, 1)
    starts = {"cold": None, "warm": first}
    times = interleaved({name: partial(seconds, partial(recover, A, Y, start=at)) for name, at in starts.items()}, 5)
    return times["warm"] / times["cold"]


def main() -> None:
    heading("The next frame's time with `start`, over that without", "Columns, n, N, B, k", "Ratio")
    for stream in STREAMS:
        row(", ".join(map(str, stream)), f"{next_frame(*stream):.2f}")
    with ProcessPoolExecutor() as pool:
        heading("Relative errors on random problems", "Kind", "Problems", "Over 1.3", "Worst")
        for name, make, count in (
            ("White noise, eight kinds of columns", random_problem, 1000),
            ("Four other kinds", held_out_problem, 500),
            ("Awkward noise and signals", awkward_problem, 420),
        ):
            errors = np.array(list(pool.map(partial(random_error, make), range(10_000, 10_000 + count), chunksize=20)))
            row(name, count, np.sum(errors > 1.3), f"{errors.max():.2f}")

        heading("Noise alone, 60 problems each", "Noise", "With a row in the support", "Called noisy")
        for noise in NOISES:
            row(noise, *np.sum(list(pool.map(partial(noise_alone, noise), range(10_000, 10_060))), axis=0))

        columns = (
            "Columns, n, B, k, dB",
            "Rows over 0.95 that are true",
            "Sets with a true row",
            "Σstd² over the error²",
        )
        heading("N = 200, 60 problems each", *columns)
        for setting in DOUBTFUL:
            sums = np.sum(list(pool.map(partial(doubt, *setting), range(10_000, 10_060))), axis=0)
            shares = (f"{true:.0f} of {count:.0f}" for true, count in (sums[:2], sums[2:4]))
            row(", ".join(map(str, setting)), *shares, f"{sums[4] / sums[5]:.2f}")


if __name__ == "__main__":
    main()
