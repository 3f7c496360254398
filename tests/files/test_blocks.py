"""Arrow's two readers are only short cuts, so they must give what Python's `csv` and `float` give."""

import numpy as np
import pytest

from steinsense.files.labelled import ReadOptions
from steinsense.files.read import read_array
from steinsense.files.tables import blocks, body

LABELS = ['"g{}"', '"g {}"', '"g, {}"', '"g;{}"', '"g ""{}"""', '"g\n{}"', 'g{}"', "gé{}", "#g{}", '"""g{}"""']
CELLS = ["NA", "", '"7"', "1e3", "5%", "-0.25", "+3", "1,5", "inf", "0x1F", "TRUE", "1+2i"]
LINES = ["", "  ", "# a note", '# a 5" disc', "{0}{0}{0}", "Total", "g{0}1{0}2{0}3{0}note"]


def odd_table(rng):
    separator = rng.choice([",", ";", "\t", " ", "  ", ", "])
    rows = [[f"g{at}", *map(str, rng.poisson(50, 3))] for at in range(30)]
    for at in rng.integers(3, 27, 3):
        kind = rng.integers(3)
        if kind == 0:
            rows[at][0] = rng.choice(LABELS).format(at)
        elif kind == 1:
            rows[at][-1] = rng.choice(CELLS)
        else:
            rows[at] = [rng.choice(LINES).format(separator)]
    return "".join(separator.join(row) + "\n" for row in [["id", "a", "b", "c"], *rows])


def outcome(path):
    try:
        found = read_array(str(path), "Y", ReadOptions(missing=True))
    except ValueError as error:
        return str(error)
    return found.rows, repr(found.values.tolist())


def refuse(*_):
    raise ValueError


@pytest.mark.parametrize("wide", [300, 0], ids=["as CSV", "by splitting"])
def test_arrow_reads_as_python_does(wide, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_WIDE", wide)
    monkeypatch.setattr(body, "_BLOCK", 100)
    path = tmp_path / "t.txt"
    for seed in range(150):
        path.write_text(odd_table(np.random.default_rng(seed)), "utf-8")
        fast = outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(body, "read_plain", refuse)
            assert fast == outcome(path), seed
