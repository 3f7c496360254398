"""Naming parts of files, `show`, pipes, what is written, and the examples in the help and the docs."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import threading

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import GTEX, ROOT
from PIL import Image

from benchmarks.problems import error, problem
from steinsense.cli.arguments import _EXAMPLES
from steinsense.cli.main import main
from steinsense.files.labelled import Labelled, ReadOptions
from steinsense.files.read import read_array
from steinsense.files.write import write_array

A, X, Y = problem(60, 3, 0.1, 0.5)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "tests/files/awkward", ".", dirs_exist_ok=True)
    np.save("A.npy", A)
    np.savetxt("Y.csv", Y, delimiter=",")


def run(command):
    return main(shlex.split(command))


def read(path):
    return read_array(path, "X", ReadOptions())


def test_sheets_axes_and_flags_for_each_file(capsys):
    assert run("recover two_sheets.xlsx:A two_sheets.xlsx:Y -o 1.npy") in (0, 3)
    assert run("recover wavelength_A.csv wavelength_Y.csv -o 2.csv") == 3
    assert re.findall(r"'(m\d)'", capsys.readouterr().out) == ["m5", "m2"] * 2  # the clear rows, and then the sets
    np.savetxt("A.txt", A, header="1 2\n3", comments="")
    np.savetxt("Y.txt", np.column_stack([Y, Y[:, 0]]), delimiter=";", footer="0;0;0;0", comments="")
    assert run("recover A.txt Y.txt --only-for A --lines 3: --only-for Y --lines :30 --columns A:C -o 3.npy") == 0
    assert error(np.load("3.npy"), X) < 1e-9


def test_a_flag_settles_the_noise_file(capsys):
    n = len(pd.read_csv("noise_series.csv"))
    np.savez("p.npz", A=np.eye(n)[:, :9], Y=np.ones((n, 2)))
    command = "recover p.npz --noise noise_series.csv -f -o X.npy"
    assert (run(command), "--header" in capsys.readouterr().err) == (2, True)
    assert (run(f"{command} --header"), run(f"{command} --header --only-for noise")) == (3, 3)


def test_gaps_and_a_transposed_y(capsys):
    pd.DataFrame(Y).mask(np.random.default_rng(0).random(Y.shape) < 0.1).to_csv("gaps.csv", header=False, index=False)
    assert (run("recover A.npy gaps.csv -o X.npy"), run("recover A.npy gaps.csv -o X.npy --missing")) == (2, 0)
    assert error(np.load("X.npy"), X) < 1e-9
    pd.DataFrame(Y.T, list("abc")).to_csv("T.csv", header=False)
    assert (run("recover A.npy T.csv -o T.npy"), "transposed" in capsys.readouterr().err) == (2, True)


def test_show(capsys):
    assert run("show featurecounts.csv") == 0
    out = capsys.readouterr().out
    assert [
        words for words in ("12 × 3", "labelled by Geneid", "Length", "annotation", "G12", "272") if words not in out
    ] == []
    assert (run("show axes_x_y.h5"), "  image: 12 × 3\n" in capsys.readouterr().out) == (0, True)
    assert (run("show two_sheets.xlsx"), "the sheet Y" in capsys.readouterr().out) == (0, True)
    assert [run(f"show {name}") for name in ("latin1.hdr", "axes_x_y.h5:x", "nowhere.csv")] == [0, 0, 2]


def test_standard_input_and_output():
    np.savetxt("X.csv", X, delimiter=",")
    command = f"{shlex.quote(sys.executable)} -m steinsense"
    done = subprocess.run(
        f"gzip <X.csv | {command} sense - --ratio 0.5 -o - | {command} recover - -o -", shell=True, capture_output=True
    )
    assert (done.returncode, b"Wrote standard output: exact" in done.stderr) == (0, True)
    assert error(np.loadtxt(done.stdout.decode().splitlines(), delimiter=","), X) < 1e-9


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
@pytest.mark.parametrize(("limit", "code"), [("1", 0), ("0.001", 2)])
def test_a_named_pipe_keeps_to_the_size_limit(limit, code, capsys):
    os.mkfifo("pipe")
    threading.Thread(target=lambda: subprocess.run("cat Y.csv >pipe", shell=True), daemon=True).start()
    assert run(f"show pipe --max-size {limit}") == code
    assert ("30 × 3", "size limit")[bool(code)] in "".join(capsys.readouterr())


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".txt", ".xlsx", ".parquet"])
@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (["400.5", "390", "7", "1e3", "12"], ["0.1", "0.2"]),
        (["=a", "total", "#3", "NA", 'say "1,2"'], ["-b", "x y"]),
        ([], ["2019", "2020"]),
        (["5", "4", "3", "2", "9"], []),
    ],
)
def test_what_is_written_reads_back(ending, rows, columns, tmp_path):
    values = np.array([[0.5, 0], [-1.25, 3], [0, 0], [7, 1e-3], [2, 2]])
    write_array(tmp_path / f"X{ending}", Labelled(values, rows, columns))
    found = read(f"X{ending}")
    assert (found.values.tolist(), found.rows) == (values.tolist(), rows)
    assert found.columns == columns or (ending, columns) == (".parquet", [])  # which must name its columns


@pytest.mark.parametrize("ending", ["png", "tif"])
@pytest.mark.parametrize(
    ("mode", "bands", "kind"), [("I;16", (), "uint16"), ("RGB", (3,), "uint8"), ("L", (), "uint8")]
)
def test_a_picture_keeps_its_depth_and_colours(mode, bands, kind, ending):
    pixels = np.random.default_rng(0).integers(0, 200, (8, 9, *bands)).astype(kind)
    pixels[1:] = 0
    Image.fromarray(pixels).save("in.png")
    assert (run("sense in.png --ratio 1 -o m.npz"), run(f"recover m.npz -o out.{ending}")) == (0, 0)
    with Image.open(f"out.{ending}") as image:
        assert (image.mode, np.asarray(image).tolist()) == (mode, pixels.tolist())


@pytest.mark.slow
def test_every_example_works_as_shown(monkeypatch):
    monkeypatch.setattr("steinsense.studies.study.SPARSITIES", [0.02])  # for speed
    monkeypatch.setattr("steinsense.cli.reproduce.reproduce", lambda _: 0)  # the workflow's tests run it
    with open("my.py", "w") as file:  # noqa: PTH123
        file.write("def solve(A, Y):\n    return A.T @ Y\n")
    with h5py.File("gain.h5", "w") as file:
        file["meg/free"] = A
    with pd.ExcelWriter("book.xlsx") as book:
        for name, values in (("A", A), ("Y", Y)):
            pd.DataFrame(values).to_excel(book, sheet_name=name, header=False, index=False)
    scipy.io.savemat("problem.mat", {"Phi": A, "data": Y})
    np.savetxt("evoked.csv", Y + 0.01 * np.random.default_rng(0).standard_normal(Y.shape), delimiter=",")
    np.save("cov.npy", 1e-4 * np.eye(len(A)))
    pd.read_csv(GTEX, index_col=0).T.iloc[:, :12].to_csv("counts.txt.gz", sep="\t")
    Image.fromarray(np.add.outer(np.arange(32), np.arange(32)).astype("uint8")).save("photo.png")
    docs = [(ROOT / name).read_text(encoding="utf-8") for name in ("docs/how-to/files.md", "docs/how-to/images.md")]
    for text in (*docs, "\n".join(_EXAMPLES[name] for name in sorted(_EXAMPLES, reverse=True))):
        commands = re.findall(
            r"(?m)(?:^ *|`)steinsense ((?:recover|sense|show|plan|diagram|reproduce) [^#`|\n]+)(?:$|[#`])", text
        )
        assert commands
        for command in commands:
            np.savetxt("X.csv", X, delimiter=",")
            for output in re.findall(r"(?:-o|--plot) (\S+)", command):
                ROOT.joinpath(os.path.abspath(output)).unlink(missing_ok=True)  # noqa: PTH100
            assert run(command) in (0, 3), command
