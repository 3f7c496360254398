"""Files of the kinds that people's tables come in, and a clean table under any mix of what people add to one."""

import json
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from helpers import ROOT
from made_up_tables import clean_table, saved, spoilt

from steinsense.data import read_counts
from steinsense.files.errors import Question
from steinsense.files.labelled import ReadOptions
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
    if expected.get("or_keep") and values.shape[1] > expected["shape"][1]:  # then some of its columns are the data
        chosen = combinations(values.sum(axis=0), expected["shape"][1])
        assert (len(values), pytest.approx(expected["sum"]) in list(map(sum, chosen))) == (expected["shape"][0], True)
        return
    assert (list(values.shape), values.sum()) == (expected["shape"], pytest.approx(expected["sum"]))
    assert columns == expected.get("columns", columns)


def check_reading(table, content, path):
    path.write_bytes(content)
    found = read_array(str(path), "Y", ReadOptions(genes=table.is_of_genes or None))
    assert (found.columns, found.rows) == (table.names, table.labels), (path.name, table.additions)
    np.testing.assert_array_equal(found.values, table.values)


def test_a_clean_table_needs_no_question(tmp_path):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        table = clean_table(rng)
        check_reading(table, saved(rng, table.rows()), tmp_path / f"{seed}.csv")


def test_the_numbers_and_their_names_come_back_or_there_is_a_question(tmp_path):
    questions = 0
    for seed in range(400):
        rng = np.random.default_rng(seed)
        table = clean_table(rng)
        try:
            check_reading(table, saved(rng, spoilt(rng, table)), tmp_path / f"{seed}.csv")
        except Question:
            questions += 1
    assert questions < 140


def test_a_reader_that_stops_early_brings_no_traceback():
    command = [sys.executable, "-m", "steinsense", "show", FOLDER / "ec_numbers.csv"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 141)
