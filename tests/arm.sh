#!/bin/sh
# The digests on an emulated ARM Neoverse N1. Usage: sh tests/arm.sh [FOLDER], which keeps its environment for next time.
# It needs micromamba, and Debian's qemu-user, libc6-arm64-cross and libstdc++6-arm64-cross.
set -eu
root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
folder=${1:-$root/.venv-arm}

[ -d "$folder/python" ] ||
    micromamba create --quiet --yes --prefix "$folder/python" --channel conda-forge --platform linux-aarch64 python=3.11.14
[ -d "$folder/site" ] ||
    "$root/run" pip install --quiet --no-deps --target "$folder/site" --only-binary :all: --python-version 3.11 \
        --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 --constraint "$root/envs/requirements.txt" \
        numpy scipy numba llvmlite pandas python-dateutil pyyaml pyarrow pywavelets psutil threadpoolctl tensorly

export PYTHONPATH="$root/src:$folder/site" NUMBA_CACHE_DIR="$folder/compiled"
export NUMBA_CPU_NAME=neoverse-n1 NUMBA_CPU_FEATURES=+neon,+fp-armv8
exec qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu "$folder/python/bin/python3.11" "$root/tests/digests.py"
