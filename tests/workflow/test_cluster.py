"""What a cluster's user needs: a budget, jobs within the limits, and word of what Slurm does. See also slurm.py."""

import copy
import os
import re
import signal
from types import SimpleNamespace

import pytest
from helpers import CONFIG, ROOT
from project import Project
from snakemake.settings.types import OutputSettings
from snakemake_interface_logger_plugins.common import LogEvent

from snakemake_logger_plugin_steinsense import LogHandler
from snakemake_logger_plugin_steinsense.slurm import waiting_lines
from steinsense.paper.plan.budget import budget
from steinsense.paper.plan.manifest import Manifest
from steinsense.paper.queue import keep_config


def test_the_manuals_budget_is_what_the_target_prints():
    printed = budget(Manifest(CONFIG | {"scale": "paper", "max_job_minutes": 480})).splitlines()
    assert len(printed) < 50
    shown = re.search(r"```text\n(.*?)```", (ROOT / "docs/how-to/slurm.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    assert [line for line in shown.splitlines() if line not in [*printed, "..."]] == []
    assert "In all" in shown


@pytest.mark.slow
def test_the_budget_counts_the_jobs_and_minutes_that_snakemake_plans_and_runs_no_trial(tmp_path):
    project = Project(tmp_path)
    (total,) = re.findall(r"In all +(.*)", project.run("budget", scale="full"))
    minutes = [int(each) for each in re.findall(r"rule sweep:.*?runtime=(\d+)", project.run("-n", scale="full"), re.S)]
    jobs, _, _, asked, longest, _ = total.split()
    assert (int(jobs), int(asked), int(longest)) == (len(minutes), round(sum(minutes) / 60), max(minutes))
    assert project.trials_run() == 0


@pytest.mark.slow
def test_no_job_or_retry_asks_for_more_than_the_limit(tmp_path):
    project, target = Project(tmp_path), "figures/panels/figure15f.pdf"
    output = project.run(target, "-n", "--attempt", "3", scale="paper", config=["max_job_minutes=600"])
    assert max(map(int, re.findall(r"runtime=(\d+)", output))) == 600
    output = project.run(target, "-n", scale="paper", config=["max_job_minutes=30"], fails=True)
    assert re.search(r"one trial of steinsense on rnaseq_GSE270705 .* max_job_minutes is 30", output)


def test_jobs_are_cut_to_the_limit_or_may_resume():
    manifest = Manifest(CONFIG | {"scale": "paper", "max_job_minutes": 240})
    assert max(job.minutes for job in manifest.jobs("figure09b").values()) <= 240
    assert 240 < max(job.minutes for job in manifest.jobs("figure15f").values()) <= 240 * (manifest.retries - 2)
    assert Manifest(CONFIG).retries is None


@pytest.mark.slow
def test_a_queued_job_runs_what_was_planned(tmp_path, monkeypatch):
    """As the executors start one: a new Snakemake that is told its rule and wildcards."""
    project, config = Project(tmp_path), copy.deepcopy(CONFIG) | {"scale": "smoke"}
    (job,) = Manifest(config).jobs("figure01")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    keep_config(config)
    project.edit("config/scales.yaml", "    trials: 4\n", "    trials: [oops\n")
    wanted = f"sweep:group=figure01,job={job}"
    project.run("--target-jobs", wanted, "--allowed-rules", "sweep", "--mode", "remote", "--nolock", "-c1")
    assert (tmp_path / f"results/smoke/sweeps/figure01/{job}.csv").exists()


def test_a_waiting_job_shows_its_id_and_reason(tmp_path, monkeypatch):
    listed = f"9|Priority|{tmp_path}\n10|Priority|{tmp_path}\n11|PartitionTimeLimit|{tmp_path}\n12|Priority|/another"
    (tmp_path / "squeue").write_text(f"#!/bin/sh\necho '{listed}'\n")
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert waiting_lines() == [
        "Waiting in Slurm (PartitionTimeLimit): job 11. It asks for more time than is allowed: set max_job_minutes",
        "Waiting in Slurm (Priority): job 9, 10",
    ]


def test_a_limit_on_submitted_jobs_stops_the_run_with_one_message(monkeypatch, capsys):
    signals = []
    monkeypatch.setattr(os, "kill", lambda *given: signals.append(given))
    handler = LogHandler(OutputSettings(), None)
    refusal = "SLURM sbatch failed. The error message was 'sbatch: error: QOSMaxSubmitJobPerUserLimit'"
    for _ in range(3):
        handler.emit(SimpleNamespace(event=LogEvent.JOB_ERROR, rule_msg=refusal))
    assert signals == [(os.getpid(), signal.SIGTERM)]
    assert capsys.readouterr().err.count("lower --jobs") == 1
