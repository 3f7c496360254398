"""The committed record: what it holds, and that it reruns, resumes and is compared."""

import shutil
from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import CONFIG, PANELS, ROOT
from project import Project

from steinsense.experiments.methods import METHODS
from steinsense.experiments.tables import read_trial_table, write_table
from steinsense.paper.plan import Plan
from steinsense.paper.record_checks import agreement, check_record

FOLDER = ROOT / "results/record"
FILES = ("trials.csv.gz", "transitions.csv", "scorecard.csv")


@pytest.fixture(scope="module")
def record():
    trials, transitions, scores = (read_trial_table(FOLDER / name) for name in FILES)
    return SimpleNamespace(trials=trials, transitions=transitions, scores=scores.set_index("panel"))


def test_it_covers_the_paper_and_matches_its_authors(record):
    trials, transitions = record.trials, record.transitions
    assert {row.panel: (row.method, row.N, row.B, row.signal) for row in transitions.itertuples()} == PANELS
    assert transitions["trials"].sum() == len(trials)
    assert (trials["arithmetic"] == [METHODS[name].arithmetic for name in trials["method"]]).all()
    assert set(trials.query("method == 'convex' and success == 0")["stopped"]) == {"converged"}
    distances = record.scores["from_published"].dropna()
    assert len(distances) == 68
    assert distances.mean() < 0.006
    assert distances[distances.index.str[:-1].astype(int) <= 11].max() < 0.015  # the main text's


def test_it_is_what_the_config_describes_and_is_small(record):
    plan = Plan(CONFIG | {"scale": "full"}, extended=True)
    planned = {panel.label: panel.sweep for panel in plan.panels.values() if panel.sweep}
    by_panel = record.transitions.groupby("panel")
    assert by_panel["sparsity"].agg(tuple).to_dict() == {label: sweep.sparsities for label, sweep in planned.items()}
    assert [label for label, fewest in by_panel["trials"].min().items() if fewest < planned[label].design.trials] == []
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 8 * 10**6


def test_rerun_trials_must_be_identical(record, tmp_path):
    trials = record.trials.query("N <= 200").sample(60, random_state=0)

    def checked(table):
        write_table(table, path := tmp_path / "trials.csv")
        return check_record(path, {}, 60, 0, 1)

    assert checked(trials).endswith("all are identical (for convex recovery, in their verdict).")
    assert "60 of this run's 60 trials are also in the record. All are identical" in agreement(
        trials, tmp_path / "trials.csv"
    )
    altered = trials.assign(iterations=trials["iterations"] + (trials.index == trials.index[3]))
    with pytest.raises(ValueError, match=r"not reproduced.* 1 differ"):
        checked(altered)
    assert agreement(trials, tmp_path / "trials.csv").splitlines()[0].endswith("1 of them differ:")
    assert "is of older arithmetic" in checked(altered.drop(columns=["arithmetic", "snr", "tolerance"]))
    with pytest.raises(ValueError, match="not reproduced"):
        checked(altered.drop(columns="arithmetic").assign(success=1 - trials["success"]))


@pytest.mark.slow
def test_a_new_machine_goes_on_from_the_record(tmp_path):
    project = Project(tmp_path)
    (tmp_path / "config/figures.yaml").write_text(
        "figures: [{number: 28, caption: A, panels: [{method: softsense, N: 100, B: 3}]}]"
    )
    (tmp_path / "config/scales.yaml").write_text(
        "scales: {full: {sparsities: [0.3, 0.6], trials: 5, "
        "extras: {N: 60, trials: 2, sparsities: [0.2], evolution_N: 300}}}"
    )
    project.run("record", scale="full", config=["trials=12"])
    first = read_trial_table(tmp_path / "results/record/trials.csv.gz")
    for folder in ("results/full", ".snakemake"):
        shutil.rmtree(tmp_path / folder)
    output = project.run("record", scale="full", config=["trials=40"])
    second = read_trial_table(tmp_path / "results/record/trials.csv.gz")
    assert len(first.merge(second)) == len(first) < len(second)
    assert f"Ran {len(second) - len(first):,} trials" in output
    assert "Reran 20 trials" in project.run("check_record", scale="full", config=["check_trials=20"])


@pytest.mark.slow
def test_the_record_of_commit_d5457ec_still_draws(tmp_path):
    project = Project(tmp_path)
    shutil.copytree(ROOT / "tests/stored/record_d5457ec", tmp_path / "results/record")
    project.run("figures/paper/figure24.pdf", scale="record")
    (unpacked,) = tmp_path.glob("results/redrawn/tables/figure24a/transitions.csv")
    stored = pd.read_csv(tmp_path / "results/record/transitions.csv").query("panel == '24a'")
    assert pd.read_csv(unpacked)["curve"].tolist() == stored["curve"].tolist()
