"""The table of an experiment's transitions: a row for each sparsity, with both estimates and theory's."""

import numpy as np
import pandas as pd

from steinsense.experiments.experiment import TABLE_FORMAT
from steinsense.experiments.methods import method_named
from steinsense.experiments.tables import PANEL_COLUMNS, PAPERS_CONDITIONS, distinct, has_the_papers_conditions

from .curve import fit_curve
from .ld50 import Degree, ld50

LD50_COLUMNS = ["delta", "delta_low", "delta_high", "delta_bound", "degree", "ld50_degree"]
_DIGITS = 5  # that are kept, which hides the last bits that differ between processors


def fit_transitions(trials: pd.DataFrame, ld50_degree: Degree = "auto") -> pd.DataFrame:
    """`trials` are of one experiment, and may be of several root seeds."""
    first = trials.iloc[0]
    k_of = trials.groupby("sparsity")["k"].first()
    once = distinct(trials)
    curve = fit_curve(once["k"] / once["N"], once["delta"], once["success"])
    on_curve = np.searchsorted(np.unique(trials["k"]), k_of)
    risk = method_named(first["method"]).risk if has_the_papers_conditions(trials) else None
    papers = fit_ld50s(trials, ld50_degree)
    table = {
        **{name: first[name] for name in PANEL_COLUMNS},
        **{name: papers[name] for name in ("sparsity", "delta", "delta_low", "delta_high")},
        "delta_theory": np.round(risk.at(k_of.to_numpy() / first["N"], first["B"]), _DIGITS) if risk else np.nan,
        "trials": trials.groupby("sparsity").size().to_numpy(),
        "bound": curve.bound[on_curve],
        "degree": papers["degree"],
        "format": TABLE_FORMAT,
        "curve": curve.delta[on_curve].round(_DIGITS),
        "curve_low": curve.low[on_curve].round(_DIGITS),
        "curve_high": curve.high[on_curve].round(_DIGITS),
        "width": curve.width[on_curve].round(_DIGITS),
        "ceiling": round(curve.ceiling, 3),
        **{name: first.get(name, value) for name, value in PAPERS_CONDITIONS.items()},
        "delta_bound": papers["delta_bound"],
        "ld50_degree": papers["ld50_degree"],
        "width_low": curve.width_low[on_curve].round(_DIGITS),
        "width_high": curve.width_high[on_curve].round(_DIGITS),
    }
    return pd.DataFrame(table)


def fit_ld50s(trials: pd.DataFrame, degree: Degree) -> pd.DataFrame:
    """The paper's estimate at each sparsity, in the columns `sparsity` and `LD50_COLUMNS`."""
    rows = []
    for sparsity, these in trials.groupby("sparsity"):
        estimate = ld50(these["delta"], these["success"], degree)
        interval = np.round([estimate.delta, estimate.low, estimate.high], _DIGITS)
        rows.append([sparsity, *interval, estimate.bound, estimate.degree, str(degree)])
    return pd.DataFrame(rows, columns=["sparsity", *LD50_COLUMNS])
