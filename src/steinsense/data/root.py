"""Where the workflow and the data that ship with it are: inside the package of a wheel, or round that of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parents[1]
GTEX_FILE = ROOT / "data/gtex/gtex_lung.first30.chr21.csv.gz"
PUBLISHED_FILE = ROOT / "data/reference/published_transitions.csv"
