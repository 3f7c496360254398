"""Our figure of spatial coupling."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm

from steinsense.experiments.methods import BLOCK_SOFT, JAMES_STEIN

from .marks import legend, legend_entry
from .style import BLUE, GREEN, GREY, PANEL_WIDTH, VERMILION, Output, new_page


def draw_coupling(
    trials: pd.DataFrame, transitions: pd.DataFrame, wave: pd.DataFrame, caption: str, output: Output
) -> None:
    with new_page(output, 2, (PANEL_WIDTH, 4.6), caption) as page:
        first = trials.iloc[0]
        about = f"normal entries, N = {first['N']:,}, ε = {first['sparsity']}, {len(trials)} trials"
        page.heading(0, "(a) The transition, with and without coupling", about)
        _draw_transitions(page.axes(0, top=0.6, height=3.5), trials, transitions)

        first = wave.iloc[0]
        about = f"one run, N = {first['N']:,.0f}, B = {first['B']:.0f}, ε = {first['sparsity']}, δ = {first['delta']}"
        page.heading(1, "(b) The wave of recovery", about)
        axes = page.axes(1, top=0.6, width=3.2, height=3.5)
        errors = wave.pivot(index="block", columns="iteration", values="error")
        cells = axes.pcolormesh(errors.columns, errors.index, errors, norm=LogNorm(1e-4, 1), rasterized=True)
        axes.set(xlabel="iteration", ylabel="block of X", yticks=errors.index[::2])
        Colorbar(axes.inset_axes((1.03, 0, 0.04, 1)), cells).set_label("observed relative error")


def _draw_transitions(axes: Axes, trials: pd.DataFrame, transitions: pd.DataFrame) -> None:
    sparsity = trials["sparsity"].iloc[0]
    widths = np.unique(trials["B"])
    for label, color, side in zip(trials["label"].unique(), (VERMILION, BLUE), (-1, 1), strict=True):
        these = trials[trials["label"] == label]
        for success, marker in ((1, "o"), (0, "x")):
            some = these[these["success"] == success]
            axes.plot(some["B"] + 0.08 * side, some["delta"], marker, color=color, ms=3, mfc="white", mew=0.7)
        found = transitions[transitions["label"] == label]
        ends = found[["curve_low", "curve_high"]].clip(these["delta"].min(), these["delta"].max())
        axes.vlines(found["B"] + 0.2 * side, ends["curve_low"], ends["curve_high"], color=color, lw=1)
        for end, marker in (("curve_low", "v"), ("curve_high", "^")):
            is_cut = ends[end] != found[end]
            axes.plot(found["B"][is_cut] + 0.2 * side, ends[end][is_cut], marker, color=color, ms=4, mfc="white")
        axes.plot(found["B"] + 0.2 * side, found["curve"], "s", color=color, ms=4, label=label)
    legend_entry(axes, "a trial that was exact", marker="o", ls="", color=GREY, ms=3, mfc="white")
    legend_entry(axes, "a trial that failed", marker="x", ls="", color=GREY, ms=3)
    for risk, name, color in ((BLOCK_SOFT, "SoftSense and convex", GREY), (JAMES_STEIN, "SteinSense", GREEN)):
        used = widths[widths >= risk.least_B]
        axes.hlines(risk.at(sparsity, used), used - 0.3, used + 0.3, color=color, lw=1.2, label=f"{name}, in theory")
    axes.axhline(sparsity, ls=":", color="black", lw=1, label="diagonal δ = ε")
    axes.set(xticks=widths, xlabel="B", ylabel="undersampling δ = n/N", ylim=(sparsity - 0.02, 0.78))
    legend(axes, "upper center", ncols=2, fontsize=6.5, columnspacing=1)
