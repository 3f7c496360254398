"""Reading a clean table, against pandas."""

import logging
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from steinsense.files.labelled import ReadOptions
from steinsense.files.read import read_array

from .common import heading, in_new_process, interleaved, peak_bytes, row, seconds

_DESCRIBED = "counts, with commas in quoted descriptions"


def write(path: Path, rows: int, columns: int, kind: str) -> None:
    """With a header and row labels. A block of rows is repeated, since writing takes longer than reading."""
    rng = np.random.default_rng(0)
    block = rng.standard_normal((1000, columns)) if kind == "decimals" else rng.poisson(200, (1000, columns))
    name, description = (",description", ',"kinase, putative"') if kind == _DESCRIBED else ("", "")
    lines = [",".join(map(str, values)) for values in block.tolist()]
    with path.open("w") as file:
        print(f"id{name}", *(f"sample{j}" for j in range(columns)), sep=",", file=file)
        file.writelines(f"row{i}{description},{lines[i % 1000]}\n" for i in range(rows))


def read(path: Path) -> int:
    return read_array(str(path), "X", ReadOptions(limit=2 * 10**9)).values.nbytes


def main() -> None:
    heading("A CSV table with labels", "Table", "Seconds", "Over pandas.read_csv", "Peak memory over the array's size")
    rows = 600_000
    columns = 30
    logging.disable()
    for kind in ("counts", "decimals", _DESCRIBED):
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, "table.csv"), rows, columns, kind)
            readers = {"ours": partial(read, path), "pandas": partial(pd.read_csv, path, index_col=0)}
            t = interleaved({name: partial(seconds, reader) for name, reader in readers.items()}, 9)
            words = f"{rows:,} × {columns} {kind}"
            row(
                words,
                f"{t['ours']:.2f}",
                f"{t['ours'] / t['pandas']:.1f}",
                *in_new_process("files", [path], os.environ),
            )

    heading("A wide table over its transpose", "Table", "Ratio of times")
    with tempfile.TemporaryDirectory() as folder:
        values = np.random.default_rng(0).standard_normal((200, 20_000))
        paths = [Path(folder, name) for name in "wt"]
        for path, table in zip(paths, (values, values.T), strict=True):
            np.savetxt(path, table, "%.5f", ",")
        t = interleaved({path.name: partial(seconds, partial(read, path)) for path in paths}, 9)
        row("200 × 20,000", f"{t['w'] / t['t']:.1f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        logging.disable()
        write(small := Path(sys.argv[1]).with_name("small.csv"), 3000, 5, "counts")
        read(small)  # the imports
        before = peak_bytes()
        size = read(Path(sys.argv[1]))
        print(f"{(peak_bytes() - before) / size:.1f}")
    else:
        main()
