"""`phase_diagram`: the workflow's trials and fit, for any method, signal and matrix."""

import contextlib
import io
import pickle
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cloudpickle
import joblib
import numpy as np
import pandas as pd
from joblib.externals.loky import get_reusable_executor
from tqdm.auto import tqdm

from steinsense.checks import decibels, fraction, whole_number
from steinsense.data._packaged import packaged_data
from steinsense.data._signals import built_in_signal
from steinsense.experiments.experiment import PAPERS_TOLERANCE, Experiment, Trial
from steinsense.experiments.fits.transitions import fit_transitions
from steinsense.experiments.methods import METHODS
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.run import Row, Sweep, check_data
from steinsense.experiments.tables import in_order
from steinsense.experiments.trial.run import run_trial
from steinsense.experiments.user.edits import own_modules
from steinsense.experiments.user.supplied import Supplied, name_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SPARSITIES = [step / 20 for step in range(1, 20)]
_TRIALS = 30


@dataclass(frozen=True, eq=False)
class Diagram:
    trials: pd.DataFrame = field(repr=False)
    """One row a trial, with the workflow's columns."""
    transitions: pd.DataFrame = field(repr=False)
    """One row a sparsity. `curve` is the undersampling at which half of the trials succeed, or NaN with a `bound`."""
    seconds: float
    """The method's mean time a trial."""

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None) -> "Axes":
        """Draw it, on new axes by default. Where several share a pair of axes, only their curves are shown."""
        from steinsense.plots.diagram import draw_diagram

        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(figsize=(6, 5))[1]
        draw_diagram(ax, self.trials, self.transitions, self.seconds, label)
        return ax

    def __repr__(self) -> str:
        from steinsense.plots.labels import duration, method_label

        first = self.trials.iloc[0]
        found = self.transitions
        lines = [
            f"{method_label(first['method'])}, N = {first['N']}, B = {first['B']}: "
            f"{len(self.trials):,} trials, {duration(self.seconds)} a trial"
        ]
        if found["curve"].isna().all():
            lines.append("There is no transition: success passes through one half at none of the sparsities.")
        for row in found.itertuples():
            words = {
                "": f"{row.curve:.3f} (95%: {row.curve_low:.3f} to {row.curve_high:.3f})",
                "lower": f"none up to {row.curve_low:.3f}",
                "upper": f"none down to {row.curve_high:.3f}",
            }
            lines.append(f"  sparsity {row.sparsity:<5g} transition {words[row.bound]}")
        return "\n".join(lines)

    def _repr_png_(self) -> bytes:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6, 5))
        file = io.BytesIO()
        self.plot(figure.subplots())
        figure.savefig(file, format="png", dpi=100)
        return file.getvalue()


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
) -> Diagram:
    """Find, at each sparsity k/N, the undersampling n/N from which `method` recovers an N×B signal X half the time.

    method: a built-in name, or f(A, Y) -> X. If f has a parameter `sparsity`, it gets k/N.
    signal: a built-in name; an array or a file, whose k largest rows are kept; or f(rng, k, B), which gives k rows.
    matrix: a built-in name, or f(rng, n, N).
    snr: of white noise on Y, in dB. By default there is none.
    tolerance: the relative error under which a trial succeeds.
    sparsities: by default 0.05, 0.1, ..., 0.95.
    trials: about how many at each sparsity; by default 30.
    folder: keeps finished trials, so that a second call resumes.
    cores: by default all. With 1, the method runs in this process.
    """
    places = sorted(
        {
            fraction("each of the sparsities", value)
            for value in np.ravel(_SPARSITIES if sparsities is None else sparsities).tolist()
        }
    )
    if not places:
        raise ValueError("sparsities must be one or more numbers strictly between 0 and 1")
    trials = _TRIALS if trials is None else whole_number("trials", trials)
    cores = joblib.cpu_count() if cores is None else whole_number("cores", cores)
    given = {"method": method, "signal": signal, "matrix": matrix}
    names: dict[str, Any] = {role: name_of(role, value) for role, value in given.items()}
    experiment = Experiment(
        N=whole_number("N", N),
        B=whole_number("B", B),
        root_seed=whole_number("seed", seed, 0),
        snr=decibels("snr", snr),
        tolerance=fraction("tolerance", tolerance),
        **names,
    )
    experiment.check()
    built_in = built_in_signal(experiment.signal)
    supplied = Supplied.of(packaged_data(built_in) if built_in else None, **given)
    check_data(experiment, supplied.data)

    design = Design("adaptive", trials)
    workers = min(cores, len(places))
    with contextlib.ExitStack() as stack:
        journals = Path(stack.enter_context(tempfile.TemporaryDirectory()) if folder is None else folder).resolve()
        journals.mkdir(parents=True, exist_ok=True)
        stack.callback(_follow_state, experiment, journals, supplied, given)
        sent = supplied if workers == 1 else _for_workers(supplied)
        jobs = (joblib.delayed(_one_sparsity)(experiment, journals, sent, design, at) for at in reversed(places))
        results = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)(jobs)
        rows, seconds = zip(*tqdm(results, "Sparsities", len(places), leave=False), strict=True)
    table = in_order(pd.DataFrame([row for these in rows for row in these]))
    return Diagram(table, fit_transitions(table), float(np.mean(np.concatenate(seconds))))


def _for_workers(supplied: Supplied) -> bytes:
    """The functions go as they are now, and not as a worker would import them."""
    if supplied.version:  # workers of an earlier call may hold the modules that they use, as those were then
        get_reusable_executor(reuse=True).shutdown()
    modules = own_modules([supplied.method, supplied.signal, supplied.matrix])
    with contextlib.ExitStack() as stack:
        for module in (each for each in modules if each.__name__ not in cloudpickle.list_registry_pickle_by_value()):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(supplied)
        except (TypeError, pickle.PicklingError) as error:
            raise ValueError(f"a function can't be sent to other processes ({error}); give cores=1") from error


def _one_sparsity(
    experiment: Experiment, journals: Path, sent: Supplied | bytes, design: Design, sparsity: float
) -> tuple[list[Row], list[float]]:
    if experiment.method in METHODS:  # loading the compiled code is no part of a trial's time
        run_trial(Experiment(experiment.method, 20, 3), Trial(2, 15, 0))
    sweep = Sweep(experiment, journals, pickle.loads(sent) if isinstance(sent, bytes) else sent)
    return sweep.run(design, [(sparsity, 0)]), sweep.seconds


def _follow_state(experiment: Experiment, journals: Path, before: Supplied, given: dict[str, Any]) -> None:
    """A function that keeps a log or a cache has changed itself by running. Its finished trials are still its own."""
    after = replace(before, version=Supplied.of(**given).version) if before.version else before
    source, target = (Sweep(experiment, journals, supplied).folder for supplied in (before, after))
    if source != target and source.exists() and any(map(callable, given.values())):
        shutil.copytree(source, target, dirs_exist_ok=True)
