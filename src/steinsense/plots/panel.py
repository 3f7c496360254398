"""A phase diagram: the trials' success, the fitted transition, theory, and a strip that magnifies their difference."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from ..experiments.settings import METHODS as RISKS
from ..theory import block_soft_risk, james_stein_risk
from .labels import METHODS, signal_label
from .style import BLUE, GREY, ORANGE, SKY, SUCCESS, VERMILION, Page

CELL = (4.7, 5.75)
LEFT, WIDTH = 0.7, 3.8


def draw_panel(
    page: Page,
    cell: int,
    trials: pd.DataFrame,
    transitions: pd.DataFrame,
    letter: str,
    wanted_N: int | None,
    scale: str,
) -> None:
    """`wanted_N` is the size that a run without any reduction would have."""
    first = trials.iloc[0]
    title = f"{METHODS[first['method']]}: {signal_label(first['signal'])}"
    page.text(cell, LEFT - 0.45, 0.1, f"({letter}) {title}" if letter else title, size=9.5, weight="bold")
    page.text(cell, LEFT - 0.45, 0.3, describe(trials, wanted_N, scale), size=7.5, color="#333333", linespacing=1.35)

    main, strip = page.axes(cell, LEFT, 0.72, WIDTH, 3.4), page.axes(cell, LEFT, 4.27, WIDTH, 1.0)
    right = 0.55 if first["signal"].startswith("rnaseq") and trials["sparsity"].max() <= 0.5 else 1.0
    _heat_map(main, trials, right)
    draw_transition(main, transitions, color="black", label="fitted transition, 95% band")
    draw_theory(main, first["B"], RISKS[first["method"]])
    main.set(
        xlim=(0, right),
        ylim=(0, min(1.01, max(right * 1.4, trials["delta"].max() + 0.03))),
        ylabel="undersampling δ = n/N",
    )
    if first["method"].startswith("array"):
        main.set_ylabel("undersampling δ = n/NB")
    main.tick_params(labelbottom=False)
    main.legend(loc="lower right", borderaxespad=0.2)
    key = page.axes(cell, LEFT + 2.7, 2.8, 0.95, 0.08)
    page.figure.colorbar(ScalarMappable(cmap=SUCCESS), key, orientation="horizontal", ticks=[0, 1]).outline.set_visible(
        False
    )
    key.tick_params(labelsize=7, length=0, pad=2)
    page.text(cell, LEFT + 2.66, 2.65, "share of successes", size=7.5)
    _strip(strip, trials, transitions)
    strip.set(xlim=(0, right), xlabel="sparsity ε = k/N")


def describe(trials: pd.DataFrame, wanted_N: int | None, scale: str) -> str:
    first = trials.iloc[0]
    N, notes = first["N"], [first["source"]] if first["source"] else []
    if first["source"] and first["source_rows"] > N:
        notes.append(f"reduced: {N:,} of {first['source_rows']:,} rows a trial")
    elif not first["source"] and wanted_N and wanted_N > N:
        notes.append(f"reduced from the paper's N = {wanted_N:,}")
    return f"N = {N:,}, B = {first['B']}, {len(trials):,} trials, {scale} scale\n" + "; ".join(notes)


def draw_theory(axes: Axes, B: int, risk: str | None) -> None:
    """The method's own risk as a full line. James-Stein panels show BlockSoft's too, as the mark to beat."""
    sparsity = np.linspace(0, 1, 151) ** 2
    if risk != "block_soft" and B >= 3:
        axes.plot(sparsity, james_stein_risk(sparsity, B), color=VERMILION, lw=1, label="James-Stein minimax risk")
    dashes = "-" if risk == "block_soft" else "--"
    axes.plot(sparsity, block_soft_risk(sparsity, B), dashes, color=BLUE, lw=1, label="BlockSoft minimax risk")
    axes.plot([0, 1], [0, 1], ":", color=GREY, lw=1, label="diagonal δ = ε")


def draw_transition(
    axes: Axes, transitions: pd.DataFrame, offset: Any = 0, label: str | None = None, **style: Any
) -> None:
    """The curve and its band. A bound is a triangle pointing to the transition; an open interval is dotted."""
    x, bound = transitions["sparsity"], transitions["bound"]
    delta, low, high = (transitions[column] - offset for column in ("delta", "delta_low", "delta_high"))
    found, color = bound == "", style["color"]
    closed = found & (transitions["delta_low"] > 0) & ((transitions["delta_high"] < 1) | (transitions["delta"] > 0.9))
    axes.fill_between(x, low.where(closed), high.where(closed), color=color, alpha=0.16, lw=0, zorder=2)
    axes.vlines(x[closed], low[closed], high[closed], color=color, alpha=0.3, lw=0.6, zorder=2)
    if (is_open := found & ~closed).any():
        ends = low.clip(lower=delta - 0.05)[is_open], high.clip(upper=delta + 0.05)[is_open]
        named = "(vertical) open interval" if label and color == "black" and "marker" not in style else ""
        axes.vlines(x[is_open], *ends, label=named, color=color, alpha=0.7, lw=0.8, linestyles=":")
    style = {"marker": "o", "ms": 2.2, **style}
    axes.plot(x, delta.where(found), lw=1, zorder=4, label=label, **style)
    for side, marker, words in (("lower", "^", "transition is higher"), ("upper", "v", "transition is lower")):
        if (these := bound == side).any():
            named = f"bound: {words}" if label and color == "black" else ""
            axes.plot(x[these], delta[these], marker, ms=5, mfc="white", color=color, zorder=5, label=named)


def _heat_map(axes: Axes, trials: pd.DataFrame, right: float) -> None:
    """Cells are as fine as the trials allow: a few trials each, and never finer than the values of n."""
    sparsities = np.unique(trials["sparsity"])
    gaps = np.diff(sparsities, prepend=-np.inf, append=np.inf)
    half_widths = np.minimum(np.minimum(gaps[:-1], gaps[1:]) / 2, 0.035 * right)
    cells, shares = [], []
    for (sparsity, column), half in zip(trials.groupby("sparsity"), half_widths, strict=True):
        deltas = np.unique(column["delta"])
        step = max(np.diff(deltas).min(initial=0.02), 0.002 if len(column) > 200 else 0.0125)
        for level, share in column.groupby(((column["delta"] - deltas[0]) / step).round())["success"].mean().items():
            low, high = deltas[0] + (level - 0.5) * step, deltas[0] + (level + 0.5) * step
            cells.append(
                [(sparsity - half, low), (sparsity + half, low), (sparsity + half, high), (sparsity - half, high)]
            )
            shares.append(share)
    axes.add_collection(PolyCollection(cells, facecolors=SUCCESS(np.array(shares, dtype=float)), lw=0))


def _strip(axes: Axes, trials: pd.DataFrame, transitions: pd.DataFrame) -> None:
    """Everything less theory, or less the diagonal for a method that has no theory. Few trials are shown one by one."""
    has_theory = transitions["delta_theory"].notna().all()
    theory = transitions["delta_theory" if has_theory else "sparsity"]
    offsets = trials["delta"] - trials["sparsity"].map(dict(zip(transitions["sparsity"], theory, strict=True)))
    if len(trials) <= 60 * len(transitions):
        for success, color, marker in ((0, ORANGE, "x"), (1, SKY, "o")):
            these = trials["success"] == success
            axes.plot(trials["sparsity"][these], offsets[these], marker, color=color, ms=2.6, mew=0.7, zorder=1.5)
    axes.axhline(0, color=GREY, lw=0.8)
    draw_transition(axes, transitions, theory, color="black")
    difference = transitions["delta"] - theory
    reach = max(0.015, 1.15 * float(offsets.abs().quantile(0.7) * 1.2))
    if len(trials) <= 8 * len(transitions):  # each of so few shapes the curve, so none may fall off
        reach = max(reach, 1.1 * float(offsets.abs().max()))
    axes.set_ylim(max(-0.15, min(-reach, difference.min() * 1.15)), min(0.15, max(reach, difference.max() * 1.15)))
    low, high = axes.get_ylim()
    for sparsity, value in zip(transitions["sparsity"], difference, strict=True):
        if not low <= value <= high:  # off the strip, which would be useless if it stretched that far
            axes.text(sparsity + 0.012, np.clip(value, 0.85 * low, 0.85 * high), f"{value:+.2f}", size=6.5, va="center")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_label_coords(-0.135, 0.5)
    axes.set_ylabel("δ − theory" if has_theory else "δ − ε")
