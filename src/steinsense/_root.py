"""Where the workflow and the data that ship with it are: inside the package of a wheel, or else round a checkout's."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parents[1]
