"""What a diagram and a comparison share in how they show themselves."""

import io
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from steinsense.experiments.tables import experiment_of
from steinsense.experiments.trial.problem import times
from steinsense.experiments.user.supplied import Supplied

from .problems import problem_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIGURE_SIZE = (6, 5)
_ORDINARY_LENGTHS = (0.8, 1.25)  # of A's columns, within which AMP and the usual step sizes work
_NOISE_AMPLIFICATION = 3  # about how many times the noise's share of Y the error is, at a useful undersampling


def new_axes() -> "Axes":
    import matplotlib.pyplot as plt  # on first use, since it is slow to import and chooses a backend

    return plt.subplots(figsize=_FIGURE_SIZE, layout="constrained")[1]


def as_png(plot: Callable[["Axes"], object]) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=_FIGURE_SIZE, layout="constrained")
    plot(figure.subplots())
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100)
    return file.getvalue()


def in_words(row: Any) -> str:
    """One row of the transitions."""
    if row.bound == "lower":
        return f"none up to {row.curve_low:.3f}"
    if row.bound == "upper":
        return f"none down to {row.curve_high:.3f}"
    return f"{row.curve:.3f} (95%: {row.curve_low:.3f} to {row.curve_high:.3f})"


def why_no_transition(trials: pd.DataFrame, supplied: Supplied | None) -> str:
    """With the likely cause."""
    experiment = experiment_of(trials.iloc[0])
    words = "There is no transition: success passes through one half at none of the sparsities."
    if trials["success"].mean() > 0.5:
        return f"{words} Most trials succeed, even at the lowest undersampling that was tried."
    noise_share = 10 ** (-experiment.snr / 20)
    if experiment.criterion == "error" and _NOISE_AMPLIFICATION * noise_share > experiment.tolerance:
        return (
            f"{words} The likely cause is noise above the tolerance: at {experiment.snr:g} dB it is {noise_share:.2g} "
            f'of Y, and the tolerance is {experiment.tolerance:g}. Raise that, or give success="support".'
        )
    if supplied and supplied.matrix:
        A, *_ = problem_of(trials.iloc[-1], supplied)
        probe = np.random.default_rng(0).choice([-1.0, 1.0], (A.shape[1], 8))
        length = np.linalg.norm(times(A, probe)) / np.linalg.norm(probe)
        if not _ORDINARY_LENGTHS[0] < length < _ORDINARY_LENGTHS[1]:
            return (
                f"{words} The likely cause is a matrix of the wrong scale: its columns have a length of about "
                f"{length:.2g}, and AMP, like many methods, needs 1."
            )
    return f"{words} The least relative error was {trials['error'].min():.2g}."
