"""A phase diagram: the fitted chance of success, every trial, theory, and a strip that magnifies the transition."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from ..experiments.chance import success_chance
from ..experiments.settings import METHODS as RISKS
from ..theory import block_soft_risk, james_stein_risk
from .labels import METHODS, signal_label
from .style import BLUE, GREY, SUCCESS, Page

CELL = (4.7, 6.3)
LEFT, WIDTH = 0.7, 3.8
KEY = (
    "Fitted: the colour, which is the chance of success, and the black curve with its 95% band, both from all of a "
    "panel's trials. Observed: each dot or cross is a trial, and each ring the LD50 of one sparsity's trials alone."
)
_FAILURE, _SUCCESS, _THEORY = "#A84300", "#00507F", "#00875F"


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

    main, strip = page.axes(cell, LEFT, 0.72, WIDTH, 3.4), page.axes(cell, LEFT, 4.27, WIDTH, 1.55)
    right = 0.55 if first["signal"].startswith("rnaseq") and trials["sparsity"].max() <= 0.5 else 1.0
    top = min(1.0, max(right * 1.4, trials["delta"].max() + 0.03))
    sparsity = transitions["sparsity"].map(trials.groupby("sparsity")["k"].first()).to_numpy() / first["N"]
    _heat_map(main, sparsity, transitions, right, top)
    _draw_trials(main, trials, trials["delta"], 0, 1.3)
    draw_curve(main, sparsity, transitions, "black", label="fitted LD50, 95% band")
    _draw_points(main, sparsity, transitions, 0)
    draw_theory(main, first["B"], RISKS[first["method"]])
    measured = "NB" if first["method"].startswith("array") else "N"
    main.set(xlim=(0, right), ylim=(0, top * 1.008), ylabel=f"undersampling δ = n/{measured}")
    main.tick_params(labelbottom=False)
    main.legend(loc="lower right", bbox_to_anchor=(0.91, 0), borderaxespad=0.2, fontsize=7, labelspacing=0.3)
    key = page.axes(cell, LEFT + 2.26, 2.76, 1.1, 0.07)
    page.figure.colorbar(ScalarMappable(cmap=SUCCESS), key, orientation="horizontal")
    key.set_xticks([0, 0.5, 1], ["0", "fitted P(success)", "1"])
    key.tick_params(labelsize=7, length=0, pad=2)
    _strip(strip, sparsity, trials, transitions, right)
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
        axes.plot(sparsity, james_stein_risk(sparsity, B), color=_THEORY, lw=1, label="James-Stein minimax risk")
    dashes = "-" if risk == "block_soft" else "--"
    axes.plot(sparsity, block_soft_risk(sparsity, B), dashes, color=BLUE, lw=1, label="BlockSoft minimax risk")
    axes.plot([0, 1], [0, 1], ":", color=GREY, lw=1, label="diagonal δ = ε")


def draw_curve(
    axes: Axes, sparsity: NDArray, transitions: pd.DataFrame, color: str, offset: NDArray | float = 0, label: str = ""
) -> None:
    """The pooled curve and its band."""
    x = np.linspace(np.sqrt(sparsity.min()), np.sqrt(sparsity.max()), 120) ** 2
    curve, low, high = (
        _smooth(sparsity, transitions[name] - offset, x) for name in ("curve", "curve_low", "curve_high")
    )
    axes.fill_between(x, low, high, color=color, alpha=0.2, lw=0, zorder=2)
    axes.plot(x, curve, color=color, lw=1.1, zorder=3, label=label)


def _smooth(sparsity: NDArray, values: pd.Series, x: NDArray) -> NDArray:
    """Between the sparsities that were tried, and level beyond them. It keeps their shape, and so never rings."""
    knots, first = np.unique(sparsity, return_index=True)
    if len(knots) == 1:
        return np.full(len(x), values.iloc[0])
    return PchipInterpolator(np.sqrt(knots), values.to_numpy()[first])(np.sqrt(x.clip(knots[0], knots[-1])))


def _heat_map(axes: Axes, sparsity: NDArray, transitions: pd.DataFrame, right: float, top: float) -> None:
    """The fitted chance, over the sparsities that were tried."""
    margin = 0.012 * right
    x, y = np.linspace(max(sparsity.min() - margin, 0), sparsity.max() + margin, 400), np.linspace(0, top, 520)
    curve, width = (_smooth(sparsity, transitions[name], x) for name in ("curve", "width"))
    chance = success_chance(y[:, None] - curve, np.maximum(width, top / len(y) / 2), transitions["ceiling"].iloc[0])
    colours = SUCCESS(chance, bytes=True)[..., :3]
    axes.imshow(colours, extent=(x[0], x[-1], 0, top), origin="lower", aspect="auto", interpolation="none", zorder=0.2)
    axes.grid(color="white", alpha=0.35)


def _draw_trials(axes: Axes, trials: pd.DataFrame, heights: pd.Series, room: float, size: float) -> None:
    """Failures lie to the left of their sparsity and successes to the right, with repeats side by side in `room`."""
    repeat = trials.groupby(["sparsity", "n", "success"]).cumcount()
    shift = (2 * trials["success"] - 1) * (1 + repeat) * room / max(4, 1 + repeat.max())
    x, crowding = trials["k"] / trials["N"] + shift, min(1, (600 / len(trials)) ** 0.25)
    for success, color, marker, words in ((1, _SUCCESS, "o", "success"), (0, _FAILURE, "x", "failure")):
        these = trials["success"] == success
        style: dict[str, Any] = {"ms": size * crowding * (1.25 - success / 4), "mew": 0.6 * crowding}
        axes.plot(x[these], heights[these], marker, color=color, zorder=2.5, rasterized=len(trials) > 3000, **style)
        if not room:
            axes.plot([], [], marker, color=color, ms=2.6, mew=0.6, label=f"observed {words}")


def _draw_points(axes: Axes, sparsity: NDArray, transitions: pd.DataFrame, offset: NDArray | float) -> None:
    """Each sparsity's own LD50. A triangle is a bound, and points to the transition."""
    delta, bound = (transitions["delta"] - offset).to_numpy(), transitions["bound"].to_numpy()
    kinds = ("", "o", "LD50 of one sparsity"), ("lower", "^", "or it is higher"), ("upper", "v", "or it is lower")
    for side, marker, words in kinds:
        if (these := bound == side).any():
            axes.plot(
                sparsity[these],
                delta[these],
                marker,
                ms=3.2,
                mfc="white",
                mew=0.6,
                color="black",
                zorder=4,
                label=words,
            )


def _strip(axes: Axes, sparsity: NDArray, trials: pd.DataFrame, transitions: pd.DataFrame, right: float) -> None:
    """Everything less theory, or less the diagonal for a method that has no theory."""
    has_theory = transitions["delta_theory"].notna().all()
    theory = transitions["delta_theory"].to_numpy() if has_theory else sparsity
    offsets = trials["delta"] - trials["sparsity"].map(dict(zip(transitions["sparsity"], theory, strict=True)))
    _draw_trials(axes, trials, offsets, min(0.42 * np.diff(np.unique(sparsity)).min(initial=1), 0.02 * right), 2.2)
    axes.axhline(0, color=GREY, lw=0.8)
    draw_curve(axes, sparsity, transitions, "black", theory)
    _draw_points(axes, sparsity, transitions, theory)
    # A sparsity far off theory would squash the rest. Its trials are in sight in the panel above.
    centre = float(offsets.median())
    shown = pd.concat([offsets, transitions["curve_low"] - theory, transitions["curve_high"] - theory])
    near = shown[(shown - centre).abs() <= max(4 * (offsets - centre).abs().quantile(0.75), 0.03)]
    low, high = min(near.min(), 0), max(near.max(), 0)
    margin = 0.06 * (high - low) + 0.001
    axes.set_ylim(low - margin, high + margin)
    for at, value in zip(sparsity, transitions["curve"] - theory, strict=True):
        if not low - margin <= value <= high + margin:
            axes.text(at + 0.02, np.clip(value, low, high - margin), f"{value:+.2f}", size=6.5, va="center")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_label_coords(-0.135, 0.5)
    axes.set_ylabel("δ − theory" if has_theory else "δ − ε")
