"""The tests that the trials of a confirmation run decide. Each gets the evidence of its claim's panels alone."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from steinsense.experiments.sweep.design import SPARSEST
from steinsense.experiments.tables import experiment_of, trial_of
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import task_of
from steinsense.solvers.vector_amp import VectorAMP

from .evidence import CLOSE, WELL_ABOVE, Evidence, curve_at
from .verdicts import Finding, Quantity, exceeds, proportion

_NEARLY_ALL = 0.99  # no number of trials could show that all succeed
_ILL_CONDITIONED = 1e3
_REPLAYED_TRIALS = 30


def _successes(trials: pd.DataFrame) -> tuple[Quantity, str]:
    """Their share, and the same in words."""
    share = proportion(trials["success"])
    return share, f"{share.value:.1%} of {len(trials):,}"


def is_sharp(evidence: Evidence, _: Sequence[str]) -> Finding:
    above, above_in_words = _successes(evidence.between(WELL_ABOVE))
    below, below_in_words = _successes(evidence.between(-np.inf, -WELL_ABOVE))
    return Finding(
        test=f"Over 95% of the trials succeed from {WELL_ABOVE} above theory, and under 5% from as far below.",
        found=f"{above_in_words} succeed above, and {below_in_words} below.",
        conditions=[exceeds(above, 0.95), exceeds(0.05, below)],
    )


def stops_improving(evidence: Evidence, panels: Sequence[str]) -> Finding:
    early, late = (evidence.lead(wider, narrower) for narrower, wider in pairwise(panels))
    return Finding(
        test="From B = 20 to 50 the pooled curve falls by under a fifth of its fall from B = 1 to 20.",
        found=f"It falls by {early.value:.3f}, and then by {late.value:.3f} ± {late.margin:.3f}.",
        conditions=[exceeds(early.low / 5, late)],
    )


def pulls_ahead(evidence: Evidence, panels: Sequence[str]) -> Finding:
    """The first four panels are SteinSense's, and the last four another method's at the same B."""
    leads = [evidence.lead(ours, theirs) for ours, theirs in zip(panels[:4], panels[4:], strict=True)]
    return Finding(
        test="The lead of its pooled curve is positive, and grows at each of B = 5, 10, 20 and 50.",
        found=f"The leads are {', '.join(f'{lead.value:.3f}' for lead in leads)}.",
        conditions=leads + [exceeds(later, earlier) for earlier, later in pairwise(leads)],
    )


def reaches_the_diagonal(evidence: Evidence, _: Sequence[str]) -> Finding:
    gaps = [exceeds(curve_at(row), row["sparsity"]) for _, row in evidence.transitions.iterrows()]
    return Finding(
        test="At every sparsity the pooled curve is within 0.05 of the diagonal.",
        found=f"It is at most {max(gap.value for gap in gaps):.3f} above it.",
        conditions=[exceeds(0.05, gap) for gap in gaps],
    )


def costs_the_same(evidence: Evidence, _: Sequence[str]) -> Finding:
    easy = evidence.between(WELL_ABOVE).query("success == 1")
    work = (easy["iterations"] * easy["n"]).groupby([easy[name] for name in ("N", "B", "sparsity", "method")])
    both = work.median().unstack()[["steinsense", "softsense"]].dropna()
    ratios = both["steinsense"] / both["softsense"]
    share = proportion(ratios <= 1.25)
    return Finding(
        test=f"At most sizes and sparsities, a success from {WELL_ABOVE} above theory takes at most 1.25 times "
        "SoftSense's n × iterations.",
        found=f"That holds at {share.value:.1%} of {len(ratios)}, and the median ratio is {ratios.median():.2f}.",
        conditions=[exceeds(share, 0.5)],
    )


def all_succeed_above(evidence: Evidence, _: Sequence[str]) -> Finding:
    share, in_words = _successes(evidence.between(WELL_ABOVE))
    return Finding(
        test=f"Over {_NEARLY_ALL:.0%} of the trials succeed from {WELL_ABOVE} above theory.",
        found=f"{in_words} succeed.",
        conditions=[exceeds(share, _NEARLY_ALL)],
    )


def some_fail_above(evidence: Evidence, _: Sequence[str]) -> Finding:
    trials = evidence.between(WELL_ABOVE)
    share = proportion(1 - trials["success"])
    return Finding(
        test=f"Over {1 - _NEARLY_ALL:.0%} of the trials fail from {WELL_ABOVE} above theory.",
        found=f"{share.value:.1%} of {len(trials):,} fail.",
        conditions=[exceeds(share, 1 - _NEARLY_ALL)],
    )


def array_is_cleaner(evidence: Evidence, panels: Sequence[str]) -> Finding:
    """The first half of the panels are of array sensing, and the second half of vector AMP at the same sizes."""
    half = len(panels) // 2
    array, array_in_words = _successes(evidence.of(panels[:half]).between(WELL_ABOVE))
    vector, vector_in_words = _successes(evidence.of(panels[half:]).between(WELL_ABOVE))
    return Finding(
        test=f"From {WELL_ABOVE} above theory, more of its trials succeed than of vector AMP's at the same N and B.",
        found=f"{array_in_words} succeed, against {vector_in_words}.",
        conditions=[exceeds(array, vector)],
    )


def successes_start_at_theory(evidence: Evidence, _: Sequence[str]) -> Finding:
    above, above_in_words = _successes(evidence.between(0, WELL_ABOVE))
    below, below_in_words = _successes(evidence.between(-WELL_ABOVE, 0))
    return Finding(
        test=f"Most trials up to {WELL_ABOVE} above theory succeed, and most as far below it fail.",
        found=f"{above_in_words} succeed above, and {below_in_words} below.",
        conditions=[exceeds(above, 0.5), exceeds(0.5, below)],
    )


def convex_is_not_universal(evidence: Evidence, panels: Sequence[str]) -> Finding:
    convex, softsense = panels
    over_theory = evidence.heights(convex).mean
    over_softsense = evidence.lead(softsense, convex)
    return Finding(
        test=f"On Indian Pines at N = 200, its pooled curve is over {CLOSE} above both theory and SoftSense's.",
        found=f"It is {over_theory.value:.3f} above theory, and {over_softsense.value:.3f} above SoftSense's.",
        conditions=[exceeds(over_theory, CLOSE), exceeds(over_softsense, CLOSE)],
    )


def loses_rank_in_divergence(evidence: Evidence, _: Sequence[str]) -> Finding:
    return _loses_rank(evidence.trials.query("stopped == 'diverged'"), "diverge")


def loses_rank_in_success(evidence: Evidence, _: Sequence[str]) -> Finding:
    return _loses_rank(evidence.between(WELL_ABOVE).query("success == 1"), f"succeed from {WELL_ABOVE} above theory")


def _loses_rank(trials: pd.DataFrame, what_they_do: str) -> Finding:
    evenly_spaced = np.unique(np.linspace(0, len(trials) - 1, min(_REPLAYED_TRIALS, len(trials))).astype(int))
    condition_numbers = np.array([_last_condition_number(row) for row in trials.iloc[evenly_spaced].to_dict("records")])
    is_ill_conditioned = condition_numbers > _ILL_CONDITIONED
    return Finding(
        test=f"In most trials that {what_they_do}, the condition number of S rises from about 1 to over 1,000.",
        found=f"That holds in {is_ill_conditioned.sum()} of {len(condition_numbers)} replayed trials.",
        conditions=[exceeds(proportion(is_ill_conditioned), 0.5)],
    )


def _last_condition_number(row: Mapping[str, Any]) -> float:
    """Replay a trial, which is the same on any machine."""
    experiment = experiment_of(row)
    trial = trial_of(row)
    assert experiment.algorithm.start is not None
    solver = experiment.algorithm.start(task_of(experiment, trial, draw_problem(experiment, trial)))
    assert isinstance(solver, VectorAMP)
    for _ in range(row["iterations"]):
        solver.step()
    return np.linalg.cond(np.cov(solver.residual()))


def departs_at_small_N(evidence: Evidence, panels: Sequence[str]) -> Finding:
    distances = [evidence.heights(panel).distance for panel in panels]
    return Finding(
        test=f"At B = 50 the pooled curve's mean distance from theory is over {CLOSE} at N = 400, less at 1000, and "
        f"under {CLOSE} at 5000.",
        found=f"The distances are {', '.join(f'{distance.value:.3f}' for distance in distances)}.",
        conditions=[exceeds(distances[0], CLOSE), exceeds(distances[0], distances[1]), exceeds(CLOSE, distances[2])],
    )


# The tests below get the evidence at the sparsity `SPARSEST` alone.


def _heights_of(evidence: Evidence, panels: Sequence[str]) -> tuple[list[Quantity], str]:
    """Of each panel's pooled curve above theory, and the same in words."""
    rows = [evidence.of([panel]).transitions.iloc[0] for panel in panels]
    heights = [exceeds(curve_at(row), row["delta_theory"]) for row in rows]
    in_words = [
        f"over {height.low:+.3f}" if row["bound"] == "lower" else f"{height.low:+.3f} to {height.high:+.3f}"
        for row, height in zip(rows, heights, strict=True)
    ]
    return heights, "; ".join(in_words)


def suffers_when_sparsest(evidence: Evidence, panels: Sequence[str]) -> Finding:
    heights, in_words = _heights_of(evidence, panels)
    return Finding(
        test=f"At sparsity {SPARSEST} the pooled curve is over {CLOSE} above theory.",
        found=f"Its height is {in_words}.",
        conditions=[exceeds(height, CLOSE) for height in heights],
    )


def falls_when_sparsest(evidence: Evidence, panels: Sequence[str]) -> Finding:
    heights, in_words = _heights_of(evidence, panels)
    return Finding(
        test=f"At sparsity {SPARSEST} the pooled curve is lower in each panel than in the one before.",
        found=f"Its height is {in_words}.",
        conditions=[exceeds(earlier, later) for earlier, later in pairwise(heights)],
    )


def hardly_any_succeed(evidence: Evidence, _: Sequence[str]) -> Finding:
    share, in_words = _successes(evidence.between(0))
    return Finding(
        test=f"At sparsity {SPARSEST}, under 10% of the trials above theory succeed.",
        found=f"{in_words} succeed.",
        conditions=[exceeds(0.1, share)],
    )


def softsense_wins_when_sparsest(evidence: Evidence, _: Sequence[str]) -> Finding:
    curves = {(row["method"], row["N"], row["B"]): curve_at(row) for _, row in evidence.transitions.iterrows()}
    leads = [
        exceeds(curves["steinsense", N, B], curve) for (method, N, B), curve in curves.items() if method == "softsense"
    ]
    return Finding(
        test=f"At sparsity {SPARSEST} its pooled curve is below SteinSense's, at each size with B up to 20.",
        found=f"That holds at {sum(lead.low > 0 for lead in leads)} of {len(leads)} sizes.",
        conditions=leads,
    )
