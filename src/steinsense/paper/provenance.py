"""Which code and data made a result."""

import platform
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any

from steinsense import __version__
from steinsense.data.root import ROOT

_REPORTED_PACKAGES = ("numpy", "scipy", "numba", "pandas", "statsmodels", "matplotlib", "snakemake")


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


def summary_of(trials: Any) -> dict[str, Any]:
    """What a whole run's provenance needs of one panel's table of trials, so that no job must read them all."""
    first = trials.iloc[0]
    return {
        "trials": len(trials.drop_duplicates(["root_seed", "k", "n", "replicate"])),
        "method": f"{first['method']} {first['arithmetic']}",
        "data": f"{first['source']} (fingerprint {first['fingerprint']})" if first["source"] else "",
    }


def trial_provenance(run: Mapping[str, Any], summaries: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """What is known of the run, with what its trials show: their number, their data and the code's versions."""
    summaries = list(summaries)
    versions = [f"Python {platform.python_version()}", f"steinsense {__version__}"]
    versions += [f"{name} {version(name)}" for name in _REPORTED_PACKAGES]
    return {
        **run,
        "Numerical code": ", ".join(sorted({summary["method"] for summary in summaries})),
        "Trials": f"{sum(summary['trials'] for summary in summaries):,}",
        "Data": "; ".join(dict.fromkeys(each["data"] for each in summaries if each["data"])) or "synthetic only",
        "Versions": ", ".join(versions),
    }


def caption_without(caption: str, missing: Sequence[str]) -> str:
    """A figure's caption, which names its series that are unavailable."""
    if not missing:
        return caption
    return f"{caption} Unavailable on this run: {', '.join(missing)}. The GTEx table is shown in their place."
