"""From a run's tables, the authors' curves and the record, to a page of the paper."""

import string
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from steinsense.experiments.published import published_curve
from steinsense.experiments.tables import PANEL_COLUMNS, has_the_papers_conditions

from .panel import PANEL_SIZE, PanelData, draw_panel, figure_caption
from .style import Output, new_page
from .theory import RISKS_SIZE, draw_risks

View = Mapping[str, Any]  # what the config says of a panel: see `Contents.view`
Tables = tuple[pd.DataFrame, pd.DataFrame]  # its trials and transitions


def panel_data(view: View, tables: Tables, recorded: pd.DataFrame | None = None) -> PanelData:
    """`recorded` holds the transitions of the whole record."""
    trials, transitions = tables
    first = trials.iloc[0]
    at_full_size = None
    if recorded is not None and "curve" in recorded:
        at_full_size = recorded[recorded["panel"] == view.get("recorded")]
        if not (at_full_size["N"] > first["N"]).any():
            at_full_size = None
    return PanelData(
        trials=trials,
        transitions=transitions,
        scale=view.get("scale", ""),
        label=view.get("label", ""),
        wanted_N=view.get("N"),
        size_inferred=view.get("size_inferred", False),
        published=published_curve(*first[PANEL_COLUMNS]) if has_the_papers_conditions(trials) else None,
        recorded=at_full_size,
    )


def draw_figure(views: Sequence[View], panels: Sequence[PanelData], caption: str, output: Output) -> None:
    """`panels` are of those views that have trials. The others show theory alone."""
    if panels:
        caption = figure_caption(panels, caption)
    waiting = iter(panels)
    with new_page(output, len(views), PANEL_SIZE if panels else RISKS_SIZE, caption) as page:
        for cell, view in enumerate(views):
            if "widths" in view:
                draw_risks(page, cell, view["widths"])
            else:
                draw_panel(page, cell, next(waiting), string.ascii_lowercase[cell] if len(views) > 1 else "")
