"""The workflow elsewhere: under conda, as a module, and with a released config."""

import os
import shutil

import conda_stand_in
import pandas as pd
import pytest
import yaml
from helpers import ROOT
from project import Project

from steinsense.paper.record.store import Record

pytestmark = pytest.mark.slow

# A few jobs of every kind. STEINSENSE_TEST_WHOLE=1 runs the whole smoke scale.
TARGETS = [] if "STEINSENSE_TEST_WHOLE" in os.environ else ["figures/paper/figure15.pdf"]


def test_the_conda_environment_has_the_same_pins():
    environment = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())
    assert environment["dependencies"][-1]["pip"] == (ROOT / "envs/requirements.txt").read_text().splitlines()


def test_conda_and_a_module_give_the_same_bytes(tmp_path, monkeypatch):
    plain, deployed = (Project(tmp_path / name, own_source=True) for name in ("plain", "conda"))
    plain.run(*TARGETS)
    with monkeypatch.context() as patch:
        patch.setenv("PATH", f"{conda_stand_in.install(tmp_path / 'base')}{os.pathsep}{os.environ['PATH']}")
        assert "Creating conda environment" in deployed.run(*TARGETS, "--sdm", "conda")
    assert deployed.products() == plain.products() != {}

    importer = Project(tmp_path / "importer/vendor", own_source=True)
    importer.folder = tmp_path / "importer"
    (importer.folder / "config").mkdir()
    (importer.folder / "config/config.yaml").write_text("theirs: 1\nsteinsense: {scale: smoke}\n")
    (importer.folder / "Snakefile").write_text(
        'configfile: "config/config.yaml"\n\nmodule steinsense:\n    snakefile: "vendor/workflow/Snakefile"\n'
        '    config: config["steinsense"]\n    prefix: "sub"\n\nuse rule * from steinsense as steinsense_*\n'
    )
    importer.run(*[f"sub/{target}" for target in TARGETS] or ["steinsense_all"], "--cores", "all")
    assert {path.name for path in importer.folder.iterdir()} == {".snakemake", "Snakefile", "config", "sub", "vendor"}
    importer.folder /= "sub"
    assert importer.products() == plain.products()


def test_the_config_of_commit_385f72c_still_runs(tmp_path):
    project = Project(tmp_path)
    shutil.copytree(ROOT / "tests/stored/config_385f72c", tmp_path / "config", dirs_exist_ok=True)
    project.run("figures/paper/figure01.pdf")
    assert project.products()["figures/paper/figure01.pdf"].startswith(b"%PDF")
    for scale in ("laptop", "full"):
        assert "figure38b" in project.run("-n", scale=scale)
    assert "group=record_figure38b" in project.run("record", "-n", scale="full")


def test_a_record_of_commit_385f72c_still_opens():
    record = Record(ROOT / "tests/stored/record_format1")
    transitions = record.folder / "transitions.csv"
    opened = [record.trials([label]) for label in ("9b", "15f")]
    assert sum(map(len, opened)) == len(pd.read_csv(record.folder / "trials.csv.gz"))
    found = pd.concat(map(record.transitions, opened))
    assert found["delta"].tolist() == pd.read_csv(transitions)["delta"].tolist()
    assert (found["curve"] - found["delta_theory"]).abs().max() < 0.02
