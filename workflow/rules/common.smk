"""Input functions, for what depends on the config, and what the rules share."""

import re
from dataclasses import asdict

import steinsense

from steinsense.data.root import GTEX_FILE, PUBLISHED_FILE
from steinsense.experiments.experiment import digest
from steinsense.experiments.versions import code_version, file_version
from steinsense.paper.extras.catalogue import EXTRAS
from steinsense.paper.gallery import Gallery
from steinsense.paper.plan import PANEL_TARGET
from steinsense.paper.progress import COUNTS_SUFFIX

ENVIRONMENT = str(ROOT / "envs/environment.yaml")
JOURNAL = placed(f"{RESULTS}/{config.get('journal', 'journal')}")
RECORD_PICTURES = [f"figures/record/figure{number:02d}.png" for number in contents.numbers_beside_the_record]
AGREEMENT = [f"{RESULTS}/against_the_record.txt"] if recorded.exists and not plan.from_record else []

# What ships with the workflow enters a rule as a hash in its params, and never as an input. Snakemake compares the times
# of inputs and outputs, and a checkout, an archive or a skewed clock can give a file any time, even a future one.
PLOT_VERSION = digest(
    [
        code_version("plots.figures", "plots.overlay", "plots.extras", "plots.gallery", "paper.record"),
        file_version(PUBLISHED_FILE),
        file_version(Path(steinsense.__file__).with_name("plots") / "gallery.html"),
    ]
)
SCORECARD_VERSION = digest([code_version("paper.scorecard"), file_version(PUBLISHED_FILE)])


include: "quoting.smk"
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
    writes_the_record = any(f"{PREFIX}results/record/trials.csv.gz" in job.output for job in workflow.dag.needrun_jobs())
    if recorded.exists and writes_the_record:
        from steinsense.paper.record import resume_from

        screen.say(f"Resuming from {resume_from(recorded.files['trials'], Path(JOURNAL)):,} trials of the record.")
    is_deployed = bool(workflow.deployment_settings.deployment_method)  # then jobs have an environment of their own
    if workflow.local_exec and not is_deployed:
        import runpy

        runpy.run_path(str(ROOT / "workflow/scripts/warm.py"))["start"]()


# Which panels a job is about


def one_panel(wildcards):
    return [plan.panel(wildcards.panel)]


def named_panel(wildcards):
    return [plan.target(wildcards.name)]


def figure_panels(wildcards):
    return contents.shown(int(wildcards.number))


def all_panels(wildcards):
    return contents.all_panels()


def panels_to_record(wildcards):
    return contents.panels_to_record()


def panels_in_the_record(wildcards):
    return contents.panels_in_the_record()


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
    panels = contents.all_panels()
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
    return [sweep.experiment.signal] if sweep.real_signal else []


def members_of(wildcards):
    """The experiments that a job runs together."""
    sweep = sweep_of(wildcards)
    members = sweep.partners or [sweep]
    return [{"experiment": asdict(each.experiment), "own": dict(each.own), "label": each.label} for each in members]


def first_partner(wildcards):
    """In a paired figure, the first panel's job runs every method. The others wait for it, and read the journal."""
    sweep = sweep_of(wildcards)
    first = plan.sweep_named(sweep.partners[0].name) if sweep.partners else sweep
    return [] if first.name == sweep.name else [first.key]


def number_if_paired(wildcards):
    return [wildcards.number] if int(wildcards.number) in contents.paired_numbers else []


def runtime(minutes):
    """More with each attempt, up to the cluster's limit."""
    return lambda wildcards, attempt: min(minutes(wildcards) * attempt, plan.max_minutes)


def allow_resumptions(jobs):
    """A job that reaches the limit resumes from the journal, which must not use up the retries meant for faults."""
    sweeps = [job for job in jobs if "units" in job.params.keys()]
    if sweeps:
        sweeps[0].rule.restart_times += max(sweep_of(job.wildcards).resumptions(plan.max_minutes) for job in sweeps)


def extra_key(module):
    """Like a sweep's key, for the numbers that a module of `paper.extras` gives."""
    return digest([plan.seed, plan.scale["extras"], code_version(f"paper.extras.{module}")])


def beyond_the_paper(extra):
    return {"caption": "../report/figure.rst", "category": "Beyond the paper", "labels": {"figure": extra}}
