"""Figures of theory alone."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from steinsense.experiments.methods import JAMES_STEIN
from steinsense.theory.extreme import two_point_risk
from steinsense.theory.minimax import block_soft_risk, james_stein_risk

from .labels import SPARSITY_LABEL
from .style import GREY, PANEL_WIDTH, SERIES, Output, Page, new_page

RISKS_SIZE = (PANEL_WIDTH, 4.5)


def draw_risks(page: Page, cell: int, widths: Sequence[int]) -> None:
    """The paper's Figure 4. `widths` are the values of B."""
    page.heading(cell, "BlockSoft minimax risk as B grows")
    axes = page.axes(cell, top=0.45, height=3.55)
    sparsity = np.linspace(0, 1, 201) ** 2
    for B, color in zip(widths, cycle(SERIES)):
        axes.plot(sparsity, block_soft_risk(sparsity, B), color=color, lw=1, label=f"B = {B}")
    axes.plot(sparsity, sparsity * (2 - sparsity), "--", color="black", lw=1, label="B = ∞: 2ε − ε²")
    axes.plot([0, 1], [0, 1], ":", color=GREY, label="diagonal δ = ε")
    axes.set(xlim=(0, 1), ylim=(0, 1.01), xlabel=SPARSITY_LABEL, ylabel="risk, and so the undersampling needed")
    axes.legend(loc="lower right")


def draw_extreme_sparsity(caption: str, output: Output) -> None:
    """The paper's Theorem 10.1 as a picture."""
    colours = dict(zip((1, 5, 20, 50), SERIES, strict=False))  # for each B
    with new_page(output, 2, (PANEL_WIDTH, 3.9), caption, has_trials=False) as page:
        _draw_small_risks(page.axes(0, top=0.4, height=3.0), colours)
        _draw_ratios_to_the_limit(page.axes(1, top=0.4, height=3.0), colours)


def _draw_small_risks(axes: Axes, colours: Mapping[int, str]) -> None:
    sparsity = np.geomspace(1e-9, 0.9, 120)
    for B, color in colours.items():
        axes.loglog(sparsity, block_soft_risk(sparsity, B), color=color, label=f"BlockSoft, B = {B}")
        if B >= JAMES_STEIN.least_B:
            axes.loglog(sparsity, james_stein_risk(sparsity, B), "--", color=color, label=f"James-Stein, B = {B}")
    axes.set(title="(a) James-Stein has a floor; BlockSoft has none", xlabel="sparsity ε", ylabel="minimax risk")
    axes.legend(loc="lower right")


def _draw_ratios_to_the_limit(axes: Axes, colours: Mapping[int, str]) -> None:
    digits = np.geomspace(2, 200, 60)
    sparsity = 10.0**-digits
    limit = 2 * sparsity * np.log(1 / sparsity)
    for B, color in colours.items():
        axes.loglog(digits, B * block_soft_risk(sparsity, B) / limit, color=color, label=f"BlockSoft, B = {B}")
    axes.loglog(digits, two_point_risk(sparsity, 1) / limit, "--", color="black", label="lower bound on any denoiser")
    axes.axhline(1, color=GREY, lw=0.8)
    axes.set(title="(b) The bounds close in", xlabel="sparsity ε", ylabel="risk ÷ (2ε·log(1/ε)/B)")
    ticks = [2, 5, 10, 20, 50, 100, 200]
    axes.set_xticks(ticks, [f"$10^{{-{tick}}}$" for tick in ticks])
    axes.set_yticks([0.5, 1, 2, 5, 10], ["0.5", "1", "2", "5", "10"])
    axes.minorticks_off()
    axes.legend(loc="upper right")
