"""A folder of trials is used only if the functions are as they were, and a few trials come out as they did."""

import dataclasses
import importlib
import shutil
import sys
import types

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from steinsense import command, phase_diagram
from steinsense.cli.main import main
from steinsense.experiments.experiment import Experiment, Finished, Outcome
from steinsense.experiments.sweep import replay
from steinsense.experiments.sweep.journal import Journal

SMALL = {"N": 30, "B": 2, "sparsities": [0.2], "trials": 8, "cores": 1}


def scaled(A, Y, gain):
    return gain * np.linalg.pinv(A) @ Y


def count_trials(folder):
    return sum(path.read_bytes().count(b"\n") for path in folder.rglob("*.jsonl"))


@dataclasses.dataclass(slots=True)
class Settings:
    gain: float = 1.0


@pytest.mark.parametrize("role", ["method", "signal", "matrix", "success", "metrics"])
@pytest.mark.parametrize("settings", [Settings(), types.ModuleType("settings")], ids=["slots", "module"])
def test_an_edit_to_any_function_is_noticed_and_undoing_it_finds_the_old_trials(role, settings, tmp_path, caplog):
    changes = {
        "method": lambda A, Y: scaled(A, Y, settings.gain),
        "signal": lambda rng, k, B: settings.gain + rng.random((k, B)),
        "matrix": lambda rng, n, N: settings.gain + rng.standard_normal((n, N)),
        "success": lambda estimate, X: np.linalg.norm(estimate - X) < 0.6 * settings.gain * np.linalg.norm(X),
        "metrics": {"size": lambda estimate, X: settings.gain * np.linalg.norm(estimate)},
    }
    arguments = {"method": lambda A, Y: scaled(A, Y, 1)} | SMALL | {role: changes[role]}
    tables, counts = [], []
    for settings.gain in (1.0, 0.5, 1.0):
        caplog.clear()
        tables.append(phase_diagram(**arguments, folder=tmp_path).trials)
        assert ("run again" in caplog.text) == (settings.gain == 0.5)
        pd.testing.assert_frame_equal(tables[-1], phase_diagram(**arguments).trials)
        counts.append(count_trials(tmp_path))
    assert counts == [len(tables[0]), *[len(tables[0]) + len(tables[1])] * 2]


def test_a_randomised_method_repeats_and_leaves_the_callers_generator_alone(tmp_path):
    def shaky(A, Y):
        return scaled(A, Y, 1 + np.random.rand())  # noqa: NPY002

    np.random.seed(5)  # noqa: NPY002
    first = phase_diagram(shaky, **SMALL, folder=tmp_path).trials
    assert np.random.rand() == np.random.RandomState(5).rand()  # noqa: NPY002
    pd.testing.assert_frame_equal(phase_diagram(shaky, **SMALL, folder=tmp_path).trials, first)
    assert count_trials(tmp_path) == len(first)


def test_a_folder_of_commit_a351f2d_resumes(tmp_path):
    shutil.copytree(ROOT / "tests/stored/folder_a351f2d", tmp_path, dirs_exist_ok=True)
    (old,) = tmp_path.glob("v2/*")
    method = f"{ROOT}/tests/stored/folder_method.py:solve"
    phase_diagram(method, 20, 2, sparsities=[0.2], trials=4, cores=1, folder=tmp_path)
    assert list(tmp_path.glob("v2/*")) == [old]
    phase_diagram(method, 20, 2, sparsities=[0.2], trials=4, cores=1, folder=tmp_path, seed=1)
    assert len(list(tmp_path.glob("v2/*"))) == 2


def test_a_folder_of_commit_f499bb9_is_replayed_at_every_sparsity_once_and_then_has_a_hash(tmp_path, monkeypatch):
    replayed = []
    real = replay.run_again
    monkeypatch.setattr(replay, "run_again", lambda *given: replayed.append(given[1].k) or real(*given))
    shutil.copytree(ROOT / "tests/stored/folder_f499bb9", tmp_path, dirs_exist_ok=True)
    before = count_trials(tmp_path)
    for sparsities_replayed in (7, 1):
        replayed.clear()
        method = f"{ROOT}/tests/stored/folder_method.py:solve"
        phase_diagram(method, 20, 2, sparsities=[0.2], trials=4, cores=1, folder=tmp_path)
        assert (len(set(replayed)), count_trials(tmp_path)) == (sparsities_replayed, before)


@pytest.mark.parametrize(
    ("errors", "metrics", "same"),
    [
        ((2.1e-15, 1.8e-15), (293.5, 294.9), True),
        ((3e-7, 8e-7), (1, 2), True),
        ((0.123456, 0.123457), (18.1697, 18.1698), True),
        ((0.123456, 0.124), (1, 1), False),
        ((0.1, 0.1), (1, 1.01), False),
        ((1e-15, 1e-4), (1, 1), False),
    ],
)
def test_rounding_is_no_edit(errors, metrics, same):
    pairs = zip(errors, metrics, strict=True)
    finished = [Finished(Outcome(error, 0, "returned"), 1, {"dB": value}) for error, value in pairs]
    assert replay.is_same(Experiment("user:f", 20, 2), *finished) == same


def test_another_matrix_in_the_same_folder_is_no_edit(tmp_path, caplog):
    phase_diagram("convex", **SMALL, folder=tmp_path)
    phase_diagram("convex", **SMALL, folder=tmp_path, matrix=lambda rng, n, N: rng.standard_normal((n, N)))
    assert caplog.text == ""


@pytest.mark.parametrize(
    "line", ["null", "7", '"abcdef"', "[]", "{}", '[9, 0, null, 0, "x", 1]', "[" * 9999, "\0"], ids=range(8)
)
def test_a_damaged_line_costs_only_its_trial(line, tmp_path):
    (tmp_path / "k4-a.v1.jsonl").write_text(f'{line}\n[11, 0, 0.5, 0, "returned", NaN]\n')
    assert list(Journal(tmp_path, 4).finished) == [(4, 11, 0)]


def test_trials_are_filed_under_the_code_that_ran(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (helper := tmp_path / "stale_helper.py").write_text("GAIN = 0")
    module = importlib.import_module("stale_helper")

    def solve(A, Y):
        import stale_helper

        return stale_helper.GAIN * A.T @ Y

    helper.write_text("GAIN = 1e9")  # which this process has not seen, and a worker would
    assert phase_diagram(solve, **SMALL | {"cores": 2}, folder=tmp_path).trials["error"].max() == 1
    importlib.reload(module)
    assert phase_diagram(solve, **SMALL, folder=tmp_path).trials["error"].min() > 1e6


def test_two_folders_each_have_their_own_helper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, gain in (("old", 0), ("new", 1)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "helper.py").write_text(f"GAIN = {gain}")
        (tmp_path / folder / "my.py").write_text(
            "import numpy\ndef solve(A, Y):\n    import helper\n    return helper.GAIN * numpy.linalg.pinv(A) @ Y\n"
        )
    words = "diagram old/my.py:solve new/my.py:solve --N 30 --B 2 --sparsities 0.2 --cores 1 -o a.svg --table t.csv"
    assert main(words.split()) == 0
    table = pd.read_csv("t.csv")
    assert table["method"].tolist() == ["user:old/my.py:solve", "user:new/my.py:solve"]
    assert table["ceiling"].isna().tolist() == [True, False]  # only the second ever succeeds
    assert "helper" not in sys.modules


SCRIPT = """\
import sys
A, Y = ([[float(cell) for cell in line.split(",")] for line in open(path)] for path in sys.argv[1:3])
for column in zip(*A):
    print(*(GAIN * sum(a * y for a, y in zip(column, ys)) for ys in zip(*Y)), sep=",", file=open(sys.argv[3], "a"))
"""


def test_a_command_gets_its_files_and_no_shell(tmp_path):
    (script := tmp_path / "my $(solver).py").write_text(SCRIPT.replace("GAIN", "1"))
    method = command(f"'{sys.executable}' -S '{script}' {{A}} {{Y}} {{X}}", depends=[script])
    settings = SMALL | {"undersamplings": [0.5], "trials": 2}
    theirs = phase_diagram(method, **settings, folder=tmp_path).trials
    assert theirs["error"].tolist() == phase_diagram(lambda A, Y: A.T @ Y, **settings).trials["error"].tolist()
    script.write_text("raise SystemExit('out of licences')")
    with pytest.raises(ValueError, match="ended with code 1: out of licences"):
        phase_diagram(method, **settings, folder=tmp_path)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_a_command_in_r(unit, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    A, X = unit * np.random.default_rng(0).standard_normal((8, 12)), np.eye(12, 2)
    found = command("Rscript solve.R {A} {Y} {X} {sparsity}", depends=["solve.R"])(A, A @ X, sparsity=2 / 12)
    np.testing.assert_allclose(found, X, atol=1e-10)
