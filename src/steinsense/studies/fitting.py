"""`fit_trials`: from any selection of stored trials to what a run would have given."""

import math

import pandas as pd

from steinsense.experiments.fits.differences import differences
from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.tables import EXPERIMENT_COLUMNS, PANEL_COLUMNS, in_order, with_later_columns
from steinsense.plots.labels import method_label, signal_label

from .comparison import Comparison
from .diagram import Diagram
from .loading import each_once

_LISTED = 4  # values of a setting, in a message


def fit_trials(trials: pd.DataFrame) -> Diagram | Comparison:
    """Fit the transitions of stored trials, by the same code as a run.

    The trials of one method, N, B and signal are one experiment, whatever their root seeds. If they differ in another
    setting, such as `tolerance`, it raises ValueError and names that. Only a comparison's trials may differ in `snr`.

    Parameters
    ----------
    trials : DataFrame
        Rows from `load_trials`, or from the `trials` of diagrams and comparisons. A column `label` names the curves.

    Returns
    -------
    Diagram or Comparison
        A `Diagram` if they are of one experiment.

    Examples
    --------
    >>> from steinsense import load_trials
    >>> found = fit_trials(load_trials().query("panel == '9b' and sparsity == 0.3"))
    >>> round(float(found.transitions["curve"][0]), 2)
    0.32
    """
    if not isinstance(trials, pd.DataFrame):
        raise TypeError(f"trials must be a DataFrame, as load_trials gives; got {type(trials).__name__}")
    if trials.empty:
        raise ValueError("there are no trials to fit")
    trials = with_later_columns(trials).reset_index(drop=True)
    if lacking := [
        name
        for name in (*EXPERIMENT_COLUMNS, "k", "n", "replicate", "sparsity", "delta", "success")
        if name not in trials
    ]:
        raise ValueError(f"trials has no column {', '.join(lacking)}")
    trials = each_once(trials)
    keys = [trials[name] for name in PANEL_COLUMNS] + [trials["snr"].where(trials["paired"], 0)]
    experiments = [_checked(these) for _, these in trials.groupby(keys, sort=False)]
    if len(experiments) == 1:
        return Diagram(experiments[0], fit_transitions(experiments[0]), math.nan)

    labels = _labels(experiments)
    table = pd.concat(
        [each.assign(label=label) for each, label in zip(experiments, labels, strict=True)], ignore_index=True
    )
    fitted = [fit_transitions(each).assign(label=label) for each, label in zip(experiments, labels, strict=True)]
    transitions = pd.concat(fitted, ignore_index=True)
    return Comparison(table, transitions, differences(table, transitions), dict.fromkeys(labels, math.nan))


def _checked(trials: pd.DataFrame) -> pd.DataFrame:
    """One experiment's trials, in order."""
    settings = {name: trials[name].unique().tolist() for name in EXPERIMENT_COLUMNS if name != "root_seed"}
    if differing := [
        f"{name} ({', '.join(map(repr, values[:_LISTED]))})" for name, values in settings.items() if len(values) > 1
    ]:
        method, N, B, signal = trials[PANEL_COLUMNS].iloc[0]
        raise ValueError(
            f"the trials of {method} on {signal} at N = {N} and B = {B} can't be pooled, because they differ in "
            f"{' and '.join(differing)}. Select one value of each first."
        )
    return in_order(trials.assign(sparsity=trials.groupby("k")["sparsity"].transform("first")))


def _labels(experiments: list[pd.DataFrame]) -> list[str]:
    """Those that were given, or else the methods' own. The signal is added where there are several."""
    firsts = pd.concat([each[:1] for each in experiments], ignore_index=True)
    given = firsts["label"].fillna("") if "label" in firsts else pd.Series("", firsts.index)
    labels = given.where(given != "", firsts["method"].map(method_label))
    if firsts["signal"].nunique() > 1:
        labels = labels + ", " + firsts["signal"].map(signal_label)
    count = firsts.groupby([labels, "N", "B", "snr"]).cumcount()
    return [f"{label} ({number + 1})" if number else label for label, number in zip(labels, count, strict=True)]
