"""A phase diagram: the observed share of successes, the fitted curve, theory, and a strip that magnifies them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .. import theory
from ..experiments.settings import METHODS as RISKS
from ..experiments.tables import is_the_papers
from .labels import conditions, method_label, signal_label, whose
from .marks import AUTHORS, Baseline, draw_cells, draw_curve, draw_theory, legend, stretches, tried
from .style import GREEN, GREY, SUCCESS, Output, Page, page

CELL = (4.7, 6.6)
LEFT, WIDTH = 0.7, 3.8
KEY = (
    "Observed: each cell's colour is the share of its trials that succeeded, and nothing was tried where there is no "
    "colour. Fitted: the black curve, at which half succeed, with its 95% band. The strip magnifies both."
)
_STRIP_REACH, _STRIP_CELLS = 0.06, 100  # the same in every panel, so that any two can be compared
_RECORD: dict[str, Any] = {"color": "#7A4300", "lw": 1.1, "ls": (0, (4, 1.5))}
_MATTERS = 0.01  # a difference from the record, beyond both bands, that changes the finding


@dataclass(frozen=True)
class Shown:
    trials: pd.DataFrame
    transitions: pd.DataFrame
    scale: str
    wanted_N: int | None = None  # the size that a run without any reduction would have
    published: pd.DataFrame | None = None  # the authors' curve at this size
    recorded: pd.DataFrame | None = None  # for a reduced panel, the record's transitions at the full size

    def departure(self) -> str:
        """Where the reduction changes the finding, in words."""
        if self.recorded is None:
            return ""
        both = self.transitions.merge(self.recorded, on="sparsity", suffixes=("", "_full"))
        gap = np.maximum(both["curve_low"] - both["curve_high_full"], both["curve_low_full"] - both["curve_high"])
        difference = both["curve"].fillna(both["delta"]) - both["curve_full"].fillna(both["delta_full"])
        if (clear := difference[(gap > 0) & (difference.abs() >= _MATTERS)]).empty:
            return ""
        worst = clear.abs().idxmax()
        side = "above" if clear[worst] > 0 else "below"
        return f"{abs(clear[worst]):.2f} {side} the record's at sparsity {both['sparsity'][worst]:g}"


def draw_figure(panels: Sequence[Shown], caption: str, output: Output, dpi: int = 150) -> None:
    with page(output, len(panels), CELL, figure_caption(panels, caption), dpi=dpi) as drawn:
        for cell, shown in enumerate(panels):
            draw_panel(drawn, cell, shown, "abcdefghijklmnopqrstuvwxyz"[cell] * (len(panels) > 1))


def figure_caption(panels: Sequence[Shown], caption: str) -> str:
    lettered = zip("abcdefghijklmnopqrstuvwxyz", (shown.departure() for shown in panels), strict=False)
    changes = [
        f"({letter}) lies {words}" if panels[1:] else f"the curve lies {words}" for letter, words in lettered if words
    ]
    warning = f" The reduced N changes the finding: {'; '.join(changes)}." * bool(changes)
    return caption and f"{caption}{warning} {KEY}"


def draw_panel(drawn: Page, cell: int, shown: Shown, letter: str = "") -> None:
    trials, transitions, first = shown.trials, shown.transitions, shown.trials.iloc[0]
    title = f"{method_label(first['method'])}: {signal_label(first['signal'])}"
    about = describe(trials, shown.wanted_N, shown.scale)
    if words := shown.departure():
        about += f"\nthis changes the finding: the curve lies {words}"
    drawn.heading(cell, f"({letter}) {title}" if letter else title, about)

    main, strip = drawn.axes(cell, LEFT, 0.82, WIDTH, 3.45), drawn.axes(cell, LEFT, 4.42, WIDTH, 1.7)
    right = 0.55 if first["signal"].startswith("rnaseq") and trials["sparsity"].max() <= 0.5 else 1.0
    top = min(1.0, max(right * 1.4, trials["delta"].max() + 0.03))
    draw_cells(main, trials)
    draw_curve(main, transitions, "black", label="fitted 50% success, 95% band")
    for side, marker, words in (("lower", "^", "no 50% success up to here"), ("upper", "v", "over 50% down to here")):
        if (transitions["curve"].isna() & (transitions["bound"] == side)).any():
            main.plot([], [], marker, color="black", mfc="white", ms=5, label=words)
    _draw_references(main, shown, np.zeros_like)
    draw_theory(main, first["B"], RISKS.get(first["method"]) if is_the_papers(trials) else None)
    measured = "NB" if first["method"].startswith("array") else "N"
    main.set(xlim=(0, right), ylim=(0, top * 1.008), ylabel=f"undersampling δ = n/{measured}")
    main.tick_params(labelbottom=False)
    is_low = transitions["curve"].median() < transitions["sparsity"].median() - 0.1  # as for a method that cheats
    legend(main, "upper left" if is_low else "lower right", borderaxespad=0.2, fontsize=7, labelspacing=0.3)
    _colour_key(drawn, cell)
    _strip(strip, shown)
    strip.set(xlim=(0, right), xlabel="sparsity ε = k/N")


def describe(trials: pd.DataFrame, wanted_N: int | None, scale: str) -> str:
    first = trials.iloc[0]
    N, notes = first["N"], [*filter(None, [first["source"]]), *whose(first), *conditions(first)]
    if first["source"] and first["source_rows"] > N:
        notes.append(f"reduced: {N:,} of {first['source_rows']:,} rows a trial")
    elif not first["source"] and wanted_N and wanted_N > N:
        notes.append(f"reduced from N = {wanted_N:,}")
    run = f"seed {first['root_seed']}" + (f", {scale} scale" if scale else "")
    return f"N = {N:,}, B = {first['B']}, {len(trials):,} trials, {run}\n" + "; ".join(notes)


def _colour_key(drawn: Page, cell: int) -> None:
    key = drawn.axes(cell, LEFT + 2.72, 2.86, 0.9, 0.08)
    key.imshow([np.linspace(0, 1, 32)], SUCCESS, aspect="auto", interpolation="none")
    key.set_axis_off()
    for left, words in ((2.72, "0"), (3.17, "½"), (3.62, "1")):
        drawn.text(cell, LEFT + left, 2.97, words, size=7, ha="center")
    drawn.text(cell, LEFT + 3.17, 2.72, "observed success", size=7, ha="center")


def _draw_references(axes: Axes, shown: Shown, baseline: Baseline) -> None:
    if shown.published is not None:
        x, theirs = shown.published["sparsity"].to_numpy(), shown.published["delta_published"].to_numpy()
        axes.plot(x, theirs - baseline(x), zorder=2.8, label="the authors' curve", **AUTHORS)
    if (recorded := shown.recorded) is not None:
        x, curve = tried(recorded), recorded["curve"].to_numpy()
        parts = list(stretches(x, curve, recorded["delta_theory"].to_numpy()))
        for part in parts:
            label = f"the record's curve, N = {recorded['N'].iloc[0]:,}" * (part == parts[0])
            axes.plot(x[part], (curve - baseline(x))[part], marker="x", ms=3, zorder=2.9, label=label, **_RECORD)


def _strip(axes: Axes, shown: Shown) -> None:
    """Everything less theory; or for a method that has none, less its own curve."""
    found, first = shown.transitions, shown.trials.iloc[0]
    has_theory = found["delta_theory"].notna().all()

    def baseline(x: NDArray) -> NDArray:
        if has_theory:
            return getattr(theory, f"{RISKS[first['method']]}_risk")(x, first["B"])
        return np.interp(x, tried(found), found["curve"].fillna(found["delta"]))

    draw_cells(axes, shown.trials, _STRIP_CELLS, baseline)
    axes.axhline(0, color=GREEN if has_theory else GREY, lw=1, zorder=2)
    draw_curve(axes, found, "black", baseline=baseline)
    _draw_references(axes, shown, baseline)
    axes.set(ylim=(-_STRIP_REACH, _STRIP_REACH), yticks=[-0.04, -0.02, 0, 0.02, 0.04])
    axes.yaxis.set_label_coords(-0.135, 0.5)
    axes.set_ylabel("δ − theory" if has_theory else "δ − fitted curve")
