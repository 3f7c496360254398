"""The quantities that the tests are made of: heights of curves, and shares of trials that succeed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import t as student

from steinsense.experiments.sweep.design import SPARSEST

from .verdicts import Quantity, exceeds, mean_of

CLOSE = 0.01  # in undersampling: about the thickness of a line in the paper's plots
WELL_ABOVE = 0.03  # in undersampling, from theory. A sparsity with less room than this above theory has no height.

POOLED = "pooled curve"
LD50 = "LD50"


class Heights(NamedTuple):
    """How far one estimate of a panel's transitions lies above theory."""

    mean: Quantity
    distance: Quantity  # which must be under `CLOSE` for the panel to be on theory
    largest: float  # the deviation that is largest in size, with its sign
    largest_at: float  # its sparsity


def heights(transitions: pd.DataFrame, estimator: str = POOLED) -> Heights:
    """From one panel's table of transitions.

    The pooled curve's sparsities borrow from each other, so its interval assumes nothing about their correlation. Its
    `distance` is the mean absolute deviation, in which deviations of opposite signs do not cancel.

    The LD50s are independent, so their mean has Student's interval. One LD50 is so noisy that their mean absolute
    deviation would measure the noise, so their `distance` is the size of their mean. A bound counts at its own value.
    """
    rows = transitions[transitions["delta_theory"] <= 1 - WELL_ABOVE]
    if estimator == POOLED:
        each = [exceeds(curve_at(row), row["delta_theory"]) for _, row in rows.iterrows()]
        deviations = np.array([height.value for height in each])
        mean = mean_of(each)
        distance = mean_of(height.size() for height in each)
    else:
        deviations = (rows["delta"] - rows["delta_theory"]).to_numpy()
        margin = student.ppf(0.975, len(rows) - 1) * deviations.std(ddof=1) / np.sqrt(len(rows))
        mean = Quantity(deviations.mean(), deviations.mean() - margin, deviations.mean() + margin)
        distance = mean.size()
    largest = np.argmax(np.abs(deviations))
    return Heights(mean, distance, deviations[largest], rows["sparsity"].iloc[largest])


def curve_at(row: pd.Series) -> Quantity:
    """The pooled curve, from a row of transitions. Where it is only a bound, that bound stands for it."""
    value = {"lower": row["curve_low"], "upper": row["curve_high"]}.get(row["bound"], row["curve"])
    return Quantity(value, row["curve_low"], row["curve_high"])


@dataclass(frozen=True)
class Evidence:
    """The trials of one confirmation run, and the transitions fitted to them alone. Both have a column `panel`."""

    trials: pd.DataFrame
    transitions: pd.DataFrame

    def of(self, panels: Sequence[str]) -> "Evidence":
        return Evidence(*(table[table["panel"].isin(panels)] for table in (self.trials, self.transitions)))

    def at_the_sparsest(self) -> "Evidence":
        return Evidence(*(table[table["sparsity"] == SPARSEST] for table in (self.trials, self.transitions)))

    def heights(self, panel: str, estimator: str = POOLED) -> Heights:
        return heights(self.of([panel]).transitions, estimator)

    def lead(self, panel: str, over: str) -> Quantity:
        """How far a panel's pooled curve lies below another's, in the mean over the sparsities from 0.1 to 0.9."""
        middle = self.transitions[self.transitions["sparsity"].between(0.1, 0.9)]
        ours, theirs = (
            mean_of(curve_at(row) for _, row in middle[middle["panel"] == label].iterrows()) for label in (panel, over)
        )
        return exceeds(theirs, ours)

    def between(self, low: float, high: float = np.inf) -> pd.DataFrame:
        """The trials whose undersampling is more than `low` above theory, and at most `high` above it."""
        trials = self.trials.merge(self.transitions[["panel", "sparsity", "delta_theory"]])
        return trials[(trials["delta"] - trials["delta_theory"]).between(low, high, inclusive="right")]
