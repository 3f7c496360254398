"""`steinsense diagram`."""

from argparse import Namespace

import pandas as pd

from .. import __version__, phase_diagram
from .._root import ROOT
from ..experiments.tables import write_table
from ..files.write import check_output
from ..plots.figures import draw_page, shown
from ..plots.style import Output

_SETTINGS = ("signal", "matrix", "snr", "tolerance", "sparsities", "trials", "seed", "folder", "cores")


def run_diagram(arguments: Namespace) -> None:
    check_output(arguments.output, arguments.force, (".pdf", ".png"))
    if arguments.table:
        check_output(arguments.table, arguments.force, (".csv",))
    settings = {name: value for name in _SETTINGS if (value := getattr(arguments, name)) is not None}
    diagrams = []
    for method in arguments.methods:
        diagrams.append(phase_diagram(method, arguments.N, arguments.B, **settings))
        print(diagrams[-1])
    views = [{"scale": "", "N": None}] * len(diagrams)
    published = pd.read_csv(ROOT / "data/reference/published_transitions.csv")
    panels = [shown(views[0], (found.trials, found.transitions), published) for found in diagrams]
    about = {"Version": __version__, "Root seed": arguments.seed}
    draw_page(views, panels, "", Output([arguments.output], about), overlay=len(panels) > 1)
    if arguments.table:
        write_table(pd.concat(found.transitions for found in diagrams), arguments.table)
    print(f"Wrote {arguments.output}" + (f" and {arguments.table}." if arguments.table else "."))
