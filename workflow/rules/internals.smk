"""All that uses Snakemake's internals, each with its reason. tests/workflow shows whether a new version still fits."""

import shlex
from pathlib import Path

from snakemake.dag import DAG
from snakemake.script import PythonScript, ScriptBase
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]

# Under `module`, Snakemake puts the importer's `prefix` before inputs and outputs, but tells no one what it is.
IS_MODULE = not workflow.modifier.is_main_snakefile()
PREFIX = str(workflow.modifier.modify_path("here", "output")).removesuffix("here")


def has_provenance(job):
    """Snakemake compares a job's parameters only if .snakemake/ has a current entry for every one of its outputs.

    A copied folder has none. After a change of scale, a figure's pictures have theirs and its new tables do not.
    """
    return workflow.persistence.has_metadata(job) and not workflow.persistence.has_outdated_metadata(job)


def around_planning(files_to_force, announce):
    """Snakemake has no hook between finding the jobs and deciding which must run, and `onstart` comes too late.

    `files_to_force(outputs, unknown, targets)` is told which outputs Snakemake would trust whatever their parameters were.
    `announce(jobs)` gets the jobs that will run.
    """
    decide = DAG.update_needrun

    async def update_needrun(dag, create_inventory=False):
        if not (create_inventory and dag.workflow is workflow and workflow.is_main_process):
            return await decide(dag, create_inventory)
        if getattr(workflow.executor_settings, "array_jobs", None):
            raise WorkflowError("Leave out --slurm-array-jobs: it would give every job the first one's time and memory.")
        ours = [job for job in dag.jobs if Path(str(job.rule.basedir)).resolve().is_relative_to(ROOT / "workflow")]
        outputs = [path for job in ours for path in job.output]
        unknown = [path for job in ours if not has_provenance(job) for path in job.output if Path(path).exists()]
        dag.forcefiles.update(files_to_force(outputs, unknown, dag.targetfiles))
        await decide(dag, create_inventory)
        announce([job for job in ours if dag.needrun(job)])

    DAG.update_needrun = update_needrun


# Snakemake puts the path of Python into shell commands without quotes (snakemake#2645), so every job fails where that
# path has a space. These two quote it, for scripts and for the commands that are sent to a cluster.
def run_script_with_quotes(script, command, **fields):
    return ScriptBase._execute_cmd(script, command.replace("{py_exec}", "{py_exec:q}"), **fields)


def quoted_python(executor, unquoted=RemoteExecutor.get_python_executable):
    return shlex.quote(unquoted(executor))


if "_execute_cmd" not in vars(PythonScript):  # once, though a workflow may import ours twice
    PythonScript._execute_cmd = run_script_with_quotes
    RemoteExecutor.get_python_executable = quoted_python
