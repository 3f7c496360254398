"""Snakemake puts the path of Python into shell commands without quotes (snakemake#2645).

So every job fails where that path has a space or a bracket, as it does in a checkout under `My Papers/`. This quotes
it, for scripts and for the commands that are sent to a cluster. Delete it once Snakemake does so itself.
"""

import shlex

from snakemake.script import PythonScript, ScriptBase
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor


def run_script_with_quotes(script, command, **fields):
    return ScriptBase._execute_cmd(script, command.replace("{py_exec}", "{py_exec:q}"), **fields)


def quoted_python(executor, unquoted=RemoteExecutor.get_python_executable):
    return shlex.quote(unquoted(executor))


if "_execute_cmd" not in vars(PythonScript):  # once, though a workflow may import ours twice
    PythonScript._execute_cmd = run_script_with_quotes
    RemoteExecutor.get_python_executable = quoted_python
