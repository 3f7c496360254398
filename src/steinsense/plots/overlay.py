"""Several experiments' curves on one pair of axes."""

import textwrap
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from .labels import SPARSITY_LABEL, describe
from .marks import draw_labelled_curves, legend
from .panel import PanelData
from .style import PANEL_WIDTH, Output, new_page

CURVES_KEY = (
    "Points are the LD50s of our trials. Lines are their pooled curves, with their 95% bands. "
    "Nothing was tried between the points."
)

_LEGEND_CHARACTERS = 72  # a line, which is what fits beside the axes
_LEGEND_LINE_HEIGHT = 0.15  # inches
_LEAST_HEIGHT = 4.6


def draw_curves(axes: Axes, curves: Sequence[tuple[str, pd.DataFrame]]) -> None:
    """Each curve is a label and its transitions."""
    draw_labelled_curves(axes, curves)
    right = max(transitions["sparsity"].max() for _, transitions in curves) + 0.05
    axes.set(xlim=(0, min(right, 1)), ylim=(0, 1.01), xlabel=SPARSITY_LABEL, ylabel="undersampling for 50% success")


def draw_overlay(panels: Sequence[PanelData], caption: str, output: Output) -> None:
    """A figure's panels as curves, with a legend beside them. The page grows to hold it."""
    curves = []
    for panel in panels:
        about = describe(panel.trials, wanted_N=panel.wanted_N).strip().replace("\n", "; ")
        lines = [*textwrap.wrap(panel.title, _LEGEND_CHARACTERS), *textwrap.wrap(about, _LEGEND_CHARACTERS)]
        curves.append(("\n".join(lines), panel.transitions))
    legend_lines = sum(label.count("\n") + 2 for label, _ in curves) + 8  # the diagonal and the marks have entries too
    height = max(_LEAST_HEIGHT, _LEGEND_LINE_HEIGHT * legend_lines + 0.4)
    with new_page(output, 1, (2 * PANEL_WIDTH + 0.6, height), f"{caption} {CURVES_KEY}".strip()) as page:
        axes = page.axes(0, top=0.3, height=3.8)
        draw_curves(axes, curves)
        legend(axes, "upper left", bbox_to_anchor=(1.02, 1), labelspacing=0.8)
