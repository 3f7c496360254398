"""Instruments' exports, spreadsheets and odd containers. Those in awkward/ are made up, in real layouts."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io

from steinsense.data import read_counts
from steinsense.files.labelled import ReadOptions
from steinsense.files.read import read_array

AWKWARD = Path(__file__).with_name("awkward")
FIRST, COUNTS, CUBE = [-0.8019, -1.3244, -0.2484], [272, 727, 146], np.arange(60).reshape(4, 5, 3)


def read(name, **options):
    return read_array(str(AWKWARD / name), "X", ReadOptions(**options))


TWELVE_ROWS = {
    "featurecounts.csv": (COUNTS, ["s1", "s2", "s3"]),
    "bar_in_ids_one.csv": ([27], ["s1"]),
    "bar_in_ids.csv": (COUNTS, ["s1", "s2", "s3"]),
    "matlab_rows.txt": ([372, 827, 246], []),
    "true_false.csv": ([-0.8019, 0, -0.2484], ["age", "smoker", "dose"]),
    "true_false.xlsx": ([-0.8019, 0, -0.2484], ["age", "smoker", "dose"]),
    "percent.csv": ([-0.8019, 0.01, -0.2484], ["age", "share", "dose"]),
    "index_in_name.csv": (FIRST, ["body mass index", "age", "dose"]),
    "totals_row.csv": (COUNTS, ["a", "b", "c"]),
    "pos_neg.tsv": (COUNTS, ["Pos", "Neg", "Blank"]),
    "title_with_number.csv": (FIRST[:2], ["a", "b"]),
    "settings_block.csv": (FIRST, ["a", "b", "c"]),
    "labview.lvm": (FIRST[:2], ["left", "right"]),
    "scope.csv": (FIRST[:2], ["CH1", "CH2"]),
    "nul_in_title.txt": (FIRST[:2], ["Wave", "Counts"]),
    "dotted_dates.csv": (FIRST, ["a", "b", "c"]),
    "unit_in_corner.csv": (FIRST, ["1", "2", "3"]),
    "two_header_rows.csv": (FIRST, None),
    "own_output.csv": (FIRST, ["0.1", "0.2", "0.3"]),
    "side_note.xlsx": (FIRST, ["a", "b", "c"]),
    "delta_text.parquet": (COUNTS[:2], None),
    "far_date.parquet": (FIRST[:2], None),
    **dict.fromkeys(["octave_hdf5.h5", "compound.h5", "linked.h5:entry/signal", "linked.h5"], (FIRST, [])),
    **dict.fromkeys(["with_string.mat:X", "with_labels.npz:X", "with_labels.npz", "array.npy.gz"], (FIRST, [])),
}


@pytest.mark.parametrize("name", TWELVE_ROWS)
def test_read_rightly(name):
    found, (first, columns) = read(name), TWELVE_ROWS[name]
    assert (found.values.shape, found.values[0].tolist()) == ((12, len(first)), first)
    assert columns in (None, found.columns)


@pytest.mark.parametrize(
    ("name", "message", "remedy", "shape"),
    [
        ("one_column_decimal_comma.csv", "--separator", {"decimal": ","}, (12, 1)),
        ("comma_space.txt", "--separator", {"separator": " "}, (12, 2)),
        ("year_columns.csv", "--header", {"header": True}, (12, 3)),
        ("numbered_samples.csv", "--header", {"header": True}, (12, 3)),
        ("first_row_div0.csv", "line 2, a: '#DIV/0!'", {"missing": True}, (13, 3)),
        ("last_row_empty.csv", "line 14, a: the cell is empty", {"lines": (1, 13)}, (12, 3)),
        ("one_column_gap.csv", "line 6, y: the cell is empty.*--missing", {"missing": True}, (12, 1)),
    ],
)
def test_asked_about_and_settled(name, message, remedy, shape):
    with pytest.raises(ValueError, match=message):
        read(name)
    assert read(name, **remedy).values.shape == shape


def test_the_rest():
    long = read("long_preamble.csv", row_labels=False)
    assert (long.values.shape, long.columns) == ((5000, 2), ["a", "b"])
    assert read_counts(AWKWARD / "featurecounts.csv").shape == (12, 3)
    assert read("wavelength_A.csv").columns == [f"m{j}" for j in range(8)]
    assert np.array_equal(read("mixed_case.hdr").values, CUBE)
    shapes = {"latin1.hdr": CUBE.shape, "CAPITALS.IMG": CUBE.shape, "library.hdr": (4, 5), "grey_palette.tif": (8, 10)}
    assert {name: read(name).values.shape for name in shapes} == shapes
    assert (read("grey_palette.tif").depth, read("opaque_alpha.tif").values.shape[2]) == ("uint8", 3)
    for name, message in {
        "axes_x_y.h5": "holds the arrays: image, x, y",
        "only_workspace.mat": "no numeric array",
    }.items():
        with pytest.raises(ValueError, match=message):
            read(name)


def test_white_is_zero():
    import tifffile

    assert np.array_equal(read("white_is_zero.tif").values, 255 - tifffile.imread(AWKWARD / "white_is_zero.tif"))


@pytest.mark.parametrize("label", ["Total:", "All", "", "SUM"])
def test_a_total_is_left_out_only_if_it_is_one(label, tmp_path, caplog):
    text = "id,a,b\np,1,20\nq,5,7\nr,2,2\n"
    (tmp_path / "t.csv").write_text(f"{text}{label},8,29\n")
    assert read(tmp_path / "t.csv").rows == ["p", "q", "r"]
    assert "summary row" in caplog.text
    (tmp_path / "t.csv").write_text(f"{text}{label},3,9\n")
    assert len(read(tmp_path / "t.csv").values) == 4


def test_any_rectangle_can_be_named(tmp_path):
    lines = ["1,2", "junk,a,b,c,9,9", "7,1,2,3,x", "Total,4,5,6", "#8,7,8,9,,,note", "5,5,5,5,5"]
    (path := tmp_path / "t.csv").write_text("\n".join(lines))
    for argument, options in ((f"{path}:B2:D5", {}), (path, {"lines": (3, 5), "columns": ["2:4"], "header": False})):
        assert read(argument, **options).values.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    assert read(f"{path}:C2:D3").columns == ["b", "c"]


def test_each_variable_of_a_mat_file_is_parsed_a_fixed_number_of_times(tmp_path, monkeypatch):
    scipy.io.savemat(path := tmp_path / "many.mat", {f"s{i}": {"v": np.arange(3)} for i in range(200)})
    sizes, load = [], scipy.io.loadmat
    monkeypatch.setattr(
        scipy.io, "loadmat", lambda file, **given: sizes.append(len(file.getvalue())) or load(file, **given)
    )
    assert read(f"{path}:s77.v").values.tolist() == [[0, 1, 2]]
    assert sum(sizes) < 2 * path.stat().st_size


PREAMBLES = [
    [],
    ["Results of run 7"],
    ["Gain{s}10", "Rate{s}2000", ""],
    ["# made by a tool", "# 3 channels"],
    ["Run{s}7"],
]
FOOTERS = [[], ["", "Source: our lab"], ["End of data"], ["# 12 rows"]]


def messy_table(rng):
    """A text, its numbers, and the line of a cell or row that was spoilt, if any."""
    n, B, separator = rng.integers(4, 30), rng.integers(1, 6), str(rng.choice([",", ";", "\t", " ", "|"]))
    values = rng.poisson(300, (n, B)) if rng.random() < 0.3 else (10 * rng.standard_normal((n, B))).round(4)
    decimal = "," if separator in ";\t" and rng.random() < 0.4 else "."
    labels = [
        None,
        [f"S{i}" for i in range(n)],
        [f"{rng.choice(['Oak', 'Elm', 'Fir'])}{chr(97 + i % 26)}" for i in range(n)],
    ]
    labels, has_header = labels[rng.integers(3)], rng.random() < 0.7
    rows = [
        [*([labels[i]] if labels else []), *(str(value).replace(".", decimal) for value in values[i])] for i in range(n)
    ]
    spoilt = rng.choice([0, n - 1, rng.integers(n)]) if rng.random() < 0.4 else None
    if spoilt is not None:
        word = rng.choice(["NA", "#DIV/0!", "ND", *([""] if separator != " " and len(rows[0]) > 1 else [])])
        for column in range(B) if labels and rng.random() < 0.5 else [rng.integers(B)]:
            rows[spoilt][column + bool(labels)] = word
    header = [["name"] * bool(labels) + [f"ch{j}" for j in range(B)]] * has_header
    preamble = PREAMBLES[rng.integers(len(PREAMBLES))] if has_header else []
    lines = [line.format(s=separator) for line in preamble] + [separator.join(row) for row in header + rows]
    return str(rng.choice(["\n", "\r\n"])).join([*lines, *FOOTERS[rng.integers(len(FOOTERS))], ""]), values, spoilt


@pytest.mark.slow
def test_the_numbers_come_back_right_or_an_error_names_the_cause(tmp_path):
    path, refused = tmp_path / "t.txt", 0
    for seed in range(1000):
        text, values, spoilt = messy_table(np.random.default_rng(seed))
        path.write_text(text, newline="")
        try:
            found = read(path).values
        except ValueError as error:
            assert " line " in str(error) or " --" in str(error), (seed, error)
            refused += spoilt is None
        else:
            assert (spoilt, found.tolist()) == (None, values.tolist()), (seed, text)
    assert refused < 40


@pytest.mark.parametrize("cell", ["(2.5)", "2.5-", "<0.1", "$3"])
def test_a_column_of_odd_numbers_is_never_taken_for_labels(cell, tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n" + f"1.5,{cell}\n" * 4)
    with pytest.raises(ValueError, match="line 2, b"):
        read(tmp_path / "t.csv", missing=True)
