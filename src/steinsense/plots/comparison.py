"""Several methods' transitions on a user's own axes, against the sparsity or against a size."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .frames import drawn_in
from .labels import conditions, signal_label
from .marks import LOOKS, draw_labelled_curves, explain_marks, legend, legend_entry

_SETTINGS = ("sparsity", "N", "B", "snr")
_DASHES = ("-", "--", ":", "-.")
_AXIS_LABELS = {"snr": "signal-to-noise ratio in dB"}

Curves = list[tuple[str, pd.DataFrame]]


def draw_comparison(
    axes: Axes, trials: pd.DataFrame, transitions: pd.DataFrame, *, x: str, frame: str, value: str = "transition"
) -> None:
    """A setting that varies and does not run across is named in the legend. The others are in the title."""
    if x not in _SETTINGS:
        raise ValueError(f'x must be "sparsity", "N", "B" or "snr", got {x!r}')
    if (x, value) != ("sparsity", "transition") and frame != "paper":
        raise ValueError(f'axes must be "paper" where {x} runs across; got {frame!r}')
    table = transitions if value == "transition" else _quartiles(trials, x, value)
    table = table[np.isfinite(table[x])]
    if table.empty:
        raise ValueError(
            f"there is nothing to draw against {x}: give a list for it, and a fixed list of undersamplings"
        )
    others = [name for name in (*_SETTINGS, "n/N") if name != x and name in table]
    varying = [name for name in others if table[name].nunique() > 1]
    first = trials.iloc[0].copy()
    if "snr" in (x, *varying):
        first["snr"] = np.inf  # so that the title leaves it out
    title = [signal_label(first["signal"])] * (trials["signal"].nunique() == 1)
    title += [f"{name} = {table[name].iloc[0]:g}" for name in others if name not in (*varying, "snr")]
    shared = [note for note in conditions(first) if note.startswith("noise") or _all_have(trials, note)]
    axes.set_title("\n".join(filter(None, map(", ".join, (title, shared)))), loc="center", parse_math=False)

    curves = []
    for (label, *levels), curve in table.groupby(["label", *varying], sort=False):
        words = [f"{name} = {level:g}" for name, level in zip(varying, levels, strict=True)]
        curves.append((", ".join([label, *words]), curve))
    if (x, value) == ("sparsity", "transition"):
        _draw_against_the_sparsity(axes, curves, frame)
    else:
        _draw_against_a_size(axes, curves, x)
    if value != "transition":
        axes.set_yscale("log" if table["curve_low"].min() > 0 else "linear")
        axes.set_ylabel(f"observed {value}: median and quartiles", parse_math=False)
    legend(axes, "best", fontsize="small")


def _all_have(trials: pd.DataFrame, note: str) -> bool:
    return all(note in conditions(row) for _, row in trials.drop_duplicates("label").iterrows())


def _quartiles(trials: pd.DataFrame, x: str, value: str) -> pd.DataFrame:
    """Under the names that transitions have, at the undersamplings that every value of x has."""
    values = ["error", "iterations", *trials.loc[:, "arithmetic":].select_dtypes("number")]
    if value not in values:
        raise ValueError(f"value must be one of transition, {', '.join(values)}; got {value!r}")
    trials = trials.assign(**{"n/N": trials["delta"].round(2 if x == "N" else 4)})
    keys = ["label", *_SETTINGS, "n/N"]
    across = trials.groupby([key for key in keys if key != x])[x].transform("nunique") == trials[x].nunique()
    grouped = trials[across].groupby(keys, sort=False)[value]
    shares = {"curve_low": 0.25, "curve": 0.5, "curve_high": 0.75}
    return (
        pd.DataFrame({name: grouped.quantile(share) for name, share in shares.items()}).reset_index().assign(bound="")
    )


def _draw_against_the_sparsity(axes: Axes, curves: Curves, frame: str) -> None:
    with drawn_in(frame, axes):
        draw_labelled_curves(axes, curves)
    right = max(curve["sparsity"].max() for _, curve in curves) + 0.05
    axes.set(xlim=(0, min(right, 1) if frame == "paper" else 1), ylim=(0, 1.01))


def _draw_against_a_size(axes: Axes, curves: Curves, size: str) -> None:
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
    axes.set(xscale="log" if size in ("N", "B") else "linear", xlabel=_AXIS_LABELS.get(size, size))
    axes.set(ylabel="undersampling for 50% success")
    axes.set_xticks(sizes, [f"{value:,.10g}" for value in sizes])
    axes.minorticks_off()
