"""Tables of trials and transitions on disk."""

import gzip
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..files.atomic import atomic
from .design import predicted
from .settings import TABLE_FORMAT


def read_table(path: str | Path) -> pd.DataFrame:
    table = pd.read_csv(path, keep_default_na=False, na_values=["nan"], dtype={"fingerprint": str})
    if "format" not in table or (table["format"] > TABLE_FORMAT).any():
        raise ValueError(f"{path} is not a table of format {TABLE_FORMAT} or older; a newer steinsense may read it")
    return table


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    data = table.to_csv(index=False, lineterminator="\n", na_rep="nan").encode()
    with atomic(path) as temporary:
        temporary.write_bytes(gzip.compress(data, mtime=0) if temporary.suffix == ".gz" else data)


def fit_transitions(trials: pd.DataFrame) -> pd.DataFrame:
    """One row a sparsity: its LD50 from its own trials, and the experiment's curve there."""
    from .ld50 import ld50

    rows = []
    for (method, N, B, signal, sparsity, k), group in trials.groupby(["method", "N", "B", "signal", "sparsity", "k"]):
        found = ld50(group["delta"], group["success"])
        rows.append(
            {"method": method, "N": N, "B": B, "signal": signal, "sparsity": sparsity}
            | {"delta": found.delta, "delta_low": found.low, "delta_high": found.high}
            | {"delta_theory": predicted(method, k / N, B), "trials": len(group)}
            | {"bound": found.bound, "degree": found.degree, "format": TABLE_FORMAT}
        )
    alone = pd.DataFrame(rows).round(dict.fromkeys(["delta", "delta_low", "delta_high", "delta_theory"], 5))
    return with_curve(alone, trials)


def with_curve(transitions: pd.DataFrame, trials: pd.DataFrame) -> pd.DataFrame:
    """One experiment's transitions, with its pooled fit."""
    from .curve import pooled_ld50

    blows_up = trials["method"].iloc[0] != "convex"
    curve = pooled_ld50(trials["k"] / trials["N"], trials["delta"], trials["success"], blows_up)
    rows = transitions["sparsity"].map(trials.groupby("sparsity")["k"].first())
    at = np.searchsorted(np.unique(trials["k"]), rows)  # at small N, two sparsities can have one k
    columns = {"curve": curve.delta, "curve_low": curve.low, "curve_high": curve.high, "width": curve.width}
    return transitions.assign(
        **{name: values[at].round(5) for name, values in columns.items()}, ceiling=round(curve.ceiling, 3)
    )


def by_panel(panels: Sequence[str], paths: Sequence[str]) -> pd.DataFrame:
    """Several panels' tables as one, with the panel in the first column."""
    tables = dict(zip(panels, map(read_table, paths), strict=True))
    return pd.concat(tables, names=["panel"]).reset_index("panel").reset_index(drop=True)


def scorecard(transitions: pd.DataFrame, published: str | Path) -> pd.DataFrame:
    """For each panel, its curve's mean distance from theory and from the authors' over sparsity 0.1 to 0.9.

    The authors' curve is compared only where the panel ran at their N.
    """
    about = ["method", "N", "B", "signal"]
    table = transitions.merge(pd.read_csv(published), "left", on=[*about, "sparsity"])
    rows = []
    for (panel, *settings), whole in table.groupby(["panel", *about], sort=False):
        middle = whole[whole["sparsity"].between(0.1, 0.9)]
        rows.append(
            {"panel": panel, **dict(zip(about, settings, strict=True)), "trials": whole["trials"].sum()}
            | {"from_theory": (middle["curve"] - middle["delta_theory"]).abs().mean()}
            | {"above_theory": (middle["curve"] - middle["delta_theory"]).mean()}
            | {"from_published": (middle["curve"] - middle["delta_published"]).abs().mean()}
            | {"band": (middle["curve_high"] - middle["curve_low"]).median()}
            | {"bounds": (whole["bound"] != "").sum(), "format": TABLE_FORMAT}
        )
    return pd.DataFrame(rows).round(4)
