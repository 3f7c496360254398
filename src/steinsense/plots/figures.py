"""From a run's tables, the authors' curves and the record, to a page of the paper."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..experiments.tables import ABOUT, is_the_papers
from .diagram import draw_overlay
from .panel import CELL, Shown, draw_figure, draw_panel, figure_caption
from .style import Output, page
from .theory import RISKS_CELL, draw_risks

View = Mapping[str, Any]  # as `Contents.view` gives it
Tables = tuple[pd.DataFrame, pd.DataFrame]  # trials and transitions


def shown(view: View, tables: Tables, published: pd.DataFrame, recorded: pd.DataFrame | None = None) -> Shown:
    trials, transitions = tables
    theirs = published[(published[ABOUT] == trials.iloc[0][ABOUT]).all(axis=1) & is_the_papers(trials)]
    full = None if recorded is None else recorded[recorded["panel"] == view.get("recorded")]
    is_reduced = full is not None and "curve" in full and (full["N"] > trials["N"].iloc[0]).any()
    return Shown(
        trials, transitions, view["scale"], view["N"], None if theirs.empty else theirs, full if is_reduced else None
    )


def draw_page(
    views: Sequence[View], panels: Sequence[Shown], caption: str, output: Output, overlay: bool = False, dpi: int = 150
) -> None:
    """`panels` are those of the views that are not theory alone."""
    if overlay:
        draw_overlay(panels, caption, output)
    elif len(panels) == len(views):
        draw_figure(panels, caption, output, dpi)
    else:
        waiting, size = iter(panels), CELL if panels else RISKS_CELL
        with page(output, len(views), size, figure_caption(panels, caption) if panels else caption) as drawn:
            for cell, view in enumerate(views):
                if "widths" in view:
                    draw_risks(drawn, cell, view["widths"])
                else:
                    draw_panel(drawn, cell, next(waiting), view["letter"])
