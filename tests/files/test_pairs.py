"""A and Y together: clean pairs are read as they are, and one file settles a doubt about the other."""

from collections import Counter
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest
from clean_pairs import WRITERS, as_the_command_reads, outcome, planned_pair

from steinsense.data import read_counts

CLEAN = Path(__file__).with_name("clean")


def read(folder, A, Y):
    """A bar stands for a line break."""
    paths = [each if isinstance(each, Path) else folder / f"{name}.csv" for name, each in (("A", A), ("Y", Y))]
    for path, text in zip(paths, (A, Y), strict=True):
        if isinstance(text, str):
            path.write_text(text.replace("|", "\n") + "\n")
    return as_the_command_reads(*paths)


def test_clean_pairs_are_read_as_they_are(tmp_path):
    rng = np.random.default_rng(7)
    writers = zip(range(160), cycle(WRITERS.values()))
    assert Counter(outcome(*planned_pair(rng), write, tmp_path, as_the_command_reads) for _, write in writers) == {
        "right": 160
    }


@pytest.mark.parametrize(
    ("A", "Y", "shape"),
    [
        ("time_A.csv", CLEAN / "time_Y.csv", (5, 3)),
        ("year_A.csv", CLEAN / "year_Y.csv", (5, 2)),
        ("centroid_A.csv", CLEAN / "centroid_Y.csv", (7, 3)),
        ("trend_A.csv", CLEAN / "time_Y.csv", (5, 3)),
        ("matlab_brackets_A.txt", "5|2|7|1", (4, 4)),
        ("pandas_header_A.csv", "5|2|7", (3, 4)),
        ("pandas_header_A.csv", "0|5|2|7", (3, 4)),
        ("pandas_header_A.csv", "9|5|2|7", (4, 4)),
        ("plate_A.csv", "5|2|7|1|8|3|3", (7, 4)),
    ],
)
def test_every_number_is_data(A, Y, shape, tmp_path):
    found, _, warnings = read(tmp_path, CLEAN / A, Y)
    assert (found.shape, warnings) == (shape, [])


def test_samples_called_fc_are_kept():
    assert read_counts(CLEAN / "FC_counts.csv").columns.tolist() == ["FC1", "FC2", "HC1", "HC2"]


@pytest.mark.parametrize(
    ("A", "Y"),
    [
        ("nm,a,b|400,5,6|410,9,2|430,1,7", "nm,y|400,3|410,8|430,4"),
        ("wavelength,a,b|400,5,6|410,9,2|430,1,7", "Wavelength (nm),y|400,3|410,8|430,4"),
        ("id,a,b|90,1,7|17,5,6|4,9,2", "id,y|17,3|4,8|90,4"),
        ("0,5,6|1,9,2|2,1,7", "0,3|1,8|2,4"),
    ],
)
def test_a_first_column_that_both_have_labels_the_rows(A, Y, tmp_path):
    A, Y, warnings = read(tmp_path, A, Y)
    assert (A.tolist(), Y.tolist(), warnings) == ([[5, 6], [9, 2], [1, 7]], [[3], [8], [4]], [])


def test_a_trend_stays_beside_row_numbers(tmp_path):
    assert read(tmp_path, "t,a|1,5|2,9|3,1", ",y|1,3|2,8|3,4")[0].tolist() == [[1, 5], [2, 9], [3, 1]]


def test_a_counter_called_id_is_left_out_with_a_warning(tmp_path):
    A, _, warnings = read(tmp_path, "id,a|1,5|2,9|3,1", "y|3|8|4")
    assert (A.shape, "--no-row-labels" in warnings[0][1]) == ((3, 1), True)


def test_an_ordinary_row_is_never_dropped_to_make_the_shapes_fit(tmp_path):
    A, Y, _ = read(tmp_path, "7,3|5,6|9,2|1,7", "3|8|4")
    assert (len(A), len(Y)) == (4, 3)


def test_headers_of_numbers_in_both_files_are_asked_about(tmp_path):
    with pytest.raises(ValueError, match="--header"):
        read(tmp_path, "1940,1945,1950|0.2,4.5,9.6|1.5,1.5,2.9|3.5,0.1,0.4", "1960|8.8|4.2|0.7")
