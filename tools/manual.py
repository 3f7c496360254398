"""Write the parts of the manual that are made from the code: `python -m tools.manual reference claims pictures`."""

import argparse
import contextlib
import re
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

from steinsense.data.root import ROOT
from steinsense.experiments.tables import write_table
from steinsense.files.atomic import write_text
from steinsense.paper.claims.stored import VERDICTS_FILE, verdicts_in

from .examples import run_examples
from .reference import pages

DOCS = ROOT / "docs"
_PICTURE = re.compile(r"pictures/(\w+)\.png")
_VERDICTS = re.compile(r"(?<=writes from here -->\n).*(?=<!-- to here)", re.DOTALL)
_WIDEST = 1100  # pixels
_COLOURS = 128  # which keeps a picture small enough to commit
_FIRST_FIGURE = "steinsense_N200_B10"  # the tutorial's, from the default scale


def write_reference() -> None:
    for name, text in pages().items():
        write_text(DOCS / name, text)


def write_claims() -> None:
    """The tables of verdicts, from the record's confirmation run."""
    page = DOCS / "evidence/claims.md"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _make(["claims"], scale="record")
        tables = Path("results/redrawn/claims.md").read_text(encoding="utf-8")
    write_text(page, _VERDICTS.sub(lambda _: f"\n{tables}\n", page.read_text(encoding="utf-8")))
    write_table(verdicts_in(tables), ROOT / "results/record" / VERDICTS_FILE)


def write_pictures() -> None:
    """A picture called figureNN is drawn from the record. Any other is saved by the examples of its page."""
    for page in sorted(DOCS.rglob("*.md")):
        names = set(_PICTURE.findall(page.read_text(encoding="utf-8")))
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            if from_record := sorted(name for name in names if re.fullmatch(r"figure\d+", name)):
                _make([f"figures/paper/{name}.png" for name in from_record], scale="record")
            if _FIRST_FIGURE in names:
                _make([f"figures/{_FIRST_FIGURE}.png"], scale="laptop")
            if names - {*from_record, _FIRST_FIGURE}:
                run_examples(page)
            for path in Path().rglob("*.png"):
                if path.stem in names:
                    _keep(path)


def _make(targets: list[str], scale: str) -> None:
    subprocess.run(["steinsense", "reproduce", *targets, "--config", f"scale={scale}"], check=True)


def _keep(path: Path) -> None:
    with Image.open(path) as picture:
        smaller = picture.convert("RGB")
    smaller.thumbnail((_WIDEST, 2 * _WIDEST), Image.Resampling.LANCZOS)
    smaller.quantize(_COLOURS, Image.Quantize.FASTOCTREE).save(DOCS / "pictures" / path.name, optimize=True)


def main() -> None:
    writers = {"reference": write_reference, "claims": write_claims, "pictures": write_pictures}
    parser = argparse.ArgumentParser(prog="python -m tools.manual", description=__doc__)
    parser.add_argument("parts", nargs="+", choices=writers)
    for part in parser.parse_args().parts:
        writers[part]()


if __name__ == "__main__":
    main()
