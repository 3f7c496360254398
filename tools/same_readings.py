"""Which made-up tables does another commit read rightly, and this tree not? Run `python -m tools.same_readings COMMIT`.

The tables are those of the property test in tests/files/test_kinds.py, from seeds that the test does not use.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .same_results import ROOT, source_of

# It runs under each version, so it takes no more from them than they have in common.
_READ = """
import json, logging, sys
from steinsense.files import labelled
from steinsense.files.read import read_array

logging.disable()
options = (getattr(labelled, "ReadOptions", None) or labelled.Options)()
for path in sys.stdin.read().splitlines():
    try:
        found = read_array(path, "Y", options)
        print(json.dumps([found.columns, found.values.tolist()]))
    except ValueError as error:
        print(json.dumps("asked" if "can't tell" in str(error) else "refused"))
"""


def write_tables(folder: Path, seeds: range) -> dict[Path, Any]:
    sys.path.insert(0, str(ROOT / "tests"))
    made_up = importlib.import_module("made_up_tables")
    tables = {}
    for seed in seeds:
        rng = np.random.default_rng(seed)
        table = made_up.clean_table(rng)
        path = folder / f"{seed}.csv"
        path.write_bytes(made_up.saved(rng, made_up.spoilt(rng, table)))
        tables[path] = table
    return tables


def verdicts(source: Path, tables: dict[Path, Any]) -> list[str]:
    """For each table: right, wrong, asked or refused."""
    environment = os.environ | {"PYTHONPATH": str(source)}
    paths = "\n".join(map(str, tables))
    output = subprocess.check_output([sys.executable, "-c", _READ], input=paths, env=environment, text=True)
    found = []
    for table, reading in zip(tables.values(), map(json.loads, output.splitlines()), strict=True):
        if isinstance(reading, str):
            found.append(reading)
        else:
            found.append("right" if reading == [table.names, table.values.tolist()] else "wrong")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.same_readings", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--tables", type=int, default=5000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tables = write_tables(Path(folder), range(arguments.first_seed, arguments.first_seed + arguments.tables))
        ours = verdicts(ROOT / "src", tables)
        theirs = verdicts(source_of(arguments.commit), tables)
    for name, found in (("This tree", ours), (arguments.commit, theirs)):
        print(f"{name}:", ", ".join(f"{count} {verdict}" for verdict, count in Counter(found).most_common()))
    for (path, table), our, their in zip(tables.items(), ours, theirs, strict=True):
        if our in ("wrong", "refused") or (our == "asked" and their == "right"):
            print(f"Seed {path.stem}: {our} here, {their} there. It has {'; '.join(table.additions)}.")


if __name__ == "__main__":
    main()
