"""Two checks of the record's curves on fresh trials: do they halve the outcomes, and why are the authors' higher?"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.fits.curve import fit_curve
from steinsense.experiments.fits.ld50 import ld50
from steinsense.experiments.trial.run import run_trial

from .common import ROOT, heading, predicted, row

PANELS = {"8a": ("steinsense", 500, 5), "8b": ("steinsense", 500, 10), "5a": ("softsense", 800, 5)}
SPARSITIES = (0.1, 0.3, 0.5, 0.7)
BAND = 0.08
RUNS = 2
FRESH_SEED = 1


def succeeds(experiment: Experiment, sparsity: float, n: int, replicate: int) -> bool:
    return run_trial(experiment, Trial(experiment.nonzero_rows(sparsity), n, replicate)).success


def on_the_curve(experiment: Experiment, point: tuple[float, float]) -> list[bool]:
    sparsity = point[0]
    n = point[1] * experiment.N
    return [succeeds(experiment, sparsity, int(n + (i + 0.5) / 8), i) for i in range(8)]  # whose mean n is the curve's


def wide_band(experiment: Experiment, sparsity: float) -> NDArray:
    """The authors' design: rows of sparsity, undersampling and outcome."""
    centre = predicted(experiment.method, sparsity, experiment.B)
    N = experiment.N
    ns = range(round((centre - BAND) * N), round((centre + BAND) * N) + 1, round(N / 500))
    return np.array([(sparsity, n / N, succeeds(experiment, sparsity, n, 100 + i)) for n in ns for i in range(RUNS)])


def main() -> None:
    record = pd.read_csv(ROOT / "results/record/transitions.csv", dtype={"panel": str}).set_index("panel")
    published = pd.read_csv(ROOT / "data/reference/published_transitions.csv")
    columns = "The authors", "Degree 2", "Degree 3", "Our fit", "Success on the record's curve"
    heading(f"Above the record's curve, on a band of ±{BAND}: mean over sparsity {SPARSITIES}", "Panel", *columns)
    with ProcessPoolExecutor() as pool:
        for panel, (method, N, B) in PANELS.items():
            experiment = Experiment(method, N, B, root_seed=FRESH_SEED)
            ours = record.loc[panel]
            theirs = published.query("method == @method and N == @N and B == @B and signal == 'normal'")
            bands = list(pool.map(partial(wide_band, experiment), SPARSITIES))
            estimates = [
                np.interp(SPARSITIES, theirs["sparsity"], theirs["delta_published"]),
                *([ld50(band[:, 1], band[:, 2], degree).delta for band in bands] for degree in (2, 3)),
                fit_curve(*np.vstack(bands).T).delta,
            ]
            curve = np.interp(SPARSITIES, ours["sparsity"], ours["curve"])
            points = ours.query("0.1 <= sparsity <= 0.9")[["sparsity", "curve"]].to_numpy().tolist()
            fresh = np.concatenate(list(pool.map(partial(on_the_curve, experiment), points)))
            row(panel, *(f"{np.mean(each - curve):+.4f}" for each in estimates), f"{fresh.sum()} of {len(fresh)}")


if __name__ == "__main__":
    main()
