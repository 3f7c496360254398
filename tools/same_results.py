"""Does `recover` give the same bytes as at another commit? Run `python -m tools.same_results COMMIT`.

The method `auto` rounds differently on different processors, so no stored digest can guard it. This compares two
versions on one machine: every field of every `Result`, and every warning.
"""

import argparse
import hashlib
import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from .guard_problems import cases

ROOT = Path(__file__).parents[1]
CACHE = ROOT / ".cache/commits"  # other commits' source, compiled kernels and results

Results = dict[str, dict[str, Any]]  # the bytes of each field, for each case


def source_of(commit: str) -> Path:
    """A folder with that commit's `steinsense` package in it."""
    name = subprocess.check_output(["git", "rev-parse", "--verify", commit], cwd=ROOT, text=True).strip()
    folder = CACHE / name
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", name, "src"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder, filter="data")
    return folder / "src"


def solve_with(source: Path, problems: Path, output: Path) -> None:
    environment = os.environ | {"PYTHONPATH": str(source), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, ROOT / "tools/solve_cases.py", problems, output], env=environment, check=True)


def differences(ours: Results, theirs: Results) -> list[str]:
    """A line for each case that differs. A field that only this tree has is no difference."""
    lines = []
    for name, fields in theirs.items():
        changed = [field for field, value in fields.items() if ours[name].get(field) != value]
        if changed:
            lines.append(f"{name}: {', '.join(changed)}")
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.same_results", description=__doc__)
    parser.add_argument("commit")
    source = source_of(parser.parse_args().commit)
    problems = pickle.dumps([tuple(case) for case in cases()])
    their_file = source.parent / f"results-{hashlib.sha256(problems).hexdigest()[:12]}.pickle"
    with tempfile.TemporaryDirectory() as folder:
        problem_file = Path(folder, "problems.pickle")
        our_file = Path(folder, "results.pickle")
        problem_file.write_bytes(problems)
        if not their_file.exists():
            solve_with(source, problem_file, their_file)
        solve_with(ROOT / "src", problem_file, our_file)
        ours = pickle.loads(our_file.read_bytes())
    lines = differences(ours, pickle.loads(their_file.read_bytes()))
    if lines:
        sys.exit(f"{len(lines)} of {len(ours)} results differ:\n" + "\n".join(lines))
    print(f"All {len(ours)} results are the same, byte for byte.")


if __name__ == "__main__":
    main()
