import hashlib
import pickle
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.fft
import scipy.io
import scipy.sparse
from helpers import GTEX, ROOT, quietly
from matplotlib.cbook import get_sample_data
from PIL import Image

from benchmarks.problems import error, problem
from steinsense.cli.main import main
from steinsense.data.wavelets import from_wavelets, to_wavelets
from steinsense.files.labelled import ReadOptions
from steinsense.files.read import read_array
from steinsense.operators import SubsampledDCT

A, X, Y = problem(80, 4, 0.1, 0.4)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("A.npy", A)
    np.save("Y.npy", Y)


def run(command):
    return main(command.split())


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "csv", "tsv", "xlsx"])
def test_every_format_in_and_out(suffix):
    savers = {
        "npy": np.save,
        "npz": np.savez,
        "mat": lambda name, array: scipy.io.savemat(name, {"data": array}, do_compression=True),
        "csv": lambda name, array: np.savetxt(name, array, delimiter=","),
        "tsv": lambda name, array: np.savetxt(name, array, delimiter="\t"),
        "xlsx": lambda name, array: pd.DataFrame(array).to_excel(name),
    }
    savers[suffix](f"a.{suffix}", A)
    savers[suffix](f"y.{suffix}", Y)
    assert run(f"recover a.{suffix} y.{suffix} -o x.{suffix}") == 0
    assert error(read_array(f"x.{suffix}", "X", ReadOptions()).values, X) < 1e-10


def test_sparse_complex_and_combined_files():
    scipy.sparse.save_npz("sparse.npz", scipy.sparse.csr_array(A))
    np.savetxt("complex.csv", (1 + 2j) * Y, delimiter=",")
    assert run("recover sparse.npz complex.csv -o 1.npy") == 0
    assert error(np.load("1.npy"), (1 + 2j) * X) < 1e-10
    scipy.io.savemat("both.mat", {"A": scipy.sparse.csc_array(A), "Y": Y, "y0": Y[:, 0]})
    assert run("recover both.mat -o 2.npy") == run("recover both.mat both.mat:y0 -o 3.npy") == 0
    assert error(np.load("3.npy"), X[:, :1]) < 1e-10


def test_an_inexact_answer_is_written_with_its_own_exit_code(capsys):
    np.save("Y.npy", Y + 0.01 * np.random.default_rng(0).standard_normal(Y.shape))
    assert run("recover A.npy Y.npy -o X.npy") == 3
    assert "not exact" in capsys.readouterr().err
    assert error(np.load("X.npy"), X) < 0.1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("recover A.npy missing.csv -o X.npy", "missing.csv: No such file"),
        ("recover Y.npy A.npy -o X.txt.bak", "must end in"),
        ("recover A.npy Y.npy -o Y.npy", "--force"),
        ("recover A.npy Y.npy -o nowhere/X.npy", "does not exist"),
        ("recover A.npy -o X.npy", "give Y"),
        ("recover A.npy short.npy -o X.npy", "32 rows"),
        ("recover A.npy objects.npy -o X.npy", "pickled"),
        ("recover A.npy pickle.npy -o X.npy", "not a readable"),
        ("recover A.npy cut.npz -o X.npy", "not a readable"),
        ("recover two.npz Y.npy -o X.npy", "holds the arrays: p, q"),
        ("recover big.npz Y.npy -o X.npy --max-size 1", "size limit"),
        ("recover big.mat Y.npy -o X.npy --max-size 1", "size limit"),
        ("sense A.npy --ratio 0.5 -o m.csv", "must end in .npz"),
    ],
)
def test_bad_input_changes_nothing(command, message, capsys, tmp_path):
    np.save("short.npy", Y[1:])
    np.save("objects.npy", np.array([{}]), allow_pickle=True)
    (tmp_path / "pickle.npy").write_bytes(pickle.dumps(Y))
    np.savez("two.npz", p=A, q=A)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "two.npz").read_bytes()[:999])
    np.savez_compressed("big.npz", np.zeros((1000, 1000)))
    scipy.io.savemat("big.mat", {"A": np.zeros((1000, 1000))}, do_compression=True)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(command) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_real_table_comes_back_with_its_labels():
    table = pd.read_csv(GTEX, index_col=0).T.rename_axis("gene")
    table.to_csv("counts.tsv.gz", sep="\t")
    assert run("sense counts.tsv.gz --keep 0.2 --ratio 0.22 -o measured.npz") == 0
    assert run("recover measured.npz -o back.csv") == 0
    table[np.linalg.norm(table, axis=1) < np.sort(np.linalg.norm(table, axis=1))[-164]] = 0
    pd.testing.assert_frame_equal(pd.read_csv("back.csv", index_col=0), table)


def test_a_cube_goes_through_wavelets():
    coefficients = to_wavelets(np.zeros((32, 24, 5)))
    coefficients[:60] = np.random.default_rng(0).standard_normal((60, 5))
    np.save("cube.npy", cube := from_wavelets(coefficients, (32, 24, 5)))
    assert run("sense cube.npy --wavelet --ratio 0.25 -o measured.npz") == run("recover measured.npz -o back.npy") == 0
    assert error(np.load("back.npy"), cube) < 1e-9
    odd = np.random.default_rng(0).standard_normal((29, 45, 2))
    assert error(from_wavelets(to_wavelets(odd), odd.shape), odd) < 1e-10


def test_labels_never_become_formulas():
    pd.DataFrame(Y, columns=["=1+1", "@SUM(A1)", "-cmd", "plain, too"]).to_csv("Y.csv", index=False)
    assert run("recover A.npy Y.csv -o X.csv") == run("recover A.npy Y.csv -o X.xlsx") == 0
    assert list(pd.read_csv("X.csv").columns) == ["'=1+1", "'@SUM(A1)", "'-cmd", "plain, too"]
    first = openpyxl.load_workbook("X.xlsx").active["A1"]
    assert (first.value, first.data_type) == ("=1+1", "s")


def test_the_operator_follows_its_documented_recipe():
    stream = hashlib.shake_256(b"steinsense subsampled DCT 1 12 5").digest(17 * 12)
    keys = [int.from_bytes(stream[8 * i : 8 * i + 8], "little") for i in range(24)]
    order, rows = (sorted(range(12), key=keys[start:].__getitem__) for start in (0, 12))
    signed = [(-1) ** byte * row for byte, row in zip(stream[192:], np.eye(12)[order], strict=True)]
    expected = scipy.fft.dct(signed, axis=0, norm="ortho")[sorted(rows[:4])]
    np.testing.assert_allclose(SubsampledDCT(4, 12, seed=5) @ np.eye(12), expected, atol=1e-12)


def test_a_measurement_file_of_format_1_still_opens():
    shutil.copy(ROOT / "tests/stored/measured_format1.npz", "old.npz")
    assert run("recover old.npz -o X.csv") == 0
    pd.testing.assert_frame_equal(pd.read_csv("X.csv"), pd.read_csv(ROOT / "tests/stored/measured_format1.csv"))


def test_plan(capsys):
    assert run("plan --N 1000 --B 10 --sparsity 0.3") == 0
    rows = {line.split()[0]: line.split()[1] for line in capsys.readouterr().out.splitlines()}
    assert (rows["steinsense"], rows["convex"]) == ("389", "534")
    assert 300 < int(rows["auto"]) < 389


@pytest.mark.parametrize("command", ["", "recover", "sense", "plan", "reproduce"])
def test_help_shows_examples(command, capsys):
    with pytest.raises(SystemExit):
        run(f"{command} --help")
    assert f"examples:\n  steinsense {command}" in capsys.readouterr().out


@pytest.mark.parametrize("spelt", [str, str.upper])
def test_rows_are_matched_by_their_labels(spelt, capsys):
    names, order = [f"m{row}" for row in range(len(A))], np.random.default_rng(0).permutation(len(A))
    pd.DataFrame(A, names).to_csv("A.csv")
    pd.DataFrame(Y, map(spelt, names)).iloc[order].to_csv("Y.csv")
    assert run("recover A.csv Y.csv -o X.npy") == 0
    assert error(np.load("X.npy"), X) < 1e-10
    pd.DataFrame(Y, ["other", *names[1:]]).to_csv("Y.csv")
    assert run("recover A.csv Y.csv -o 2.npy") == 2
    assert "only A has 'm0'; only Y has 'other'" in capsys.readouterr().err
    assert run("recover A.csv Y.csv -o 2.npy --by-position") == 0


def test_labels_that_differ_in_case_and_order():
    folder = ROOT / "tests/files/examples"
    main(["recover", str(folder / "order_A.csv"), str(folder / "order_Y.csv"), "-o", "X.npy", "--method", "convex"])
    np.testing.assert_allclose([[1, 0, 2], [0, 1, 3]] @ np.load("X.npy"), [[0], [5]], atol=1e-6)


def test_a_flag_can_be_for_one_file():
    np.savetxt("A.csv", A, delimiter=",")
    pd.DataFrame(Y, columns=[450, 550, 650, 750]).to_csv("Y.csv", index=False)
    assert run("recover A.csv Y.csv -o X.npy --header") == 2
    assert run("recover A.csv Y.csv -o X.npy --header --only-for Y") == 0


def test_details_hold_what_the_function_gives():
    noisy = Y + 0.01 * np.random.default_rng(0).standard_normal(Y.shape)
    np.savez("p.npz", A=A, Y=noisy, noise=np.full(Y.shape, 0.01))
    assert run("recover p.npz -o X.npy --details rows.csv --no-outliers --noise p.npz --plot X.png") == 3
    details = pd.read_csv("rows.csv", index_col="row")
    result = quietly(A, noisy, noise=np.full(Y.shape, 0.01), outliers=False)
    np.testing.assert_allclose(details["inclusion"], result.inclusion)
    np.testing.assert_allclose(details.filter(like="std_"), result.std)
    assert [np.flatnonzero(details["set"] == 1 + at).tolist() for at in range(len(result.sets))] == [
        rows.tolist() for rows in result.sets
    ]


def test_what_is_known_is_used_and_what_was_found_is_said(capsys):
    A, _, _ = problem(90, 1, 0.1, 0.6)
    X = np.zeros((90, 2))
    X[30:33] = [[1, 2], [3, 1], [2, 2]]
    np.save("A.npy", A)
    np.save("Y.npy", A @ X + 5 + 0.01 * np.random.default_rng(0).standard_normal((54, 2)))
    np.savetxt("levels.txt", np.full(54, 0.01))
    pd.Series([f"source {row // 3}" for row in range(90)], name="group").to_csv("groups.csv")
    assert run("recover A.npy Y.npy -o 1.npy --groups 3 --intercept --nonnegative --plot 1.png") == 3
    said = capsys.readouterr()
    assert "Rows clear of zero: 3 of 90; the largest, counting from 0: 31, 32, 30" in said.out
    assert float(re.search(r"standard deviation (\S+)", said.out)[1]) == pytest.approx(0.01, rel=0.2)
    assert float(re.search(r"Residual: (\S+)", said.out)[1]) == pytest.approx(0.01, rel=0.2)
    assert "warning" not in said.err
    assert run("recover A.npy Y.npy -o 2.npy --groups groups.csv --intercept --noise levels.txt --plot 2.pdf") == 3
    assert max(error(np.load(name), X) for name in ("1.npy", "2.npy")) < 0.02
    assert Image.open("1.png").width > 1000
    assert run("recover A.npy Y.npy -o 3.npy --noise -1") == run("recover A.npy Y.npy -o 3.npy --groups 7") == 2


def test_a_photo_goes_through():
    photo = Image.open(get_sample_data("grace_hopper.jpg")).resize((64, 80))
    photo.save("photo.png")
    assert run("sense photo.png --wavelet --ratio 0.5 -o m.npz") == 0
    assert run("recover m.npz -o back.png --plot seen.png") == 3
    assert run("recover m.npz -o convex.png --method convex --tol 1e-3") == 3
    ours, convex = (
        error(np.asarray(Image.open(f"{name}.png"), float), np.asarray(photo, float)) for name in ("back", "convex")
    )
    assert ours < convex < 0.25
    assert Image.open("seen.png").width > 2000


def test_sets_and_outliers_are_printed_by_their_labels(capsys):
    rng = np.random.default_rng(0)
    markers = pd.DataFrame(rng.standard_normal((80, 20)), [f"mouse{i}" for i in range(80)]).add_prefix("$m_")
    markers["$m_7"] = markers["$m_3"]
    traits = pd.DataFrame(0.1 * rng.standard_normal((80, 2)) + markers[["$m_3"]].values, markers.index, ["fat", "bone"])
    traits.loc["mouse5", "bone"] += 9
    markers.to_csv("markers.csv")
    traits.to_csv("traits.csv")
    assert run("recover markers.csv traits.csv -o X.csv --plot X.png --shared-rows") == 3
    printed = capsys.readouterr().out
    assert re.search(r"'\$m_[37]' \(0.50\), '\$m_[37]' \(0.50\)\n", printed)
    assert "row 'mouse5' in column 'bone'" in printed
    assert run("recover markers.csv traits.csv -o next.csv --start X.csv") == 3
    np.testing.assert_allclose(*(pd.read_csv(name, index_col=0) for name in ("X.csv", "next.csv")), atol=0.02)


def test_covariates_are_matched_by_their_labels(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    A, age, people = rng.standard_normal((30, 50)), rng.uniform(20, 70, 30), [f"p{i}" for i in range(30)]
    np.save("A.npy", A)
    pd.DataFrame({"y": A[:, 7] + 0.5 * age}, people).to_csv("Y.csv")
    pd.DataFrame({"age": age}, people)[::-1].to_csv("known.csv")
    assert main(["recover", "A.npy", "Y.csv", "--covariates", "known.csv", "-o", "X.npy"]) == 0
    assert "Effect of covariate 'age': 0.5" in capsys.readouterr().out
