"""Reading a folder of trials as a table."""

import json
import logging
from collections import defaultdict
from pathlib import Path

import pandas as pd

from steinsense.experiments.experiment import TABLE_FORMAT, Experiment, trial_row
from steinsense.experiments.methods import OWN
from steinsense.experiments.tables import experiment_of

from .journal import ABOUT_FILE, HASH_FILE, Journal, stored_ks

log = logging.getLogger(__name__)

_MARK = 6  # characters of a hash, which tell versions of a user's functions apart


def read_folder(journals: Path) -> list[pd.DataFrame]:
    """A table for each experiment's folder under it."""
    folders = sorted({path.parent for path in journals.rglob("k*.v1.jsonl")})
    described = [folder for folder in folders if (folder / ABOUT_FILE).exists()]
    if len(described) < len(folders):
        words = (
            f"{len(folders) - len(described)} folder(s) in {journals} are from before release 0.3, and do not say "
            "which experiment they hold. Run their study once more, which resumes it and adds that."
        )
        if not described:
            raise ValueError(words)
        log.warning("%s They were left out.", words)
    hashes = {folder: "".join(path.read_text("utf-8") for path in folder.glob(HASH_FILE)) for folder in described}
    versions = defaultdict(set)
    for folder in described:
        versions[(folder / ABOUT_FILE).read_bytes()].add(hashes[folder])
    is_one_of_several = {folder: len(versions[(folder / ABOUT_FILE).read_bytes()]) > 1 for folder in described}
    return [_table(folder, hashes[folder][:_MARK] * is_one_of_several[folder]) for folder in described]


def _table(folder: Path, version: str) -> pd.DataFrame:
    try:
        about = json.loads((folder / ABOUT_FILE).read_bytes())
        about["snr"] = float(about["snr"])
        experiment = experiment_of(about)
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{folder / ABOUT_FILE} is damaged. Delete it, and run its study once more.") from error
    if about["format"] > TABLE_FORMAT:
        raise ValueError(f"{folder} is in a format that this version does not know; upgrade steinsense")
    rows = []
    for k in sorted(stored_ks(folder)):
        sparsity = _shortest_sparsity(experiment, k)
        for trial, finished in sorted(Journal(folder, k).finished.items()):
            metrics = {name: value for name, value in finished.measures.items() if name != "success"}
            rows.append(trial_row(experiment, sparsity, trial, finished) | about | metrics)
    table = pd.DataFrame(rows)
    own = [name for name in ("method", "signal", "matrix", "criterion") if about[name].startswith(OWN)][:1]
    marked = [name for name in (*own, "label") if version and own and name in about]
    return table.assign(**{name: f"{about[name]} [{version}]" for name in marked})


def _shortest_sparsity(experiment: Experiment, k: int) -> float:
    """A folder keeps only k. This is what people type to get it."""
    shortened = (round(k / experiment.N, digits) for digits in range(1, 20))
    return next(each for each in shortened if 0 < each < 1 and experiment.nonzero_rows(each) == k)
