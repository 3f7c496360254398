"""The config, what it plans, and the committed record."""

import copy

import pandas as pd
import pytest
import yaml
from helpers import ROOT

from steinsense.experiments.tables import read_table
from steinsense.workflow.config import checked
from steinsense.workflow.plan import Plan

CONFIG = {}
for name in ("config", "figures", "scales"):
    CONFIG |= yaml.safe_load((ROOT / f"config/{name}.yaml").read_text(encoding="utf-8"))
PAPER = pd.read_csv(ROOT / "data/reference/paper_panels.csv", dtype=str).query("method != 'theory'")
PANELS = {row.figure + row.panel: (row.method, int(row.N), int(row.B), row.signal) for row in PAPER.itertuples()}


@pytest.mark.parametrize("scale", ["full", "paper"])
def test_the_large_scales_run_the_papers_panels_at_its_sizes(scale):
    plan = Plan(CONFIG | {"scale": scale})
    assert (len(plan.figures), len(plan.panels)) == (38, 90)
    experiments = {panel.label: panel.sweep.experiment for panel in plan.panels.values() if panel.sweep}
    assert {label: (e.method, e.N, e.B, e.signal) for label, e in experiments.items()} == PANELS


@pytest.mark.parametrize("scale", ["laptop", "full"])
def test_each_panel_has_sparsities_to_pool_and_count_tables_keep_to_the_papers_range(scale):
    plan = Plan(CONFIG | {"scale": scale})
    sweeps = [panel.sweep for panel in plan.panels.values() if panel.sweep] + plan.comparison()
    assert min(len(sweep.sparsities) for sweep in sweeps) >= 3
    assert max(max(sweep.sparsities) for sweep in sweeps if sweep.experiment.signal.startswith("rnaseq")) == 0.5


def test_the_paper_scale_takes_no_shortcut():
    sweep = Plan(CONFIG | {"scale": "paper"}).named("steinsense_B50").sweep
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
        (lambda config: config["rnaseq"].update(GDS12={}), "GDS12"),
    ],
)
def test_a_wrong_config_is_named(change, message):
    change(config := copy.deepcopy(CONFIG))
    with pytest.raises(ValueError, match=message):
        Plan(checked(config, ROOT))


def test_the_record_covers_the_paper_and_matches_its_authors():
    trials, transitions = (
        read_table(ROOT / "results/record/trials.csv.gz"),
        pd.read_csv(ROOT / "results/record/transitions.csv"),
    )
    assert {row.panel: (row.method, row.N, row.B, row.signal) for row in transitions.itertuples()} == PANELS
    assert transitions["trials"].sum() == len(trials)
    assert set(trials.query("method == 'convex' and success == 0")["stopped"]) == {"converged"}
    both = transitions.merge(pd.read_csv(ROOT / "data/reference/published_transitions.csv")).query(
        "0.1 <= sparsity <= 0.9"
    )
    distances = (both["curve"] - both["delta_published"]).abs().groupby(both["panel"]).mean()
    assert len(distances) == 19
    assert distances.mean() < 0.006
    assert distances.max() < 0.015


def test_the_record_is_what_the_config_describes_and_is_sharp_and_small():
    record, plan = ROOT / "results/record", Plan(CONFIG | {"scale": "full"}, extended=True)
    transitions = pd.read_csv(record / "transitions.csv")
    planned = {panel.label: panel.sweep.sparsities for panel in plan.panels.values() if panel.sweep}
    assert transitions.groupby("panel")["sparsity"].agg(tuple).to_dict() == planned
    middle = transitions.query("0.1 <= sparsity <= 0.9")
    bands = (middle["curve_high"] - middle["curve_low"]).groupby(middle["panel"]).median()
    assert bands.median() <= 0.005
    assert bands.max() <= 0.015
    assert sum(path.stat().st_size for path in record.iterdir()) < 10**7
