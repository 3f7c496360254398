"""Several methods' transitions on a user's own axes, against the sparsity or against a size."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from .frames import drawn_in
from .labels import conditions, signal_label
from .marks import LOOKS, draw_labelled_curves, explain_marks, legend, legend_entry

_SETTINGS = ("sparsity", "N", "B")
_DASHES = ("-", "--", ":", "-.")


def draw_comparison(axes: Axes, trials: pd.DataFrame, transitions: pd.DataFrame, *, x: str, frame: str) -> None:
    """A setting that varies and does not run across is named in the legend. The others are in the title."""
    if x not in _SETTINGS:
        raise ValueError(f'x must be "sparsity", "N" or "B", got {x!r}')
    if x != "sparsity" and frame != "paper":
        raise ValueError(f'axes must be "paper" where {x} runs across; got {frame!r}')
    first = trials.iloc[0]
    others = [name for name in _SETTINGS if name != x]
    varying = [name for name in others if transitions[name].nunique() > 1]
    fixed = [f"{name} = {first[name]:g}" for name in others if name not in varying]
    title = [", ".join([signal_label(first["signal"]), *fixed]), ", ".join(conditions(first))]
    axes.set_title("\n".join(filter(None, title)), loc="center", parse_math=False)

    curves = []
    for (label, *values), curve in transitions.groupby(["label", *varying], sort=False):
        words = [f"{name} = {value:g}" for name, value in zip(varying, values, strict=True)]
        curves.append((", ".join([label, *words]), curve))
    if x == "sparsity":
        _draw_against_the_sparsity(axes, curves, frame)
    else:
        _draw_against_a_size(axes, curves, x)
    legend(axes, "best", fontsize="small")


def _draw_against_the_sparsity(axes: Axes, curves: list[tuple[str, pd.DataFrame]], frame: str) -> None:
    with drawn_in(frame, axes):
        draw_labelled_curves(axes, curves)
    right = max(curve["sparsity"].max() for _, curve in curves) + 0.05
    axes.set(xlim=(0, min(right, 1) if frame == "paper" else 1), ylim=(0, 1.01))


def _draw_against_a_size(axes: Axes, curves: list[tuple[str, pd.DataFrame]], size: str) -> None:
    """A method keeps its colour, and each of its curves has other dashes. Bars are the 95% intervals."""
    labels = [curve["label"].iloc[0] for _, curve in curves]
    marks = set()
    for index, (name, curve) in enumerate(curves):
        curve = curve.sort_values(size)
        color, marker = LOOKS[list(dict.fromkeys(labels)).index(labels[index]) % len(LOOKS)]
        dashes = _DASHES[labels[:index].count(labels[index]) % len(_DASHES)]
        style: dict[str, Any] = {"color": color, "marker": marker, "ls": dashes, "ms": 3, "lw": 1}
        errors = [curve["curve"] - curve["curve_low"], curve["curve_high"] - curve["curve"]]
        axes.errorbar(curve[size], curve["curve"], errors, **style)
        legend_entry(axes, name, **style)
        for side, end, triangle in (("lower", "curve_low", "^"), ("upper", "curve_high", "v")):
            bounds = curve[curve["bound"] == side]
            axes.plot(bounds[size], bounds[end], triangle, color=color, mfc="white", ms=4.5)
            marks |= set(bounds["bound"])
    explain_marks(axes, sorted(marks))
    sizes = sorted({value for _, curve in curves for value in curve[size]})
    axes.set(xscale="log", xlabel=size, ylabel="undersampling for 50% success")
    axes.set_xticks(sizes, [f"{value:,}" for value in sizes])
    axes.minorticks_off()
