"""Trials, their placement and the journal."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from steinsense.data.signals import SYNTHETIC_SIGNALS
from steinsense.experiments.experiment import Experiment, Trial
from steinsense.experiments.fits.curve import fit_curve
from steinsense.experiments.methods import METHODS
from steinsense.experiments.sweep import run as _sweep
from steinsense.experiments.sweep.design import Design
from steinsense.experiments.sweep.grid import cover_band
from steinsense.experiments.sweep.placement import follow_transition
from steinsense.experiments.sweep.run import Entry, run_sweeps
from steinsense.experiments.tables import read_trial_table
from steinsense.experiments.trial.problem import draw_problem
from steinsense.experiments.trial.run import finish_trial, run_trial
from steinsense.experiments.trial.stopping import StoppingRule
from steinsense.kernels.gaussian import gaussian_matrix
from steinsense.theory import james_stein_risk

SMALL = Experiment("steinsense", 200, 5)


def rows_of(design, units, journals):
    return run_sweeps([Entry(SMALL)], design, units, journals)[0].rows


def test_the_matrix_is_gaussian():
    A = gaussian_matrix(1, 999, 1000).dense().astype(float) * np.sqrt(999)
    assert stats.kstest(A.ravel(), "norm").pvalue > 0.01
    assert np.mean(np.abs(A) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.15)
    # The two halves of a column come from the same words, and must still be independent.
    for power in (1, 2):
        assert abs(np.corrcoef(A[:499].ravel() ** power, A[500:].ravel() ** power)[0, 1]) < 0.005
    assert np.linalg.norm(A, 2) == pytest.approx(2 * np.sqrt(1000), rel=0.02)


@pytest.mark.parametrize("signal", SYNTHETIC_SIGNALS)
@pytest.mark.parametrize("B", [1, 10])
def test_a_trial_has_exactly_k_rows(signal, B):
    A, X, Y, _ = draw_problem(Experiment("softsense", 120, B, signal), Trial(37, 60, 0))
    assert X.any(axis=1).sum() == 37
    np.testing.assert_allclose(Y, A.dense() @ X, atol=1e-5 * np.abs(Y).max())


def test_seeds_depend_on_the_trial_alone():
    changes = [{}, {"root_seed": 1}, {"N": 201}, {"B": 6}, {"signal": "mixed"}, {"method": "convex"}]
    seeds = {
        replace(SMALL, **change).seed(Trial(k, n, run))
        for change in changes
        for k in (1, 2)
        for n in (3, 4)
        for run in (0, 1)
    }
    assert len(seeds) == 48
    assert replace(SMALL, precision="float64", max_iter=9).seed(Trial(1, 2, 3)) == SMALL.seed(Trial(1, 2, 3))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_succeeds_above_and_fails_below(method):
    experiment = Experiment(method, 150, 5)
    outcomes = {
        delta: [run_trial(experiment, Trial(30, round(delta * experiment.unknowns), run)) for run in range(5)]
        for delta in (0.19, 0.65)
    }
    assert not any(outcome.success for outcome in outcomes[0.19])
    assert sum(outcome.success for outcome in outcomes[0.65]) >= 3
    if method == "convex":
        assert {outcome.stopped for outcome in outcomes[0.19]} == {"converged"}


def test_a_trial_holds_one_copy_of_A():
    experiment = Experiment("steinsense", 3000, 5, max_iter=3)
    run_trial(SMALL, Trial(10, 100, 0))  # loading the compiled code is not part of it
    tracemalloc.start()
    run_trial(experiment, Trial(300, 1500, 0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1 < peak / (4 * 1500 * 3000) < 1.15


def test_a_trial_too_large_for_memory_is_refused():
    with pytest.raises(MemoryError, match=r"needs 20\d\d\.\d GB"):
        run_trial(Experiment("steinsense", 10**6, 5), Trial(1000, 500_000, 0))


@pytest.mark.parametrize(
    ("errors", "verdict"),
    [
        (np.full(5000, 0.3), "stalled"),
        (np.exp(-np.arange(5000) / 650), "recovered"),
        (np.r_[np.geomspace(0.3, 40, 60), np.geomspace(40, 1e-4, 600)], "recovered"),
        (1.5 ** np.arange(30), "diverged"),
    ],
)
def test_early_stopping_waits_for_slow_and_jumpy_runs(errors, verdict):
    rule = StoppingRule(horizon=5000)
    assert any(rule.should_stop(error) for error in errors)
    assert rule.verdict == verdict


@pytest.mark.parametrize("placement", ["adaptive", "grid"])
def test_a_wrong_guess_finds_the_same_transition(placement):
    found = []
    for guess in (0.25, 0.5, 0.9):
        outcomes = []

        def trial(n, replicate, outcomes=outcomes):
            outcomes.append((n / 200, run_trial(SMALL, Trial(60, n, replicate)).success))
            return outcomes[-1][1]

        if placement == "adaptive":
            follow_transition(trial, 200, guess, 0.04, 40)
        else:
            cover_band(trial, 200, guess, 0.06, runs=3, step=2)
        found.append(fit_curve([0.3] * len(outcomes), *zip(*outcomes, strict=True)).delta[0])
    assert np.ptp(found) < 0.025
    assert np.mean(found) == pytest.approx(james_stein_risk(0.3, 5), abs=0.03)


def test_shards_share_out_the_grid():
    def visited(shard, shards):
        seen = []
        cover_band(lambda n, run: seen.append((n, run)) or n > 50, 100, 0.5, 0.1, 5, 1, shard, shards)
        return seen

    assert sorted(trial for shard in range(3) for trial in visited(shard, 3)) == sorted(visited(0, 1))


def test_more_trials_and_a_torn_journal_keep_the_work_done(tmp_path, monkeypatch):
    few = rows_of(Design("adaptive", 6), [(0.3, 0)], tmp_path)
    (journal,) = tmp_path.rglob("*.jsonl")
    journal.write_bytes(journal.read_bytes()[:-9])
    calls = []
    monkeypatch.setattr(_sweep, "finish_trial", lambda *trial: calls.append(trial) or finish_trial(*trial))
    many = rows_of(Design("adaptive", 20), [(0.3, 0)], tmp_path)
    assert many[: len(few)] == few
    assert len(calls) == len(many) - len(few) + 1
    assert rows_of(Design("adaptive", 20), [(0.1, 0), (0.3, 0)], tmp_path / "fresh")[-len(many) :] == many


def test_a_table_of_a_later_format_is_refused(tmp_path):
    pd.DataFrame({"format": [99]}).to_csv(tmp_path / "trials.csv")
    with pytest.raises(ValueError, match="newer steinsense"):
        read_trial_table(tmp_path / "trials.csv")


def test_further_trials_lie_well_above_the_transition_and_keep_the_others(tmp_path):
    plain = rows_of(Design("adaptive", 12), [(0.3, 0)], tmp_path)
    more = rows_of(Design("adaptive", 12, above=30), [(0.3, 0)], tmp_path)
    assert more[: len(plain)] == plain
    added = more[len(plain) :]
    assert len({(row["n"], row["replicate"]) for row in more}) == len(plain) + 30
    assert 0.05 < np.ptp([row["delta"] for row in added]) < 0.09
    assert sum(row["success"] for row in added) >= 21


def test_the_authors_cutoff_loses_the_sparsest_signals_at_B_3():
    def successes(cutoff):
        experiment = Experiment("steinsense", 200, 3, precision="float64", cutoff=cutoff)
        return sum(run_trial(experiment, Trial(4, 124, replicate)).error < 1e-3 for replicate in range(30))

    assert successes("absolute") < 15 < 20 < successes("relative")
