"""Do early stopping and single precision move a transition? Against plain float64 NumPy on the same trials."""

from concurrent.futures import ProcessPoolExecutor
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from steinsense.data.prepared import Prepared
from steinsense.experiments.experiment import PAPERS_TOLERANCE, Experiment, Trial
from steinsense.experiments.fits.curve import fit_curve
from steinsense.experiments.methods import JAMES_STEIN
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import run_trial
from steinsense.experiments.user.supplied import Supplied

from .common import gtex, heading, indian_pines, oracle, predicted, row
from .problems import error

SPARSITY = 0.3
TRIALS = 100


def both_ways(experiment: Experiment, n: int, replicate: int, table: NDArray | None) -> tuple[bool, bool]:
    k = experiment.nonzero_rows(SPARSITY)
    supplied = Supplied(None if table is None else Prepared(table, "", ""))
    packed, X, _, _ = draw_problem(experiment, Trial(k, n, replicate), supplied)
    A = np.ascontiguousarray(packed.dense(), float)
    is_james_stein = experiment.algorithm.risk is JAMES_STEIN
    shrink = oracle.james_stein if is_james_stein else oracle.block_soft(k / len(X), experiment.B)
    if experiment.method.startswith("array"):
        iterates = oracle.array_amp(A, A @ X.ravel(), experiment.B, shrink)
    else:
        iterates = oracle.vector_amp(A, A @ X, shrink)
    errors = (error(estimate, X) for estimate in islice(iterates, 5000))
    plain = next((found < PAPERS_TOLERANCE for found in errors if not PAPERS_TOLERANCE <= found < 100), False)
    return run_trial(experiment, Trial(k, n, replicate), supplied).success, plain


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
            fast, plain = np.array(
                list(pool.map(both_ways, [e] * TRIALS, ns.tolist(), range(TRIALS), [table] * TRIALS))
            ).T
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


if __name__ == "__main__":
    main()
