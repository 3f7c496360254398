"""Time to a relative error of 1e-4, on one thread, with each peer at the best of several settings.

The truth picks the settings and ends a path of penalties, which flatters the peers: a user would not have it.
"""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense import recover

from .common import heading, row
from .problems import error, problem

GOAL = 1e-4
PATIENCE = 20  # seconds
OURS = ("convex, default arguments", "auto, default arguments")
Run = Callable[[], Iterator[NDArray]]  # one setting of one solver; it yields its estimates


def timed(run: Run, X: NDArray, limit: float) -> float:
    """Seconds to the goal, or infinity."""
    start = time.perf_counter()
    for estimate in run():
        spent = time.perf_counter() - start
        if error(estimate, X) < GOAL:
            return spent
        if spent > limit:
            break
    return np.inf


def best_times(solvers: dict[str, list[list[Run]]], X: NDArray, rounds: int) -> dict[str, float]:
    """Each solver's least time at its best setting. They take turns, so that a slow spell does not hit just one.

    A ladder goes from loose settings to tight ones, and is left at the first that reaches the goal.
    """
    times = dict.fromkeys(solvers, np.inf)
    winners = {}
    for name, ladders in solvers.items():
        for ladder in ladders:
            for run in ladder:
                if (spent := timed(run, X, min(times[name], PATIENCE))) < np.inf:
                    if spent < times[name]:
                        times[name] = spent
                        winners[name] = run
                    break
    contenders = {name: run for name, run in winners.items() if name in OURS or times[name] < 3 * fastest_peer(times)}
    for _ in range(rounds):
        for name, run in contenders.items():
            # Twice for a quick one, whose first run finds the processor's caches full of another's data.
            times[name] = min(times[name], *(timed(run, X, PATIENCE) for _ in range(1 + (times[name] < 1))))
    return times


def fastest_peer(times: dict[str, float]) -> float:
    return min(times[peer] for peer in ("spgl1", "scikit-learn", "skglm"))


def speed_up(peer: float, own: float) -> str:
    return f"{peer / own:.0f}×" if peer < np.inf else "the peer missed the goal"


def ours(A: NDArray, Y: NDArray, method: str) -> Iterator[NDArray]:
    yield recover(A, Y, method).X


def spgl1(A: NDArray, Y: NDArray, scale: float, tol: float) -> Iterator[NDArray]:
    from spgl1 import spg_mmv

    yield spg_mmv(A, Y / scale, 0, iter_lim=1500, opt_tol=tol, bp_tol=tol / 3)[0] * scale


def lasso_path(model: Any, A: NDArray, Y: NDArray, factor: float, tol: float, absolute: bool) -> Iterator[NDArray]:
    """Continuation with warm starts, which is many times faster than a cold start at a tiny penalty."""
    A, alpha = np.asfortranarray(A), float(np.linalg.norm(A.T @ Y, axis=1).max()) / len(A)
    fitted = model(fit_intercept=False, warm_start=True)
    for step in range(1, int(np.log(1e6) / np.log(factor))):
        share = factor**-step
        fitted.set_params(alpha=alpha * share, tol=tol * share * (alpha if absolute else 1))
        yield fitted.fit(A, Y).coef_.T


def cvxpy(A: NDArray, Y: NDArray) -> Iterator[NDArray]:
    import cvxpy as cp

    X = cp.Variable((A.shape[1], Y.shape[1]))
    cp.Problem(cp.Minimize(cp.sum(cp.norm(X, 2, axis=1))), [A @ X == Y]).solve("SCS", eps=1e-5)
    yield np.asarray(X.value)


def compare(N: int, B: int) -> dict[str, float]:
    import skglm
    import sklearn.linear_model

    A, X, Y = problem(N, B, 0.3, 0.6)
    both = [(A.astype(np.float32), Y.astype(np.float32)), (A, Y)]
    for method in ("convex", "auto"):
        recover(A, Y, method)  # load the kernels
    next(lasso_path(skglm.MultiTaskLasso, A[:20], Y[:20], 2, 0.1, True))  # compile
    spgl1_settings = [(float(np.linalg.norm(Y)), (3e-7, 3e-8)), *[(1.0, (1e-4, 1e-5, 1e-6))] * (N <= 500)]
    ladders: dict[str, list[list[Run]]] = {
        OURS[0]: [[partial(ours, A, Y, "convex")]],
        OURS[1]: [[partial(ours, A, Y, "auto")]],
        # Its tolerances are partly absolute, so the scale of Y is a setting. In float32 it stalls short of the goal.
        "spgl1": [[partial(spgl1, A, Y, scale, tol) for tol in tols] for scale, tols in spgl1_settings],
        "scikit-learn": [
            [
                partial(lasso_path, sklearn.linear_model.MultiTaskLasso, *pair, factor, tol, False)
                for tol in (1, 0.1, 0.01)
            ]
            for pair, factor in ((both[0], 2), (both[0], 4), (both[1], 2))
        ],
        "skglm": [[partial(lasso_path, skglm.MultiTaskLasso, A, Y, factor, 0.3, True)] for factor in (2, 4)],
        "CVXPY (SCS)": [[partial(cvxpy, A, Y)]] if N <= 500 else [],
    }
    return best_times(ladders, X, rounds=15 if N <= 500 else 3)


def main() -> None:
    if missing := [name for name in ("spgl1", "skglm", "sklearn", "cvxpy") if not find_spec(name)]:
        print(f"\nPeers not measured: {', '.join(missing)} missing. Install the `peers` extra.")
        return
    warnings.simplefilter("ignore")
    logging.disable()
    times = [compare(500, 10), compare(2000, 20)]
    heading(
        "Time to 1e-4 at ε = 0.3, δ = 0.6, and speed-up over spgl1 and over the fastest peer",
        "Solver",
        "N = 500, B = 10",
        "N = 2000, B = 20",
    )
    for name in times[0]:
        cells = []
        for t in times:
            ratios = [speed_up(peer, t[name]) for peer in (t["spgl1"], fastest_peer(t)) if name in OURS]
            cells.append(
                ", ".join([f"{t[name]:.3g} s", *ratios]) if t[name] < np.inf else "missed the goal, or not run"
            )
        row(name, *cells)


if __name__ == "__main__":
    main()
