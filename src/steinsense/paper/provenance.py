"""Which code made a result."""

import subprocess
from contextlib import suppress
from functools import cache

from steinsense import __version__
from steinsense.data.root import ROOT


@cache
def code_provenance() -> dict[str, str]:
    """The version, and in a checkout the commit. One whose code has been edited since says so."""
    about = {"Version": __version__}
    if (ROOT / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            commit = _git("rev-parse", "HEAD")
            is_edited = _git("status", "--porcelain", "--", "src", "workflow")
            about["Commit"] = f"{commit}, edited" if is_edited else commit
    return about


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(ROOT), *arguments]
    return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
