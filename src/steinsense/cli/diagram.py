"""`steinsense diagram`: one method's phase diagram, or a comparison of several."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from steinsense import __version__
from steinsense.experiments.tables import write_table
from steinsense.files.atomic import write_text
from steinsense.files.write import check_output
from steinsense.plots.figures import draw_figure
from steinsense.plots.panel import PanelData
from steinsense.plots.style import Output, new_page
from steinsense.studies.comparison import compare
from steinsense.studies.diagram import phase_diagram
from steinsense.studies.study import Study

_OTHER_OUTPUTS = {"table": ".csv", "differences": ".csv", "latex": ".tex"}
_PAGE_SIZE = (7.0, 5.6)  # inches


def run_diagram(arguments: Namespace) -> None:
    is_comparison = max(len(arguments.methods), len(arguments.N), len(arguments.B)) > 1
    _check_arguments(arguments, is_comparison)
    given = {each.name: getattr(arguments, each.name, None) for each in fields(Study)}
    settings: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    output = Output([arguments.output], {"Version": __version__, "Root seed": arguments.seed})
    if is_comparison:
        comparison = compare(arguments.methods, arguments.N, arguments.B, **settings)
        print(comparison)
        _draw(output, partial(comparison.plot, x=arguments.x, axes=arguments.axes))
        transitions = comparison.transitions
        if arguments.differences:
            write_table(comparison.differences, arguments.differences)
        if arguments.latex:
            write_text(arguments.latex, comparison.to_latex())
    else:
        diagram = phase_diagram(arguments.methods[0], arguments.N[0], arguments.B[0], **settings)
        print(diagram)
        transitions = diagram.transitions
        if (arguments.axes, arguments.value) == ("paper", "success"):
            draw_figure([PanelData(trials=diagram.trials, transitions=transitions)], "", output)
        else:
            _draw(output, partial(diagram.plot, value=arguments.value, axes=arguments.axes))
    if arguments.table:
        write_table(transitions, arguments.table)
    written = [str(path) for name in ("output", *_OTHER_OUTPUTS) if (path := getattr(arguments, name))]
    print(f"Wrote {' and '.join(written)}.")


def _check_arguments(arguments: Namespace, is_comparison: bool) -> None:
    """Before any trial is run."""
    check_output(arguments.output, arguments.force, (".pdf", ".png", ".svg"))
    for name, ending in _OTHER_OUTPUTS.items():
        if path := getattr(arguments, name):
            check_output(path, arguments.force, (ending,))
    if arguments.table and arguments.table == arguments.differences:
        raise ValueError("--table and --differences name the same file")
    if not is_comparison and (arguments.differences or arguments.latex or arguments.x != "sparsity"):
        raise ValueError("--differences, --latex and --x need several methods or sizes")
    if is_comparison and arguments.value != "success":
        raise ValueError("--value needs one method at one size, since a comparison shows no trials to colour")
    if arguments.x != "sparsity" and arguments.axes != "paper":
        raise ValueError("--axes donoho-tanner needs --x sparsity")


def _draw(output: Output, plot: Callable[[Axes], object]) -> None:
    with new_page(output, 1, _PAGE_SIZE) as page:
        plot(page.axes(0, top=0.6, width=5.3, height=4.4))
