"""How two methods' transitions differ, from trials on the same problems."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr, expit

_SETTING = ["N", "B", "sparsity"]
_PROBLEM = [*_SETTING, "n", "replicate"]
_COLUMNS = ["first", "second", *_SETTING, "difference", "low", "high", "only_first", "only_second", "p_value"]
# Even methods that agree on every problem so far may part between the undersamplings that were tried.
_LARGEST_CORRELATION = 0.75


def differences(trials: pd.DataFrame, transitions: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of labels, each size and each sparsity. Both tables have a column `label`."""
    rows = []
    for size, these in trials.groupby(["N", "B"], sort=False):
        found = transitions[(transitions[["N", "B"]] == list(size)).all(axis=1)].set_index(["label", "sparsity"])
        successes = these.pivot(index=_PROBLEM, columns="label", values="success").astype(bool)
        surprises = these.assign(surprise=_surprises(these, found)).pivot(
            index=_PROBLEM, columns="label", values="surprise"
        )
        for first, second in combinations(these["label"].unique(), 2):
            correlation = _correlation(surprises[first], surprises[second])
            for sparsity, outcomes in successes.groupby("sparsity"):
                only_first = int((outcomes[first] & ~outcomes[second]).sum())
                only_second = int((outcomes[second] & ~outcomes[first]).sum())
                interval = _difference(found.loc[first, sparsity], found.loc[second, sparsity], correlation)
                tested = only_first, only_second, mcnemar(only_first, only_second)
                rows.append([first, second, *size, sparsity, *np.round(interval, 5), *tested])
    return pd.DataFrame(rows, columns=_COLUMNS)


def mcnemar(only_first: int, only_second: int) -> float:
    """The exact two-sided p-value: if the methods are equally good, each problem that parts them is a fair coin."""
    return min(1.0, 2 * float(bdtr(min(only_first, only_second), only_first + only_second, 0.5)))


def _difference(first: pd.Series, second: pd.Series, correlation: float) -> tuple[float, float, float]:
    """With its 95% interval, from the two bands by the method of variance estimates recovery (Zou and Donner, 2008)."""
    difference = first["curve"] - second["curve"]
    if np.isnan(difference):  # one of them is only a bound
        return np.nan, first["curve_low"] - second["curve_high"], first["curve_high"] - second["curve_low"]

    def margin(a: float, b: float) -> float:
        return np.sqrt(a * a + b * b - 2 * correlation * a * b)

    below = margin(first["curve"] - first["curve_low"], second["curve_high"] - second["curve"])
    above = margin(first["curve_high"] - first["curve"], second["curve"] - second["curve_low"])
    return difference, difference - below, difference + above


def _surprises(trials: pd.DataFrame, transitions: pd.DataFrame) -> NDArray:
    """Each outcome less its fitted probability, as far as that moves the transition: near it, and not far above."""
    fitted = transitions.loc[pd.MultiIndex.from_frame(trials[["label", "sparsity"]])]
    probabilities = expit((trials["delta"].to_numpy() - fitted["curve"].to_numpy()) / fitted["width"].to_numpy())
    return np.nan_to_num((trials["success"].to_numpy() - probabilities) * np.sqrt(probabilities * (1 - probabilities)))


def _correlation(first: pd.Series, second: pd.Series) -> float:
    """Of the two transitions' errors. A problem that is hard for one method is often hard for the other."""
    lengths = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.clip(first @ second / lengths, 0, _LARGEST_CORRELATION)) if lengths else 0.0
