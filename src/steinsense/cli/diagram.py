"""`steinsense diagram`."""

from argparse import Namespace

import pandas as pd

from steinsense import __version__, phase_diagram
from steinsense.experiments.tables import write_table
from steinsense.files.write import check_output
from steinsense.plots.figures import draw_figure, panel_data
from steinsense.plots.overlay import draw_overlay
from steinsense.plots.style import Output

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
    panels = [panel_data({}, (diagram.trials, diagram.transitions)) for diagram in diagrams]
    output = Output([arguments.output], {"Version": __version__, "Root seed": arguments.seed})
    if len(panels) > 1:
        draw_overlay(panels, "", output)
    else:
        draw_figure([{}], panels, "", output)
    if arguments.table:
        write_table(pd.concat(found.transitions for found in diagrams), arguments.table)
    print(f"Wrote {arguments.output}" + (f" and {arguments.table}." if arguments.table else "."))
