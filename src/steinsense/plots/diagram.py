"""A phase diagram on a user's own axes."""

import inspect
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm, Normalize

from steinsense.data.signals import SYNTHETIC_SIGNALS, built_in_signal
from steinsense.experiments.experiment import Experiment
from steinsense.experiments.matrices import MATRICES
from steinsense.experiments.methods import METHODS, method_named
from steinsense.experiments.tables import experiment_of
from steinsense.theory.transitions import transition

from .frames import drawn_in
from .labels import conditions, method_label, signal_label, with_time
from .marks import LOOKS, draw_diagonal, draw_estimates, draw_prediction, draw_risk, explain_marks, legend, legend_entry
from .observed import OBSERVED, WIDEST_CELL, are_many, draw_cells, draw_coloured_marks, draw_marks
from .style import GREEN

_CURVE = "steinsense-curve"  # the id by which a later diagram finds an earlier one
_LOGARITHMIC_FROM = 30  # the ratio of the largest value to the least
_WIDEST_CELLS = {
    "paper": WIDEST_CELL,
    "donoho-tanner": 0.02,
}  # in sparsity. The second frame stretches the sparsest cells.
_THEORY_POINTS = 10  # for a denoiser, each of which takes about a second


def draw_diagram(
    axes: Axes,
    trials: pd.DataFrame,
    transitions: pd.DataFrame,
    seconds: float,
    label: str | None,
    *,
    value: str = "success",
    frame: str = "paper",
    theory: Any = None,
) -> None:
    """The first on those axes shows its trials. A second takes them away, since they would cover each other."""
    values = ["success", "error", "iterations", *trials.loc[:, "arithmetic":].columns[1:]]
    if value not in values:
        raise ValueError(f"value must be one of {', '.join(values)}; got {value!r}")
    earlier = sum(line.get_gid() == _CURVE for line in axes.lines)
    first = trials.iloc[0]
    setting = ", ".join([signal_label(first["signal"]), f"N = {first['N']:,}", f"B = {first['B']}"])
    setting = "\n".join(filter(None, [setting, ", ".join(conditions(first))]))
    with drawn_in(frame, axes):
        if earlier:
            for artist in [each for each in (*axes.collections, *axes.lines) if each.get_gid() == OBSERVED]:
                artist.remove()
            axes.child_axes = [each for each in axes.child_axes if each.get_gid() != OBSERVED]
        else:
            draw_diagonal(axes)
            _draw_values(axes, trials, value, frame)
            axes.set(xlim=(0, 1), ylim=(0, 1.01))
            axes.set_title(setting, loc="center", parse_math=False)

        name = label or method_label(first["method"])
        if not label and setting != axes.get_title():
            name += f" ({', '.join(setting.splitlines())})"
        color, marker = LOOKS[earlier % len(LOOKS)]
        marks = draw_estimates(axes, transitions, color, marker)
        legend_entry(axes, name + with_time(": ", seconds), color=color, marker=marker, ms=3, lw=1, gid=_CURVE)
        if not earlier:
            explain_marks(axes, marks)
        if theory is True and not method_named(first["method"]).risk and transitions["delta_theory"].notna().any():
            draw_prediction(axes, transitions)
        elif theory is not None and theory is not False:
            _draw_theory(axes, experiment_of(first), theory)
    legend(axes, "lower right" if frame == "paper" else "upper left", fontsize="small")


def _draw_values(axes: Axes, trials: pd.DataFrame, value: str, frame: str) -> None:
    if are_many(trials):
        coloured: Collection = draw_cells(axes, trials, value=value, widest=_WIDEST_CELLS[frame])
        title = "share that succeeded" if value == "success" else f"observed {value}, median"
    elif value != "success":
        coloured = draw_coloured_marks(axes, trials, value)
        title = f"observed {value}"
    else:
        draw_marks(axes, trials)
        return
    if value != "success":
        shown = np.ma.masked_invalid(np.asarray(coloured.get_array())).compressed()
        is_logarithmic = len(shown) and shown.min() > 0 and shown.max() > _LOGARITHMIC_FROM * shown.min()
        coloured.set(cmap="viridis", norm=LogNorm() if is_logarithmic else Normalize(), alpha=0.85)
    key = axes.inset_axes((1.03, 0, 0.035, 1), gid=OBSERVED)
    Colorbar(key, coloured).set_label(title, parse_math=False)


def _draw_theory(axes: Axes, experiment: Experiment, theory: Any) -> None:
    if not callable(theory):
        risk = method_named(experiment.method if theory is True else str(theory)).risk
        if risk is None:
            names = ", ".join(name for name, method in METHODS.items() if method.risk)
            raise ValueError(f"theory must be a denoiser, a function of the sparsity, or one of {names}")
        signal = built_in_signal(experiment.signal)
        matrix = MATRICES.get(experiment.matrix)
        is_complex = signal and signal.is_complex and matrix and matrix.is_complex
        draw_risk(axes, risk, 2 * experiment.B if is_complex else experiment.B)  # a complex number is two real ones
        return
    required = [each for each in inspect.signature(theory).parameters.values() if each.default is each.empty]
    if len(required) == 1:
        sparsities = np.linspace(0.1, 1, 91)[:-1] ** 2
        undersamplings = [theory(sparsity) for sparsity in sparsities]
    else:
        sparsities = np.linspace(0.1, 0.97, _THEORY_POINTS) ** 2
        drawn = experiment.signal if experiment.signal in SYNTHETIC_SIGNALS else "normal"
        undersamplings = list(np.ravel(transition(theory, sparsities, experiment.B, drawn)))
    axes.plot(sparsities, undersamplings, color=GREEN, lw=1, label="theory")
