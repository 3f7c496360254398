"""The scorecard: for each panel, how far its two estimates of the transition lie from theory and from the authors'."""

import pandas as pd

from steinsense.experiments.experiment import TABLE_FORMAT
from steinsense.experiments.published import published_transitions
from steinsense.experiments.sweep.design import SPARSEST
from steinsense.experiments.tables import PANEL_COLUMNS

MIDDLE_SPARSITIES = (0.1, 0.9)  # beyond these, a panel has few rows or little room, and the authors' plots are capped


def scorecard(transitions: pd.DataFrame) -> pd.DataFrame:
    """`transitions` has a column `panel`. The authors' curve is compared only where the panel ran at their N."""
    table = transitions.merge(published_transitions(), "left", on=[*PANEL_COLUMNS, "sparsity"])
    table["delta_published"] = table["delta_published"].where(table["delta_theory"].notna())
    rows = []
    for names, whole in table.groupby(["panel", *PANEL_COLUMNS], sort=False):
        middle = whole[whole["sparsity"].between(*MIDDLE_SPARSITIES)]
        sparsest = whole[whole["sparsity"] == SPARSEST]
        papers = middle["delta"].where(middle["delta_bound"] == "")
        rows.append(
            {
                **dict(zip(["panel", *PANEL_COLUMNS], names, strict=True)),
                "trials": whole["trials"].sum(),
                **_distances(middle["curve"], middle),
                "below_published_at_0.02": (sparsest["delta_published"] - sparsest["curve"]).mean(),
                "band": (middle["curve_high"] - middle["curve_low"]).median(),
                "bounds": (whole["bound"] != "").sum(),
                "format": TABLE_FORMAT,
                **{f"ld50_{name}": value for name, value in _distances(papers, middle).items()},
            }
        )
    return pd.DataFrame(rows).round(4)


def _distances(estimates: pd.Series, table: pd.DataFrame) -> dict[str, float]:
    above_theory = estimates - table["delta_theory"]
    below_published = table["delta_published"] - estimates
    return {
        "from_theory": above_theory.abs().mean(),
        "above_theory": above_theory.mean(),
        "from_published": below_published.abs().mean(),
        "below_published": below_published.mean(),
    }
