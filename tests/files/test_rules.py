"""A small table for each rule of the reader that no file of the other tests needs. A bar stands for a line break."""

import logging

import numpy as np
import pytest

from steinsense.files.errors import Question
from steinsense.files.labelled import ReadOptions
from steinsense.files.read import read_array


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "t.txt").write_text(text.replace("|", "\n") + "\n", "utf-8")
        return read_array(str(tmp_path / "t.txt"), "Y", ReadOptions(**options))

    return from_text


BODY = "p,5,6|q,9,2|r,1,7"
VALUES = [[5, 6], [9, 2], [1, 7]]
NAMED = {
    "R's short header of numbers": ("450,550|" + BODY, {}, ["450", "550"]),
    "R's short header over row numbers": ("450,550|1,5,6|2,9,2|3,1,7", {}, ["450", "550"]),
    "R's unquoted words over row numbers": ("left right|1 5 6|4 9 2|9 1 7", {}, ["left", "right"]),
    "R's unquoted numbered names over ids": ("V1 V2|17 5 6|4 9 2|90 1 7", {}, ["V1", "V2"]),
    "an empty corner over ids": (",450,550|17,5,6|4,9,2|90,1,7", {}, ["450", "550"]),
    "a word in the corner": ("channel,450,550|1,5,6|2,9,2|3,1,7", {"row_labels": True}, ["450", "550"]),
    "Excel's name for the separator": ("sep=;|id;a;b|" + BODY.replace(",", ";"), {}, ["a", "b"]),
    "a comment for a header": ("# made today|#id,a,b|" + BODY, {}, ["a", "b"]),
    "a comment of another width": ("#made,today|" + BODY, {}, []),
    "GEO's notes": ("!Sample_channel_count,1,1|id,a,b|" + BODY, {}, ["a", "b"]),
    "R's row names beside notes": ("a,b,c|p,5,6,x|q,9,2,y|r,1,7,z", {"row_labels": True}, ["a", "b"]),
    "a range with the labels": ("id,a,b,c|p,5,6,0|q,9,2,0|r,1,7,0", {"columns": ["A:C"]}, ["a", "b"]),
    "a range with numbers for labels": (
        "n,a,b|7,5,6|3,9,2|8,1,7",
        {"columns": ["A:C"], "row_labels": True},
        ["a", "b"],
    ),
    "the first line named as data": ("x,y,z|" + BODY, {"lines": (2, 4), "header": False}, []),
    "a position beside chromosomes": ("gene,chr,pos,a,b|p,X,70,5,6|q,X,80,9,2|r,Y,20,1,7", {}, ["a", "b"]),
    "a positive control": ("gene,pos,neg|" + BODY, {}, ["pos", "neg"]),
    "R's row numbers, and text last": ('"a" "b" "kind"|"1" 5 6 "x"|"2" 9 2 "y"|"3" 1 7 "x"', {}, ["a", "b"]),
    "R's short header, with a space in a name": ("a 1\tb|" + BODY.replace(",", "\t"), {}, ["a 1", "b"]),
    "R's short header, and codes last": ("a,b,arm|p,5,6,2|q,9,2,X|r,1,7,MT", {}, ["a", "b"]),
    "notes, of which one is a number": ("gene,a,b|p,5,6,2|q,9,2,redo|r,1,7,fine", {"columns": ["a", "b"]}, ["a", "b"]),
    "R's short header, and notes": ("a,b|p,5,6,x|q,9,2,y|r,1,7", {}, ["a", "b"]),
    "a comment of as many words as columns": ("# two|5 6|9 2|1 7", {}, []),
    "a commented header among named lines": ("#id,a,b|" + BODY, {"lines": (1, 4)}, ["a", "b"]),
    "settings above two columns": ("Name,run|x,y|5,6|9,2|1,7", {}, ["x", "y"]),
    "settings above a blank line": ("Label,left,right||tag,a,b|" + BODY, {}, ["a", "b"]),
    "prose above the names": (
        "no such periods are left in this file|tag a b|" + BODY.replace(",", " "),
        {},
        ["a", "b"],
    ),
    "groups above the names": (",WT,KO|,a,b|" + BODY, {}, ["a", "b"]),
    "units below the names": ("a,b|[s],mV|5,6|9,2|1,7", {}, ["a", "b"]),
    "numbers for names, and dashes for units": ("gene,11,52|,-,-|" + BODY, {}, ["11", "52"]),
    "numbers and a word over row numbers": (",450,dark|0,5,6|1,9,2|2,1,7", {}, ["450", "dark"]),
    "labels that all look like an id's name": ("tag,a,b|p index,5,6|q index,9,2|r index,1,7", {}, ["a", "b"]),
    "a column that equals the row numbers": (",a,b|5,5,6|9,9,2|1,1,7", {}, ["a", "b"]),
    "units that are not available": ("id,a,b|,n/a,n/a|" + BODY, {}, ["a", "b"]),
    "columns that all begin like an axis": ("Time A,Time B|5,6|9,2|1,7", {}, ["Time A", "Time B"]),
    "a total above numbers for labels": ("no,a,b|Total,15,15|17,5,6|4,9,2|90,1,7", {}, ["a", "b"]),
    "row numbers under a name": ("no,a,b|1,5,6|2,9,2|3,1,7", {}, ["a", "b"]),
}


@pytest.mark.parametrize("case", NAMED)
def test_the_names(case, read):
    text, options, names = NAMED[case]
    found = read(text, **options)
    assert (found.values.tolist(), found.columns) == (VALUES, names)


WHOLE = {
    "sizes of things": "id,length,width,weight|p,5,6,1|q,9,2,3|r,1,7,8",
    "a length beside fractions": "id,length,a,b|p,5,6.5,1|q,9,2.5,3|r,1,7.5,8",
    "a first column called n": "n,a,b|7,5,6|3,9,2|8,1,7",
    "a refractive index": "refractive index;a;b|1,33;5;6|1,52;9;2|1,41;1;7",
    "rows that all step evenly": "10,20,30,40|5,7,9,11|9,6,3,0|2,4,6,8",
    "rows that all rise": "|".join(",".join(str(start + j * j) for j in range(9)) for start in (3, 1, 7, 2)),
    "an intercept above numbered features": "name,a,b|Intercept,0.5,0.1|x1,0.9,0.2|x2,0.1,0.7|x3,0.3,0.3|x4,0.6,0.8",
    "a label in a script with no capitals": "tag,a,b|肝臓,3,4|ALB,5,6|INS,9,2|MYC,1,7|FOS,2,2",
    "a smooth curve": "|".join(f"{0.98**i:.4f},{i * 7 % 11}" for i in range(1, 41)),
    "steps that are even only at first": "a,b|1,8|2,3|3,9|4,1|5,5|7,2",
    "the largest float": "id,a,b|p,1.79e308,6|q,1.79e308,2|r,-1.79e308,7|s,4,1|t,1.79e308,9",
    "a fourth row that is the mean by chance": "id,a,b|p,33,19|q,150,197|r,43,32|s,45,31|t,30,13|u,6,16|v,168,64|w,3,3"
    "|x,21,38|y,26,47|z,85,39|zz,17,29",
    "a length, but no word of genes": "id,length,a,b|p,500,6,1|q,900,2,3|r,150,7,8",
    "a time that is not in order": "time,a,b|7,5,6|3,9,2|8,1,7",
    "even steps under any name": "depth,a|10,5|20,9|30,1|40,4|50,8",
    "whole numbers beside fractions": "17,0.5|4,0.9|90,0.1|33,0.4",
    "a map's coordinates": "y,x,a|" + "|".join(f"{i // 3},{i % 3},{i * 7 % 11}" for i in range(9)),
    "a sum that has no summary's name": "id,a,b|p,510,620|q,930,240|r,150,760|both,1590,1620",
    "a summary's name over other values": "id,a,b|p,510,620|q,930,240|r,150,760|Mean,3,99",
    "a gene called MAX": "id,a,b|p,510,620|MAX,930,760|q,930,240|r,150,760",
    "a word among names in capitals": "tag,a,b|age,3,4|ALB,5,6|INS,9,2|MYC,1,7|FOS,2,2",
    "a row of zeros first": "id,a,b,c|p,0,0,0|q,1,-1,2|r,-1,1,-2|s,0,0,0|t,0,0,0",
}


@pytest.mark.parametrize("case", WHOLE)
def test_every_number_is_data(case, read):
    text = WHOLE[case].replace(",", ".").replace(";", ",") if ";" in WHOLE[case] else WHOLE[case]
    rows = [[float(cell) for cell in line.split(",") if not cell[0].isalpha()] for line in text.split("|")]
    assert read(WHOLE[case]).values.tolist() == [row for row in rows if row]


def counts(**further_columns):
    """Twelve genes in three samples, with further columns that are functions of those counts."""
    rng = np.random.default_rng(0)
    values = rng.poisson(np.geomspace(20, 3000, 12)[rng.permutation(12), None] * [1, 1.2, 0.9])
    further = [make(values) for make in further_columns.values()]
    rows = [[f"g{i}", *values[i], *(column[i] for column in further)] for i in range(12)]
    return "|".join(",".join(map(str, row)) for row in [["gene", "liver", "lung", "gut", *further_columns], *rows])


QUESTIONS = {
    "a row called samples": ("samples,11,52|" + BODY, "--header"),
    "far larger than the rest": ("401.5,455.2,530.1|0.1,0.7,0.3|0.9,0.2,0.4", "--header"),
    "the only row in order": ("1,2,4,5,7,8,9,11,14|9,2,4,1,7,3,9,1,4|3,8,4,5,1,8,2,11,6", "--header"),
    "fractions beside counts": (counts(score=lambda values: np.cos(values[:, 0]).round(3)), "--columns"),
    "a sample called Start": (counts(Start=lambda values: values[:, 0] + 3), "--columns"),
    "a sample called Total": (counts(Total=lambda values: values[:, 0] + 3), "--columns"),
    "a word among names in capitals": ("tag,a,b|age,3,4|ALB,5,6|INS,9,2|MYC,1,7|FOS,2,2", "--header"),
    "small letters among capitals": ("tag,a,b|Age,3,4|ALB,5,6|INS,9,2|MYC,1,7|FOS,2,2", "--header"),
    "an unlabelled row under the names": ("tag,a,b|,3,4|Alb,5,6|Ins,9,2|Myc,1,7|Fos,2,2", "--header"),
    "a sample called Size between others": (counts().replace("lung", "Size"), "Size is an annotation or a sample"),
    "the mean of two samples": (counts(both=lambda values: values[:, :2].mean(axis=1)), "--columns"),
    "ids, and a note in every row": ("id,a,b|17,5,6,x|4,9,2,y|90,1,7,z", "first column or the last"),
    "a spreadsheet's unnamed numbers": ("gene,a,b,|p,5,6,1|q,9,2,3|r,1,7,8", "first column or the last"),
    "far smaller than the counts": (counts(exons=lambda values: 1 + values[:, 0] % 7), "--columns"),
    "far larger, and only loosely related": (
        counts(bases=lambda values: 100 * values[:, 0] * (1 + values[:, 1] % 7)),
        "--columns",
    ),
    "two kinds of annotation, which hide each other": (
        counts(
            bases=lambda values: 40_000 + values[:, 0] * 7777 % 50_000, everything=lambda values: values.sum(axis=1)
        ),
        "whether bases is a sample",
    ),
    "unrelated to the counts": (counts(bases=lambda values: 400 + values[:, 0] * 77 % 500), "--columns"),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_questions(case, read):
    text, flag = QUESTIONS[case]
    with pytest.raises(Question, match=flag):
        read(text, genes=text.startswith(("gene,liver", "tag")) or None)


@pytest.mark.parametrize(
    "derive",
    [
        lambda values: values.sum(axis=1),
        lambda values: values.mean(axis=1).round(1),
        lambda values: (values[:, 1] / 1.37).round(2),
        lambda values: np.log2(1 + values[:, 2]).round(3),
    ],
)
def test_a_column_that_is_derived_from_the_counts_is_asked_about(derive, read):
    with pytest.raises(Question, match="whether other is a sample"):
        read(counts(other=derive), genes=True)


def test_a_rounded_copy_is_asked_about_only_if_it_is_named_after_its_original(read):
    def rounded(values):
        return (values[:, 1] / 1.37).round().astype(int)

    with pytest.raises(Question, match="norm_lung"):
        read(counts(norm_lung=rounded), genes=True)
    assert read(counts(lung2=rounded), genes=True).columns == ["liver", "lung", "gut", "lung2"]


def test_one_abundant_gene_does_not_make_a_sample_a_stranger(read):
    def with_casein(values):
        return np.where(np.arange(12) == values[:8, 0].argmax(), 200_000, values[:, 0] + 3)

    assert read(counts(udder=with_casein)).columns == ["liver", "lung", "gut", "udder"]


def test_a_note_does_not_shift_the_names_of_decimals(read):
    found = read("a,b|0.5,6.5,x|0.9,2.5,|0.1,7.5,")
    assert (found.values.tolist(), found.columns) == ([[0.5, 6.5], [0.9, 2.5], [0.1, 7.5]], ["a", "b"])


def test_the_wavelengths_of_a_map_are_its_header(read):
    text = ",,450.5,451.7,453.1|" + "|".join(f"{i // 3}.5,{i % 3}.5,{i * 7 % 11},{i * 5 % 7},{i % 4}" for i in range(9))
    assert read(text, columns=["C:E"]).columns == ["450.5", "451.7", "453.1"]


def test_a_sample_called_gc_is_kept_between_others(read):
    assert read(counts().replace("lung", "GC")).columns == ["liver", "GC", "gut"]


def test_a_sample_that_ranks_the_genes_as_another_does_is_no_copy(read):
    with pytest.raises(Question, match="other"):
        read(counts(other=lambda values: values[:, 0] + 0.25 * (1 + values[:, 0] % 3)), genes=True)


def test_the_total_of_one_long_column_is_left_out(read):
    values = np.random.default_rng(0).poisson(300, 5000)
    text = "|".join(["gene,a", *(f"g{i},{value}" for i, value in enumerate(values)), f"Library size,{values.sum()}"])
    assert read(text).values.ravel().tolist() == values.tolist()


def test_a_quoted_separator_does_not_make_up_for_a_missing_note(read):
    text = 'id,info,size,a,b,note|p,u,7,5,6,x|q,"u, v",3,9,2|r,w,8,1,7,x|s,w,8,4,4,x'
    assert read(text, columns=["a", "b"]).values.tolist() == [*VALUES, [4, 4]]


def test_many_notes_give_one_warning(read, caplog):
    text = "|".join(["id,a,b", *(f"p{i},{i * 7 % 11},{i * 5 % 13}{',x' * (i % 3 == 0)}" for i in range(30))])
    assert read(text).values.shape == (30, 2)
    assert caplog.messages == ["t.txt: left out the note(s) 'x' in line 2, 'x' in line 5, 'x' in line 8 and 7 more"]


LARGE = "p,510,620|q,930,240|r,150,760"


@pytest.mark.parametrize(
    "text",
    [
        f"id,a,b|All,1590,1620|{LARGE}",
        f"id,a,b|Mean,530,540|SD,390.38,269.07|{LARGE}",
        f"id,a,b|{LARGE}|,1590,1620",
        "id,a,b|p,510,620|Subtotal,510,620|q,930,240|r,150,760|Subtotal,1080,1000",
    ],
)
def test_totals_are_left_out(text, read):
    assert read(text).rows == ["p", "q", "r"]


def test_a_total_of_counts_may_include_genes_that_were_filtered_out(read):
    assert read(f"id,a,b|{LARGE}|Total,2000,2100", genes=True).rows == ["p", "q", "r"]


@pytest.mark.parametrize("name", ["FC1", "CoV", "Stat", "FC", "Level 2"])
def test_a_sample_whose_name_is_partly_a_statistics_is_kept(name, read):
    assert read(f"gene,Level 1,b,{name}|p,5,6,1|q,9,2,3|r,1,7,8", genes=True).columns == ["Level 1", "b", name]


@pytest.mark.parametrize(
    "text",
    [
        "gene,seqnames,start,end,width,a,b|p,1,100,900,801,5,6|q,2,300,700,401,9,2|r,X,50,99,50,1,7",
        "gene,a,b,OMIM|p,5,6,|q,9,2,603|r,1,7,",
        "gene,morbid,a,b|p,,5,6|q,,9,2|r,114480,1,7",
        "gene,a,b|p,5,6|q,9,2|r,1,7|_ambiguous,3,3|_empty,80,90|_lowaqual,0,0|_notaligned,0,0",
        "gene,a,b,log2FoldChange,stat|p,5,6,0.3,1.5|q,9,2,-2.1,-4|r,1,7,2.8,3.3",
    ],
)
def test_ordinary_annotation_is_left_out(text, read):
    found = read(text, genes=True)
    assert (found.values.tolist(), found.rows) == (VALUES, ["p", "q", "r"])


@pytest.mark.parametrize("text", ["[ 5 6;|9 2;|1 7;|]", "A = [5, 6;|9, 2;|1, 7];", "[[5 6]| [9 2]| [1 7]]"])
def test_a_matrix_in_brackets(text, read):
    assert read(text).values.tolist() == VALUES


def test_a_second_level_of_names_goes_when_told(read):
    assert read("id,a,b|age,3,4|g1,5,6|g2,9,2|g3,1,7|g4,2,2", header=True).rows == ["g1", "g2", "g3", "g4"]


@pytest.mark.parametrize(
    ("text", "rows", "warning"),
    [
        (f"id,a,b|{LARGE}|Total,2000,2100", 4, "kept the row 'Total'"),
        ("id,a,b,c|p,5,,6|q,9,,2|r,1,,7", 3, "empty column(s) b"),
    ],
)
def test_warnings(text, rows, warning, read, caplog):
    with caplog.at_level(logging.WARNING, "steinsense"):
        assert len(read(text).values) == rows
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("a,b|c,d", {}, "holds no numbers"),
        ("<html>|<p>1, 2</p>", {}, "web page"),
        ("id,a|p,5,6,7|q,9,2,1", {"lines": (1, 3)}, "the header has 2 fields and the rows have 4"),
        ("id,a|p,0.5|q,Inf|r,Inf|s,2.5|t,1", {"missing": True}, "line 3, a: 'Inf' is not a finite number"),
        ("1,2", {"header": True}, "header but no data"),
        ("id,a|__ambiguous,5|__no_feature,3", {}, "only summary rows"),
        ("id,a,b|" + BODY, {"columns": ["c2"]}, "exactly one column 'c2'"),
    ],
)
def test_refusals(text, options, cause, read):
    with pytest.raises(ValueError, match=cause):
        read(text, **options)


@pytest.mark.parametrize("separator", [" ", "\t", ","])
@pytest.mark.parametrize("title", ["Run 7", "My results", "Table S1, raw counts", "Rat 3, left ear, dry", "a b c d"])
def test_a_title_with_no_header_costs_no_column(title, separator, read):
    rng = np.random.default_rng(0)
    for width in range(3, 7):
        for values in (rng.normal(size=(9, width)).round(3), rng.integers(6, size=(9, width))):
            rows = [separator.join(map(str, row)) for row in values.tolist()]
            assert read("|".join([title, *rows])).values.tolist() == values.tolist()


@pytest.mark.parametrize("first_column", [(7, 3, 8), (0.1, 0.4, 0.5)])
def test_a_title_or_a_header_over_row_labels_is_asked_about(first_column, read):
    rows = [[label, *row] for label, row in zip(first_column, VALUES, strict=True)]
    text = "|".join(["left right", *(" ".join(map(str, row)) for row in rows)])
    with pytest.raises(Question, match="line 1: can't tell whether this is a title"):
        read(text)
    assert read(text, header=False).values.tolist() == read(text, row_labels=False).values.tolist() == rows
    labelled = read(text, row_labels=True)
    assert (labelled.values.tolist(), labelled.columns) == (VALUES, ["left", "right"])
