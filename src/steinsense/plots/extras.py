"""Our figures beyond the paper's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..experiments.settings import OWN
from ..experiments.tables import ABOUT
from ..theory import james_stein_risk
from .diagram import draw_curves
from .labels import MATRICES, METHODS, signal_label
from .marks import AUTHORS, LOOKS, legend
from .panel import LEFT, WIDTH, describe
from .style import BLUE, GREEN, VERMILION, Output, page


def draw_evolution(table: pd.DataFrame, caption: str, output: Output) -> None:
    cases = table.groupby(["method", "signal"], sort=False)
    with page(output, len(cases), (4.7, 4.0), caption) as drawn:
        for cell, ((method, signal), case) in enumerate(cases):
            first, axes = case.iloc[0], drawn.axes(cell, LEFT, 0.6, WIDTH, 2.9)
            about = f"N = {first['N']:,}, B = {first['B']}, ε = {first['sparsity']}, δ = {first['delta']}"
            title = f"({'abc'[cell]}) {METHODS[method]}: {signal_label(signal)}"
            drawn.heading(cell, title, f"{about}, {first['runs']} runs")
            for direction, marker in (("along", "o"), ("across", "x")):
                part = case[case["direction"] == direction]
                t, hidden = part["iteration"], "_" * (direction == "along")  # one legend entry for both curves
                axes.fill_between(t, part["observed_low"], part["observed_high"], color="black", alpha=0.12, lw=0)
                axes.semilogy(t, part["observed"], marker, color="black", ms=3, label=f"observed {direction} (1, …, 1)")
                axes.semilogy(t, part["matricial"], color=VERMILION, label=f"{hidden}matricial state evolution")
                axes.semilogy(t, part["scalar"], "--", color=BLUE, label=f"{hidden}scalar state evolution")
            axes.set(xlabel="iteration", ylabel="mean squared error in one direction")
            axes.legend(loc="lower left")


def draw_comparison(trials: pd.DataFrame, transitions: pd.DataFrame, scale: str, caption: str, output: Output) -> None:
    """The tables are of every method in every setting."""
    settings = trials.groupby(["signal", "B"], sort=False)
    with page(output, len(settings), (4.7, 4.3), caption) as drawn:
        for cell, ((signal, B), these) in enumerate(settings):
            axes = drawn.axes(cell, LEFT, 0.7, WIDTH, 3.1)
            drawn.heading(
                cell, f"({'abcdefghijkl'[cell]}) {signal_label(signal)}, B = {B}", describe(these, None, scale)
            )
            found = transitions[(transitions["signal"] == signal) & (transitions["B"] == B)]
            draw_curves(axes, [(METHODS[method], curve) for method, curve in found.groupby("method", sort=False)])
            legend(axes)


def draw_study(transitions: pd.DataFrame, published: pd.DataFrame, caption: str, output: Output) -> None:
    """With the authors' curve for SteinSense, if they have one at that size."""
    panels = transitions.groupby("title", sort=False)
    with page(output, len(panels), (4.7, 4.3), caption) as drawn:
        for cell, (title, found) in enumerate(panels):
            axes, (N, B, signal) = drawn.axes(cell, LEFT, 0.6, WIDTH, 3.2), found.iloc[0][["N", "B", "signal"]]
            entries = "uneven columns" if signal.startswith(OWN) else signal_label(signal)
            drawn.heading(cell, title, f"{entries}, N = {N}, B = {B}, {found['trials'].sum():,} trials")
            draw_curves(axes, list(found.groupby("label", sort=False)))
            theirs = published[(published[ABOUT] == ["steinsense", N, B, signal]).all(axis=1)]
            if len(theirs):
                axes.plot(theirs["sparsity"], theirs["delta_published"], label="the authors' SteinSense", **AUTHORS)
            if not signal.startswith(OWN):
                axes.plot([0, 1], james_stein_risk([0, 1], B), color=GREEN, lw=1, label="James-Stein minimax risk")
            legend(axes, frameon=True, edgecolor="none", framealpha=1)


def draw_matrices(trials: pd.DataFrame, caption: str, output: Output) -> None:
    first, kinds = trials.iloc[0], list(dict.fromkeys(trials["matrix"]))
    with page(output, 1, (8.0, 3.7), caption) as drawn:
        about = f"N = {first['N']}, B = {first['B']}, ε = {first['sparsity']}, δ = {first['delta']:.2f}"
        drawn.heading(
            0, "Success by kind of measurement matrix", f"{about}, {trials['replicate'].nunique()} trials a bar"
        )
        axes = drawn.axes(0, LEFT, 0.8, 7.1, 2.4)
        for place, (method, runs) in enumerate(trials.groupby("method", sort=False)):
            share = runs.groupby("matrix")["success"].mean()[kinds]
            bars = axes.bar(
                np.arange(len(kinds)) + (place - 1.5) * 0.21,
                share,
                0.19,
                color=LOOKS[place][0],
                label=METHODS[method],
            )
            axes.bar_label(bars, [f"{100 * value:.0f}" for value in share], size=6.5, padding=1)
        axes.set_xticks(range(len(kinds)), [MATRICES[kind] for kind in kinds])
        axes.set_yticks([0, 0.5, 1], ["0", "50", "100"])
        axes.set(ylim=(0, 1.08), ylabel="successes, %")
        axes.grid(False, axis="x")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4)


def draw_scene(scene: Mapping[str, NDArray], caption: str, output: Output) -> None:
    """`scene` holds three bands of the original and of each reconstruction, with titles and whole-cube errors."""
    images = scene["images"]
    low, high = np.percentile(images[0], [1, 99], axis=(0, 1))
    with page(output, len(images), (2.7, 3.1), f"{caption} {scene['about']}", columns=len(images)) as drawn:
        for cell, (image, title, error) in enumerate(zip(images, scene["titles"], scene["errors"], strict=True)):
            axes = drawn.axes(cell, 0.15, 0.5, 2.5, 2.5)
            axes.imshow(np.clip((image - low) / (high - low), 0, 1), interpolation="none")
            axes.set_axis_off()
            drawn.text(cell, 0.15, 0.1, str(title), size=9.5, weight="bold")
            drawn.text(cell, 0.15, 0.3, f"relative error {error:.3f}" if cell else "false colour", size=7.5)
