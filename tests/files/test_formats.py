"""The fields' formats, written by their own libraries."""

import gzip
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import h5py
import hdf5storage
import imagecodecs
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse
import tifffile
from PIL import Image
from spectral.io import envi

from steinsense.files.labelled import Labelled, ReadOptions
from steinsense.files.read import read_array
from steinsense.files.write import write_array

RNG = np.random.default_rng(0)
M, CUBE = RNG.standard_normal((30, 7)), RNG.integers(0, 60000, (20, 12, 5)).astype(np.uint16)
PHOTO = RNG.integers(0, 256, (20, 12, 3)).astype(np.uint8)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, role="X", **options):
    values = read_array(name, role, ReadOptions(**options)).values
    return values.toarray() if scipy.sparse.issparse(values) else values


def hdf5(name, arrays):
    with h5py.File(name, "w") as file:
        for key, value in arrays.items():
            file[key] = value


def matlab_sparse(name):
    hdf5storage.savemat(name, {"about": "text"}, store_python_metadata=False)
    with h5py.File(name, "a") as file:
        S, group = scipy.sparse.csc_array(M), file.create_group("S")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(len(M)))
        group.update(data=S.data, ir=S.indices.astype(np.uint64), jc=S.indptr.astype(np.uint64))


def pages(name):
    for band in range(5):
        tifffile.imwrite(name, CUBE[..., band], append=True)


def gzipped_market(name):
    with gzip.open(name, "wb") as file:
        scipy.io.mmwrite(file, scipy.sparse.coo_array(M))


WRITERS = {
    "dense.mtx": (lambda name: scipy.io.mmwrite(name, 1j * M), 1j * M),
    "symmetric.mtx": (lambda name: scipy.io.mmwrite(name, scipy.sparse.coo_array(M.T @ M)), M.T @ M),
    "packed.mtx.gz": (gzipped_market, M),
    "deep.h5": (lambda name: hdf5(name, {"a/b/c/values": M, "a/title": "text", "rate": 1000.0}), M),
    "v73.mat": (
        lambda name: hdf5storage.savemat(name, {"data": M + 1j, "note": "text"}, store_python_metadata=False),
        M + 1j,
    ),
    "v73_struct.mat": (
        lambda name: hdf5storage.savemat(name, {"s": {"t": {"cube": CUBE}}}, store_python_metadata=False),
        CUBE,
    ),
    "v73_cell.mat": (lambda name: hdf5storage.savemat(name, {"c": ["text", M]}, store_python_metadata=False), M),
    "v73_sparse.mat": (matlab_sparse, M),
    "struct.mat": (lambda name: scipy.io.savemat(name, {"s": {"name": "x", "t": {"u": M}}}, do_compression=True), M),
    "frame.parquet": (lambda name: pd.DataFrame(M, 3 * np.arange(30) ** 2).add_prefix("c").to_parquet(name), M),
    "grey.png": (lambda name: Image.fromarray(PHOTO[..., 0]).save(name), PHOTO[..., 0]),
    "opaque.png": (lambda name: Image.fromarray(PHOTO).convert("RGBA").save(name), PHOTO),
    "palette.png": (lambda name: Image.fromarray(PHOTO // 64).quantize().save(name), PHOTO // 64),
    "deep.png": (lambda name: Image.fromarray(CUBE[..., 0]).save(name), CUBE[..., 0]),
    "deep_colour.png": (
        lambda name: Path(name).write_bytes(imagecodecs.png_encode(CUBE[..., :3].copy())),
        CUBE[..., :3],
    ),
    "lzw.tif": (lambda name: Image.fromarray(PHOTO).save(name, compression="tiff_lzw"), PHOTO),
    "stack.tiff": (lambda name: tifffile.imwrite(name, CUBE.transpose(2, 0, 1), imagej=True), CUBE),
    "pages.tif": (pages, CUBE),
    "bsq.hdr": (lambda name: envi.save_image(name, CUBE, interleave="bsq", byteorder=1), CUBE),
    "bil.hdr": (lambda name: envi.save_image(name, CUBE, interleave="bil", ext=".dat"), CUBE),
}


@pytest.mark.parametrize("name", WRITERS)
def test_one_array_needs_no_name(name):
    write, expected = WRITERS[name]
    write(name)
    found = read(name)
    assert found.shape == expected.shape
    np.testing.assert_allclose(found, expected, rtol=1e-14)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("share", [0, 0.3, 0.6, 0.9])
def test_a_cut_off_file_is_refused(name, share, tmp_path):
    WRITERS[name][0](name)
    path = max(tmp_path.iterdir(), key=lambda path: path.stat().st_size)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match=name.partition(".")[0]):
        read(name)


def test_several_arrays_are_listed_and_can_be_named():
    hdf5("two.h5", {"meg/gain": M, "meg/Y": M[:5], "eeg/gain": M.T})
    scipy.io.savemat("two.mat", {"s": {"gain": M, "data": M.T}})
    with pytest.raises(ValueError, match="eeg/gain, meg/Y, meg/gain"):
        read("two.h5")
    with pytest.raises(ValueError, match="s/gain, s/data"):
        read("two.mat")
    assert read("two.h5", "Y").shape == (5, 7)
    assert [read(name).shape for name in ("two.h5:/eeg/gain", "two.mat:s.gain", "two.mat:s/data")] == [
        (7, 30),
        (30, 7),
        (7, 30),
    ]


def test_links_to_other_files_are_not_followed():
    hdf5("other.h5", {"values": M})
    M.tofile("raw.bin")
    with h5py.File("links.h5", "w") as file:
        file["link"], file["soft"] = h5py.ExternalLink("other.h5", "values"), h5py.SoftLink("/link")
        file.create_dataset("raw", M.shape, float, external=[("raw.bin", 0, M.nbytes)])
        layout = h5py.VirtualLayout(M.shape, float)
        layout[:] = h5py.VirtualSource("other.h5", "values", M.shape)
        file.create_virtual_dataset("virtual", layout)
    for name in ("", ":link", ":soft", ":raw", ":virtual"):
        with pytest.raises(ValueError, match="not followed: link, raw, virtual"):
            read(f"links.h5{name}")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x.mtx", M),
        ("x.h5", 1j * M),
        ("x.parquet", M),
        ("x.png", PHOTO),
        ("x.png", CUBE[..., :3]),
        ("x.tif", CUBE / 7),
        ("x.tif", M),
        ("x.hdr", CUBE / 7),
    ],
)
def test_what_is_written_reads_back(name, values):
    write_array(Path(name), Labelled(values))
    assert np.array_equal(read(name), values)


def test_a_separator_in_the_corner_does_not_shift_the_names(tmp_path):
    write_array(tmp_path / "x.csv", Labelled(np.eye(2), ["p", "q"], ["a", "b"], corner="time, s"))
    assert pd.read_csv(tmp_path / "x.csv").columns.tolist() == ["time, s", "a", "b"]


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def small_files_that_declare_huge_arrays(folder):
    side = 10**6
    with h5py.File(folder / "huge.h5", "w") as file:
        file.create_dataset("X", (side, side), float, chunks=(10, 10))
    (folder / "dense.mtx").write_text(f"%%MatrixMarket matrix array real general\n{side} {side}\n1\n")
    (folder / "entries.mtx").write_text(f"%%MatrixMarket matrix coordinate real general\n9 9 {side * 1000}\n1 1 1\n")
    (folder / "thin.mtx").write_text(f"%%MatrixMarket matrix coordinate real general\n{side} {side} 1\n1 1 1\n")
    (folder / "octave.txt").write_text(f"# name: X\n# type: matrix\n# rows: {side}\n# columns: {side}\n 1\n")
    (folder / "range.txt").write_text("# name: X\n# type: double_range\n# base, limit, increment\n1 1e12 1\n")
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    (folder / "huge.png").write_bytes(
        b"\x89PNG\r\n\x1a\n" + header + png_chunk(b"IDAT", zlib.compress(b"0")) + png_chunk(b"IEND", b"")
    )
    tifffile.imwrite(folder / "huge.tif", PHOTO[..., 0], metadata=None, compression="zlib")
    with tifffile.TiffFile(folder / "huge.tif", mode="r+") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[tag].overwrite(side)
    (folder / "huge.hdr").write_text(
        f"ENVI\nsamples = {side}\nlines = {side}\nbands = 9\ndata type = 4\ninterleave = bip\nbyte order = 0\n"
    )
    scipy.io.savemat(folder / "nested.mat", {"s": {"c": np.full((3, 5), 1.0, object)}})
    data = (folder / "nested.mat").read_bytes()
    (folder / "nested.mat").write_bytes(data.replace(struct.pack("<ii", 3, 5), struct.pack("<ii", 10**5, 10**4)))
    pd.DataFrame({"a": np.zeros(4 * 10**6, np.int8)}).to_parquet(folder / "long.parquet")
    texts = pyarrow.DictionaryArray.from_arrays(np.zeros(5000, np.int32), ["x" * 10**6])
    pyarrow.parquet.write_table(
        pyarrow.table({"id": texts, "a": np.ones(5000)}), folder / "repeated.parquet", store_schema=False
    )
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_DATA")
def test_the_size_limit_holds_before_anything_is_allocated(tmp_path):
    names = small_files_that_declare_huge_arrays(tmp_path)
    code = """
import resource, sys
from steinsense.cli.main import main
resource.setrlimit(resource.RLIMIT_DATA, (1_200_000_000,) * 2)
print([main(["sense", name, "--ratio", "0.5", "-o", "m.npz", "--max-size", "20", "-q"]) for name in sys.argv[1:]])
"""
    done = subprocess.run([sys.executable, "-c", code, *names], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str([2] * len(names))
    assert [line for line in done.stderr.splitlines() if "size limit" not in line] == []


def test_a_formats_library_is_imported_only_when_needed():
    np.save("x.npy", M)
    code = """
import sys
from steinsense.cli.main import main
main("sense x.npy --ratio 1 -o m.npz -q".split())
print({"h5py", "pyarrow", "tifffile", "PIL", "spectral", "imagecodecs", "openpyxl", "pandas"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_links_that_form_loops_and_ladders_come_to_an_end():
    with h5py.File("loops.h5", "w") as file:
        for step in range(40):  # which gives the last group 2⁴⁰ names
            file[f"{step}/left"] = file[f"{step}/right"] = h5py.SoftLink(f"/{step + 1}")
        file["40/values"] = M
        file["40/top"] = h5py.SoftLink("/")
    assert np.array_equal(read("loops.h5"), M)
    assert np.array_equal(read("loops.h5:/40/values"), M)
