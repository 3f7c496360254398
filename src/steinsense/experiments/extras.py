"""The numbers behind our figures beyond the paper's."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..data._prepared import Prepared
from ..data._signals import synthetic
from ..solvers.array_amp import ArrayAMP
from ..solvers.denoisers import james_stein
from ..solvers.vector_amp import VectorAMP
from ..theory._evolution import error_moments
from .matrices import KINDS
from .settings import TABLE_FORMAT, Experiment
from .sweep import Sweep
from .trial import draw_problem

_EVOLUTION_CASES = (("steinsense", "normal"), ("steinsense", "abs_normal"), ("array_james_stein", "abs_normal"))


def evolution(
    N: int, seed: int, B: int = 10, sparsity: float = 0.3, delta: float = 0.47, runs: int = 9
) -> pd.DataFrame:
    """Observed and predicted mean squared error over 30 iterations, along the direction (1, ..., 1) and across it."""
    denoiser, iterations, tables = james_stein(B), 30, []
    along = np.full((B, B), 1 / B)
    for method, signal in _EVOLUTION_CASES:
        is_array = method.startswith("array")
        experiment = Experiment(method, N // B if is_array else N, B, signal, root_seed=seed)
        observed = np.empty((runs, iterations + 1, B, B))
        for run in range(runs):
            A, X, Y = draw_problem(
                experiment, experiment.nonzero_rows(sparsity), round(delta * experiment.unknowns), run
            )
            solver = ArrayAMP(A, Y[:, 0], B, denoiser) if is_array else VectorAMP(A, Y, denoiser)
            for t in range(iterations + 1):
                error = solver.estimate() - X
                observed[run, t] = error.T @ error / len(X)
                solver.step()
        rows = synthetic(signal, np.random.default_rng(seed), 10 * N, B, round(10 * N * sparsity))
        predicted = {
            name: error_moments(rows, lambda H, S: denoiser(H, S)[0], delta, iterations, name == "matricial", seed)
            for name in ("matricial", "scalar")
        }
        for direction, weights in (("along", along), ("across", (np.eye(B) - along) / (B - 1))):
            low, median, high = np.percentile(np.tensordot(observed, weights), [25, 50, 75], axis=0)
            table = {
                "method": method,
                "signal": signal,
                "N": experiment.N,
                "B": B,
                "sparsity": sparsity,
                "delta": delta,
            }
            table |= {
                "runs": runs,
                "direction": direction,
                "iteration": np.arange(iterations + 1),
                "format": TABLE_FORMAT,
            }
            table |= {"observed_low": low, "observed": median, "observed_high": high}
            tables.append(
                pd.DataFrame(table | {name: np.tensordot(moments, weights) for name, moments in predicted.items()})
            )
    return pd.concat(tables)


def matrices(N: int, trials: int, seed: int, journals: Path, sparsity: float = 0.2, delta: float = 0.5) -> pd.DataFrame:
    rows = []
    for method in ("steinsense", "softsense", "convex", "auto"):
        for matrix in ("gaussian", *KINDS):
            sweep = Sweep(Experiment(method, N, 10, matrix=matrix, root_seed=seed), journals)
            trial = sweep.trials_at(sparsity)
            for replicate in range(trials):
                trial(round(delta * N), replicate)
            rows += sweep.finish()
    return pd.DataFrame(rows)


def scene(cube: Prepared, side: int | None, bands: int | None, seed: int) -> dict[str, Any]:
    """The scene and its reconstructions from a quarter of the measurements."""
    from .. import RecoveryWarning, recover
    from ..data._wavelets import from_wavelets, to_wavelets
    from ..operators import SubsampledDCT

    depth = cube.values.shape[2]
    chosen = np.linspace(0, depth - 1, min(bands or depth, depth)).round().astype(int)
    original = cube.values[:side, :side, chosen].astype(np.float32)
    X = to_wavelets(original)
    A = SubsampledDCT(len(X) // 4, len(X), seed=seed)
    Y = A @ X
    estimates: dict[str, NDArray] = {"Original": X, "Least squares": A.H @ Y}
    with warnings.catch_warnings(action="ignore", category=RecoveryWarning):
        estimates["Convex"] = recover(A, Y, method="convex", tol=1e-3).X
        estimates["Adaptive (auto)"] = recover(A, Y).X
    cubes = [from_wavelets(estimate, original.shape) for estimate in estimates.values()]
    shown = [round(len(chosen) * share) for share in (0.25, 0.135, 0.085)]  # near infrared, red and green
    size = "×".join(map(str, original.shape))
    return {
        "images": np.array([image[:, :, shown] for image in cubes]),
        "titles": list(estimates),
        "errors": [np.linalg.norm(image - original) / np.linalg.norm(original) for image in cubes],
        "about": f"{cube.source}, {size if original.shape == cube.values.shape else f'reduced to {size}'}.",
    }
