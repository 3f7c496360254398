"""Data that change, runs that are interrupted, and a cluster's limits."""

import copy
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
from helpers import CONFIG, ROOT
from loopback import series
from project import Project

from steinsense.paper.plan import Plan
from steinsense.paper.queue import SlurmQueue, keep_config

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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the warm process")
@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_an_interrupted_run_leaves_no_process_and_no_traceback(how, tmp_path):
    project = Project(tmp_path)
    process = project.start("figures/softsense_N400_B7.pdf", config=["trials=9000"], start_new_session=True)
    while not project.trials_run():
        assert process.poll() is None
        time.sleep(0.05)
    children = psutil.Process(process.pid).children(recursive=True)
    (server,) = (child for child in children if child.ppid() == process.pid and "warm.py" in child.cmdline()[1])
    assert server.num_threads() == 1  # or it would not be safe to fork, as Python 3.12 warns
    os.killpg(process.pid, signal.SIGINT) if how == "Ctrl-C" else process.kill()
    output = process.communicate(timeout=30)[0]  # which ends once no process holds the pipe
    assert "Traceback" not in output
    assert [child for child in psutil.wait_procs(children, timeout=5)[1] if child.status() != "zombie"] == []


def test_no_job_or_retry_asks_for_more_than_the_limit(tmp_path):
    project, target = Project(tmp_path), "figures/panels/figure15f.pdf"
    project.edit(
        "config/scales.yaml",
        "rnaseq: {sparsities: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45,",
        "rnaseq: {sparsities: [",
    )
    output = project.run(target, "-n", "--attempt", "3", scale="paper", config=["max_job_minutes=600"])
    assert max(map(int, re.findall(r"runtime=(\d+)", output))) == 600
    output = project.run(target, "-n", scale="paper", config=["max_job_minutes=30"], fails=True)
    assert re.search(r"one trial of steinsense on rnaseq_GSE270705 .* max_job_minutes is 30", output)


def test_jobs_are_cut_to_the_limit_or_may_resume():
    plan = Plan(CONFIG | {"scale": "paper", "max_job_minutes": 240})
    sweep = plan.panels["figure09b"].sweep
    assert max(map(sweep.minutes, sweep.parts)) <= 240
    longest = plan.panels["figure15f"].sweep
    assert 240 < max(map(longest.minutes, longest.parts)) <= 240 * (1 + longest.resumptions(240))


def test_a_queued_job_runs_what_was_planned(tmp_path, monkeypatch):
    """As the executors start one: a new Snakemake that is told its rule and wildcards."""
    project, config = Project(tmp_path), copy.deepcopy(CONFIG) | {"scale": "smoke"}
    key = Plan(config).panels["figure01a"].sweep.key
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    keep_config(config, "")
    project.edit("config/scales.yaml", "    trials: 4\n", "    trials: [oops\n")
    project.run(
        "--target-jobs", f"sweep:key={key},part=0", "--allowed-rules", "sweep", "--mode", "remote", "--nolock", "-c1"
    )
    assert (tmp_path / f"results/smoke/sweeps/{key}/part0.csv").exists()


def test_a_waiting_job_shows_its_id_and_reason(tmp_path, monkeypatch):
    (tmp_path / "squeue").write_text(
        "#!/bin/sh\nprintf '9 Priority\\n10 Priority\\n11 PartitionTimeLimit\\n12 Priority\\n'\n"
    )
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    queue = SlurmQueue(print)
    queue._ids = {"9", "10", "11"}  # 12 is another run's
    assert queue.lines() == [
        "Waiting in Slurm (PartitionTimeLimit): job 11. It asks for more time than is allowed: set max_job_minutes",
        "Waiting in Slurm (Priority): job 9, 10",
    ]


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


def test_a_figure_that_the_record_lacks_spoils_no_other(tmp_path):
    project = Project(tmp_path)
    shutil.copytree(ROOT / "results/record", tmp_path / "results/record")
    with (tmp_path / "config/figures.yaml").open("a") as file:
        file.write("  - {number: 39, caption: Ours, panels: [{method: auto, N: 400, B: 8}]}\n")
    project.run("figures/paper/figure05.pdf", scale="record")
    assert b"Root seed: 2025; Scale: record" in project.products()["figures/paper/figure05.pdf"]
    assert project.trials_run() == 0
    assert "no panel like 39a" in project.run("figures/paper/figure39.pdf", scale="record", fails=True)
