"""`phase_diagram` and `steinsense diagram`, on methods whose transitions are known."""

import importlib
import re
import runpy
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from steinsense import amp, compare, phase_diagram
from steinsense.cli.main import main
from steinsense.plots.observed import OBSERVED

SMALL = {"N": 60, "B": 3, "sparsities": [0.1, 0.3], "trials": 16, "cores": 1}
ROW = np.arange(60)


def first_rows(rng, k, B):
    return 1 + rng.random((k, B))


def told(A, Y, needs=0.7):
    """It succeeds from that undersampling on, where `auto` surely does."""
    from steinsense.recovery.recover import recover_quietly

    return recover_quietly(A, Y)[0].X if len(A) > needs * A.shape[1] else np.full((A.shape[1], Y.shape[1]), np.nan)


def count_trials(folder):
    return sum(path.read_bytes().count(b"\n") for path in folder.rglob("*.jsonl"))


@pytest.mark.parametrize("needs", [0.505, 0.905])
def test_a_transition_is_found_wherever_it_lies(needs):
    found = phase_diagram(partial(told, needs=needs), **SMALL).transitions
    np.testing.assert_allclose(found["curve"], needs, atol=1 / 60)
    assert found["delta_theory"].isna().all()


def test_a_method_that_never_succeeds_has_none():
    diagram = phase_diagram(lambda A, Y: np.zeros((60, 3)), **SMALL)
    assert diagram.transitions[["bound", "delta"]].to_numpy().tolist() == [["lower", 1]] * 2
    assert diagram.transitions["curve"].isna().all()
    assert "There is no transition" in repr(diagram)
    assert diagram.transitions[["ceiling", "width"]].isna().all(axis=None)
    assert diagram._repr_png_().startswith(b"\x89PNG")


def test_james_stein_with_a_numerical_jacobian_has_the_built_in_transition():
    def james_stein(H, S):
        return np.maximum(1 - 3 / np.sum(H @ np.linalg.pinv(S, hermitian=True) * H, axis=1), 0)[:, None] * H

    settings = {"N": 100, "B": 5, "sparsities": [0.3], "trials": 40, "cores": 1}
    ours, theirs = (
        phase_diagram(lambda A, Y, f=f: amp.vector_amp(A, Y, f, max_iter=400, tol=1e-5), **settings).transitions.iloc[0]
        for f in (amp.james_stein(), james_stein)
    )
    assert ours["curve_low"] < theirs["curve"] < ours["curve_high"] < ours["curve_low"] + 0.05


def test_cores_change_nothing_and_a_folder_resumes(tmp_path):
    one = phase_diagram(told, **SMALL, folder=tmp_path)
    assert count_trials(tmp_path) == len(one.trials)
    pd.testing.assert_frame_equal(
        phase_diagram(lambda A, Y: told(A, Y), **SMALL | {"cores": 2}).trials.iloc[:, 2:], one.trials.iloc[:, 2:]
    )
    more = phase_diagram(told, **SMALL | {"trials": 24}, folder=tmp_path)
    assert count_trials(tmp_path) == len(more.trials) > len(one.trials)
    assert one.seconds > 0
    assert not [name for name in one.trials if "second" in name or "time" in name]


def test_a_method_that_keeps_a_log_still_resumes(tmp_path):
    calls = []

    def logged(A, Y, sparsity):
        calls.append(sparsity)
        return told(A, Y)

    count = len(phase_diagram(logged, **SMALL, folder=tmp_path).trials)
    phase_diagram(logged, **SMALL, folder=tmp_path)
    assert (len(calls), set(calls)) == (count + 4, {0.1, 0.3})  # a success and a failure at each are replayed


def overwrites(A, Y):
    Y -= 1
    return told(A, Y)


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        (lambda A, Y: told(A, Y) if len(A) < 45 else 1 / 0, r"<lambda> raised ZeroDivisionError"),
        (lambda A, Y: Y, r"returned the shape \(\d+, 3\), not \(60, 3\)"),
        (lambda A, Y: None, "returned NoneType"),
        (lambda A, Y: (A.T @ Y, {}), "returned a tuple of 2"),
        (overwrites, "overwrites changed Y"),
    ],
)
def test_a_faulty_method_is_named_with_its_trial(method, fault, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(ValueError, match=rf"{fault}.* k = 18, n = (\d+), replicate 0") as caught:
        phase_diagram(method, **SMALL, folder=tmp_path)
    n, path = re.search(r"n = (\d+), .*load\('(.*?)'\)", str(caught.value)).groups()
    assert np.load(path)["A"].shape == (int(n), 60)
    assert (count_trials(tmp_path) > 0) == ("Zero" in fault)


def test_signals_matrices_and_noise_of_ones_own(tmp_path):
    seen = []

    def watch(A, Y):
        seen.append((A, Y))
        return np.zeros((60, 3))

    settings = SMALL | {"sparsities": [0.1], "matrix": lambda rng, n, N: np.eye(N)[:n]}
    phase_diagram(watch, signal=first_rows, **settings)
    assert (seen[-1][1] > 0.99).sum() == 18
    np.savetxt(tmp_path / "table.csv", table := np.random.default_rng(0).random((60, 3)) + ROW[:, None], delimiter=",")
    for signal in (table, tmp_path / "table.csv"):
        source = phase_diagram(watch, signal=signal, **settings).trials["source"][0]
        np.testing.assert_allclose(seen[-1][1], table * (ROW >= 54)[:, None], atol=1e-9)
    assert source == "the user's data: table.csv"
    phase_diagram(watch, signal=table, snr=20, **settings)
    assert np.linalg.norm(seen[-1][1] - table * (ROW >= 54)[:, None]) / np.linalg.norm(table[54:]) == pytest.approx(
        0.1, rel=0.2
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "stein"}, "'stein' is not one of steinsense"),
        ({"method": "nowhere.py:f"}, "no file nowhere.py"),
        ({"B": 2}, "B >= 3"),
        ({"N": 60.5}, "N must be a whole number"),
        ({"sparsities": [0.1, 1]}, "strictly between"),
        ({"tolerance": 0}, "tolerance must"),
        ({"signal": np.ones((20, 3))}, "20 by 3, too small"),
        ({"signal": lambda rng, k, B: np.ones(k)}, r"signal .*<lambda> returned the shape"),
        ({"signal": lambda rng, k, B: np.zeros((k, B))}, "rows of zeros"),
        ({"matrix": lambda rng, n, N: np.full((n, N), np.nan)}, "matrix .* NaN"),
    ],
)
def test_bad_settings_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        phase_diagram(**{"method": "steinsense"} | SMALL | change)


def test_several_diagrams_share_axes_and_names_stay_text():
    axes = Figure().subplots()
    phase_diagram(told, **SMALL).plot(axes, label="$x^$")
    assert sum(line.get_gid() == OBSERVED for line in axes.lines) == 2
    phase_diagram("softsense", **SMALL).plot(axes)
    axes.figure.draw_without_rendering()
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert [label.partition(":")[0] for label in labels[1:]] == ["$x^$", "SoftSense"]
    assert labels[1].endswith("s a trial")
    assert not any(line.get_gid() == OBSERVED for line in axes.lines)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.py").write_text("import numpy\ndef solve(A, Y):\n    return numpy.linalg.pinv(A) @ Y\n")
    command = "diagram my.py:solve softsense --N 40 --B 3 --sparsities 0.2,0.4 --cores 1 -o mine.pdf --table t.csv"
    assert main(command.split()) == 0
    assert (tmp_path / "mine.pdf").read_bytes().startswith(b"%PDF")
    methods = [runpy.run_path("my.py")["solve"], "softsense"]
    direct = compare(methods, 40, 3, sparsities=[0.2, 0.4], cores=1).transitions
    np.testing.assert_array_equal(pd.read_csv("t.csv")["curve_low"], direct["curve_low"])
    assert direct["delta"][:2].min() > 0.975
    assert (main(command.split()), main(f"{command} -f".replace(":solve", ":solver").split())) == (2, 2)
    assert "my.py defines no function solver" in capsys.readouterr().err


@pytest.mark.slow
def test_workers_run_a_function_as_it_is_after_an_edit(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    (tmp_path / "edited_method.py").write_text(
        "import edited_helper\ndef solve(A, Y): return edited_helper.gain() * A.T @ Y"
    )
    errors = []
    for gain in ("0", "1e9"):
        (tmp_path / "edited_helper.py").write_text(f"def gain(): return {gain}")
        importlib.invalidate_caches()
        importlib.reload(importlib.import_module("edited_helper"))
        solve = importlib.import_module("edited_method").solve
        errors.append(phase_diagram(solve, **SMALL | {"cores": 2}).trials["error"].min())
    assert errors[0] == 1 < 1e6 < errors[1]
