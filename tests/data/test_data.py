"""Downloads, against a loopback server, and the preparation of real data."""

import csv
import gzip
import hashlib
import io
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pywt
import scipy.io
from loopback import series, serving

from steinsense.data import read_counts, transfer
from steinsense.data.download import Fetcher, Unavailable, check_whole
from steinsense.data.geo import GeoSeries
from steinsense.data.indian_pines import load_scene, subband
from steinsense.data.prepared import Prepared
from steinsense.data.signals import largest_rows

FILES = series("GSE939", "GSE939_counts.txt.gz", "GSE939_tracks.bw")
TABLE = "/series/GSEnnn/GSE939/suppl/GSE939_counts.txt.gz"
FAULTS = [403, 429, 500, "html", "wrong", "cut", "cut unannounced", "silent"]


@pytest.fixture
def fetcher(tmp_path, request):
    """Only the tests of a silent server wait for the time-out. In the rest a busy machine must not trip it."""
    return Fetcher(tmp_path / "downloads", attempts=2, timeout=2 if "silent" in request.node.name else 60, pause=0)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_download_is_retried(fault, fetcher):
    with serving(FILES, [fault]) as (server, requests):
        assert fetcher.fetch("t.gz", [server + TABLE], check_whole).read_bytes() == FILES[TABLE]
    assert len(requests) == 2


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_download_is_never_kept(fault, fetcher):
    with (
        serving(FILES, [fault] * 2) as (server, _),
        pytest.raises(Unavailable, match=f"{TABLE} and put it in .*downloads"),
    ):
        fetcher.fetch("t.gz", [server + TABLE], check_whole)
    assert not list(fetcher.folder.iterdir())


def test_offline_and_mirror_make_no_request(tmp_path, monkeypatch):
    (tmp_path / "t.gz").write_bytes(FILES[TABLE])
    with serving(FILES) as (server, requests):
        with pytest.raises(Unavailable, match="turned off"):
            Fetcher.configured(tmp_path / "downloads", None, False).fetch("t.gz", [server + TABLE], check_whole)
        monkeypatch.setenv("STEINSENSE_OFFLINE", "0")
        monkeypatch.setenv("STEINSENSE_MIRROR", str(tmp_path))
        assert (
            Fetcher.configured(tmp_path / "downloads", None, False).fetch("t.gz", [server + TABLE], check_whole).parent
            == tmp_path
        )
    assert not requests


def test_the_scene_comes_from_a_mirror_or_else_the_package(fetcher):
    file = io.BytesIO()
    scipy.io.savemat(file, {"indian_pines": np.ones((2, 2, 220))})
    with serving({"/mirror": file.getvalue()}, [403, 403]) as (server, _):
        addresses = [f"{server}/home", f"{server}/mirror"]
        packaged = load_scene(fetcher, addresses)  # the mirror's file has the wrong checksum
        assert not list(fetcher.folder.iterdir())
        downloaded = load_scene(fetcher, addresses, hashlib.sha256(file.getvalue()).hexdigest())
    assert (downloaded.values.shape, downloaded.source) == ((2, 2, 220), "Indian Pines, 220 bands")
    assert "packaged 200-band" in packaged.source
    assert [subband(packaged, band, 0).values.shape for band in (1, 2, 3)] == [(361, 200), (1369, 200), (5329, 200)]


def test_subbands_pick_out_their_orientation():
    stripes = Prepared(np.broadcast_to((-1.0) ** np.arange(32)[:, None, None], (32, 32, 4)), "", "")
    energy = [[np.sum(subband(stripes, band, side).values ** 2) for side in range(3)] for band in (1, 2, 3)]
    np.testing.assert_allclose(energy, [[0, 0, 0], [0, 0, 0], [32 * 32 * 4, 0, 0]], atol=1e-8)


def test_subbands_are_those_of_pywavelets():
    cube = np.random.default_rng(0).standard_normal((45, 38, 7))
    slices = np.concatenate(pywt.dwt(cube, "haar", mode="periodization", axis=2), axis=2)
    expected = pywt.wavedec2(slices, "db2", mode="periodization", level=3, axes=(0, 1))
    for band, side in np.ndindex(3, 3):
        ours = subband(Prepared(cube, "", ""), band + 1, side).values
        np.testing.assert_allclose(ours, expected[band + 1][side].reshape(-1, 8), atol=1e-13)


def test_largest_rows():
    assert largest_rows(np.array([[3, 0], [2, 2], [0, -4]]), 2).tolist() == [[3, 0], [0, 0], [0, -4]]


@pytest.mark.skipif("STEINSENSE_TEST_GEO" not in os.environ, reason="STEINSENSE_TEST_GEO names no folder of GEO files")
def test_real_geo_tables_have_their_manifests_sizes():
    folder = Path(os.environ["STEINSENSE_TEST_GEO"])
    with (folder / "manifest.tsv").open() as manifest:
        sizes = {
            row["file"]: (int(row["N"]), int(row["B"])) for row in csv.DictReader(manifest, delimiter="\t") if row["N"]
        }
    assert sizes
    assert {name: read_counts(folder / name).shape for name in sizes} == sizes


@pytest.mark.parametrize(("fault", "name"), [("encoded", "t.gz"), ("encoded again", "t.gz"), ("encoded", "t.txt")])
def test_a_gzip_content_encoding(fault, name, fetcher):
    with serving(FILES, [fault]) as (server, _):
        fetched = fetcher.fetch(name, [server + TABLE], check_whole).read_bytes()
    assert fetched == (FILES[TABLE] if name == "t.gz" else gzip.decompress(FILES[TABLE]))


@pytest.mark.parametrize("fault", [None, "endless"])
def test_a_download_stops_at_its_size_limit(fault, fetcher):
    with serving({"/big": bytes(2 * 10**6)}, [fault]) as (server, requests):
        with pytest.raises(Unavailable, match=r"limit of 1 MB.*max_mb"):
            replace(fetcher, max_mb=1).fetch("big", [f"{server}/big"], check_whole)
        assert (len(requests), list(fetcher.folder.iterdir())) == (1, [])
        assert replace(fetcher, max_mb=3).fetch("big", [f"{server}/big"], check_whole).exists()


def test_a_trickle_shows_progress_and_is_given_up(fetcher, monkeypatch, capsys):
    monkeypatch.setattr(transfer, "_REPORT_EVERY", 0.1)
    with serving(FILES, ["trickle"]) as (server, _), pytest.raises(Unavailable, match=r"trickle|no answer"):
        replace(fetcher, timeout=1, attempts=1).fetch("t.gz", [server + TABLE], check_whole)
    assert "Downloading t.gz: " in capsys.readouterr().err


def test_a_stalled_request_is_retried_though_the_timeout_exceeds_the_patience(fetcher):
    with serving(FILES, ["silent"]) as (server, requests):
        path = replace(fetcher, timeout=1.5, patience=1).fetch("t.gz", [server + TABLE], check_whole)
    assert (path.read_bytes(), len(requests)) == (FILES[TABLE], 2)


def test_a_host_that_is_silent_at_every_attempt_is_not_asked_for_another_file(fetcher):
    fetcher = replace(fetcher, attempts=3, timeout=0.3)
    with serving(FILES, ["silent"] * 9) as (server, requests):
        for accession in ("GSE939", "GSE940"):
            with pytest.raises(Unavailable, match="no answer"):
                GeoSeries(accession, fetcher, "counts.txt.gz", server).table()
    assert len(requests) == 3


def test_a_slow_host_has_the_whole_timeout_whatever_the_patience(fetcher):
    with serving(FILES, ["slow"]) as (server, requests):
        path = replace(fetcher, timeout=30, patience=0.2).fetch("t.gz", [server + TABLE], check_whole)
    assert (path.read_bytes(), len(requests)) == (FILES[TABLE], 1)
