"""The config, the manifest that follows from it, and the functions that look things up there."""

import re
import sys

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

if (ROOT / "src").is_dir():
    sys.path.insert(0, str(ROOT / "src"))

from steinsense.data.root import PUBLISHED_FILE
from steinsense.experiments.experiment import digest
from steinsense.experiments.versions import code_version, file_version
from steinsense.paper import closing
from steinsense.paper.extras.catalogue import EXTRAS
from steinsense.paper.ownership import refuse_to_overwrite
from steinsense.paper.plan.budget import budget
from steinsense.paper.plan.config import CONFIG_FILES, checked_config, with_defaults
from steinsense.paper.plan.manifest import METHODS_FIGURE, Manifest
from steinsense.paper.plan.panels import PANEL_TARGET
from steinsense.paper.provenance import code_provenance
from steinsense.paper.queue import keep_config, planned_config
from steinsense.paper.record.listing import record_folder, record_provenance, record_version, recorded_panels
from steinsense.paper.sources import SCENE, SUBBANDS, Sources

RECORD = record_folder(PREFIX)
PLANNED = planned_config()  # in a cluster's job, so that a later edit to the config can't reach it

try:
    # A config/ folder where the workflow runs takes the place of ours, unless it is an importing workflow's.
    for name in () if PLANNED else CONFIG_FILES:

        configfile: name if Path(name).exists() and not IS_MODULE else ROOT / name

    config = PLANNED or checked_config(with_defaults(config, ROOT, IS_MODULE), ROOT)
    manifest = Manifest(config, recorded_panels(RECORD))
    sources = Sources.of(config, f"{PREFIX}data/downloads")
except ValueError as error:
    raise WorkflowError(str(error)) from None
except RecursionError:
    raise WorkflowError("The config is wrong: its lists or mappings are nested too deeply.") from None

plan = manifest.plan
layout = manifest.layout
RESULTS = layout.results
JOURNAL = f"{PREFIX}{RESULTS}/{config['journal']}"
LOGS = "logs/steinsense"
ENVIRONMENT = str(ROOT / "envs/environment.yaml")

# What ships with the workflow enters a rule as a hash in its params, and never as an input. Snakemake compares the times
# of inputs and outputs, and a checkout, an archive or a skewed clock can give a file any time, even a future one.
DRAWING_VERSION = digest(
    [code_version("paper", "plots", "experiments", "theory"), file_version(PUBLISHED_FILE), record_version(RECORD)]
)
SEED = record_provenance(RECORD)["Root seed"] if plan.from_record else plan.seed
ABOUT = code_provenance() | {"Root seed": SEED, "Scale": config["scale"]}
DRAWING = {
    "scale": config["scale"],
    "prefix": PREFIX,
    "record_folder": str(RECORD),
    "ld50_degree": config["ld50_degree"],
    "backdrop": bool(config["backdrop"]),
    "about": ABOUT,
}


wildcard_constraints:
    accession=r"GSE\d+",
    extra="|".join(name for name in EXTRAS if name != METHODS_FIGURE),
    group=r"\w+",
    name=PANEL_TARGET,
    panel=r"\w+",


def job_of(wildcards):
    return manifest.job(wildcards.group, wildcards.job)


def sweep_files(panels):
    return manifest.sweep_files(manifest.groups_of(panels))


def panel_pictures(panels):
    return [path for panel in panels for path in layout.pictures(f"panels/{panel.name}")]


def in_report(pictures, category):
    """The PDFs among them go into `--report`."""
    about = {"caption": "../report/figure.rst", "category": category}
    return [report(path, labels={"figure": Path(path).stem}, **about) if ".pdf" in path else path for path in pictures]


def as_text(caption):
    """For the report, which reads a caption as reStructuredText: escaped, so that a user's text stays text."""
    return re.sub(r"([^\w\s]|_)", r"\\\1", caption)


# Before and after the jobs

data_files = []  # that this run's targets need
named_series = []  # the data files of the GEO series whose own panels were asked for
named_figures = []


def make_again(outputs, without_provenance, targets):
    """What must be made although it exists. A path with a hash of its settings in it never needs that."""
    plainly_named = {path for path in outputs if not re.search("/(sweeps|extras)/", path.removeprefix(PREFIX))}
    try:
        refuse_to_overwrite(plainly_named)
    except ValueError as error:
        raise WorkflowError(str(error)) from None
    data_files[:] = [path for path in outputs if path.startswith(f"{PREFIX}data/")]
    named_figures[:] = sorted(str(path) for path in targets if path in plainly_named and path not in data_files)
    named = [Path(path).stem for path in targets if path in plainly_named]
    panels = [manifest.panel(name) for name in named if name in plan.panels or re.fullmatch(PANEL_TARGET, name)]
    named_series[:] = [PREFIX + path for path in manifest.data_files([panel for panel in panels if panel.accession])]
    return [
        *plainly_named.intersection(without_provenance),
        *(path for path in data_files if Path(path).exists() and sources.is_out_of_date(Path(path))),
        *(path for path in named_series if closing.unavailable([path])),
    ]


def announce(jobs):
    """Tell our logger plugin how long each job may take, and how to end."""
    had_journal = Path(JOURNAL).exists()
    gallery = f"{PREFIX}figures/index.html"
    is_whole_run = any(gallery in job.output for job in jobs) or not (jobs or named_figures)

    def last_lines(logs, succeeded):
        lines = closing.trial_count_lines(logs, had_journal)
        if succeeded and is_whole_run and Path(gallery).exists():
            lines += [*closing.gallery_lines(manifest, Path(PREFIX + rules.gallery.output.agreement)), f"Ready: {gallery}"]
        lines += [f"Ready: {path}" for path in named_figures if path != gallery] if succeeded else closing.edited_lines(manifest)
        return lines + closing.unavailable_lines(closing.unavailable(data_files), sources.fetcher.folder, sources.fetcher.offline)

    seconds = {job.log[0]: job.params.get("seconds", 0) for job in jobs}
    logger.info(f"The scale is {config['scale']}.", extra={"expected_seconds": seconds, "last_lines": last_lines})


def fail_if_a_named_series_is_unavailable():
    if missing := closing.unavailable(named_series):
        raise WorkflowError(" ".join(f"{name} is unavailable: {problem}" for name, problem in missing.items()))


around_planning(make_again, announce)
