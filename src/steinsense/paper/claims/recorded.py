"""The claims that the record's trials can test."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from steinsense.experiments.methods import METHODS
from steinsense.experiments.tables import experiment_of
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import task_of
from steinsense.paper.record import trial_of
from steinsense.paper.scorecard import SPARSEST
from steinsense.solvers.vector_amp import VectorAMP
from steinsense.theory._extreme import two_point_risk
from steinsense.theory._minimax import block_soft_risk

from .evidence import WELL_ABOVE, Finding, Quantity, Record, curve_at, exceeds, in_percent, proportion

CLOSE = 0.01  # in undersampling: about the thickness of a line in the paper's plots
_ILL_CONDITIONED = 1e3
_REPLAYED_TRIALS = 30  # about


def on_theory(claim: str, figures: tuple[int, ...], record: Record) -> Finding:
    heights = [record.height(panel) for panel in record.panels(*figures)]
    values = [height.value for height in heights]
    widest = max(height.margin for height in heights)
    return Finding(
        claim=claim,
        test=f"In {', '.join(map(str, figures))}, every height over theory is within ±{CLOSE}",
        found=f"Heights {min(values):+.3f} to {max(values):+.3f}, with margins up to {widest:.3f}",
        conditions=[exceeds(CLOSE, height.size()) for height in heights],
    )


def convex_is_sharp(record: Record) -> Finding:
    convex = record.trials[record.trials["panel"].isin(record.panels(2, 3))]
    above = proportion(convex["success"][convex["offset"] > WELL_ABOVE])
    below = proportion(convex["success"][convex["offset"] < -WELL_ABOVE])
    return Finding(
        claim="The convex transition is sharp",
        test=f"In 2 and 3, over 95% succeed from {WELL_ABOVE} above the curve, and under 5% from as far below",
        found=f"{in_percent(above)}, and {in_percent(below)}",
        conditions=[exceeds(above, 0.95), exceeds(0.05, below)],
    )


def convex_stops_improving(record: Record) -> Finding:
    early = record.height("1a", "3a").value
    late = record.height("3a", "3b")
    return Finding(
        claim="Convex recovery gains little beyond B = 20",
        test="The second fall is under a fifth of the first",
        found=f"It falls by {early:.3f} from B = 1 to 20, and by {late.value:.3f} ± {late.margin:.3f} from 20 to 50",
        conditions=[exceeds(early / 5, late)],
    )


def steinsense_pulls_ahead(record: Record) -> Finding:
    steinsense = ["8a", "8b", "9a", "9b"]
    others = {"SoftSense": ["5a", "5b", "6a", "6b"], "convex": ["2a", "2b", "3a", "3b"]}
    words = []
    conditions = []
    for name, panels in others.items():
        leads = [record.height(other, ours) for other, ours in zip(panels, steinsense, strict=True)]
        words.append(f"over {name} {', '.join(f'{lead.value:.2f}' for lead in leads)}")
        conditions += leads + [exceeds(later, earlier) for earlier, later in pairwise(leads)]
    return Finding(
        claim="SteinSense beats SoftSense and convex recovery, and by more as B grows",
        test="Its lead is positive, and grows at each of B = 5, 10, 20, 50",
        found=f"Leads {'; '.join(words)}",
        conditions=conditions,
    )


def reaches_the_diagonal(record: Record) -> Finding:
    rows = record.transitions.query("panel == '9b' and sparsity >= 0.1")
    heights = [exceeds(curve_at(row), row["sparsity"]) for _, row in rows.iterrows()]
    return Finding(
        claim="At B = 50 SteinSense all but reaches the diagonal",
        test="In 9b, from sparsity 0.1, the band is within 0.05 of it",
        found=f"The curve is at most {max(height.value for height in heights):.3f} above it",
        conditions=[exceeds(0.05, height) for height in heights],
    )


def equal_cost(record: Record) -> Finding:
    easy = record.trials[(record.trials["success"] == 1) & (record.trials["offset"] > WELL_ABOVE)]
    work = (easy["iterations"] * easy["n"]).groupby([easy[name] for name in ("N", "B", "signal", "sparsity", "method")])
    both = work.median().unstack()[["steinsense", "softsense"]].dropna()
    ratios = both["steinsense"] / both["softsense"]
    share = proportion(ratios <= 1.25)
    return Finding(
        claim="SteinSense costs no more than SoftSense",
        test="They share a kernel. In most settings, an easy success has at most 1.25 times n × iterations",
        found=f"So in {in_percent(share)} settings; the median ratio is {ratios.median():.2f}",
        conditions=[exceeds(share, 0.5)],
    )


def array_is_cleaner(record: Record) -> Finding:
    above = record.trials.query("offset > @WELL_ABOVE and N == 500 and signal == 'normal' and 5 <= B <= 20")
    amp_trials = above[[METHODS[name].is_amp for name in above["method"]]]
    is_array = np.array([METHODS[name].is_array_sensing for name in amp_trials["method"]])
    array = proportion(amp_trials["success"][is_array])
    vector = proportion(amp_trials["success"][~is_array])
    return Finding(
        claim="Array sensing is cleaner above its transition",
        test=f"At N = 500 and B = 5 to 20, from {WELL_ABOVE} above the curve, it succeeds more often than vector AMP",
        found=f"{in_percent(array)}, against {in_percent(vector)}",
        conditions=[exceeds(array, vector)],
    )


def covariance_loses_rank(claim: str, query: str, words: str, record: Record) -> Finding:
    chosen = record.trials.query(f"panel == '8b' and {query}")
    sample = chosen.iloc[:: len(chosen) // _REPLAYED_TRIALS].to_dict("records")
    condition_numbers = np.array([_last_condition_number(row) for row in sample])
    share = proportion(condition_numbers > _ILL_CONDITIONED)
    median = np.median(np.log10(condition_numbers))
    return Finding(
        claim=claim,
        test=f"When a trial of 8b {words}, the condition number of S, which starts near 1, is mostly over 1,000",
        found=f"So in {in_percent(share)} replayed trials; the median is 1e{median:.0f}",
        conditions=[exceeds(share, 0.5)],
    )


def _last_condition_number(row: Mapping[str, Any]) -> float:
    """Replays a trial of the record, which is the same on any machine."""
    experiment = experiment_of(row)
    trial = trial_of(row)
    assert experiment.algorithm.start is not None
    solver = experiment.algorithm.start(task_of(experiment, trial, draw_problem(experiment, trial)))
    assert isinstance(solver, VectorAMP)
    for _ in range(row["iterations"]):
        solver.step()
    return np.linalg.cond(np.cov(solver.residual()))


def suffers_when_sparsest(claim: str, panels: tuple[str, ...], record: Record) -> Finding:
    heights = {panel: record.sparsest(panel) for panel in panels}
    return Finding(
        claim=claim,
        test=f"At sparsity {SPARSEST} the band lies over {CLOSE} above theory",
        found="; ".join(f"{panel} {_as_a_range(height)}" for panel, height in heights.items()),
        conditions=[exceeds(height, CLOSE) for height in heights.values()],
    )


def _as_a_range(height: Quantity) -> str:
    """A band has no width where success does not reach one half even at an undersampling of 1."""
    return f"{height.low:+.3f} to {height.high:+.3f}" if height.margin else f"over {height.low:+.3f}"


def softsense_needs_large_N(record: Record) -> Finding:
    heights = [record.height(panel) for panel in ("37a", "38b", "6b")]
    sizes = [height.size() for height in heights]
    return Finding(
        claim="SoftSense departs from theory where N is small for B",
        test=f"At B = 50 the height is beyond ±{CLOSE} at N = 400, and shrinks at 1000 and 5000",
        found="Heights " + ", ".join(f"{height.value:+.3f}" for height in heights),
        conditions=[exceeds(sizes[0], CLOSE), *(exceeds(earlier, later) for earlier, later in pairwise(sizes))],
    )


def softsense_wins_when_sparsest(record: Record) -> Finding:
    rows = record.transitions.query("sparsity == @SPARSEST and signal == 'normal' and B <= 20")
    curves = {(row["method"], row["N"], row["B"]): curve_at(row) for _, row in rows.iterrows()}
    leads = [
        exceeds(curves["steinsense", N, B], curve)
        for (method, N, B), curve in curves.items()
        if method == "softsense" and ("steinsense", N, B) in curves
    ]
    return Finding(
        claim="At extreme sparsity SoftSense is the better one",
        test=f"At sparsity {SPARSEST} its band is below SteinSense's, wherever both ran with B up to 20",
        found=f"So at {sum(lead.low > 0 for lead in leads)} of {len(leads)} sizes",
        conditions=leads,
    )


def extreme_sparsity_theorem(_: Record) -> Finding:
    sparsities = np.array([1e-2, 1e-20, 1e-200])
    ratios = block_soft_risk(sparsities, 5) / two_point_risk(sparsities, 5)
    return Finding(
        claim="BlockSoft is minimax as the sparsity goes to zero",
        test="By quadrature, not trials: at B = 5 its risk over a lower bound for any denoiser falls, to under 1.25",
        found=f"{ratios[0]:.2f}, {ratios[1]:.2f} and {ratios[2]:.2f} at sparsity 1e-2, 1e-20 and 1e-200",
        conditions=[*(exceeds(earlier, later) for earlier, later in pairwise(ratios)), exceeds(1.25, ratios[-1])],
    )


RECORD_CLAIMS: list[Callable[[Record], Finding]] = [
    partial(on_theory, "Convex recovery has its transition at the BlockSoft minimax risk", (1, 2, 3)),
    convex_is_sharp,
    convex_stops_improving,
    partial(on_theory, "SoftSense has the same transition", (5, 6)),
    partial(on_theory, "SteinSense has its transition at the James-Stein minimax risk", (8, 9, 22, 23)),
    steinsense_pulls_ahead,
    reaches_the_diagonal,
    equal_cost,
    partial(on_theory, "The distribution of the non-zero rows does not matter", (7, 10, 11, 25, 26, 27)),
    partial(on_theory, "Hyperspectral data have the same transition", (12, 13, 14)),
    partial(on_theory, "So do RNA-seq data", (15,)),
    partial(on_theory, "Array sensing has the same transitions", (16, 17)),
    array_is_cleaner,
    partial(covariance_loses_rank, "S comes close to losing rank", "stopped == 'diverged'", "diverges"),
    partial(
        covariance_loses_rank,
        "It does so in easy runs too",
        "success == 1 and offset > @WELL_ABOVE",
        "succeeds well above the curve",
    ),
    partial(suffers_when_sparsest, "SteinSense fails on the sparsest signals at N = 100", ("18a", "20a")),
    partial(suffers_when_sparsest, "At B = 3 that lasts up to N = 1000", ("18d", "19c")),
    partial(suffers_when_sparsest, "At B = 50 it lasts up to N = 2000", ("24a",)),
    partial(suffers_when_sparsest, "SoftSense suffers on the sparsest signals at small N", ("32a", "35a")),
    softsense_needs_large_N,
    softsense_wins_when_sparsest,
    extreme_sparsity_theorem,
]
