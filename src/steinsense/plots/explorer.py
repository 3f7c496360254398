"""The explorer: one static page on which any experiments can be overlaid. Plotly's script is inside it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from steinsense.experiments.published import published_curve
from steinsense.experiments.tables import distinct, has_the_papers_conditions

from .gallery import write_page
from .labels import conditions, method_label, signal_label

_CELLS_A_UNIT = 100  # of undersampling
_OF_A_CURVE = ["sparsity", "curve", "curve_low", "curve_high", "bound", "delta", "delta_theory", "trials"]


def write_explorer(experiments: Iterable[dict[str, Any]], path: str) -> None:
    """`experiments` are as `explored` gives them."""
    write_page("explorer.html", path, experiments=list(experiments), cells_a_unit=_CELLS_A_UNIT, plotly=get_plotlyjs())


def explored(source: str, panel: str, label: str, trials: pd.DataFrame, transitions: pd.DataFrame) -> dict[str, Any]:
    """All that the page knows of one experiment. `source` says in words where its trials are from."""
    first = trials.iloc[0]
    once = distinct(trials)
    rows = np.floor(once["delta"] * _CELLS_A_UNIT - 1e-9).astype(int)
    cells = once.groupby(["sparsity", rows])["success"].agg(["sum", "size"]).reset_index()
    theirs = published_curve(*first[["method", "N", "B", "signal"]]) if has_the_papers_conditions(trials) else None
    return {
        "id": f"{'record' if source == 'record' else 'run'}-{panel}",
        "source": source,
        "panel": panel,
        "method": label or method_label(first["method"]),
        "signal": ", ".join([signal_label(first["signal"]), *conditions(first)]),
        "N": int(first["N"]),
        "B": int(first["B"]),
        "curve": _columns(transitions[_OF_A_CURVE]),
        "authors": None if theirs is None else _columns(theirs[["sparsity", "delta_published"]]),
        "cells": _columns(cells.set_axis(["sparsity", "row", "successes", "trials"], axis=1)),
    }


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {name: [None if pd.isna(value) else value for value in column.tolist()] for name, column in table.items()}
