"""`load_trials` and `fit_trials`."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from steinsense import compare, fit_trials, load_trials, phase_diagram

SMALL = {"sparsities": [0.15, 0.3], "trials": 8, "cores": 1}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trials")
    return folder, phase_diagram("softsense", 47, 2, folder=folder, **SMALL)


def test_a_folder_gives_the_runs_trials_and_the_runs_fit(study):
    folder, diagram = study
    found = fit_trials(load_trials(folder))
    pd.testing.assert_frame_equal(found.trials.drop(columns="panel"), diagram.trials)
    pd.testing.assert_frame_equal(found.transitions, diagram.transitions)
    assert "nan" not in repr(found) + str(found.plot().get_legend_handles_labels()[1])
    np.testing.assert_array_equal(found.problem(3)[2], diagram.problem(3)[2])


@pytest.mark.parametrize("options", [{}, {"sep": ";", "index": False, "encoding": "utf-8-sig"}, {"sep": "\t"}])
def test_sources_are_pooled_with_each_trial_once(study, tmp_path, options):
    folder, diagram = study
    other = phase_diagram("softsense", 47, 2, seed=1, **SMALL).trials
    pd.concat([diagram.trials[:5], other]).to_csv(tmp_path / "theirs.csv", **options)
    pooled = load_trials(folder, tmp_path / "theirs.csv", folder)
    assert len(pooled) == len(diagram.trials) + len(other) == fit_trials(pooled).transitions["trials"].sum()


def test_a_title_and_empty_rows_change_nothing(study, tmp_path):
    text = study[1].trials.to_csv(index=False)
    (tmp_path / "clean.csv").write_text(text)
    (tmp_path / "saved.csv").write_text("Our trials\n\n" + text + "," * 29 + "\n\n")
    pd.testing.assert_frame_equal(load_trials(tmp_path / "saved.csv"), load_trials(tmp_path / "clean.csv"))


@pytest.mark.parametrize(
    ("setting", "value"), [("tolerance", 0.1), ("snr", 20.0), ("matrix", "dct"), ("arithmetic", "v1")]
)
def test_other_settings_are_not_pooled(study, setting, value):
    trials = study[1].trials
    with pytest.raises(ValueError, match=f"differ in {setting} "):
        fit_trials(pd.concat([trials, trials.assign(**{setting: value})]))


def test_a_comparison_comes_back_from_its_folder(tmp_path):
    noisy = {"snr": [20, 40], "tolerance": 0.2, "sparsities": [0.2], "undersamplings": [0.3, 0.5, 0.8], "trials": 3}
    run = compare({"A": "convex", "B": "softsense"}, 40, 2, folder=tmp_path, cores=1, **noisy)
    found = fit_trials(load_trials(tmp_path).sort_values(["snr", "label"]))
    pd.testing.assert_frame_equal(found.differences, run.differences)


def test_the_trials_of_an_edited_function_are_kept_apart(tmp_path):
    for factor in (1, 0):
        phase_diagram(lambda A, Y, factor=factor: factor * np.linalg.pinv(A) @ Y, 20, 1, folder=tmp_path, **SMALL)
    successes = fit_trials(load_trials(tmp_path)).trials.groupby("label")["success"].any()
    assert sorted(successes) == [False, True]


def test_a_folder_of_an_earlier_release_is_described_when_it_resumes(tmp_path):
    count = len(phase_diagram("convex", 20, 1, folder=tmp_path, **SMALL).trials)
    next(tmp_path.rglob("experiment.json")).unlink()
    with pytest.raises(ValueError, match="Run their study once more"):
        load_trials(tmp_path)
    phase_diagram("convex", 20, 1, folder=tmp_path, **SMALL)
    assert len(load_trials(tmp_path)) == count


def test_the_record_is_refitted_as_it_was_stored():
    found = fit_trials(load_trials().query("panel in ['3a', '3b']"))
    stored = pd.read_csv(ROOT / "results/record/transitions.csv").query("panel in ['3a', '3b']")
    np.testing.assert_allclose(found.transitions["curve"], stored["curve"], atol=1e-4)
    assert len(load_trials(ROOT / "tests/stored/record_format1"))


@pytest.mark.parametrize(
    ("text", "words"), [("a,b\n1,2\n", "not a table of trials"), ("root_seed,N\n1,2\n", "no column")]
)
def test_another_table_is_refused(tmp_path, text, words):
    (tmp_path / "other.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        load_trials(tmp_path / "other.csv")
