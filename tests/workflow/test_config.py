"""The config and what it plans."""

import copy

import numpy as np
import pytest
from helpers import CONFIG, PANELS, ROOT

from steinsense.paper.config import checked_config
from steinsense.paper.plan import Plan


@pytest.mark.parametrize("scale", ["full", "paper"])
def test_the_large_scales_run_the_papers_panels_at_its_sizes(scale):
    plan = Plan(CONFIG | {"scale": scale})
    assert (len(plan.figures), len(plan.panels)) == (38, 90)
    experiments = {panel.label: panel.sweep.experiment for panel in plan.panels.values() if panel.sweep}
    assert {label: (e.method, e.N, e.B, e.signal) for label, e in experiments.items()} == PANELS


@pytest.mark.parametrize("scale", ["laptop", "full"])
def test_each_panel_has_sparsities_to_pool_and_count_tables_keep_to_the_papers_range(scale):
    plan = Plan(CONFIG | {"scale": scale})
    sweeps = [panel.sweep for panel in plan.panels.values() if panel.sweep] + plan.compared_sweeps
    assert min(len(sweep.sparsities) for sweep in sweeps) >= 3
    assert max(max(sweep.sparsities) for sweep in sweeps if sweep.experiment.signal.startswith("rnaseq")) == 0.5


def test_the_compared_methods_have_far_more_rows_than_columns():
    experiments = [sweep.experiment for sweep in Plan(CONFIG | {"scale": "full"}).compared_sweeps]
    assert min(each.N / each.B for each in experiments if each.signal == "normal") >= 20


def test_the_paper_scale_takes_no_shortcut():
    sweep = Plan(CONFIG | {"scale": "paper"}).target("steinsense_B50").sweep
    assert (sweep.experiment.N, sweep.experiment.early_stopping, sweep.experiment.max_iter) == (5000, False, 5000)
    assert (sweep.design.placement, sweep.design.trials, len(sweep.sparsities)) == ("grid", 25, 49)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda config: config.update(sede=1), "unknown key 'sede'; did you mean 'seed'"),
        (lambda config: config.update(scale="lapto"), "'lapto' is not one of smoke, laptop"),
        (lambda config: config["figures"][1]["panels"][0].update(N=-5), r"figures\[1\].panels\[0\].N: -5"),
        (lambda config: config["figures"][1]["panels"][0].update(method="stein"), "'stein' is not one of"),
        (lambda config: config["figures"][1]["panels"][0].update(signal="gauss"), "figure 2: signal 'gauss'"),
        (lambda config: config["figures"][7]["panels"][0].update(B=2), "needs B >= 3"),
        (lambda config: config["figures"][1].update(number=1), "number 1 is used 2 times"),
        (lambda config: config["scales"]["full"].update(trails=3), "scales.full: unknown key 'trails'"),
        (lambda config: config["scales"]["full"].update(sparsities=[0.1, 1.2]), r"sparsities\[1\]: 1.2"),
        (lambda config: config["figures"][1]["panels"][0].update(snr=float("nan")), "snr: nan"),
        (lambda config: config["figures"][1]["panels"][0].update(sparsities=[0.1]), "'sparsities'; the keys here are"),
        (lambda config: config.update(trials=1e12), "trials: 1000000000000 is greater"),
        (lambda config: config.update(ld50_degree=4), "ld50_degree"),
        (lambda config: config["rnaseq"].update(GDS12={}), "GDS12"),
    ],
)
def test_a_wrong_config_is_named(change, message):
    change(config := copy.deepcopy(CONFIG))
    with pytest.raises(ValueError, match=message):
        Plan(checked_config(config, ROOT))


def test_numbers_are_taken_as_they_were_meant():
    config = copy.deepcopy(CONFIG)
    config["figures"][1]["panels"][0].update(N=30.0, tolerance="1e-2")
    experiment = Plan(checked_config(config, ROOT)).panels["figure02a"].sweep.experiment
    assert (repr(experiment.N), experiment.tolerance) == ("30", 0.01)


def test_the_default_has_no_panel_twice_no_gap_in_the_main_text_and_9b_at_full_size():
    panels = [panel for panel in Plan(CONFIG).panels.values() if panel.sweep]
    assert len({panel.sweep.experiment for panel in panels}) == len(panels)
    named = Plan(CONFIG).target("steinsense_B50").sweep
    assert (named.experiment.N, max(named.sparsities)) == (5000, 0.8)
    assert max(np.diff(panel.sweep.sparsities).max() for panel in panels if panel.figure <= 17) < 0.1001
