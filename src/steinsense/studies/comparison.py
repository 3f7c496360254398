"""`compare`: several methods on the same problems."""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from steinsense.experiments.experiment import PAPERS_TOLERANCE, check_can_be_paired
from steinsense.experiments.fits.differences import differences
from steinsense.experiments.methods import METHODS, OWN, WITH_DENOISER
from steinsense.experiments.sweep.run import Entry
from steinsense.experiments.user.names import name_of
from steinsense.experiments.user.supplied import Supplied
from steinsense.plots.labels import method_label, with_time
from steinsense.plots.latex import latex_table

from .display import as_png, new_axes, why_no_transition
from .engine import run_study
from .problems import problem_of, storable
from .study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Comparison:
    """The answer of `compare`. Printing it lists the differences, and a notebook draws it.

    Attributes
    ----------
    trials, transitions : DataFrame
        As in a `Diagram`, with a column `label`.
    differences : DataFrame
        A row for each pair of methods, size, noise and sparsity. `difference` is the `first` transition less the
        `second`, with its 95% interval from `low` to `high`. `p_value` tests that difference, so it is under 0.05
        just where the interval leaves out zero. `only_first` and `only_second` count the problems that one solved and
        the other did not, and `p_mcnemar` is of McNemar's exact test on those.
    seconds : dict
        Each method's mean time for a trial.
    """

    trials: pd.DataFrame = field(repr=False)
    transitions: pd.DataFrame = field(repr=False)
    differences: pd.DataFrame = field(repr=False)
    seconds: dict[str, float]
    _supplied: Supplied | None = field(default=None, repr=False)

    def problem(self, i: int) -> tuple[Any, NDArray, NDArray]:
        """A, X and Y of the trial in row i of `trials`."""
        return problem_of(self.trials.iloc[i], self._supplied)

    def plot(
        self, ax: "Axes | None" = None, *, x: str = "sparsity", value: str = "transition", axes: str = "paper"
    ) -> "Axes":
        """Draw every method's transition with its 95% band, or its error.

        Parameters
        ----------
        ax : Axes, optional
            By default new ones.
        x : {"sparsity", "N", "B", "snr"}
            What runs across.
        value : str
            "transition", or "error", "iterations" or one of the `metrics`. Of those the median and the quartiles are
            drawn, for each undersampling that was tried all the way across. So they need `undersamplings`.
        axes : {"paper", "donoho-tanner"}
            As for `Diagram.plot`.

        Returns
        -------
        Axes
        """
        from steinsense.plots.comparison import draw_comparison  # on first use, since it brings Matplotlib

        ax = ax or new_axes()
        draw_comparison(ax, self.trials, self.transitions, x=x, value=value, frame=axes)
        return ax

    def to_latex(self) -> str:
        """The transitions and their differences, as a `tabular` that needs the package booktabs."""
        return latex_table(self.transitions, self.differences)

    def __repr__(self) -> str:
        lines = []
        for label, these in self.trials.groupby("label", sort=False):
            lines.append(f"{label}: {len(these):,} trials{with_time(', ', self.seconds[label])}")
            if self.transitions["curve"][self.transitions["label"] == label].isna().all():
                lines.append(f"  {why_no_transition(these, self._supplied)}")
        if len(self.differences):
            lines.append(self.differences.to_string(index=False, float_format="{:.3g}".format))
        return "\n".join(lines)

    def _repr_png_(self) -> bytes:
        return as_png(self.plot)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_supplied": storable(self._supplied)}


def compare(
    methods: Mapping[str, Any] | Sequence[Any],
    N: int | Sequence[int],
    B: int | Sequence[int],
    *,
    signal: Any = "normal",
    matrix: str | Callable[..., Any] = "gaussian",
    snr: float | Sequence[float | None] | None = None,
    tolerance: float = PAPERS_TOLERANCE,
    sparsities: Sequence[float] | None = None,
    trials: int | None = None,
    seed: int = 0,
    folder: str | Path | None = None,
    cores: int | None = None,
    success: str | Callable[[NDArray, NDArray], Any] | None = None,
    metrics: Mapping[str, Callable[[NDArray, NDArray], Any]] | None = None,
    undersamplings: Sequence[float] | None = None,
) -> Comparison:
    """Find the transitions of several methods on the same problems, and test how they differ.

    Each method places about `trials` trials round its own transition, and every method runs all of them.

    Parameters
    ----------
    methods : dict or list
        From a label to a method, which is as for `phase_diagram`. The methods in a list are labelled by their names.
    N, B : int or list of int
        The rows and the columns of X. Every N is tried with every B.
    snr : float or list of float, optional
        As for `phase_diagram`. Each one of a list is tried at every size, on the same A and X.
    signal, matrix, tolerance, sparsities, trials, seed, folder, cores, success, metrics, undersamplings
        As for `phase_diagram`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> comparison = compare({"Stein": "steinsense", "Soft": "softsense"}, 200, 10, sparsities=[0.3], cores=1)
    >>> row = comparison.differences.iloc[0]
    >>> bool(row["high"] < 0 and row["p_value"] < 0.05)
    True
    """
    study = Study(
        signal=signal,
        matrix=matrix,
        snr=None,
        tolerance=tolerance,
        sparsities=sparsities,
        trials=trials,
        seed=seed,
        folder=folder,
        cores=cores,
        success=success,
        metrics=metrics,
        undersamplings=undersamplings,
    )
    labelled = _labelled(methods)
    settings = itertools.product(_distinct("N", N), _distinct("B", B), _distinct("snr", snr))
    groups = [_paired_entries(replace(study, snr=level), labelled, *size) for *size, level in settings]

    all_trials = []
    all_transitions = []
    seconds: dict[str, list[float]] = {label: [] for label in labelled}
    for group in run_study(study, groups):
        for label, findings in zip(labelled, group, strict=True):
            all_trials.append(findings.trials.assign(label=label))
            all_transitions.append(findings.transitions.assign(label=label))
            seconds[label].append(findings.seconds)
    table = pd.concat(all_trials, ignore_index=True)
    transitions = pd.concat(all_transitions, ignore_index=True)
    mean_seconds = {label: float(np.mean(each)) for label, each in seconds.items()}
    return Comparison(table, transitions, differences(table, transitions), mean_seconds, groups[0][0].supplied)


def _labelled(methods: Any) -> dict[str, Any]:
    if isinstance(methods, str) or not isinstance(methods, Mapping | Sequence) or not methods:
        raise TypeError('methods must be a dict such as {"mine": solve, "SteinSense": "steinsense"}, or a list')
    if isinstance(methods, Mapping):
        return {str(label): method for label, method in methods.items()}
    labelled: dict[str, Any] = {}
    for method in methods:
        is_file = isinstance(method, str) and method not in METHODS
        label = method if is_file else method_label(name_of("method", method))  # a file's folder may tell it apart
        labelled[f"{label} ({len(labelled) + 1})" if label in labelled else label] = method
    return labelled


def _distinct(name: str, sizes: Any) -> list[Any]:
    values = list(dict.fromkeys(np.ravel(sizes).tolist()))
    if not values:
        raise ValueError(f"{name} must be a number, or a list of one or more")
    return values


def _paired_entries(study: Study, labelled: Mapping[str, Any], N: int, B: int) -> list[Entry]:
    entries = {label: study.entry(method, N, B) for label, method in labelled.items()}
    check_can_be_paired([entry.experiment for entry in entries.values()])
    names = Counter(entry.experiment.method for entry in entries.values() if entry.supplied.method)
    paired = []
    for label, (experiment, supplied, _) in entries.items():
        if names[experiment.method] > 1:
            experiment = replace(experiment, method=OWN + WITH_DENOISER * experiment.algorithm.is_amp + label)
        paired.append(Entry(experiment.for_comparing(), replace(supplied, label=label)))
    return paired
