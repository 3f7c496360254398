"""The config, checked, and the plan that follows from it."""

import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
IS_MODULE = not workflow.modifier.is_main_snakefile()
if (ROOT / "src").is_dir():
    sys.path.insert(0, str(ROOT / "src"))

from steinsense.paper.config import CONFIG_FILES, checked_config, with_defaults
from steinsense.paper.contents import Contents
from steinsense.paper.queue import keep_config, planned_config
from steinsense.paper.recorded import Recorded
from steinsense.paper.series import Sources

PREFIX = str(workflow.modifier.modify_path("here", "output")).removesuffix("here")
PLANNED = None if workflow.is_main_process else planned_config(PREFIX)  # so that an edit can't reach a queued job

# A config/ folder where the workflow runs takes the place of ours, unless it is an importing workflow's.
for name in () if PLANNED else CONFIG_FILES:

    configfile: name if Path(name).exists() and not IS_MODULE else ROOT / name


def placed(path):
    """Under the importing workflow's `prefix`, if it gave one. Snakemake does that itself for inputs and outputs."""
    return PREFIX + path


def is_running():
    """False in a dry run, and for commands such as --summary that only ask."""
    return workflow.is_main_process and workflow.executor_plugin is not None and not (workflow.dryrun or workflow.touch)


def record_folder():
    """That of a record where the workflow runs, or else of the one that came with it."""
    here = Path(placed("results/record"))
    return here if (here / "transitions.csv").exists() else ROOT / "results/record"


try:
    config = PLANNED or checked_config(with_defaults(config, ROOT) if IS_MODULE else config, ROOT)
    recorded = Recorded(record_folder())
    sources = Sources.of(config, placed("data/downloads"))
    contents = Contents(config, sources, recorded, may_download=is_running)
except ValueError as error:
    raise WorkflowError(str(error)) from None
plan = contents.plan
RESULTS = "results/redrawn" if plan.from_record else f"results/{plan.scale_name}"
