"""How two methods' transitions differ. Trials on the same problems make that sharper."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import bdtr, expit, ndtr, ndtri

_SETTING = ["N", "B", "snr"]
_PROBLEM = ["signal", "matrix", "fingerprint", "root_seed", "sparsity", "n", "replicate"]
_COLUMNS = ["first", "second", "N", "B", "sparsity", "difference", "low", "high", "only_first", "only_second"]
_COLUMNS += ["p_value", "p_mcnemar", "snr"]
# Even methods that agree on every problem so far may part between the undersamplings that were tried.
_LARGEST_CORRELATION = 0.75


def differences(trials: pd.DataFrame, transitions: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of labels, and each size, noise and sparsity that both have. Both tables have a `label`."""
    rows = []
    for (N, B, snr), these in trials.groupby(_SETTING, sort=False):
        found = transitions[(transitions[_SETTING] == [N, B, snr]).all(axis=1)].set_index(["label", "sparsity"])
        these = these.assign(surprise=_surprises(these, found), success=these["success"].astype(bool))
        for (first, one), (second, other) in combinations(these.groupby("label", sort=False), 2):
            both = one[one["paired"]].merge(other[other["paired"]], on=_PROBLEM)
            correlation = _correlation(both["surprise_x"], both["surprise_y"])
            for sparsity in np.intersect1d(one["sparsity"], other["sparsity"]):
                here = both[both["sparsity"] == sparsity]
                only = [int((here[f"success_{a}"] & ~here[f"success_{b}"]).sum()) for a, b in ("xy", "yx")]
                curves = found.loc[first, sparsity], found.loc[second, sparsity]
                difference, low, high = interval = np.round(_difference(*curves, correlation), 5)
                tests = _p_value(difference, low, high, N), mcnemar(*only) if len(here) else np.nan
                rows.append([first, second, N, B, sparsity, *interval, *only, *tests, snr])
    return pd.DataFrame(rows, columns=_COLUMNS)


def _p_value(difference: float, low: float, high: float, N: int) -> float:
    """Of no difference. It is under 0.05 just where the interval leaves out zero.

    Where a transition is only a bound, the interval has no middle. Its end is then taken to be off by one in N.
    """
    clearance = max(low, -high)
    margin = abs(difference) - clearance if np.isfinite(difference) else 1 / N
    return float(2 * ndtr(-ndtri(0.975) * max(1 + clearance / max(margin, 1e-9), 0)))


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
