"""Two checks of the record's curves on fresh trials: do they halve the outcomes, and why are the authors' higher?"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from statsmodels.api import GLM, families

from steinsense.experiments.curve import fit_curve
from steinsense.experiments.design import predicted
from steinsense.experiments.settings import Experiment
from steinsense.experiments.trial import run_trial

from .common import ROOT, heading, row

PANELS = {"8a": ("steinsense", 500, 5), "8b": ("steinsense", 500, 10), "5a": ("softsense", 800, 5)}
SPARSITIES = (0.1, 0.3, 0.5, 0.7)
BAND, RUNS = 0.08, 2
FRESH_SEED = 1


def succeeds(experiment: Experiment, sparsity: float, n: int, replicate: int) -> bool:
    return run_trial(experiment, experiment.nonzero_rows(sparsity), n, replicate).success


def on_the_curve(experiment: Experiment, point: tuple[float, float]) -> list[bool]:
    sparsity, n = point[0], point[1] * experiment.N
    return [succeeds(experiment, sparsity, int(n + (i + 0.5) / 8), i) for i in range(8)]  # whose mean n is the curve's


def wide_band(experiment: Experiment, sparsity: float) -> NDArray:
    """The authors' design: rows of sparsity, undersampling and outcome."""
    centre, N = predicted(experiment.method, sparsity, experiment.B), experiment.N
    ns = range(round((centre - BAND) * N), round((centre + BAND) * N) + 1, round(N / 500))
    return np.array([(sparsity, n / N, succeeds(experiment, sparsity, n, 100 + i)) for n in ns for i in range(RUNS)])


def polynomial_ld50(deltas: NDArray, successes: NDArray, degree: int) -> float:
    """The authors' estimator: a logistic polynomial's root, the nearest to a line's."""
    x = (deltas - deltas.mean()) / BAND
    line, roots = (np.roots(GLM(successes, np.vander(x, d + 1), families.Binomial()).fit().params) for d in (1, degree))
    return float(deltas.mean() + BAND * roots[np.argmin(np.abs(roots - line[0]))].real)


def main() -> None:
    record = pd.read_csv(ROOT / "results/record/transitions.csv", dtype={"panel": str}).set_index("panel")
    published = pd.read_csv(ROOT / "data/reference/published_transitions.csv")
    columns = "The authors", "Degree 2", "Degree 3", "Our fit", "Success on the record's curve"
    heading(f"Above the record's curve, on a band of ±{BAND}: mean over sparsity {SPARSITIES}", "Panel", *columns)
    with ProcessPoolExecutor() as pool:
        for panel, (method, N, B) in PANELS.items():
            experiment, ours = Experiment(method, N, B, root_seed=FRESH_SEED), record.loc[panel]
            theirs = published.query("method == @method and N == @N and B == @B and signal == 'normal'")
            bands = list(pool.map(partial(wide_band, experiment), SPARSITIES))
            estimates = [
                np.interp(SPARSITIES, theirs["sparsity"], theirs["delta_published"]),
                *([polynomial_ld50(band[:, 1], band[:, 2], degree) for band in bands] for degree in (2, 3)),
                fit_curve(*np.vstack(bands).T).delta,
            ]
            curve = np.interp(SPARSITIES, ours["sparsity"], ours["curve"])
            points = ours.query("0.1 <= sparsity <= 0.9")[["sparsity", "curve"]].to_numpy().tolist()
            fresh = np.concatenate(list(pool.map(partial(on_the_curve, experiment), points)))
            row(panel, *(f"{np.mean(each - curve):+.4f}" for each in estimates), f"{fresh.sum()} of {len(fresh)}")


if __name__ == "__main__":
    main()
