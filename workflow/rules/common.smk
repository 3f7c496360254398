"""Input functions, for what depends on the config, and what the rules share."""

import re
from dataclasses import asdict

from steinsense.experiments.settings import digest
from steinsense.experiments.versions import code_version, plot_sources
from steinsense.workflow.contents import EXTRAS
from steinsense.workflow.plan import NAMED_PANEL

ENVIRONMENT = str(ROOT / "envs/environment.yaml")
PUBLISHED = ROOT / "data/reference/published_transitions.csv"
PLOT_CODE = plot_sources()
JOURNAL = placed(f"{RESULTS}/{config.get('journal', 'journal')}")
RECORD_SIDE = [f"figures/record/figure{number:02d}.png" for number in contents.with_record]
AGREEMENT = [f"{RESULTS}/against_the_record.txt"] * (recorded.exists and not plan.from_record)


include: "screen.smk"
include: "staleness.smk"


wildcard_constraints:
    accession=r"GSE\d+",
    key=r"[\w-]+",
    number=r"\d\d",
    panel=r"figure\d\d[a-z]",
    part=r"\d+",
    study="cutoff|variants",


def start_run():
    screen.start()
    if not workflow.local_exec:
        keep_config(config, PREFIX)
        allow_resumptions(workflow.dag.needrun_jobs())
    if recorded.exists and any(f"{PREFIX}results/record/trials.csv.gz" in job.output for job in workflow.dag.needrun_jobs()):
        from steinsense.experiments.record import resume_from

        screen.say(f"Resuming from {resume_from(recorded.trials, Path(JOURNAL)):,} trials of the record.")
    is_deployed = bool(workflow.deployment_settings.deployment_method)  # then jobs have an environment of their own
    if workflow.local_exec and not is_deployed:
        import runpy

        runpy.run_path(str(ROOT / "workflow/scripts/warm.py"))["start"]()


# Which panels a job is about


def one_panel(wildcards):
    return [contents.panel(wildcards.panel)]


def named_panel(wildcards):
    return [plan.named(wildcards.name)]


def figure_panels(wildcards):
    return contents.shown(int(wildcards.number))


def all_panels(wildcards):
    return contents.panels()


def recorded_panels(wildcards):
    return contents.recorded_panels()


def redrawn_panels(wildcards):
    return contents.redrawn_panels()


# What follows from those panels


def keys_of(panels):
    """The names of their tables' folders."""
    return lambda wildcards: [contents.table_key(panel) for panel in panels(wildcards) if panel.sweep]


def labels_of(panels):
    return lambda wildcards: [panel.label for panel in panels(wildcards) if panel.sweep]


def views_of(panels):
    return lambda wildcards: [contents.view(panel) for panel in panels(wildcards)]


def about(panels):
    return lambda wildcards: contents.provenance(panels(wildcards))


def panel_pdfs(wildcards):
    panels = contents.panels()
    if not (is_running() or workflow.dryrun):  # so that --delete-all-output also finds what an earlier run drew
        panels += [panel for panel in contents.series_panels() if Path(placed(f"{panel.stem}.pdf")).exists()]
    return contents.pdfs(panels)


def as_text(caption):
    """For the report, which reads a caption as reStructuredText: escaped, so that a user's text stays text."""
    return re.sub(r"([^\w\s]|_)", r"\\\1", caption)


# Sweeps


def sweep_of(wildcards):
    return contents.sweep(wildcards.key)


def units_of(wildcards):
    sweep_of(wildcards).check_fits(plan.max_minutes)
    return sweep_of(wildcards).parts[int(wildcards.part)]


def real_signal(wildcards):
    sweep = sweep_of(wildcards)
    return [sweep.experiment.signal] * sweep.is_real


def runtime(minutes):
    """More with each attempt, up to the cluster's limit."""
    return lambda wildcards, attempt: min(minutes(wildcards) * attempt, plan.max_minutes)


def allow_resumptions(jobs):
    """A job that reaches the limit resumes from the journal, which must not use up the retries meant for faults."""
    sweeps = [job for job in jobs if "units" in job.params.keys()]
    if sweeps:
        sweeps[0].rule.restart_times += max(sweep_of(job.wildcards).resumptions(plan.max_minutes) for job in sweeps)


def extra_key(extra):
    """Like a sweep's key, for the numbers behind one of our own figures."""
    return digest([extra, config["seed"], plan.scale["extras"], code_version("extras")])


def beyond_the_paper(extra):
    return {"caption": "../report/figure.rst", "category": "Beyond the paper", "labels": {"figure": extra}}
