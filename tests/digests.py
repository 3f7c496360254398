"""Digests of a spread of trials and recoveries, which must be the same on every processor.

python tests/digests.py            compares them with tests/stored/digests.json
python tests/digests.py --write    stores them, once each method whose own changed has a new `arithmetic`
"""

import hashlib
import json
import logging
import sys
from dataclasses import replace

import numpy as np
from helpers import GTEX, ROOT, scene

from steinsense import recover
from steinsense.data.indian_pines import subband
from steinsense.data.prepared import Prepared
from steinsense.data.rnaseq import prepare_gtex
from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.methods import method_named
from steinsense.experiments.sweep.placement import follow_transition
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import run_trial
from steinsense.experiments.user.supplied import Supplied
from steinsense.solvers.denoisers import block_soft

GOLDEN = ROOT / "tests/stored/digests.json"
# Named here, so that a new signal or matrix changes no digest.
SIGNALS = ["abs_normal", "exponential", "poisson2", "poisson_by_column", "mixed", "half_signs", "half_signs_or_zero"]
MATRICES = ["signs", "dct", "mask", "sparse", "ill_conditioned", "uneven_columns"]


def digest(*values):
    parts = [np.ascontiguousarray(v).tobytes() if isinstance(v, np.ndarray) else repr(v).encode() for v in values]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


def trials(experiment, k, deltas, table=None):
    """Near the transition, where AMP amplifies the last bit."""
    table = Supplied(None if table is None else Prepared(table, "", ""))
    ns = [round(delta * experiment.unknowns) for delta in deltas]
    outcomes = [run_trial(experiment, Trial(k, n, 0), table) for n in ns]
    if experiment.method == "convex":
        return digest([outcome.success for outcome in outcomes])
    return digest([tuple(outcome) for outcome in outcomes], draw_problem(experiment, Trial(k, ns[0], 0), table)[2])


def recovery(method, B, dtype, spoil=lambda Y: Y):
    A, _, Y, _ = draw_problem(Experiment(method, 150, B, precision="float64"), Trial(30, 80, 0))
    result = recover(A.dense().astype(dtype), spoil(Y).astype(dtype), method, 0.2, max_iter=300)
    return digest(result.X, result.history, result.support, result.status, result.exact)


def singular(Y):
    """A constant column has no variance."""
    return np.column_stack([np.ones(len(Y)), Y[:, 1:]])


def cases():
    """Yields a method, a name and a digest."""
    gtex, pines = prepare_gtex(GTEX).values, subband(Prepared(scene(), "", ""), 1, 2).values
    for method, at in (("steinsense", 0.39), ("softsense", 0.52)):
        base, near = Experiment(method, 200, 10, max_iter=400), [at - 0.01, at + 0.01, at + 0.03]
        for precision in ("float32", "float64"):
            e = replace(base, precision=precision)
            yield method, precision, trials(e, 60, near)
            yield method, f"{precision}, B = 3", trials(replace(e, B=3), 60, [0.6, 0.7])
            yield method, f"{precision}, B = 37", trials(replace(e, B=37), 60, [at - 0.05, at + 0.02])
            yield method, f"{precision}, S loses rank", trials(replace(e, B=20), 16, [0.06, 0.1, 0.15, 0.3])
            yield method, f"{precision}, slabs", trials(replace(e, N=3100, B=7, max_iter=5), 900, [0.47])
            yield method, f"recover, {precision}", recovery(method, 6, precision)
            yield method, f"recover, {precision}, singular S", recovery(method, 19, precision, singular)
        yield method, "GTEx", trials(replace(base, B=30, signal="rnaseq_GTEx"), 60, near, gtex)
        yield method, "Indian Pines", trials(replace(base, N=361, signal="indian_pines"), 108, near, pines)
        for signal in SIGNALS:
            yield method, signal, trials(replace(base, signal=signal), 60, near[1:2])
        for matrix in MATRICES:
            yield method, matrix, trials(replace(base, matrix=matrix, max_iter=40), 40, [0.5])
    for method, at in (("array_james_stein", 0.5), ("array_block_soft", 0.55)):
        for precision in ("float32", "float64"):
            e = Experiment(method, 61, 5, precision=precision, max_iter=300)
            yield method, precision, trials(e, 18, [at - 0.02, at + 0.02, at + 0.05])
        yield method, "slabs", trials(Experiment(method, 130, 20, "mixed", max_iter=5), 39, [0.5])
    yield "convex", "verdicts", trials(Experiment("convex", 60, 4), 18, np.arange(30, 39) / 60)
    auto = [run_trial(Experiment("auto", 60, 4), Trial(18, n, 0)) for n in (12, 15, 17, 30, 40)]
    yield "auto", "verdicts and rough errors", digest([(each.stopped, round(each.error, 1)) for each in auto])
    own = draw_problem(Experiment("user:f", 50, 4, snr=20), Trial(9, 30, 0))
    yield "user:", "problem", digest(own.A.dense(), own.X, own.Y)
    yield "softsense", "thresholds", digest(*(block_soft(50, k / 100).levels for k in (2, *range(5, 100, 5))))
    yield "steinsense", "real data", digest(gtex, pines)
    chosen = []
    follow_transition(lambda n, run: chosen.append(n) or (n * 7 + run) % 9 < n - 240, 500, 0.47, 0.02, 200, 0.3)
    yield "placement", "chosen", digest(chosen)


def main():
    logging.disable(logging.WARNING)  # that the packaged scene is used
    golden = json.loads(GOLDEN.read_text()) if GOLDEN.exists() else {}
    found = {}
    for method, name, value in cases():
        key = method if method == "placement" else f"{method} {method_named(method).arithmetic}"
        found.setdefault(key, {})[name] = value
    pairs = [(key, name, value) for key, values in found.items() for name, value in values.items()]
    if "--write" in sys.argv:
        if changed := {key for key, name, value in pairs if golden.get(key, {}).get(name, value) != value} - {
            "placement"
        }:
            sys.exit(f"First change `arithmetic` in experiments/methods.py for: {', '.join(sorted(changed))}")
        GOLDEN.write_text(json.dumps(found, indent=1) + "\n")
    elif wrong := [f"{key}: {name}" for key, name, value in pairs if golden.get(key, {}).get(name) != value]:
        sys.exit(f"{len(wrong)} of {len(pairs)} digests differ:\n" + "\n".join(wrong))
    print(f"All {len(pairs)} digests are as stored.")


if __name__ == "__main__":
    main()
