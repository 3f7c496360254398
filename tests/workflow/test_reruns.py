"""What a second run redoes, and what it leaves alone."""

import os
import shutil
import signal
import time

import pandas as pd
import psutil
import pytest
from loopback import series, serving
from project import Project

PANEL = "figures/softsense_N40_B7.pdf"  # which no config lists


def test_only_what_an_edit_touches_is_redone(tmp_path):
    project = Project(tmp_path, own_source=True)

    def rerun(*config):
        """How many trials ran, and whether the figure changed."""
        before = project.trials_run(), project.products().get(PANEL)
        shutil.rmtree(tmp_path / ".snakemake", ignore_errors=True)  # as in a copied folder
        project.run(PANEL, config=config)
        return project.trials_run() - before[0], project.products()[PANEL] != before[1]

    first = rerun()[0]
    project.edit("src/steinsense/plots/panel.py", "share of successes", "successes")
    assert rerun() == (0, True)
    trials, changed = rerun("seed=1")
    assert trials >= 8
    assert changed
    assert rerun() == (0, True)
    more = rerun("trials=9")[0]
    assert first + more == max(len(pd.read_csv(path)) for path in tmp_path.glob("results/smoke/tables/*/trials.csv"))
    project.edit("src/steinsense/experiments/stopping.py", "_DIVERGED = 100.0", "_DIVERGED = 90.0")
    assert rerun()[0] >= 8


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_a_killed_run_resumes_to_the_same_bytes(tmp_path):
    whole, killed = Project(tmp_path / "whole"), Project(tmp_path / "killed")
    job = {"config": ["trials=150"]}
    whole.run("figures/softsense_N150_B7.pdf", **job)
    process = killed.start("figures/softsense_N150_B7.pdf", start_new_session=True, **job)
    while killed.trials_run() < 20:
        assert process.poll() is None
        time.sleep(0.02)
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    psutil.wait_procs(children, timeout=2)
    assert killed.trials_run() < whole.trials_run()
    killed.run("--unlock")
    killed.run("figures/softsense_N150_B7.pdf", **job)
    assert killed.products() == whole.products()
    assert killed.trials_run() == whole.trials_run()


def test_a_series_is_filled_in_once_it_can_be_reached(tmp_path):
    project = Project(tmp_path)
    project.edit("config/config.yaml", "rnaseq:\n", "rnaseq:\n  GSE939: {}\n")
    files = {}
    with serving(files) as (server, _):
        project.edit("config/config.yaml", "https://ftp.ncbi.nlm.nih.gov/geo", server)
        message = project.run("figures/rnaseq_GSE60450.pdf", fails=True)
        assert f"{server}/series/GSE60nnn/GSE60450/suppl/GSE60450_Lactation" in message
        assert "put it in data/downloads/" in message

        figure = "figures/paper/figure15.pdf"
        assert "GSE60450" in project.run(figure, offline=False).rpartition("Out of reach")[2]
        without = project.products()[figure]
        files |= series("GSE60450", "GSE60450_Lactation-GenewiseCounts.txt.gz") | series("GSE939", "GSE939_a.txt.gz")
        missing = project.run(figure, "figures/rnaseq_GSE939.pdf", offline=False).rpartition("Out of reach")[2]
    assert "GSE60450" not in missing
    assert "GSE77108" in missing
    assert project.products()[figure] != without
    assert "figures/rnaseq_GSE939.pdf" in project.products()


def test_two_targets_that_need_only_their_settings_are_found_on_a_first_run(tmp_path):
    """Snakemake lists a folder once, so the second job's stamp must not be a late arrival in the first one's."""
    assert "prepare_gtex" in Project(tmp_path).run("-n", "data/prepared/rnaseq_GTEx.npz", "figures/paper/figure04.pdf")
