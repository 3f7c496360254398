"""The committed record: what it holds, that it only grows, and that it reruns, resumes and is compared."""

import gzip
import hashlib
import shutil

import pandas as pd
import pytest
from helpers import CONFIG, PANELS, ROOT
from project import Project

from steinsense.experiments.methods import METHODS
from steinsense.experiments.tables import read_trial_table, write_table
from steinsense.paper.claims.report import panel_tables
from steinsense.paper.claims.selection import evidence_of
from steinsense.paper.plan.panels import Plan
from steinsense.paper.record import extend
from steinsense.paper.record.checks import agreement, agreement_in_words, check_record
from steinsense.paper.record.store import Record

FOLDER = ROOT / "results/record"
CONFIRMATION = Plan(CONFIG | {"scale": "confirmation"})


@pytest.fixture(scope="module")
def trials():
    return Record(FOLDER).trials()


def test_it_covers_the_paper_and_matches_its_authors(trials):
    transitions = read_trial_table(FOLDER / "transitions.csv")
    of_the_paper = transitions[~transitions["panel"].str.startswith("check_")]
    assert {row.panel: (row.method, row.N, row.B, row.signal) for row in of_the_paper.itertuples()} == PANELS
    assert transitions["trials"].sum() == len(trials)
    assert (trials["arithmetic"] == [METHODS[name].arithmetic for name in trials["method"]]).all()
    assert set(trials.query("method == 'convex' and success == 0")["stopped"]) == {"converged"}
    distances = read_trial_table(FOLDER / "scorecard.csv").set_index("panel")["from_published"].dropna()
    assert len(distances) == 68
    assert distances.mean() < 0.006
    assert distances[distances.index.str[:-1].astype(int) <= 11].max() < 0.015  # the main text's


def test_it_begins_with_the_bytes_of_release_0_2_and_is_small(trials):
    assert hashlib.sha256((FOLDER / "trials.csv.gz").read_bytes()[:1_358_001]).hexdigest()[:16] == "317dd5c3fd21ba5b"
    assert (trials["root_seed"] == 2025).sum() == 60_836
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 8 * 10**6


@pytest.mark.slow
def test_the_docs_give_the_verdicts_of_the_confirmation_run_which_has_just_the_trials_of_its_design(trials):
    evidence = evidence_of(CONFIRMATION, trials)
    assert set(evidence.trials["panel"]) == {panel.label for panel in CONFIRMATION.panels.values() if panel.sweep}
    assert len(evidence.trials) == (trials["root_seed"] == 2027).sum() == 84_080
    docs = (ROOT / "docs/evidence/claims.md").read_text(encoding="utf-8").splitlines()
    assert [line for table in panel_tables(evidence) for line in table.splitlines() if line not in docs] == []


def test_a_panel_that_lacks_one_trial_is_no_evidence(trials):
    whole = trials.query("panel == '12a'")
    assert len(evidence_of(CONFIRMATION, whole).trials) == 19 * 50
    with pytest.raises(ValueError, match="no panel has all the trials"):
        evidence_of(CONFIRMATION, whole[:-1])


def test_rerun_trials_must_be_identical(trials, tmp_path):
    trials = trials.query("N <= 200 and source == ''").sample(60, random_state=0)

    def checked(table):
        write_table(table, path := tmp_path / "trials.csv")
        return check_record(path, {}, 60, 0, 1)

    def compared(table):
        return agreement_in_words([{"trials": 60} | agreement(trials, table)])

    assert checked(trials).endswith("all are identical (for convex recovery, in their verdict).")
    assert "60 of this run's 60 trials are also in the record. All are identical" in compared(trials)
    altered = trials.assign(iterations=trials["iterations"] + (trials.index == trials.index[3]))
    with pytest.raises(ValueError, match=r"not reproduced.* 1 differ"):
        checked(altered)
    assert compared(altered).splitlines()[0].endswith("1 of them differ:")
    assert "is of older arithmetic" in checked(altered.drop(columns=["arithmetic", "snr", "tolerance"]))
    with pytest.raises(ValueError, match="not reproduced"):
        checked(altered.drop(columns="arithmetic").assign(success=1 - trials["success"]))


def add(new, folder, shipped=ROOT / "nowhere"):
    return extend.extend_record(new, folder, shipped, {}, "auto")


@pytest.fixture
def few(trials):
    return trials.query("panel == '28a' and root_seed == 2025 and sparsity == 0.3")[::4]


def test_a_step_appends_and_pools_seeds_but_not_experiments(few, tmp_path):
    add(few, tmp_path)
    before = (tmp_path / "trials.csv.gz").read_bytes()
    assert add(few, tmp_path).startswith("Added 0 trials")
    add(pd.concat([few.assign(root_seed=1, panel="9z"), few.assign(arithmetic="v9")]), tmp_path)
    assert (tmp_path / "trials.csv.gz").read_bytes().startswith(before)
    fitted = read_trial_table(tmp_path / "transitions.csv")
    assert dict(zip(fitted["panel"], fitted["trials"], strict=True)) == {"28a": 2 * len(few), "28a_2": len(few)}


@pytest.mark.parametrize("step", ["gzip.compress", "write_table", "scorecard", "write_text"])
def test_an_interrupt_at_any_step_leaves_a_whole_record_which_the_next_step_completes(step, few, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    for folder in ("whole", "cut"):
        add(few, tmp_path / folder)
    add(more := few.assign(root_seed=1), tmp_path / "whole")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(f"{extend.__name__}.{step}", interrupt)
        add(more, tmp_path / "cut")
    record = Record(tmp_path / "cut")
    assert record.transitions(record.trials())["trials"].sum() == len(record.trials()) >= len(few)
    add(more, tmp_path / "cut")
    whole, cut = ({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()} for name in ("whole", "cut"))
    assert cut == whole


@pytest.mark.parametrize("name", ["record_format1", "record_d5457ec"])
def test_a_record_of_an_earlier_release_grows_and_keeps_every_value(name, few, tmp_path):
    old = pd.read_csv(ROOT / "tests/stored" / name / "trials.csv.gz")
    add(few, tmp_path, ROOT / "tests/stored" / name)
    grown = pd.read_csv(gzip.open(tmp_path / "trials.csv.gz"))  # noqa: SIM115
    assert len(grown) == len(old) + len(few)
    pd.testing.assert_frame_equal(grown[: len(old)][old.columns], old)


@pytest.mark.slow
def test_no_config_and_no_clean_up_takes_a_trial_out_and_a_new_machine_goes_on_from_it(tmp_path):
    project = Project(tmp_path).with_the_record()
    (tmp_path / "config/figures.yaml").write_text(
        "figures: [{number: 1, caption: A, panels: [{method: softsense, N: 100, B: 3}]}]"
    )
    (tmp_path / "config/scales.yaml").write_text(
        "scales: {full: {sparsities: [0.3, 0.6], trials: 5, "
        "extras: {N: 60, trials: 2, sparsities: [0.2], evolution_N: 300}}}"
    )
    record = Record(tmp_path / "results/record")
    project.run("record", scale="full", config=["trials=12", "seed=5"])
    first = record.trials()
    for folder in ("results/full", ".snakemake"):
        shutil.rmtree(tmp_path / folder)
    output = project.run("record", scale="full", config=["trials=40", "seed=5"])
    project.run("record", "--delete-all-output", scale="full")
    assert f"Ran {len(record.trials()) - len(first):,} trials" in output
    assert len(record.trials()) > len(first)
    assert (record.folder / "trials.csv.gz").read_bytes().startswith((FOLDER / "trials.csv.gz").read_bytes())
    assert read_trial_table(record.folder / "transitions.csv")["trials"].sum() == len(record.trials())
    assert "Reran 5 trials" in project.run(
        "check_record", scale="full", config=["check_trials=5", "check_max_seconds=0.01"]
    )


@pytest.mark.slow
def test_the_record_of_commit_d5457ec_still_draws(tmp_path):
    project = Project(tmp_path)
    shutil.copytree(ROOT / "tests/stored/record_d5457ec", tmp_path / "results/record")
    project.run("figures/paper/figure24.pdf", scale="record")
    (unpacked,) = tmp_path.glob("results/redrawn/tables/figure24a/transitions.csv")
    stored = pd.read_csv(tmp_path / "results/record/transitions.csv").query("panel == '24a'")
    assert pd.read_csv(unpacked)["curve"].tolist() == stored["curve"].tolist()


@pytest.mark.slow
def test_a_figure_that_the_record_lacks_spoils_no_other(tmp_path):
    project = Project(tmp_path).with_the_record()
    with (tmp_path / "config/figures.yaml").open("a") as file:
        file.write("  - {number: 39, caption: Ours, panels: [{method: auto, N: 400, B: 8}]}\n")
    project.run("figures/paper/figure05.pdf", scale="record")
    assert b"Root seed: 2025, 2027; Scale: record" in project.products()["figures/paper/figure05.pdf"]
    assert project.trials_run() == 0
    assert "no panel like 39a" in project.run("figures/paper/figure39.pdf", scale="record", fails=True)
    assert "figure39" not in project.run("-n", scale="record")


@pytest.mark.slow
def test_a_panel_has_the_record_behind_it_unless_that_is_turned_off_and_its_fits_are_its_own(tmp_path):
    project, name = Project(tmp_path).with_the_record(), "softsense_N100_B3"
    seen = []
    for backdrop in ("true", "false"):
        project.run(f"figures/{name}.pdf", config=[f"backdrop={backdrop}"])
        seen.append(
            [
                project.products()[path]
                for path in (f"figures/{name}.png", f"results/smoke/tables/{name}/transitions.csv")
            ]
        )
    assert (seen[0][0] != seen[1][0], seen[0][1] == seen[1][1]) == (True, True)


@pytest.mark.slow
def test_anyone_can_repeat_the_confirmation_run_with_another_seed(tmp_path):
    project = Project(tmp_path)
    smaller = "scales={confirmation: {figures: [7], max_N: 60, trials: 6, sparsities: {step: 0.2}}}"
    assert "Ran 48 trials" in project.run("claims", scale="confirmation", config=["seed=7", smaller])
    verdicts = (tmp_path / "results/confirmation/claims.md").read_text(encoding="utf-8")
    assert "| 7ab | 48 | pooled curve |" in verdicts
    assert "| 8ab, 9ab |  |  |  |  |  | Not run |" in verdicts
    assert "scale=confirmation" in project.run("claims", fails=True)
