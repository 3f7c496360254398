"""What a second run redoes, and what it leaves alone."""

import gzip
import os
import shutil
import signal
import time

import pandas as pd
import psutil
import pytest
from loopback import series, serving
from project import Project

from steinsense.paper.closing import trial_count_lines, write_counts

pytestmark = pytest.mark.slow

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
    project.edit("src/steinsense/plots/observed.py", "a trial that failed", "a failure")
    assert rerun() == (0, True)
    trials, changed = rerun("seed=1")
    assert trials >= 8
    assert changed
    assert rerun() == (0, True)
    more = rerun("trials=30")[0]
    assert first + more == max(len(pd.read_csv(path)) for path in tmp_path.glob("results/smoke/tables/*/trials.csv"))
    project.edit(
        "src/steinsense/data/signals.py",
        "_SYNTHETIC = [",
        '_SYNTHETIC = [Signal(name="new", label="new", draw=lambda rng, k, B: rng.random((k, B))),',
    )
    for label, reruns in (("SteinSense", False), ("SoftSense", True)):
        stated = f'label="{label}",\n        arithmetic="v'
        project.edit("src/steinsense/experiments/methods.py", stated, stated + "9")
        assert (rerun()[0] >= 8) == reruns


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
        assert "put them in data/downloads/" in message
        project.run("figures/rnaseq_GSE60450.pdf", fails=True)

        figure = "figures/paper/figure15.pdf"
        assert "GSE60450" in project.run(figure, offline=False).rpartition("Unavailable: ")[2]
        without = project.products()[figure]
        files |= series("GSE60450", "GSE60450_Lactation-GenewiseCounts.txt.gz") | series("GSE939", "GSE939_a.txt.gz")
        missing = project.run(figure, "figures/rnaseq_GSE939.pdf", offline=False).rpartition("Unavailable: ")[2]
        assert "Nothing to be done" in project.run("figures/rnaseq_GSE939.pdf", offline=False)
    assert "GSE60450" not in missing
    assert "GSE77108" in missing
    assert project.products()[figure] != without
    assert "figures/rnaseq_GSE939.pdf" in project.products()


def test_a_scene_that_cannot_be_had_is_announced_and_is_tried_again_by_each_run_with_a_network(tmp_path):
    project, target = Project(tmp_path), "data/prepared/indian_pines_band1_subband0.npz"
    with serving({}) as (server, requests):
        config = [f"downloads={{indian_pines: ['{server}/home', '{server}/mirror']}}"]
        for offline, asked in ((False, 2), (False, 4), (True, 4), (True, 4)):
            output = project.run(target, offline=offline, config=config)
            assert output.splitlines()[-3].startswith(
                "Unavailable: Indian Pines. The packaged 200-band scene stands in"
            )
            assert len(requests) == asked
    assert "Nothing to be done" in output
    (tmp_path / "data/downloads/Indian_pines.mat").write_text("Not the cube")
    assert "its checksum is not that of" in project.run(target, config=config)


def test_a_series_that_was_renamed_or_cannot_be_read_is_left_out(tmp_path):
    project, files = Project(tmp_path), series("GSE60450", "GSE60450_new_name.txt.gz")
    files |= series("GSE77108", "GSE77108_count_matrix.txt.gz")
    files[next(path for path in files if path.endswith("matrix.txt.gz"))] = gzip.compress(
        b"gene,a,b,c\nx,1,2,oops\ny,1,2,3\nz,1,2,3\n"
    )
    with serving(files) as (server, _):
        project.edit("config/config.yaml", "https://ftp.ncbi.nlm.nih.gov/geo", server)
        closing = project.run("figures/paper/figure15.pdf", offline=False).rpartition("Unavailable: ")[2]
        assert "among its files: GSE60450_new_name.txt.gz" in closing
        assert "'oops' is not a finite number" in closing
        assert "GSE60450_new_name.txt.gz" in project.run("figures/rnaseq_GSE60450.pdf", offline=False, fails=True)


def test_a_forced_run_says_that_the_journal_answered_and_a_new_one_runs_the_trials(tmp_path):
    project = Project(tmp_path)
    project.run(PANEL)
    count, before = project.trials_run(), project.products()
    assert f"Ran 0 trials. {count} were not run again" in project.run(PANEL, "--forceall")
    assert f"Ran {count} trials." in project.run(PANEL, config=["journal=second_journal"])
    assert (project.trials_run(), project.products()) == (2 * count, before)


def test_a_first_run_does_not_report_shared_trials_as_left_out(tmp_path):
    write_counts(tmp_path / "a.counts.json", 9, 9)
    write_counts(tmp_path / "b.counts.json", 5, 2)
    assert trial_count_lines(tmp_path.iterdir(), had_journal=False) == ["Ran 11 trials."]


def test_changed_settings_redraw_with_snakemakes_provenance_too(tmp_path):
    project, figure = Project(tmp_path), "figures/paper/figure01.pdf"
    seen = []
    for seed in (0, 1, 0):
        project.run(figure, config=[f"seed={seed}"])
        seen.append(project.products()[figure])
    assert seen[0] == seen[2] != seen[1]
    project.edit("config/figures.yaml", "Basis pursuit", "Pursuit")
    project.run(figure, config=["seed=0"])
    assert project.products()[figure] != seen[0]


def test_a_figure_of_one_scale_never_passes_for_that_of_another(tmp_path):
    """The scales share their pictures' paths, but not their tables'."""
    project, figures = Project(tmp_path).with_the_record(), ("figures/paper/figure01.pdf", "figures/steinsense_B50.pdf")
    for scale in ("smoke", "record"):
        project.run(*figures, scale=scale)
        assert all(f"Scale: {scale}".encode() in project.products()[figure] for figure in figures)
    assert "Nothing to be done" in project.run(*figures, scale="record")
