"""Running the examples of a Markdown page, as a reader who follows it would.

The page's `python` blocks run in order, in one namespace and in the current folder. A block whose first line is
`# Save this as NAME.` is also saved under that name. A `text` block right after a `python` block is what it prints.
"""

import contextlib
import io
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt

from steinsense import RecoveryWarning

_EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)
_SAVED = re.compile(r"# Save this as (\S+)\.\n")


class Printed(NamedTuple):
    shown: str  # on the page
    found: str


def run_examples(page: Path) -> list[Printed]:
    """What was printed by each block whose output the page shows."""
    plt.switch_backend("agg")
    namespace: dict[str, Any] = {"__name__": "__main__"}
    printed = []
    for example in _EXAMPLE.finditer(page.read_text(encoding="utf-8")):
        code, shown = example.groups()
        if saved := _SAVED.match(code):
            Path(saved[1]).write_text(code, encoding="utf-8")
        with contextlib.redirect_stdout(io.StringIO()) as output, warnings.catch_warnings():
            warnings.simplefilter("ignore", RecoveryWarning)
            exec(compile(code, str(page), "exec"), namespace)
        if shown is not None:
            printed.append(Printed(shown, output.getvalue()))
    plt.close("all")
    return printed
