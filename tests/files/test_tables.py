"""Tables as people save them."""

import bz2
import gzip
import io
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from steinsense.data import read_counts
from steinsense.files.labelled import ReadOptions
from steinsense.files.read import read_array

CLEAN = "gene,s1,s2,s3\nA1,10,0,3\nBé,7,2500,9\nC3,0,0,1\nD4,5,6,12\n"
COUNTS = [[10, 0, 3], [7, 2500, 9], [0, 0, 1], [5, 6, 12]]
TABS = CLEAN.replace(",", "\t")


def saved(folder, data, name="table.txt"):
    (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder / name


def with_columns(before, after):
    """CLEAN with more columns after the ids and after the counts, each given as header:value."""
    rows = [line.split(",") for line in CLEAN.splitlines()]
    cells = [[[column.split(":")[i > 0] for column in side] for side in (before, after)] for i in range(5)]
    return "\n".join(
        "\t".join([row[0], *left, *row[1:], *right]) for row, (left, right) in zip(rows, cells, strict=True)
    )


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def tar(files):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, text in files.items():
            data, info = gzip.compress(text.encode()), tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return file.getvalue()


SHEET = [
    ["Counts"],
    [],
    ["gene", "s1", "s2", "s3"],
    *([gene, *row] for gene, row in zip(["A1", "Bé", "C3", "D4"], COUNTS, strict=True)),
]
FORMS = {
    "clean": CLEAN,
    "tabs and CRLF": TABS.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", "   "),
    "pipes": CLEAN.replace(",", " | "),
    "hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": TABS.encode("utf-16"),
    "utf-16 unmarked": TABS.encode("utf-16-be"),
    "latin": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xlsx": workbook(SHEET),
    "gzipped xlsx": gzip.compress(workbook(SHEET)),
    "comments": '# Program:featureCounts; "a" "b\n' + TABS + "# end\n",
    "commented header": "#" + TABS,
    "titles and blanks": "Table S1, raw counts\nRun,7\n\n" + CLEAN.replace("\nC3", "\n\n,,,\nC3") + "\nSource: lab\n",
    "short header": TABS.removeprefix("gene\t"),
    "quoted": "\n".join(
        ",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.replace("gene", "").splitlines()
    ),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "featureCounts": with_columns(["Chr:1", "Start:100", "End:900", "Strand:+", "Length:801"], []),
    "annotation after": with_columns([], ["gene_name:x", "gene_chr:7", "gene_length:55", "description:a b, c"]),
    "derived": with_columns(["entrez_id:12"], ["s1_FPKM:1.5", "Total:9"]),
    "htseq": TABS + "__no_feature\t9\t9\t9\n__ambiguous\t1\t1\t1\n",
    "STAR": TABS.replace("A1", "N_unmapped\t4\t4\t4\nA1"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_counts(form, tmp_path):
    counts = read_counts(saved(tmp_path, FORMS[form]))
    assert counts.to_numpy().tolist() == COUNTS
    assert (list(counts.index), list(counts.columns)) == (["A1", "Bé", "C3", "D4"], ["s1", "s2", "s3"])


def test_what_is_left_out_is_logged(tmp_path, caplog):
    read_counts(saved(tmp_path, with_columns(["Length:801"], []) + "\n__no_feature\t0\t9\t9\t9"))
    assert "Length" in caplog.text
    assert "__no_feature" in caplog.text


def test_odd_ids_are_kept(tmp_path, caplog):
    counts = read_counts(saved(tmp_path, "gene,1,2,3\nNA,4,5,6\n#7,1,1,1\n1-Mar,2,2,2\n1-Mar,3,3,3\n"))
    assert (list(counts.index), list(counts.columns)) == (["NA", "#7", "1-Mar", "1-Mar"], ["1", "2", "3"])
    assert "repeat" in caplog.text


def test_one_file_a_sample(tmp_path):
    files = {
        "GSM2_b.txt.gz": "EntrezID\tLength\tCount\n2\t9\t20\n1\t9\t10\n",
        "GSM1_a.counts.gz": "1\t3\n2\t4\n__no_feature\t7\n",
    }
    expected = pd.DataFrame({"GSM1_a": [3, 4], "GSM2_b": [10, 20]}, index=["1", "2"])
    assert read_counts(saved(tmp_path, tar(files))).to_dict() == expected.to_dict()


DOUBTFUL = {
    "a word": (CLEAN.replace("2500", "n.d."), "line 3, s2: 'n.d.'"),
    "an empty cell": (CLEAN.replace("2500", ""), "line 3, s2: the cell is empty"),
    "NA": (CLEAN.replace("A1,10", "A1,NA"), "line 2, s1"),
    "a negative count": (CLEAN.replace("2500", "-2"), "negative"),
    "a cut line": (CLEAN[:-4], "line 5: 3 fields"),
    "two tables": (CLEAN + CLEAN, "line 6"),
    "a thousands mark": (CLEAN.replace("2500", '"2,500"'), "thousands"),
    "a doubtful column": (with_columns(["score:3", "note:x"], []), "can't tell which"),
    "numeric ids": ("X,s1,s2\n101,5,5\n102,5,6\n", "ids or counts"),
    "wide samples": (tar({"a.gz": "g\t1\t2\t3\nh\t5\t2\t3\n", "b.gz": "g\t1\t2\t3\nh\t5\t2\t3\n"}), "can't tell which"),
    "unlike samples": (tar({"a.gz": "g\t1\nh\t2\n", "b.gz": "g\t1\ni\t2\n"}), "different genes"),
    "two sheets": (workbook(SHEET, SHEET), "several sheets"),
    "a cut gzip": (gzip.compress(CLEAN.encode())[:-12], "cut off"),
    "html": ("<!DOCTYPE html><p>1</p>", "web page"),
    "nothing": ("", "no numbers"),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_doubt_and_damage_are_reported(case, tmp_path):
    data, message = DOUBTFUL[case]
    with pytest.raises(ValueError, match=message):
        read_counts(saved(tmp_path, data))


def test_keywords_settle_a_doubt(tmp_path):
    path = saved(tmp_path, with_columns(["score:3", "note:x"], []))
    assert read_counts(path, columns=["s1", "s2", "s3"]).to_numpy().tolist() == COUNTS
    with pytest.raises(ValueError, match=r"'s4'.*score, note"):
        read_counts(path, columns=["s4"])
    assert read_counts(saved(tmp_path, CLEAN.replace("2500", '"2,500"')), decimal=".").to_numpy().tolist() == COUNTS


def test_size_limit_holds_for_an_archives_members_together(tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        for name in "abc":
            file.writestr(f"{name}.csv.gz", gzip.compress(b"g,1\n" * 10**4))
    with pytest.raises(ValueError, match="size limit"):
        read_counts(saved(tmp_path, archive.getvalue()), max_bytes=10**5)


def test_a_number_with_two_points_shows_that_they_group_thousands(tmp_path):
    assert read_counts(saved(tmp_path, "gene;a\ng1;1.234.567\ng2;2.500\n"))["a"].tolist() == [1234567, 2500]


def test_size_limit_holds_for_compressed_files(tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("a.csv", "0," * 10**6)
    for data in (gzip.compress(b"0," * 10**6), archive.getvalue(), tar({"a.gz": "0," * 10**6})):
        with pytest.raises(ValueError, match="size limit"):
            read_counts(saved(tmp_path, data), max_bytes=10**5)


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n0.25,1e3\n1234.5,0\n",
        "length;width\n1,5;-2\n0,25;1000\n1.234,5;0\n",
        "1,5 −2\n0,25 1000\n1234,5 0\n",
        ",0,1\n0,1.5,-2\n1,0.25,1000\n2,1234.5,0\n",
        "0,1\n1.5,-2\n0.25,1000\n1234.5,0\n",
        'a,1.5,-2\nb,.25,"1,000.0"\nc,"1,234.5",0\n',
    ],
)
def test_the_same_matrix(text, tmp_path):
    values = read_array(str(saved(tmp_path, text)), "A", ReadOptions()).values
    assert values.tolist() == [[1.5, -2], [0.25, 1000], [1234.5, 0]]


@pytest.mark.parametrize("cell", ["", "#DIV/0!", "NA"])
def test_a_bad_first_cell_is_not_taken_for_a_header(cell, tmp_path):
    with pytest.raises(ValueError, match="line 1, column 1"):
        read_array(str(saved(tmp_path, f"{cell},-2.25\n1.5,0\n3,4.75\n")), "A", ReadOptions())


def test_random_matrices_survive_a_round_trip(tmp_path):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        values = rng.standard_normal((rng.integers(2, 9), rng.integers(2, 6))) * 10.0 ** rng.integers(-8, 8)
        separator = str(rng.choice([",", ";", "\t"]))
        table = pd.DataFrame(values).rename(index="r{}".format, columns="c{}".format)
        decimal = "," if separator != "," and seed % 2 else "."
        table.to_csv(tmp_path / "t.csv", sep=separator, decimal=decimal, index=seed % 3 == 0, header=seed % 5 > 1)
        assert np.array_equal(read_array(str(tmp_path / "t.csv"), "A", ReadOptions()).values, values), seed


@pytest.mark.parametrize(("width", "blanks"), [(1, 0), (3, 0), (3, 5000)])
def test_the_shortest_rows_fit_the_array_that_their_characters_allow(tmp_path, width, blanks):
    digits = np.random.default_rng(0).integers(1, 10, (40, width))
    (path := tmp_path / "t.csv").write_text(("\n" * (blanks + 1)).join(",".join(map(str, row)) for row in digits))
    assert read_array(str(path), "X", ReadOptions(lines=(1, 10**6))).values.reshape(40, -1).tolist() == digits.tolist()
