"""What is left of a file whose writer was killed."""

import subprocess
import sys

from steinsense.files.atomic import atomic, write_text

KILLED = """
import os, sys
from steinsense.files.atomic import atomic
with atomic(sys.argv[1]) as temporary:
    temporary.write_text("half")
    os._exit(9)
"""


def test_the_next_writer_removes_a_dead_ones_file_and_spares_a_live_ones(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / "a.pdf"])
    assert len(list(tmp_path.glob(".partial*"))) == 1
    with atomic(tmp_path / "b.pdf") as temporary:
        temporary.write_text("whole")
        write_text(tmp_path / "c.pdf", "whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.pdf", "c.pdf"]
