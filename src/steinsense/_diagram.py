"""`phase_diagram`: the workflow's trials and fit, for any method, signal and matrix."""

import contextlib
import io
import math
import numbers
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

from .data._prepared import Prepared
from .experiments.design import Design
from .experiments.edits import own_modules
from .experiments.settings import METHODS, SUCCESS, Experiment, check_size
from .experiments.supplied import Supplied, is_built_in, name_of
from .experiments.sweep import Row, Sweep, check_data
from .experiments.tables import fit_transitions, in_order
from .experiments.trial import run_trial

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
        from .plots.diagram import draw_diagram

        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(figsize=(6, 5))[1]
        draw_diagram(ax, self.trials, self.transitions, self.seconds, label)
        return ax

    def __repr__(self) -> str:
        from .plots.labels import duration, method_label

        first, found = self.trials.iloc[0], self.transitions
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

        figure, file = Figure(figsize=(6, 5)), io.BytesIO()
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
    tolerance: float = SUCCESS,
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
    _check_settings(N, B, snr, tolerance, trials, seed, cores)
    places = sorted({float(value) for value in np.ravel(_SPARSITIES if sparsities is None else sparsities)})
    if not places or not all(0 < place < 1 for place in places):
        raise ValueError(f"sparsities must be one or more numbers strictly between 0 and 1, got {sparsities!r}")
    given = {"method": method, "signal": signal, "matrix": matrix}
    names: dict[str, Any] = {role: name_of(role, value) for role, value in given.items()}
    noise = math.inf if snr is None else float(snr)
    experiment = Experiment(N=int(N), B=int(B), root_seed=int(seed), snr=noise, tolerance=float(tolerance), **names)
    check_size(experiment)
    supplied = Supplied.of(_packaged(signal) if is_built_in("signal", signal) else None, **given)
    check_data(experiment, supplied.data)

    design, workers = Design("adaptive", int(trials or _TRIALS)), min(cores or joblib.cpu_count(), len(places))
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
        run_trial(Experiment(experiment.method, 20, 3), 2, 15, 0)
    sweep = Sweep(experiment, journals, pickle.loads(sent) if isinstance(sent, bytes) else sent)
    return sweep.run(design, [(sparsity, 0)]), sweep.seconds


def _follow_state(experiment: Experiment, journals: Path, before: Supplied, given: dict[str, Any]) -> None:
    """A function that keeps a log or a cache has changed itself by running. Its finished trials are still its own."""
    after = replace(before, version=Supplied.of(**given).version) if before.version else before
    source, target = (Sweep(experiment, journals, supplied).folder for supplied in (before, after))
    if source != target and source.exists() and any(map(callable, given.values())):
        shutil.copytree(source, target, dirs_exist_ok=True)


def _packaged(signal: str) -> Prepared | None:
    """The real data behind a built-in name: as the workflow prepared them in this folder, or else those that ship."""
    from ._root import ROOT
    from .data._download import Fetcher
    from .data._geo import prepare_gtex
    from .data._indian_pines import load_scene, subband

    if not signal.startswith(("indian_pines", "rnaseq")):
        return None
    if (path := Path(f"data/prepared/{signal}.npz")).exists():
        return Prepared.load(path)
    if signal == "rnaseq_GTEx":
        return prepare_gtex(next(ROOT.glob("data/gtex/*.gz")))
    if signal.startswith("rnaseq"):
        raise ValueError(f"signal {signal!r} must be downloaded first: steinsense reproduce {path}")
    band, orientation = (int(digit) for digit in signal if digit.isdigit())
    return subband(load_scene(Fetcher(Path("data/downloads"), offline=True), ["it"]), band, orientation)


def _check_settings(N: Any, B: Any, snr: Any, tolerance: Any, trials: Any, seed: Any, cores: Any) -> None:
    counts = {
        "N": N,
        "B": B,
        "seed": seed,
        "trials": 1 if trials is None else trials,
        "cores": 1 if cores is None else cores,
    }
    for name, value in counts.items():
        least = int(name != "seed")
        if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    if snr is not None and not (isinstance(snr, numbers.Real) and float(snr) > -math.inf):
        raise ValueError(f"snr must be a number of decibels, got {snr!r}")
    if not (isinstance(tolerance, numbers.Real) and 0 < float(tolerance) < 1):
        raise ValueError(f"tolerance must lie strictly between 0 and 1, got {tolerance!r}")
