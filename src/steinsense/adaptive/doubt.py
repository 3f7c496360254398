"""Where the model fits badly, its posterior is too narrow. This widens it, and says why."""

from typing import NamedTuple

import numpy as np

from steinsense.adaptive.model.inference import significance_of

from .arrays import real_parts
from .diagnosis import Diagnosis
from .model.fitted import Model

_NEAR_THE_THRESHOLD = 4.0  # a significance
_FRAGILE = 0.25  # the share of the noise that the choice of weak rows may have hidden, from which the user is told
_MOST_HIDDEN = 0.75

_DO_NOT_TRUST = (
    "Do not trust `support`, `inclusion`, `sets` or `std` as they stand, though the last three were widened."
)
_MANY_WEAK_ROWS = (
    "Many rows only just stand clear, so some may stand in for others. If some terms are known, as confounders are, "
    "give them as `covariates`."
)
_NOISIEST_AT_THE_SIGNAL = (
    "The noise is larger where the signal is, as with counts. Its level there was used, which widens `inclusion`, "
    "`sets` and `std`."
)


class Doubt(NamedTuple):
    inflation: float  # of every posterior variance
    words: str


def doubt_about(model: Model, diagnosis: Diagnosis) -> Doubt:
    hidden = _share_of_the_noise_hidden(model)
    inflation = 1.0
    sentences = [_NOISIEST_AT_THE_SIGNAL] if model.is_noisiest_at_the_signal else []
    if hidden > _FRAGILE and not diagnosis.message:
        sentences.append(_MANY_WEAK_ROWS)
    if hidden > _FRAGILE or diagnosis.message:
        inflation = diagnosis.overdispersion / (1 - min(hidden, _MOST_HIDDEN))
        sentences.append(_DO_NOT_TRUST)
    return Doubt(inflation, " ".join(sentences))


def _share_of_the_noise_hidden(model: Model) -> float:
    """The best k of N rows explain about 2·log(N/k) more of the noise each than rows that were fixed beforehand.

    A row far above the threshold was not chosen for that, so only the others count.
    """
    problem = model.problem
    fit = model.fit
    significance = significance_of(problem.groups, fit)
    group_sizes = problem.groups.sizes[problem.groups.labels]
    chosen = np.sum((significance > 1) / group_sizes)
    weak = np.sum(((significance > 1) & (significance < _NEAR_THE_THRESHOLD)) / group_sizes)
    numbers = problem.degrees_of_freedom * real_parts(fit.Xt) * fit.independent_columns * len(fit.mean_z2)
    return float(2 * weak * np.log(len(problem.groups.sizes) / max(chosen, 1)) / max(numbers, 1))
