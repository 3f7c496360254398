"""The config and what it plans."""

import copy

import numpy as np
import pytest
from helpers import CONFIG, PANELS, ROOT

from steinsense.paper.plan.config import checked_config
from steinsense.paper.plan.manifest import Manifest
from steinsense.paper.plan.panels import Plan


@pytest.mark.parametrize("scale", ["full", "paper"])
def test_the_large_scales_run_the_papers_panels_at_its_sizes(scale):
    plan = Plan(CONFIG | {"scale": scale})
    assert (len(plan.figures), len(plan.panels)) == (38, 90)
    experiments = {panel.label: panel.sweep.experiment for panel in plan.panels.values() if panel.sweep}
    assert {label: (e.method, e.N, e.B, e.signal) for label, e in experiments.items()} == PANELS


@pytest.mark.parametrize("scale", ["laptop", "full"])
def test_each_panel_has_sparsities_to_pool_and_count_tables_keep_to_the_papers_range(scale):
    plan = Plan(CONFIG | {"scale": scale})
    sweeps = [panel.sweep for panel in [*plan.panels.values(), *plan.compared_panels] if panel.sweep]
    assert min(len(sweep.sparsities) for sweep in sweeps) >= 3
    assert max(max(sweep.sparsities) for sweep in sweeps if sweep.experiment.signal.startswith("rnaseq")) == 0.5


def test_the_compared_methods_have_far_more_rows_than_columns():
    experiments = [panel.sweep.experiment for panel in Plan(CONFIG | {"scale": "full"}).compared_panels]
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
        (lambda config: config["scales"]["full"].update(sparsities={"step": 1e-9}), "step: 1e-09 is less than"),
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
    assert checked_config(config | {"backdrop": "false"}, ROOT)["backdrop"] is False
    assert (repr(experiment.N), experiment.tolerance) == ("30", 0.01)


def test_the_default_has_no_panel_twice_no_gap_in_the_main_text_and_9b_at_full_size():
    panels = [panel for panel in Plan(CONFIG).panels.values() if panel.sweep]
    assert len({panel.sweep.experiment for panel in panels}) == len(panels)
    named = Plan(CONFIG).target("steinsense_B50").sweep
    assert (named.experiment.N, max(named.sparsities)) == (5000, 0.8)
    assert max(np.diff(panel.sweep.sparsities).max() for panel in panels if panel.figure <= 17) < 0.1001


def test_a_costly_panel_has_jobs_of_its_own_and_cheap_ones_share_theirs():
    manifest = Manifest(CONFIG)
    assert manifest.groups_of([manifest.panel("steinsense_B50")]) == ["figure09b"]
    assert manifest.groups_of(manifest.plan.panels_of(18)) == ["figure18"]
    assert len(manifest.jobs("figure18")) == 1


@pytest.mark.parametrize("scale", ["laptop", "confirmation", "paper"])
def test_the_jobs_have_every_unit_of_every_sweep_once(scale):
    manifest = Manifest(CONFIG | {"scale": scale})
    sweeps = [panel.sweep for panel in manifest.default_panels if panel.sweep]
    jobs = [job for group in manifest.groups_of(manifest.default_panels) for job in manifest.jobs(group).values()]
    assert sorted((sweep.panel, *unit) for job in jobs for sweep, *unit in job.units) == sorted(
        (sweep.panel, each, shard)
        for sweep in sweeps
        for each in sweep.sparsities
        for shard in range(sweep.design.shards)
    )


@pytest.mark.parametrize("named", ["cube.hdr", "cube.img"])
@pytest.mark.parametrize("edited", ["cube.hdr", "cube.img"])
def test_data_in_two_files_are_known_by_both(named, edited, tmp_path):
    config = copy.deepcopy(CONFIG)
    config["figures"][0]["panels"][0]["signal"] = str(tmp_path / named)
    (tmp_path / "cube.hdr").write_text("ENVI\nbyte order = 0")
    (tmp_path / "cube.img").write_text("0000")
    before = set(Manifest(config).jobs("figure01"))
    assert before == set(Manifest(config).jobs("figure01"))
    (tmp_path / edited).write_text((tmp_path / edited).read_text().replace("0", "1"))
    assert before.isdisjoint(Manifest(config).jobs("figure01"))
