"""Panels of a user's own method, signal, matrix and data."""

import io
import subprocess

import numpy as np
import pandas as pd
import pytest
from project import Project

import steinsense
from steinsense import phase_diagram
from steinsense.experiments.tables import read_trial_table

pytestmark = pytest.mark.slow

METHODS = """\
import numpy as np

def pseudo_inverse(A, Y):
    return np.linalg.pinv(A) @ Y

def signs(rng, n, N):
    return rng.choice([-1.0, 1.0], (n, N)) / np.sqrt(n)
"""
FIGURE = """\
  - number: 39
    caption: Mine
    overlay: true
    panels:
      - {method: "my code/<b>$x^$.py:pseudo_inverse", N: 30, B: 3, seed: 7}
      - {method: softsense, N: 40, B: 3, signal: table.npy, matrix: "my code/<b>$x^$.py:signs", snr: 60, tolerance: 0.1}
"""


def test_own_panels_rerun_only_when_what_they_name_changes(tmp_path, monkeypatch):
    project, target = Project(tmp_path), "figures/paper/figure39.pdf"
    (source := tmp_path / "my code/<b>$x^$.py").parent.mkdir()
    source.write_text(METHODS)
    np.save(tmp_path / "table.npy", np.random.default_rng(0).standard_normal((50, 3)))
    with (tmp_path / "config/figures.yaml").open("a") as file:
        file.write(FIGURE)
    git = (
        "git init -q && git -c user.name=a -c user.email=a@localhost commit -q --allow-empty -m a && git rev-parse HEAD"
    )
    commit = subprocess.check_output(git, shell=True, cwd=tmp_path).strip()

    def rerun():
        """The methods whose trials ran."""
        before = set(tmp_path.glob("results/smoke/journal/*/*"))
        project.run(target)
        return sorted(path.name.partition("_")[0] for path in set(tmp_path.glob("results/smoke/journal/*/*")) - before)

    assert rerun() == ["softsense", "user"]
    assert f"Version: {steinsense.__version__}; ".encode() in project.products()[target]
    assert commit not in project.products()[target]  # which is the user's, and not that of our code
    assert b"Root seed: 7, 2025; Scale: smoke" in project.products()[target]

    monkeypatch.chdir(tmp_path)
    diagram = phase_diagram(
        "my code/<b>$x^$.py:pseudo_inverse", 30, 3, sparsities=[0.2, 0.5], trials=4, seed=7, cores=1
    )
    for name, table in (("trials", diagram.trials), ("transitions", diagram.transitions)):
        path = tmp_path / f"results/smoke/tables/figure39a/{name}.csv"
        pd.testing.assert_frame_equal(
            read_trial_table(path), read_trial_table(io.StringIO(table.to_csv(index=False, na_rep="nan")))
        )
    assert set(diagram.trials["method"]) == {"user:<b>$x^$.py:pseudo_inverse"}

    source.write_text(METHODS.replace("pinv(A)", "pinv(A / 2)"))
    assert rerun() == ["user"]
    # An edit that changes no trial that could be replayed
    source.write_text(source.read_text().replace("pinv(A / 2)", "pinv(A / 2 if len(A) < 999 else A)"))
    assert rerun() == ["user"]
    source.write_text(source.read_text() + "# A comment\n")
    assert rerun() == []
    np.save(tmp_path / "table.npy", np.random.default_rng(1).standard_normal((50, 3)))
    assert rerun() == ["softsense"]


def test_a_paired_figure_is_a_comparison(tmp_path, monkeypatch):
    project = Project(tmp_path)
    (tmp_path / "my.py").write_text(METHODS)
    with (tmp_path / "config/figures.yaml").open("a") as file:
        file.write(
            "  - {number: 39, caption: Mine, paired: true, panels: [\n"
            "      {method: 'my.py:pseudo_inverse', N: 30, B: 3, label: '=1+1'}, {method: convex, N: 30, B: 3}]}\n"
        )
    project.run("figures/paper/figure39.pdf")
    monkeypatch.chdir(tmp_path)
    methods = {"=1+1": "my.py:pseudo_inverse", "Convex": "convex"}
    comparison = steinsense.compare(methods, 30, 3, sparsities=[0.2, 0.5], trials=4, seed=2025, cores=1)
    as_text = comparison.differences.assign(first="'=1+1")  # and no formula, if a spreadsheet opens it
    pd.testing.assert_frame_equal(pd.read_csv("results/smoke/differences/figure39.csv"), as_text)
    assert (tmp_path / "results/smoke/differences/figure39.tex").read_text() == comparison.to_latex()
    assert project.trials_run() == len(comparison.trials)


def test_a_panel_takes_a_denoiser_and_the_wavelets_of_a_cube(tmp_path):
    project = Project(tmp_path)
    (tmp_path / "my.py").write_text(
        "from steinsense import amp\n\ndef stein(H, S):\n    return amp.james_stein()(H, S)\n"
    )
    np.save(tmp_path / "cube.npy", np.random.default_rng(0).standard_normal((32, 32, 6)))
    panel = '{denoiser: "my.py:stein", N: 60, B: 5, signal: cube.npy, wavelet: {band: 2, subband: 0}}'
    with (tmp_path / "config/figures.yaml").open("a") as file:
        file.write(f"  - {{number: 39, caption: Mine, panels: [{panel}]}}\n")
    project.run("figures/paper/figure39.pdf")
    trials = steinsense.load_trials(tmp_path / "results/smoke")
    about = ["39a", "user:AMP with my.py:stein", 8 * 8]  # two levels halve each side twice
    assert trials[["panel", "method", "source_rows"]].drop_duplicates().to_numpy().tolist() == [about]
    assert "recovered" in set(trials["stopped"])
    found = read_trial_table(tmp_path / "results/smoke/tables/figure39a/transitions.csv")
    np.testing.assert_allclose(
        found["delta_theory"], steinsense.theory.james_stein_risk(found["sparsity"], 5), atol=0.02
    )
    project.edit("config/figures.yaml", "signal: cube.npy, ", "")
    assert "wavelet needs a signal" in project.run("--dry-run", fails=True)
