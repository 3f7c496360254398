"""The checked config, and what the rules share. Each rule's inputs and settings come from `targets`."""

import atexit
import re
import shlex
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

ROOT = Path(workflow.basedir)
if (ROOT / "src").is_dir():
    sys.path.insert(0, str(ROOT / "src"))

from steinsense.workflow import warm
from steinsense.workflow.config import checked
from steinsense.workflow.extras import EXTRAS
from steinsense.workflow.plan import NAMED_PANEL
from steinsense.workflow.targets import Targets


def wait_for_downloads():
    checkpoints.try_series.get()


try:
    targets = Targets(
        checked(config, ROOT / "workflow/schemas/config.schema.yaml"),
        ROOT,
        wait_for_downloads,
        workflow.is_main_process,
    )
except ValueError as error:
    raise WorkflowError(str(error)) from None

atexit.register(targets.series.report_missing)

USES_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
JOB = shlex.join(["python" if USES_CONDA else sys.executable, str(ROOT / "workflow/scripts/job.py")])
ENVIRONMENT = str(ROOT / "envs/environment.yaml")
RESULTS = targets.sweeps.results


def warm_up():
    if workflow.local_exec and not USES_CONDA:
        warm.start(shlex.split(JOB))


def inputs_of(describe):
    """The input function for a method of `targets` that describes a job."""
    return lambda wildcards: targets.inputs(describe(**wildcards))


def settings_of(describe):
    return lambda wildcards: describe(**wildcards).settings_json


def caption_of(describe):
    """For the report, which reads it as reStructuredText: escaped, so that a user's caption stays text."""
    return lambda wildcards: re.sub(r"([^\w\s]|_)", r"\\\1", describe(**wildcards).caption)


def command(job):
    program = JOB.replace("{", "{{").replace("}", "}}")
    return f"{program} {job} --settings {{params.settings:q}} --log {{log:q}} --output {{output:q}}"


wildcard_constraints:
    accession=r"GSE\d+",
    key=r"[\w-]+",
    number=r"\d\d",
    panel=r"figure\d\d[a-z]",
    part=r"\d+",
