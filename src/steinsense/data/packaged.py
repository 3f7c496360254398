"""The real data behind a built-in signal's name, for the library, which has no workflow to prepare them."""

import logging
from pathlib import Path

from .download import Fetcher
from .indian_pines import load_scene, subband
from .prepared import Prepared
from .rnaseq import prepare_gtex
from .root import GTEX_FILE
from .signals import Signal

log = logging.getLogger(__name__)


def packaged_data(signal: Signal) -> Prepared | None:
    """As the workflow prepared them in the current folder, or else those that ship. None for a synthetic signal."""
    if not signal.family:
        return None
    path = Path(f"data/prepared/{signal.name}.npz")
    if path.exists() and (prepared := Prepared.load(path)).values.size:
        return prepared
    if signal.accession:
        raise ValueError(f"signal {signal.name!r} must be downloaded first: steinsense reproduce {path}")
    if signal.subband:
        scene = load_scene(Fetcher(Path("data/downloads"), offline=True), ["it"])
        if scene.problem:
            log.warning("The 220-band scene is not in data/downloads/, so the packaged 200-band one stands in.")
        return subband(scene, *signal.subband)
    return prepare_gtex(GTEX_FILE)
