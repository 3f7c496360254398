"""What other programs write, and the shell and `read_counts` agreeing about it."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from steinsense.data import read_counts
from steinsense.files.labelled import ReadOptions
from steinsense.files.read import read_array

EXAMPLES, WRITTEN = Path(__file__).with_name("examples"), Path(__file__).with_name("written")
GENES, FLOATS = ["ENSG01", "ENSG02", "ENSG03"], [[0.5, 2], [0, 0], [-1.25, 4]]
SPECTRA = [[0.51, 0.25, 0.13], [0, 0, 0], [0.75, 0.15, 0.92]]


def read(path, **options):
    return read_array(str(path), "X", ReadOptions(**options))


def dense(values):
    return values.toarray() if scipy.sparse.issparse(values) else values


COUNTS = {
    "chrom_first.tsv": ([[5, 6], [0, 8], [3, 1]], GENES, ["s1", "s2"]),
    "r_corner_length.csv": ([[5, 6], [0, 8], [3, 1]], GENES, ["s1", "s2"]),
    "kallisto.tsv": ([[5], [0], [3.5]], ["ENST01", "ENST02", "ENST03"], ["est_counts"]),
    "row_numbers_first.csv": ([[5, 6], [0, 8]], GENES[:2], ["s1", "s2"]),
    "series_matrix.txt": ([[7.2, 6.8], [6.8, 6.7], [4.3, 4.5]], ["7892501", "7892502", "7892503"], ["GSM1", "GSM2"]),
    "numeric_samples.tsv": (
        [[5, 6, 7], [0, 8, 1], [3, 1, 9]],
        ["YAL001C", "YAL002W", "YAL003W"],
        ["101", "102", "205"],
    ),
    "featurecounts_one.tsv": ([[5], [8], [0]], GENES, ["a.bam"]),
}
OTHERS = {
    "sparse.mtx": ([[7, 0, 0, 0], [0] * 4, [0, 9, 0, 0], [0] * 4, [0, 0, 0, 2]], [], []),
    "octave_sparse.txt": ([[7.5, 0, 0, 0], [0] * 4, [0, 9.5, 0, 0], [0] * 4, [0] * 4], [], []),
    "octave_ascii.mat": ([[1.5, 2], [3, 4]], [], []),
    "level1.csv.bz2": ([[1.5, 2], [3, 4]], [], []),
    "r_vector.csv": ([[0.5], [0], [-1.25]], ["1", "2", "3"], ["x"]),
    "pandas_twice.csv": (FLOATS, ["0", "1", "2"], ["a", "b"]),
    "r_no_colnames.txt": (FLOATS, ["1", "2", "3"], []),
    "wavelengths_index.csv": (SPECTRA, ["0", "1", "2"], ["450", "550", "650"]),
    "complex_spaced.csv": ([[1 + 2j, 3 - 4j], [0.5 - 1j, 2], [-1 + 1j, 7j]], [], []),
}


@pytest.mark.parametrize("name", COUNTS | OTHERS)
def test_examples(name):
    found = read(EXAMPLES / name)
    assert (dense(found.values).tolist(), found.rows, found.columns) == (COUNTS | OTHERS)[name]
    if name in COUNTS:
        counts = read_counts(EXAMPLES / name)
        assert (counts.to_numpy().tolist(), list(counts.index), list(counts.columns)) == COUNTS[name]


@pytest.mark.parametrize(
    ("name", "cause", "remedy", "first_row"),
    [
        ("wavelengths.csv", "--header", {"header": True}, SPECTRA[0]),
        ("thousands_points.tsv", "thousands mark.*--decimal", {"decimal": ","}, [1858, 27]),
        ("stringtie.tsv", "no column of counts.*--columns", {"columns": ["TPM"]}, [1.75]),
    ],
)
def test_examples_in_doubt(name, cause, remedy, first_row):
    for reader in (read, read_counts):
        with pytest.raises(ValueError, match=cause):
            reader(EXAMPLES / name)
    assert read(EXAMPLES / name, **remedy).values[0].tolist() == first_row


@pytest.mark.parametrize("reader", [read, read_counts])
def test_examples_that_look_wrong(reader, caplog):
    reader(EXAMPLES / "transposed.csv")
    reader(EXAMPLES / "cut.csv")
    warnings = " ".join(record.message for record in caplog.records if record.levelno == logging.WARNING)
    assert "genes seem to be in the columns" in warnings
    assert "looks cut off" in warnings
    with pytest.raises(ValueError, match="cut off"):
        reader(EXAMPLES / "cut_RAW.tar")


def test_one_line_says_what_was_decided(caplog):
    with caplog.at_level(logging.INFO, "steinsense"):
        read(EXAMPLES / "chrom_first.tsv")
    assert caplog.messages == [
        "chrom_first.tsv: 3 × 2; header s1, s2; rows labelled by gene_id; left out: column(s) chromosome, start, end"
    ]


@pytest.mark.parametrize("name", sorted(path.name for path in WRITTEN.glob("[ro]*_*")))
def test_what_r_and_octave_wrote(name):
    found = read(WRITTEN / name)
    assert dense(found.values).tolist() == [[0.5, 2, 1.75], [0, 0, 0], [-1.25, 4, 9], [3, 7.5, -6]]
    if "named" in name:
        assert found.rows in ([], ["w", "x", "y", "z"])
        assert found.columns in ([], ["a", "b", "c"])


def test_octaves_other_types():
    def value(name):
        return dense(read(f"{WRITTEN / 'several.txt'}:{name}").values)

    m = read(WRITTEN / "octave_text.txt").values
    assert np.array_equal(value("z"), m * (1 + 2j))
    assert np.array_equal(value("thin_z"), m * (1 + 2j))
    assert np.array_equal(value("cube"), np.arange(1, 25).reshape(2, 3, 4, order="F"))
    assert np.array_equal(value("flags"), m > 1)
    assert (value("small").tolist(), value("steps").tolist()) == ([[1, 2], [3, 4]], [[1, 3, 5, 7]])
    assert np.array_equal(value("scales"), np.diag([1, 2, 3]))


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("1,2,3\n4,5,6\n7,8,9\n", [[1, 2, 3], [4, 5, 6], [7, 8, 9]]),
        ("0,1\n1,0\n1,1\n", [[0, 1], [1, 0], [1, 1]]),
        ("id,length,width\np,5,6\nq,7,8\n", [[5, 6], [7, 8]]),
        ("time,a\n0,0.5\n1,0.25\n2,1.5\n", [[0.5], [0.25], [1.5]]),
        ("0\n0.5\n0.0\n", [[0.5], [0]]),
        (" (1+-2j) (3+4j)\n (0+0j) (1e-3+-1e2j)\n", [[1 - 2j, 3 + 4j], [0, 1e-3 - 100j]]),
        ("1 + 2i   3 - 4i\n0 + 1i  -2 + 0i\n", [[1 + 2j, 3 - 4j], [1j, -2]]),
        ('gene,note,s1\nA1,"two\nlines, too",5\nB2,x,6\n', [[5], [6]]),
    ],
)
def test_small_tables(content, values, tmp_path):
    (tmp_path / "t.txt").write_text(content)
    assert read(tmp_path / "t.txt").values.tolist() == values


def random_layout(rng, folder):
    """A matrix written by pandas or NumPy, and the options that say truly how."""
    n, B, kind = rng.choice([2, 3, 8, 60]), rng.choice([1, 2, 3, 7]), rng.choice(["normal", "counts", "sparse"])
    values = rng.poisson(rng.choice([3, 300]), (n, B)) if kind == "counts" else rng.standard_normal((n, B))
    values = values * (rng.random((n, 1)) < 0.6) + 0 if kind == "sparse" else values
    rows = [None, [f"r{i}" for i in range(n)], [f"row {i}, µ" for i in range(n)]][rng.integers(3)]
    columns = [None, [f"c{j}" for j in range(B)], 400 + 50 * np.arange(B)][
        rng.integers(3 if B > 2 and kind != "counts" and n > 2 else 2)
    ]
    index, header = bool(rng.integers(2)), bool(rng.integers(2))
    header = header and not (columns is None and B < 3 and kind == "counts" and not (index and rows is None))
    index = index and not (rows is None and not header and n < 3)
    frame, ending = pd.DataFrame(values, rows, columns), rng.choice([".csv", ".csv.gz", ".tsv", ".xlsx", ".parquet"])
    path, options = folder / f"t{ending}", {"header": header, "row_labels": index}
    if ending == ".parquet":
        frame.rename(columns=str).to_parquet(path, index=index)
    elif ending == ".xlsx":
        header = header and (columns is not None or B > 2)
        frame.to_excel(path, index=index, header=header)
        options["header"] = header
    else:
        separator = "\t" if ending == ".tsv" else str(rng.choice([",", ";"]))
        decimal = "," if separator == ";" and B > 1 and rng.integers(2) else "."
        frame.to_csv(
            path, index=index, header=header, sep=separator, decimal=decimal, lineterminator=rng.choice(["\n", "\r\n"])
        )
    return values, path, options


@pytest.mark.slow
def test_random_layouts_are_read_rightly_or_asked_about(tmp_path):
    asked = 0
    for seed in range(400):
        values, path, truth = random_layout(np.random.default_rng(seed), tmp_path)
        try:
            found = read(path)
        except ValueError as error:
            assert "--header" in str(error) or "--row-labels" in str(error), seed
            found, asked = read(path, **{key: bool(value) for key, value in truth.items()}), asked + 1
        assert found.values.shape == values.shape, seed
        np.testing.assert_allclose(found.values, values, rtol=1e-14 * (path.suffix == ".xlsx"), err_msg=str(seed))
    assert asked < 60


@pytest.mark.parametrize("separator", [",", " "])
def test_a_long_table_in_many_blocks(separator, tmp_path, monkeypatch):
    monkeypatch.setattr("steinsense.files.tables.body._BLOCK", 3000)
    values = np.random.default_rng(0).poisson(50, (6000, 3)) * 1.0
    values[4000, 1] = 0.25
    lines = [separator.join([f"g{row}", *(f"{value:g}" for value in cells)]) for row, cells in enumerate(values)]
    lines[2500] = lines[2500].replace("g2500", '"g, or 2500"')
    lines[3000:3000] = ["", "# a note"]
    (path := tmp_path / "t.txt").write_text(
        "\n".join([separator.join(["gene", "a", "b", "c"]), *lines, "Source: us", ""])
    )
    found = read(path)
    assert np.array_equal(found.values, values)
    assert found.rows[2499:2502] == ["g2499", "g, or 2500", "g2501"]
    path.write_text(path.read_text().replace("0.25", "0x1F"))
    with pytest.raises(ValueError, match="line 4004, b: '0x1F'"):
        read(path)


@pytest.mark.parametrize("name", ["sparse.mtx", "octave_sparse.txt"])
@pytest.mark.parametrize(("encoding", "ending"), [("utf-16", "\r\n"), ("utf-8-sig", "\n"), ("ascii", "\r")])
def test_sparse_text_in_any_encoding(name, encoding, ending, tmp_path):
    (tmp_path / name).write_text((EXAMPLES / name).read_text(), encoding, newline=ending)
    assert dense(read(tmp_path / name).values).tolist() == OTHERS[name][0]
