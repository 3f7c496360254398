"""Do early stopping and single precision move a transition? Against plain float64 NumPy on the same trials."""

from concurrent.futures import ProcessPoolExecutor
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from steinsense.data.prepared import Prepared
from steinsense.data.root import ROOT
from steinsense.experiments.experiment import PAPERS_TOLERANCE, Experiment, Trial
from steinsense.experiments.fits.curve import fit_curve
from steinsense.experiments.methods import JAMES_STEIN
from steinsense.experiments.tables import experiment_of, read_trial_table, trial_of
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import run_trial
from steinsense.experiments.user.supplied import Supplied
from steinsense.paper.claims.evidence import WELL_ABOVE, Evidence
from steinsense.paper.record.store import Record

from .common import gtex, heading, indian_pines, oracle, predicted, row
from .problems import error

SPARSITY = 0.3
TRIALS = 100
REPLAYS = 6  # of each panel


def both_ways(experiment: Experiment, trial: Trial, table: NDArray | None = None) -> tuple[bool, bool]:
    supplied = Supplied(None if table is None else Prepared(table, "", ""))
    packed, X, _, _ = draw_problem(experiment, trial, supplied)
    A = np.ascontiguousarray(packed.dense(), float)
    is_james_stein = experiment.algorithm.risk is JAMES_STEIN
    shrink = oracle.james_stein if is_james_stein else oracle.block_soft(trial.k / len(X), experiment.B)
    if experiment.method.startswith("array"):
        iterates = oracle.array_amp(A, A @ X.ravel(), experiment.B, shrink)
    else:
        iterates = oracle.vector_amp(A, A @ X, shrink)
    errors = (error(estimate, X) for estimate in islice(iterates, 5000))
    plain = next((found < PAPERS_TOLERANCE for found in errors if not PAPERS_TOLERANCE <= found < 100), False)
    return run_trial(experiment, trial, supplied).success, plain


def array_failures() -> None:
    """The verdict against the paper rests on these failures, so they must not come from our shortcuts."""
    folder = ROOT / "results/record"
    evidence = Evidence(
        Record(folder).trials().query("root_seed == 2027"), read_trial_table(folder / "transitions.csv")
    )
    failures = evidence.of(["16a", "17a"]).between(WELL_ABOVE).query("success == 0").groupby("panel")
    heading("Recorded failures of array sensing above theory", "Panel", "Replayed", "Of which plain NumPy recovers")
    for panel, drawn in failures.sample(REPLAYS, random_state=0).groupby("panel"):
        outcomes = [both_ways(experiment_of(each), trial_of(each))[1] for each in drawn.to_dict("records")]
        row(panel, len(outcomes), sum(outcomes))


def main() -> None:
    cases = [
        (Experiment("steinsense", 300, 10), None),
        (Experiment("softsense", 300, 5), None),
        (Experiment("array_james_stein", 100, 5), None),
        (Experiment("steinsense", 361, 10, "indian_pines_band1_subband0"), indian_pines(1)),
        (Experiment("steinsense", 300, 12, "rnaseq_GTEx"), gtex()),
    ]
    heading(
        f"Transitions at ε = {SPARSITY}, from {TRIALS} trials",
        "Trials",
        "Ours",
        "Plain",
        "Shift",
        "Outcomes that differ",
    )
    with ProcessPoolExecutor() as pool:
        for e, table in cases:
            deltas = predicted(e.method, SPARSITY, e.B) + np.linspace(-0.015, 0.04, TRIALS)
            ns = np.round(deltas * e.unknowns).astype(int)
            trials = [Trial(e.nonzero_rows(SPARSITY), n, replicate) for replicate, n in enumerate(ns.tolist())]
            fast, plain = np.array(list(pool.map(both_ways, [e] * TRIALS, trials, [table] * TRIALS))).T
            ours, theirs = (
                fit_curve([SPARSITY] * TRIALS, ns / e.unknowns, successes).delta[0] for successes in (fast, plain)
            )
            row(
                f"{e.method}, {e.signal}, N = {e.N}, B = {e.B}",
                f"{ours:.4f}",
                f"{theirs:.4f}",
                f"{ours - theirs:+.4f}",
                int((fast != plain).sum()),
            )
    array_failures()


if __name__ == "__main__":
    main()
