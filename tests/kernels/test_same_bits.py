"""The same bits on every processor."""

import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

from steinsense.kernels.orthogonal import whiten
from steinsense.kernels.portable import log2, rounded

pytestmark = pytest.mark.slow

WITHOUT_VECTORS = {"NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR"}
OTHER_BLAS = {"OPENBLAS_CORETYPE": "Sandybridge", "OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}


@pytest.mark.parametrize(("bits", "others"), [("256", {}), ("128", WITHOUT_VECTORS), ("512", OTHER_BLAS)])
def test_golden_digests(bits, others):
    environment = os.environ | {"STEINSENSE_VECTOR_BITS": bits} | others
    done = subprocess.run([sys.executable, ROOT / "tests/digests.py"], env=environment, capture_output=True, text=True)
    assert (done.returncode, "are as stored" in done.stdout) == (0, True), done.stderr


def test_another_width_is_refused():
    environment = os.environ | {"STEINSENSE_VECTOR_BITS": "64"}
    command = [sys.executable, "-c", "import steinsense; steinsense.recover"]
    assert "must be 128, 256 or 512" in subprocess.run(command, env=environment, capture_output=True, text=True).stderr


def test_log2_and_rounding():
    x = np.append(np.arange(1.0, 3000), np.geomspace(1e-300, 1e300, 3000))
    np.testing.assert_allclose(log2(x), np.log2(x), rtol=5e-16)
    assert [log2(value) for value in x[:50].tolist()] == log2(x[:50]).tolist()
    assert rounded(x[:3000] / 7, 24)[:-1].tolist() == (x[:2999] / 7).astype(np.float32).tolist()


@pytest.mark.parametrize(("n", "B", "rank"), [(50, 7, 7), (50, 7, 3), (5, 9, 5), (300, 40, 39), (1, 1, 1)])
def test_whitening_finds_the_rank_whatever_the_units(n, B, rank):
    rng = np.random.default_rng(n + rank)
    Y = rng.standard_normal((n, rank)) @ rng.standard_normal((rank, B)) * np.geomspace(1e-9, 1e9, B)
    white, M = whiten(Y, float)
    np.testing.assert_allclose(white @ white.T / n, np.eye(rank), atol=1e-13)
    np.testing.assert_allclose(white.T @ M / np.abs(Y).max(axis=0), Y / np.abs(Y).max(axis=0), atol=1e-13)
