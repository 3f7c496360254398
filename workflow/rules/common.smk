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
from steinsense.paper.closing import COUNTS_SUFFIX
from steinsense.paper.extras.catalogue import EXTRAS
from steinsense.paper.hooks import Hooks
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

    config = PLANNED or checked_config(with_defaults(config, ROOT) if IS_MODULE else config, ROOT)
    manifest = Manifest(config, recorded_panels(RECORD))
    sources = Sources.of(config, f"{PREFIX}data/downloads")
except ValueError as error:
    raise WorkflowError(str(error)) from None
except RecursionError:
    raise WorkflowError("The config is wrong: its lists or mappings are nested too deeply.") from None

plan = manifest.plan
layout = manifest.layout
hooks = Hooks(manifest, sources, PREFIX)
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


def announce(jobs):
    """Tell our logger plugin how long each job may take, and how to end."""
    seconds = {job.log[0]: job.params.get("seconds", 0) for job in jobs}
    logger.info(f"The scale is {config['scale']}.", extra={"expected_seconds": seconds, "last_lines": hooks.last_lines})


around_planning(hooks.files_to_force, announce)
