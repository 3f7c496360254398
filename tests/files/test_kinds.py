"""Files of the kinds that people's tables come in, and a clean table under any mix of what people add to one."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

from steinsense.data import read_counts
from steinsense.files.labelled import Question, ReadOptions
from steinsense.files.read import read_array

FOLDER = ROOT / "tests/files/kinds"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_is_read_or_asked_about(name):
    expected = EXPECTED[name]
    try:
        if expected["reader"] == "counts":
            table = read_counts(FOLDER / name)
            values, columns = table.to_numpy(), table.columns.tolist()
        else:
            found = read_array(str(FOLDER / name), "Y", ReadOptions())
            values, columns = found.values, found.columns
    except Question as question:
        assert expected["or_refuse"] in str(question)
        return
    assert (list(values.shape), values.sum()) == (expected["shape"], pytest.approx(expected["sum"]))
    assert columns == expected.get("columns", columns)


def clean_table(rng):
    """Rows of cells, the numbers and their names, and whether it is of genes."""
    is_of_genes, n, B = rng.random() < 0.6, rng.choice([12, 40, 150]), rng.integers(2, 7)
    names = [
        [f"{group}{i}" for group in ("wt", "ko") for i in (1, 2, 3)],
        ["liver", "lung", "skin", "gut", "eye", "fat"],
    ]
    names = names[rng.integers(2)][:B]
    if is_of_genes:
        values = rng.poisson(rng.lognormal(4, 1.5, (n, 1)) * rng.lognormal(0, 0.3, (n, B)))
        labels = [f"ENSG{number:011d}" for number in rng.choice(10**5, n, replace=False)]
    else:
        values = rng.standard_normal((n, B)).round(4)
        labels = [f"ch{number}" for number in range(n)]
    header = ["gene" if is_of_genes else "id", *names]
    return (
        [header, *([label, *row] for label, row in zip(labels, values.tolist(), strict=True))],
        values,
        names,
        is_of_genes,
    )


def spoilt(rng, rows, values, is_of_genes):
    """With any mix of notes, annotation, axes, units and summary rows."""
    n, B = values.shape
    words = np.array(["kinase", "ion channel, putative", "unknown", "ligase; ATP"])
    columns = {"description": rng.choice(words, n), "EC": rng.choice(["", "1.1.1.-", "2.6.1.9"], n)}
    if is_of_genes:
        columns |= {
            str(rng.choice(["Length", "basepairs"])): rng.integers(2000, 90_000, n),
            "contig": rng.choice(["1", "2", "X", "MT"], n),
            "significant": rng.choice(["NA", "TRUE", "FALSE"], n),
            "norm.first": (values[:, 0] * 0.731).round(2),
            "everything": values.sum(axis=1),
            "padj": rng.random(n).round(5),
        }
    else:
        columns |= {"seconds": np.arange(n) * 0.25, "record": np.arange(n) + 7}
    before, after = [], []
    for name in columns:
        if rng.random() < 0.15:
            (before if rng.random() < 0.5 else after).append(name)

    def widened(row, cells):
        return [row[0], *map(cells, before), *row[1:], *map(cells, after)]

    header = widened(rows[0], str)
    body = [widened(row, lambda name, i=i: columns[name][i]) for i, row in enumerate(rows[1:])]
    under = [
        ["", *"-" * B],
        ["unit", *["mV"] * B],
        ["batch", *(f"b{i % 2}" for i in range(B))],
        ["age", *range(30, 30 + B)],
    ]
    summaries = [["Everything", *values.sum(axis=0).round(4)], ["Mean", *values.mean(axis=0).round(3)]]
    summaries += [["__no_feature", *[9000] * B]] if is_of_genes else []
    chosen = [widened(row, lambda _: "") for row in under if rng.random() < 0.1]
    last = [widened(row, lambda _: "") for row in summaries if rng.random() < 0.15]
    if any(row[0] == "Mean" for row in last) and rng.random() < 0.5:
        last.append(widened(["SD", *values.std(axis=0, ddof=1).round(3)], lambda _: ""))
    table = [header, *chosen, *body, *last]
    if rng.random() < 0.25:
        for row in rng.choice(n, rng.choice([1, n * 2 // 3, n]), replace=False):
            body[row].append("check this")
        if rng.random() < 0.5:  # as a spreadsheet saves it
            table = [row + [""] * (len(header) + 1 - len(row)) for row in table]
    title = [["Exported from the instrument"], []] if rng.random() < 0.2 else []
    return title + table + ([[], ["Checked by the lab"]] if rng.random() < 0.2 else [])


def saved(rng, rows, path):
    text = io.StringIO()
    quoting = [csv.QUOTE_MINIMAL, csv.QUOTE_ALL][rng.integers(2)]
    ending = ["\n", "\r\n", "\r"][rng.integers(3)]
    csv.writer(text, delimiter=",;\t|"[rng.integers(4)], quoting=quoting, lineterminator=ending).writerows(rows)
    path.write_bytes(text.getvalue().encode(["utf-8", "utf-8-sig", "utf-16"][rng.integers(3)]))
    return path


def test_the_numbers_and_their_names_come_back_or_there_is_a_question(tmp_path):
    questions = 0
    for seed in range(400):
        rng = np.random.default_rng(seed)
        rows, values, names, is_of_genes = clean_table(rng)
        path = saved(rng, spoilt(rng, rows, values, is_of_genes), tmp_path / f"{seed}.csv")
        try:
            found = read_array(str(path), "Y", ReadOptions())
        except Question:
            questions += 1
            continue
        assert (found.columns, found.rows) == (names, [row[0] for row in rows[1:]]), seed
        np.testing.assert_array_equal(found.values, values)
    assert questions < 140


def test_a_reader_that_stops_early_brings_no_traceback():
    command = [sys.executable, "-m", "steinsense", "show", FOLDER / "ec_numbers.csv"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)
