"""Data that change, runs that are interrupted, and other things that go wrong."""

import gzip
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from helpers import ROOT
from loopback import series
from project import Project

pytestmark = pytest.mark.slow


def test_a_figure_never_outlives_its_data(tmp_path):
    project, figure = Project(tmp_path), "figures/rnaseq_GSE939.pdf"
    (table := tmp_path / "data/downloads/GSE939_a.txt.gz").parent.mkdir()
    table.write_bytes(first := next(iter(series("GSE939", table.name).values())))
    project.run(figure)
    before = project.products()[figure]
    assert "Nothing to be done" in project.run(figure)
    table.write_bytes(gzip.compress(gzip.decompress(first).replace(b"\t2", b"\t92")))
    os.utime(table, (1e9, 1e9))  # as `mv` or an archive would leave it
    project.run(figure)
    assert project.products()[figure] != before


def test_an_interrupted_run_leaves_no_process_and_no_traceback(tmp_path):
    project = Project(tmp_path)
    process = project.start("figures/softsense_N400_B7.pdf", config=["trials=9000"], start_new_session=True)
    while not project.trials_run():
        assert process.poll() is None
        time.sleep(0.05)
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate(timeout=30)[0]  # which ends once no process holds the pipe
    assert "Traceback" not in output
    assert "Ready" not in output
    assert [child for child in psutil.wait_procs(children, timeout=5)[1] if child.status() != "zombie"] == []


def test_run_installs_the_tests_packages_only_for_them_and_needs_no_home(tmp_path):
    (bin_folder := tmp_path / "venv/bin").mkdir(parents=True)
    for name, line in {
        "python": 'echo "$@" >>log',
        "pip": "",
        "snakemake": 'echo "$XDG_CACHE_HOME"',
        "pytest": "",
    }.items():
        (bin_folder / name).write_text(f"#!/bin/sh\n{line}\n")
        (bin_folder / name).chmod(0o755)
    (tmp_path / "home").touch()  # unlike permissions, this stops root too
    environment = {"PATH": os.defpath, "HOME": str(tmp_path / "home"), "STEINSENSE_VENV": str(tmp_path / "venv")}
    installed = []
    for command in ("pytest", "snakemake")[::-1] * 2:
        output = subprocess.check_output([ROOT / "run", command], env=environment, cwd=tmp_path, text=True)
        assert output.strip() == str(tmp_path / "venv/cache") * (command == "snakemake")
        installed.append(re.findall(r"envs/(\w+)\.txt", (tmp_path / "log").read_text()))
    assert installed == [["requirements"]] + [["requirements", "tests"]] * 3
    assert not re.search("cvxpy|mypy|pytest|ruff", (ROOT / "envs/requirements.txt").read_text())


def test_reproduce_needs_no_home(tmp_path):
    (tmp_path / "home").touch()
    environment = {key: value for key, value in os.environ.items() if "XDG" not in key} | {
        "HOME": str(tmp_path / "home")
    }
    command = [sys.executable, "-m", "steinsense", "reproduce", "figures/paper/figure04.pdf", "-n"]
    assert "figure04.pdf" in subprocess.check_output(command, env=environment, cwd=tmp_path, text=True)


def test_a_file_of_the_users_is_never_overwritten_or_deleted(tmp_path):
    (mine := tmp_path / "figures/methods.pdf").parent.mkdir()
    mine.write_bytes(b"%PDF mine")
    for more in ([], ["--forceall"], ["--delete-all-output"]):
        command = [sys.executable, "-m", "steinsense", "reproduce", *more, "--config", "scale=smoke"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, mine.read_bytes()) == (1, b"%PDF mine")
        assert "did not make figures/methods.pdf" in done.stderr


def test_a_config_that_is_nested_too_deeply_gets_a_message(tmp_path):
    project = Project(tmp_path)
    project.edit("config/config.yaml", "trials: null", f"trials: {'[' * 5000}{']' * 5000}")
    output = project.run("-n", fails=True)
    assert "nested too deeply" in output
    assert "Traceback" not in output


def test_git_changes_no_line_ending(tmp_path):
    for name in ("run", ".gitattributes"):
        shutil.copy(ROOT / name, tmp_path)
    git = "git -c user.name=a -c user.email=a@localhost -c core.autocrlf=true"
    script = f"{git} init -q && {git} add . && {git} commit -qm a && {git} clone -q . clone"
    subprocess.check_call(script, shell=True, cwd=tmp_path)
    assert (tmp_path / "clone/run").read_bytes() == (ROOT / "run").read_bytes()
