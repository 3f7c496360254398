"""The confirmation run's design, and the tests of the claims on made-up outcomes whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIG, PANELS
from scipy.stats import ttest_1samp

from benchmarks.heights import GRIDS, TRUTHS, coverage
from steinsense.experiments.sweep.grid import thinned_grid
from steinsense.paper.claims.catalogue import CLAIMS, ON_THEORY
from steinsense.paper.claims.evidence import LD50, Evidence, heights
from steinsense.paper.claims.report import panel_tables
from steinsense.paper.claims.verdicts import Quantity, exceeds, verdict_of
from steinsense.paper.plan.panels import Plan


@pytest.fixture(scope="module")
def sweeps():
    plan = Plan(CONFIG | {"scale": "confirmation"})
    return {panel.label: panel.sweep for panel in plan.panels.values() if panel.sweep}


def test_the_design_is_the_papers_thinned(sweeps):
    for label, (method, N, B, signal) in PANELS.items():
        sweep, figure = sweeps[label], int(label[:-1])
        experiment = sweep.experiment
        assert (experiment.method, experiment.N, experiment.B, experiment.signal) == (method, N, B, signal)
        assert (experiment.root_seed, sweep.design.placement) == (2027, "thinned")
        assert len(sweep.sparsities) == (49 if figure <= 11 else 10 if figure == 15 else 19 if figure < 18 else 20)
        assert sweep.design.trials >= (50 if figure <= 13 and N <= 2000 else 5 if figure == 15 else 15)


def test_every_claim_names_panels_that_the_design_has(sweeps):
    named = [*ON_THEORY.values(), *(claim.panels for claims in CLAIMS.values() for claim in claims)]
    assert set(" ".join(named).split()) <= set(sweeps)


@pytest.mark.parametrize("seed", range(20))
def test_a_thinned_grid_is_even_and_stays_inside_the_diagram(seed):
    rng = np.random.default_rng(seed)
    N, guess, count = int(rng.integers(20, 5000)), rng.random(), int(rng.integers(1, 200))
    grid = thinned_grid(N, guess, (-0.05, 0.1), count, rng.random())
    low, high = max(guess - 0.05, 0) * N, min(guess + 0.1, 1) * N
    n = np.array([n for n, _ in grid])
    assert len(set(grid)) == count
    assert low < n.min() <= n.max() <= min(high + 1, N)
    assert np.abs(np.diff(n) - (high - low) / count).max(initial=0) <= 1


def made_up(deviations, margin=0.002, panel="7a"):
    sparsities = np.linspace(0.1, 0.8, len(deviations)).round(3)
    curve = sparsities + 0.1 + deviations
    table = {"sparsity": sparsities, "delta_theory": sparsities + 0.1, "delta": curve, "curve": curve, "bound": ""}
    return pd.DataFrame(table).assign(curve_low=curve - margin, curve_high=curve + margin, panel=panel)


def test_deviations_of_opposite_signs_do_not_cancel():
    found = heights(made_up(np.array([0.02, 0.02, -0.03, -0.01])))
    assert found.mean == pytest.approx((0, -0.002, 0.002))
    assert found.distance == pytest.approx((0.02, 0.018, 0.022))
    assert (found.largest, found.largest_at) == pytest.approx((-0.03, 0.567))


def test_the_mean_ld50_has_students_interval():
    deviations = np.random.default_rng(0).normal(0.004, 0.004, 30)
    assert heights(made_up(deviations), LD50).mean[1:] == pytest.approx(
        ttest_1samp(deviations, 0).confidence_interval()
    )


def test_independent_margins_add_in_quadrature():
    assert exceeds(Quantity(10, 7, 13), Quantity(2, -2, 6)) == (8, 3, 13)
    assert verdict_of([Quantity(1, 0.5, 2), Quantity(1, -1, 2)]) == "Not settled"


@pytest.mark.parametrize(("height", "verdict"), [(0.003, "Yes"), (0.009, "Not settled"), (-0.02, "No")])
def test_a_claim_follows_its_worst_panel_and_one_without_trials_is_not_run(height, verdict):
    transitions = pd.concat([made_up(np.zeros(9)), made_up(np.full(9, height), panel="7b")])
    table = next(panel_tables(Evidence(transitions, transitions)))
    rows = [line for line in table.splitlines() if "**" in line or "Not run" in line]
    assert [row.split("|")[-2].strip(" *") for row in rows if "| 7ab |" in row] == [verdict]
    assert sum("Not run" in row for row in rows) == len(ON_THEORY) - 1


@pytest.mark.slow
@pytest.mark.parametrize("truth", TRUTHS)
def test_a_heights_interval_covers_the_truth(truth):
    found = coverage(GRIDS["19 × 15"], TRUTHS[truth], range(20))
    assert found["Pooled: covers"] >= 0.9
    assert found["Pooled: margin"] < 0.01
    assert found["LD50: covers its own mean"] >= 0.9
