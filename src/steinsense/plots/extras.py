"""Our figures beyond the paper's."""

import string
import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from steinsense.data.signals import built_in_signal
from steinsense.experiments.methods import BLOCK_SOFT, JAMES_STEIN
from steinsense.experiments.published import published_curve

from .labels import describe, experiment_label, matrix_label, method_label, signal_label
from .marks import AUTHORS_LABEL, AUTHORS_STYLE, LOOKS, draw_risk, legend, legend_entry
from .overlay import CURVES_KEY, draw_curves
from .style import BLUE, GREY, PANEL_WIDTH, VERMILION, Output, new_page


def draw_evolution(table: pd.DataFrame, caption: str, output: Output) -> None:
    """AMP's error at each iteration, beside both kinds of state evolution."""
    cases = table.groupby(["method", "signal"], sort=False)
    with new_page(output, len(cases), (PANEL_WIDTH, 4.0), caption) as page:
        for cell, (_, case) in enumerate(cases):
            first = case.iloc[0]
            about = f"N = {first['N']:,}, B = {first['B']}, ε = {first['sparsity']}, δ = {first['delta']}"
            page.heading(cell, _lettered(cell, experiment_label(first)), f"{about}, {first['runs']} runs")
            axes = page.axes(cell, top=0.6, height=2.9)
            for direction, marker in (("along", "o"), ("across", "x")):
                part = case[case["direction"] == direction]
                t = part["iteration"]
                axes.fill_between(t, part["observed_low"], part["observed_high"], color="black", alpha=0.12, lw=0)
                axes.semilogy(t, part["observed"], marker, color="black", ms=3, label=f"observed {direction} (1, …, 1)")
                axes.semilogy(t, part["matricial"], color=VERMILION)
                axes.semilogy(t, part["scalar"], "--", color=BLUE)
            legend_entry(axes, "matricial state evolution", color=VERMILION)
            legend_entry(axes, "scalar state evolution", ls="--", color=BLUE)
            axes.set(xlabel="iteration", ylabel="mean squared error in one direction")
            legend(axes, "lower left")


def draw_methods(trials: pd.DataFrame, transitions: pd.DataFrame, scale: str, caption: str, output: Output) -> None:
    """Every method's curve and both minimax risks, with a panel for each signal and B."""
    settings = trials.groupby(["signal", "B"], sort=False)
    with new_page(output, len(settings), (PANEL_WIDTH, 4.3), f"{caption} {CURVES_KEY}") as page:
        for cell, ((signal, B), these) in enumerate(settings):
            page.heading(cell, _lettered(cell, f"{signal_label(signal)}, B = {B}"), describe(these, scale))
            axes = page.axes(cell, top=0.7, height=3.1)
            found = transitions[(transitions["signal"] == signal) & (transitions["B"] == B)]
            draw_curves(axes, [(method_label(name), curve) for name, curve in found.groupby("method", sort=False)])
            draw_risk(axes, JAMES_STEIN, B, GREY, "--")
            draw_risk(axes, BLOCK_SOFT, B, GREY, "-.")
            legend(axes, fontsize=6.5, labelspacing=0.3, borderaxespad=0.1)


def draw_study(transitions: pd.DataFrame, caption: str, output: Output) -> None:
    """Variants of SteinSense, with the authors' curve if they have one at that size."""
    panels = transitions.groupby("title", sort=False)
    with new_page(output, len(panels), (PANEL_WIDTH, 4.3), f"{caption} {CURVES_KEY}") as page:
        for cell, (title, found) in enumerate(panels):
            N, B, signal = found.iloc[0][["N", "B", "signal"]]
            has_theory = built_in_signal(signal) is not None
            entries = signal_label(signal) if has_theory else "uneven columns"
            page.heading(cell, title, f"{entries}, N = {N}, B = {B}, {found['trials'].sum():,} trials")
            axes = page.axes(cell, top=0.6, height=3.2)
            draw_curves(axes, list(found.groupby("label", sort=False)))
            theirs = published_curve("steinsense", N, B, signal)
            if theirs is not None:
                axes.plot(theirs["sparsity"], theirs["delta_published"], label=AUTHORS_LABEL, **AUTHORS_STYLE)
            if has_theory:
                draw_risk(axes, JAMES_STEIN, B)
            legend(axes, frameon=True, edgecolor="none", framealpha=1, fontsize=6.5, labelspacing=0.3)


def draw_matrices(trials: pd.DataFrame, caption: str, output: Output) -> None:
    """A bar for each method's share of successes with each kind of matrix."""
    first = trials.iloc[0]
    kinds = list(dict.fromkeys(trials["matrix"]))
    about = f"N = {first['N']}, B = {first['B']}, ε = {first['sparsity']}, δ = {first['delta']:.2f}"
    with new_page(output, 1, (8.0, 3.7), caption) as page:
        page.heading(
            0, "Success by kind of measurement matrix", f"{about}, {trials['replicate'].nunique()} trials a bar"
        )
        axes = page.axes(0, top=0.8, width=7.1, height=2.4)
        for place, (method, runs) in enumerate(trials.groupby("method", sort=False)):
            shares = runs.groupby("matrix")["success"].mean()[kinds]
            positions = np.arange(len(kinds)) + (place - 1.5) * 0.21
            bars = axes.bar(positions, shares, 0.19, color=LOOKS[place][0], label=method_label(method))
            axes.bar_label(bars, [f"{100 * share:.0f}" for share in shares], size=6.5, padding=1)
        axes.set_xticks(range(len(kinds)), [textwrap.fill(matrix_label(kind), 11) for kind in kinds])
        axes.set_yticks([0, 0.5, 1], ["0", "50", "100"])
        axes.set(ylim=(0, 1.08), ylabel="successes, %")
        axes.grid(False, axis="x")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4)


def draw_scene(scene: Mapping[str, NDArray], caption: str, output: Output) -> None:
    """`scene` holds three spectral bands of the original and of each reconstruction, with titles and errors."""
    images = scene["images"]
    darkest, brightest = np.percentile(images[0], [1, 99], axis=(0, 1))
    with new_page(output, len(images), (2.7, 3.1), f"{caption} {scene['about']}", columns=len(images)) as page:
        for cell, (image, title, error) in enumerate(zip(images, scene["titles"], scene["errors"], strict=True)):
            axes = page.axes(cell, left=0.15, top=0.5, width=2.5, height=2.5)
            axes.imshow(np.clip((image - darkest) / (brightest - darkest), 0, 1), interpolation="none")
            axes.set_axis_off()
            page.text(cell, 0.15, 0.1, str(title), size=9.5, weight="bold")
            page.text(cell, 0.15, 0.3, f"relative error {error:.3f}" if cell else "false colour", size=7.5)


def _lettered(cell: int, title: str) -> str:
    return f"({string.ascii_lowercase[cell]}) {title}"
