"""How a claim gets its verdict, and the quantities of the record that the tests are made of."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from steinsense.data._root import ROOT
from steinsense.experiments.tables import read_trial_table
from steinsense.paper.scorecard import MIDDLE_SPARSITIES, SPARSEST

WELL_ABOVE = 0.03  # in undersampling, from the pooled curve
_MOST_TRIALS_TO_STATE = 10**6


class Quantity(NamedTuple):
    """An estimate with its 95% interval, and the number of trials behind it."""

    value: float
    low: float
    high: float
    trials: int = 0

    @property
    def margin(self) -> float:
        return (self.high - self.low) / 2

    def size(self) -> "Quantity":
        """Its absolute value, with the same margin."""
        return Quantity(abs(self.value), abs(self.value) - self.margin, abs(self.value) + self.margin, self.trials)


def exceeds(larger: Quantity | float, smaller: Quantity | float) -> Quantity:
    """The condition that one exceeds the other, as their difference. It is sure only if the intervals do not meet."""
    first, second = (each if isinstance(each, Quantity) else Quantity(each, each, each) for each in (larger, smaller))
    return Quantity(
        first.value - second.value, first.low - second.high, first.high - second.low, first.trials + second.trials
    )


def proportion(outcomes: Iterable[int]) -> Quantity:
    """With Clopper and Pearson's exact interval."""
    outcomes = list(outcomes)
    low, high = binomtest(sum(outcomes), len(outcomes)).proportion_ci()
    return Quantity(float(np.mean(outcomes)), low, high, len(outcomes))


def in_percent(share: Quantity) -> str:
    return f"{share.value:.1%} of {share.trials:,}"


@dataclass(frozen=True, kw_only=True)
class Finding:
    claim: str
    test: str
    found: str
    conditions: Sequence[Quantity]  # the claim holds if each of these is positive

    @property
    def verdict(self) -> str:
        if all(condition.low > 0 for condition in self.conditions):
            return "Yes"
        return "No" if any(condition.high < 0 for condition in self.conditions) else "Not settled"

    def more_trials_needed(self) -> float:
        """To settle it, if the estimates stay where they are and the margins shrink like 1/√trials."""
        undecided = [condition for condition in self.conditions if not condition.low > 0]
        against = [condition for condition in undecided if condition.value <= 0]
        if against:  # one clear failure settles it
            return min(_more_trials(condition, condition.high) for condition in against)
        return sum(_more_trials(condition, condition.low) for condition in undecided)

    def table_row(self) -> str:
        verdict = f"**{self.verdict}**"
        if self.verdict == "Not settled":
            needed = self.more_trials_needed()
            count = f"about {float(f'{needed:.1g}'):,.0f}" if needed < _MOST_TRIALS_TO_STATE else "over a million"
            verdict += f": it needs {count} more trials"
        return f"| {self.claim} | {self.test} | {self.found} | {verdict} |"


def _more_trials(condition: Quantity, end: float) -> float:
    """Until that end of the interval is on the estimate's side of zero."""
    if not abs(condition.value) > 0:
        return math.inf
    return max(condition.trials * (((end - condition.value) / condition.value) ** 2 - 1), 1)


class Record:
    """The committed record. Its `trials` have an `offset`: their undersampling less the pooled curve."""

    def __init__(self, folder: Path = ROOT / "results/record") -> None:
        self.transitions = read_trial_table(folder / "transitions.csv")
        self.scores = read_trial_table(folder / "scorecard.csv").set_index("panel")
        curves = self.transitions[["panel", "sparsity", "curve"]]
        trials = read_trial_table(folder / "trials.csv.gz").merge(curves, "left")
        self.trials = trials.assign(offset=trials["delta"] - trials["curve"])

    def panels(self, *figures: int) -> list[str]:
        return [label for label in self.scores.index if int(label[:-1]) in figures]

    def height(self, panel: str, over: str | None = None) -> Quantity:
        """The mean height of a panel's curve above theory, or above another panel's curve.

        It is over the middle sparsities, and its margin treats them as independent.
        """
        middle = self.transitions[self.transitions["sparsity"].between(*MIDDLE_SPARSITIES)].set_index("sparsity")
        curves = [middle[middle["panel"] == label] for label in (panel, over) if label]
        heights = (curves[0]["curve"] - (curves[1]["curve"] if over else curves[0]["delta_theory"])).dropna()
        used = pd.concat(curve.loc[heights.index] for curve in curves)
        margin = np.linalg.norm((used["curve_high"] - used["curve_low"]) / 2) / len(heights)
        return Quantity(heights.mean(), heights.mean() - margin, heights.mean() + margin, used["trials"].sum())

    def sparsest(self, panel: str) -> Quantity:
        """The height of the curve above theory at the least sparsity."""
        row = self.transitions[(self.transitions["panel"] == panel) & (self.transitions["sparsity"] == SPARSEST)]
        return exceeds(curve_at(row.iloc[0]), row["delta_theory"].iloc[0])

    def share_well_surrounded(self) -> float:
        """Of the sparsities away from the edges: those with three successes, two trials well above, and one below."""
        inner = self.trials[self.trials["curve"].between(0.05, 0.95)]
        inner = inner.assign(above=inner["offset"] > WELL_ABOVE, below=inner["offset"] < -WELL_ABOVE / 2)
        totals = inner.groupby(["panel", "sparsity"])[["success", "above", "below"]].sum()
        return float((totals >= [3, 2, 1]).all(axis=1).mean())


def curve_at(row: pd.Series) -> Quantity:
    """From a row of transitions. Where the curve is only a bound, the middle of its band stands for it."""
    value = row["curve"] if pd.notna(row["curve"]) else (row["curve_low"] + row["curve_high"]) / 2
    return Quantity(value, row["curve_low"], row["curve_high"], row["trials"])
