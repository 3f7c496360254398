"""Tables of trials and transitions."""

import gzip
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..files.atomic import atomic
from .design import predicted
from .settings import SUCCESS, TABLE_FORMAT

ABOUT = ["method", "N", "B", "signal"]  # what the paper says of a panel
THE_PAPERS = {"matrix": "gaussian", "snr": math.inf, "tolerance": SUCCESS}  # and what it takes for granted


def read_table(path: str | Path) -> pd.DataFrame:
    texts = dict.fromkeys(("fingerprint", "source", "bound", "panel"), str)
    table = pd.read_csv(path, keep_default_na=False, na_values=["nan"], dtype=texts)
    if "format" not in table or (table["format"] > TABLE_FORMAT).any():
        raise ValueError(f"{path} is not a table of format {TABLE_FORMAT} or older; a newer steinsense may read it")
    return table


def completed(trials: pd.DataFrame) -> pd.DataFrame:
    """With the columns that older tables lack."""
    return trials.assign(
        **{key: value for key, value in (THE_PAPERS | {"arithmetic": "v1"}).items() if key not in trials}
    )


def is_the_papers(trials: pd.DataFrame) -> bool:
    """Whether theory and the authors' curves are about such trials."""
    return all(trials[key].iloc[0] == value for key, value in THE_PAPERS.items() if key in trials)


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    data = table.to_csv(index=False, lineterminator="\n", na_rep="nan").encode()
    with atomic(path) as temporary:
        temporary.write_bytes(gzip.compress(data, mtime=0) if temporary.suffix == ".gz" else data)


def in_order(trials: pd.DataFrame) -> pd.DataFrame:
    return trials.sort_values(["sparsity", "n", "replicate"], ignore_index=True)


def fit_transitions(trials: pd.DataFrame) -> pd.DataFrame:
    """Of one experiment, a row for each sparsity: its LD50 from its own trials, and the curve there."""
    from .curve import fit_curve

    first, groups = trials.iloc[0], trials.groupby("sparsity")["k"]
    once = trials.drop_duplicates(["k", "n", "replicate"])  # at small N, two sparsities can have one k
    curve = fit_curve(once["k"] / once["N"], once["delta"], once["success"])
    rows = groups.first()
    at = np.searchsorted(np.unique(trials["k"]), rows)
    has_theory = is_the_papers(trials)
    theory = [predicted(first["method"], k / first["N"], first["B"]) if has_theory else math.nan for k in rows]
    alone = np.select([curve.bound == "lower", curve.bound == "upper"], [curve.low, curve.high], curve.alone[1])
    low, high = np.where(curve.bound == "", curve.alone[::2], [curve.low, curve.high])
    table = {key: first[key] for key in ABOUT} | {"sparsity": rows.index}
    table |= {"delta": alone[at], "delta_low": low[at], "delta_high": high[at], "delta_theory": theory}
    table |= {"trials": groups.size().to_numpy(), "bound": curve.bound[at], "degree": 1, "format": TABLE_FORMAT}
    table |= {"curve": curve.delta[at], "curve_low": curve.low[at], "curve_high": curve.high[at]}
    table |= {"width": curve.width[at], "ceiling": round(curve.ceiling, 3)}
    digits = dict.fromkeys([name for name in table if name.startswith(("delta", "curve", "width"))], 5)
    return pd.DataFrame(table | {key: first.get(key, value) for key, value in THE_PAPERS.items()}).round(digits)


def by_panel(panels: Sequence[str], paths: Sequence[str]) -> pd.DataFrame:
    """Several panels' tables as one, with the panel in the first column."""
    tables = dict(zip(panels, map(read_table, paths), strict=True))
    return pd.concat(tables, names=["panel"]).reset_index("panel").reset_index(drop=True)


def scorecard(transitions: pd.DataFrame, published: str | Path) -> pd.DataFrame:
    """For each panel, its curve's mean distance from theory and from the authors' over sparsity 0.1 to 0.9.

    The authors' curve is compared only where the panel ran at their N. Sparsity 0.02 has a column of its own.
    """
    table = transitions.merge(pd.read_csv(published), "left", on=[*ABOUT, "sparsity"])
    table["below_published"] = (table["delta_published"] - table["curve"]).where(table["delta_theory"].notna())
    rows = []
    for (panel, *settings), whole in table.groupby(["panel", *ABOUT], sort=False):
        middle = whole[whole["sparsity"].between(0.1, 0.9)]
        rows.append(
            {"panel": panel, **dict(zip(ABOUT, settings, strict=True)), "trials": whole["trials"].sum()}
            | {"from_theory": (middle["curve"] - middle["delta_theory"]).abs().mean()}
            | {"above_theory": (middle["curve"] - middle["delta_theory"]).mean()}
            | {"from_published": middle["below_published"].abs().mean()}
            | {"below_published": middle["below_published"].mean()}
            | {"below_published_at_0.02": whole.loc[whole["sparsity"] == 0.02, "below_published"].mean()}
            | {"band": (middle["curve_high"] - middle["curve_low"]).median()}
            | {"bounds": (whole["bound"] != "").sum(), "format": TABLE_FORMAT}
        )
    return pd.DataFrame(rows).round(4)
