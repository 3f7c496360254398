"""`phase_diagram`: the workflow's trials and fits, for any method, signal and matrix."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import NDArray

from steinsense.experiments.experiment import PAPERS_TOLERANCE
from steinsense.experiments.user.supplied import Supplied
from steinsense.plots.labels import method_label, with_time

from .display import as_png, in_words, new_axes, why_no_transition
from .engine import run_study
from .problems import problem_of, storable
from .study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Diagram:
    """The answer of `phase_diagram`. Printing it lists the transitions, and a notebook draws it.

    Attributes
    ----------
    trials : DataFrame
        A row for each trial, with the workflow's columns and one for each of the `metrics`.
    transitions : DataFrame
        A row for each sparsity. `curve` is the undersampling at which half of the trials succeed, or NaN with a
        `bound`. `delta` is the paper's estimate of it.
    seconds : float
        The method's mean time for a trial. It is NaN after `fit_trials`, since tables keep no times.
    """

    trials: pd.DataFrame = field(repr=False)
    transitions: pd.DataFrame = field(repr=False)
    seconds: float
    _supplied: Supplied | None = field(default=None, repr=False)

    def problem(self, i: int) -> tuple[Any, NDArray, NDArray]:
        """Draw the problem of one trial again.

        Parameters
        ----------
        i : int
            Its row in `trials`.

        Returns
        -------
        A, X, Y
            As the method got A and Y.
        """
        return problem_of(self.trials.iloc[i], self._supplied)

    def plot(
        self,
        ax: "Axes | None" = None,
        label: str | None = None,
        *,
        value: str = "success",
        axes: str = "paper",
        theory: Any = None,
    ) -> "Axes":
        """Draw it, with a mark for each trial, or as a heat map if there are many.

        Where several diagrams share a pair of axes, only their curves are shown.

        Parameters
        ----------
        ax : Axes, optional
            By default new ones.
        label : str, optional
            Its name in the legend.
        value : str
            What the colours show: "success", "error", "iterations", or one of the `metrics`.
        axes : {"paper", "donoho-tanner"}
            The paper has k/N across and n/N up. Donoho and Tanner have n/N across and k/n up.
        theory : optional
            A curve to add. It may be the name of one of the paper's methods, or True for this method's own. It may
            also be a denoiser `f(H, S)`, or a function from the sparsity to the undersampling.

        Returns
        -------
        Axes
        """
        from steinsense.plots.diagram import draw_diagram  # on first use, since it brings Matplotlib

        ax = ax or new_axes()
        draw_diagram(ax, self.trials, self.transitions, self.seconds, label, value=value, frame=axes, theory=theory)
        return ax

    def __repr__(self) -> str:
        first = self.trials.iloc[0]
        lines = [
            f"{method_label(first['method'])}, N = {first['N']}, B = {first['B']}: "
            f"{len(self.trials):,} trials{with_time(', ', self.seconds)}"
        ]
        if self.transitions["curve"].isna().all():
            lines.append(why_no_transition(self.trials, self._supplied))
        lines += [f"  sparsity {row.sparsity:<5g} transition {in_words(row)}" for row in self.transitions.itertuples()]
        return "\n".join(lines)

    def _repr_png_(self) -> bytes:
        return as_png(self.plot)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_supplied": storable(self._supplied)}


def phase_diagram(
    method: str | Callable[..., Any],
    N: int,
    B: int,
    *,
    signal: Any = "normal",
    matrix: str | Callable[..., Any] = "gaussian",
    snr: float | None = None,
    tolerance: float = PAPERS_TOLERANCE,
    sparsities: Sequence[float] | None = None,
    trials: int | None = None,
    seed: int = 0,
    folder: str | Path | None = None,
    cores: int | None = None,
    success: str | Callable[[NDArray, NDArray], Any] | None = None,
    metrics: Mapping[str, Callable[[NDArray, NDArray], Any]] | None = None,
    undersamplings: Sequence[float] | None = None,
) -> Diagram:
    """Find, at each sparsity k/N, the undersampling n/N from which a method recovers the signal half of the time.

    Parameters
    ----------
    method : str or callable
        A built-in name, `amp.method(denoiser)`, `"FILE.py:FUNCTION"`, or a function `f(A, Y)` that returns X. If it has
        a parameter `sparsity` it gets k/N, and if it has one called `noise` it gets the noise's standard deviation.
    N, B : int
        The rows and the columns of X.
    signal : str, array_like or callable
        A built-in name. Or an array or a file, whose k largest rows are kept. Or `f(rng, k, B)`, which gives k rows.
    matrix : str or callable
        A built-in name, or `f(rng, n, N)`, which gives a matrix or an operator. Either may be complex.
    snr : float, optional
        The signal-to-noise ratio of white noise on Y, in dB. By default there is none.
    tolerance : float
        The relative error under which a trial succeeds.
    sparsities : list of float, optional
        By default 0.05, 0.1, ..., 0.95.
    trials : int, optional
        About how many at each sparsity, by default 30. With `undersamplings`, how many at each point, by default 10.
    seed : int
        From which every trial's own seed follows.
    folder : path, optional
        It keeps finished trials, so that a second call resumes.
    cores : int, optional
        By default all. With 1, the method runs in this process.
    success : "support" or callable, optional
        In place of the tolerance. "support" asks that the k largest rows of the answer be the true ones. A function
        `f(estimate, X)` returns True or False.
    metrics : dict, optional
        From a name to a function `f(estimate, X)` that returns a number. Each becomes a column of `trials`.
    undersamplings : list of float, optional
        A fixed grid of n/N, in place of the search for the transition.

    Returns
    -------
    Diagram

    Examples
    --------
    Theory puts SteinSense's transition at 0.39 here.

    >>> diagram = phase_diagram("steinsense", 200, 10, sparsities=[0.3], cores=1)
    >>> round(float(diagram.transitions["curve"][0]), 1)
    0.4
    """
    study = Study(
        signal=signal,
        matrix=matrix,
        snr=snr,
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
    entry = study.entry(method, N, B)
    ((findings,),) = run_study(study, [[entry]])
    return Diagram(*findings, entry.supplied)
