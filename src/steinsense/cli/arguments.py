"""The command line's arguments, with their help. The manual's page on the commands is made from them."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from steinsense import __version__
from steinsense.files.parts import line_range

_CODES = "exit codes: 0 done (for recover: exact), 3 written but not exact, 2 bad input and nothing written"
_EXAMPLES = {
    "recover": """\
  steinsense recover A.npy Y.csv -o X.csv
  steinsense recover gain.h5:meg/free evoked.csv --groups 3 --noise cov.npy -o X.h5 --plot X.png
  steinsense recover problem.mat:Phi problem.mat:data -o X.mat
  steinsense recover measured.npz -o X2.csv""",
    "sense": """\
  steinsense sense X.csv --ratio 0.3 -o measured.npz
  steinsense sense counts.txt.gz --keep 0.2 --ratio 0.24 -o measured.npz
  steinsense sense photo.png --wavelet --ratio 0.25 -o measured.npz""",
    "show": """\
  steinsense show Y.csv
  steinsense show book.xlsx:Y:B2:C9""",
    "plan": "  steinsense plan --N 20000 --B 12 --sparsity 0.2",
    "diagram": """\
  steinsense diagram my.py:solve --N 300 --B 8 -o mine.pdf
  steinsense diagram my.py:solve auto --N 300 --B 8 --snr 40 --tolerance 0.05 --folder trials -o both.png""",
    "reproduce": """\
  steinsense reproduce --cores all
  steinsense reproduce figures/steinsense_B50.pdf
  steinsense reproduce --config scale=record""",
}


class _BadValue(OSError):
    """Which argparse lets through, so that `main` returns its exit code."""


class _TableFlag(argparse.Action):
    """Keeps the flags in their order, each with the number of --only-for before it."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        value = values if self.nargs is None else not str(option_string).startswith("--no-")
        namespace.table_flags = [*namespace.table_flags, (len(namespace.only_for), self.dest, value)]


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="steinsense",
        description="Recover a row-sparse X from measurements Y = AX.",
        epilog="examples:\n" + "\n".join(text.splitlines()[0] for text in _EXAMPLES.values()) + f"\n\n{_CODES}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"steinsense {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        epilog = f"examples:\n{_EXAMPLES[name]}" + (f"\n\n{_CODES}" if name in ("recover", "sense") else "")
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, formatter_class=parser.formatter_class
        )

    recover = command("recover", "find X from A and Y, or from a file that `sense` wrote")
    recover.add_argument(
        "A",
        help="a table (CSV, TSV, xlsx, Parquet) or .npy, .npz, .mat, .h5, .mtx; - is standard input; "
        "FILE:NAME picks an array or a sheet, and FILE:B3:D14 a range",
    )
    recover.add_argument("Y", nargs="?", help="likewise; leave it out if the first file holds everything")
    recover.add_argument(
        "--method",
        default="auto",
        choices=["auto", "steinsense", "softsense", "convex"],
        help="ours, which is the default, or one of the paper's",
    )
    recover.add_argument("--sparsity", type=_fraction, help="the share of non-zero rows; only softsense needs it")
    recover.add_argument("--max-iter", type=_positive(int), help="the most iterations")
    recover.add_argument("--tol", type=float, help="stop at this relative error estimate")
    recover.add_argument("--plot", type=Path, metavar="FILE", help="also draw what was found, as .png or .pdf")
    recover.add_argument(
        "--details", type=Path, metavar="FILE", help="also write each row's inclusion, credible set and std, as a table"
    )
    known = recover.add_argument_group("what you know, for the method auto")
    known.add_argument(
        "--noise",
        metavar="SD|FILE",
        help="its standard deviation; or a file of one a measurement, of one a cell, or of its covariance",
    )
    known.add_argument(
        "--groups", metavar="SIZE|FILE", help="rows that are zero or not together: a size, or a file of one label a row"
    )
    known.add_argument("--nonnegative", action="store_true", help="no entry of X is below zero")
    known.add_argument("--intercept", action="store_true", help="each column of Y has an offset of its own")
    known.add_argument(
        "--covariates", metavar="FILE", help="known terms, such as confounders: a row for each measurement"
    )
    known.add_argument("--missing", action="store_true", help="an empty or NaN cell of Y is a gap, not an error")
    known.add_argument(
        "--shared-rows",
        action=argparse.BooleanOptionalAction,
        help="whether the columns of X have the same non-zero rows (default: the data decide)",
    )
    known.add_argument("--no-outliers", dest="outliers", action="store_false", help="leave no cell of Y out")
    known.add_argument("--start", metavar="FILE", help="an earlier X for the same A, to begin from")
    _add_output_options(recover)
    tables = _add_file_options(recover)
    tables.add_argument(
        "--only-for",
        choices=["A", "Y", "noise", "groups", "start", "covariates"],
        action="append",
        help="the options above are for that file alone; if it is given again, those that follow each",
    )
    tables.add_argument("--by-position", action="store_true", help="pair the rows of A and Y whatever their labels")

    sense = command("sense", "measure X with a seeded fast operator")
    sense.add_argument("X", help="a vector, table, picture or cube: as for `recover`, or PNG, JPEG, TIFF or ENVI")
    sense.add_argument("--ratio", type=_fraction, required=True, help="measurements for each row of X; see `plan`")
    sense.add_argument("--keep", type=_fraction, help="first set all but this share of the rows, the largest, to zero")
    sense.add_argument(
        "--wavelet", action="store_true", help="measure an image's wavelet coefficients; recover undoes it"
    )
    sense.add_argument(
        "--coupled",
        action="store_true",
        help="use CoupledDCT, which needs fewer for a large, sparse X with few columns",
    )
    sense.add_argument("--seed", type=int, default=0, help="of the operator (default 0)")
    _add_output_options(sense)
    _add_file_options(sense)

    show = command("show", "print how a file is read, or the arrays that it holds")
    show.add_argument("file", metavar="FILE", help="as for `recover` or `sense`")
    show.add_argument(
        "--as", dest="role", choices=["A", "Y"], help="as `recover` reads that file, and not as `sense` does"
    )
    show.add_argument("--missing", action="store_true", help="an empty cell is a gap, not an error")
    _add_file_options(show)

    plan = command("plan", "say how many measurements each method needs")
    plan.add_argument("-N", "--N", "--rows", type=_positive(int), required=True, help="rows of X")
    plan.add_argument("-B", "--B", "--columns", type=_positive(int), required=True, help="columns of X")
    plan.add_argument("--sparsity", type=_fraction, required=True, help="the share of non-zero rows")

    _add_diagram_options(command("diagram", "find the phase transition of a method, or compare several"))
    command("reproduce", "regenerate the paper's figures in this folder").add_argument(
        "...", nargs="*", help="passed to Snakemake"
    )
    return parser


def _add_diagram_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "methods", nargs="+", metavar="METHOD", help="a built-in name, or FILE.py:FUNCTION, which is run"
    )
    parser.add_argument("-N", "--N", type=_sizes, required=True, help="rows of X, or several as in 100,200")
    parser.add_argument("-B", "--B", type=_sizes, required=True, help="columns of X, or several")
    parser.add_argument("--signal", help="a built-in name, a file of data, or FILE.py:FUNCTION (default: normal)")
    parser.add_argument("--matrix", help="a built-in name, or FILE.py:FUNCTION (default: gaussian)")
    parser.add_argument("--snr", type=float, metavar="DB", help="add white noise")
    parser.add_argument("--tolerance", type=_fraction, help="the relative error under which a trial succeeds (0.001)")
    parser.add_argument("--success", choices=["error", "support"], help="what a trial is judged by (default: error)")
    parser.add_argument("--undersamplings", type=_fractions, metavar="A,B,...", help="a fixed grid, with no search")
    parser.add_argument("--sparsities", type=_fractions, metavar="A,B,...", help="default: 0.05, 0.1, ..., 0.95")
    parser.add_argument("--trials", type=_positive(int), help="about how many at each sparsity (default 30)")
    parser.add_argument("--seed", type=int, default=0, help="from which every trial's own seed follows (default 0)")
    parser.add_argument("--folder", type=Path, help="keeps finished trials, so that a second call resumes")
    parser.add_argument("--cores", type=_positive(int), help="default: all")
    parser.add_argument("--table", type=Path, metavar="FILE", help="also write the transitions, as .csv")
    parser.add_argument("--differences", type=Path, metavar="FILE", help="also write a comparison's, as .csv")
    parser.add_argument("--latex", type=Path, metavar="FILE", help="also write a comparison's table, as .tex")
    parser.add_argument("--x", choices=["sparsity", "N", "B"], default="sparsity", help="what runs across")
    parser.add_argument("--axes", choices=["paper", "donoho-tanner"], default="paper", help="of the figure")
    parser.add_argument("--value", choices=["success", "error", "iterations"], default="success", help="the colours")
    parser.add_argument("-o", "--output", type=Path, required=True, help=".pdf, .png or .svg")
    parser.add_argument("-f", "--force", action="store_true", help="replace the output if it exists")


def _add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="its ending chooses the format; - is standard output"
    )
    parser.add_argument("-f", "--force", action="store_true", help="replace the output if it exists")
    parser.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _add_file_options(parser: argparse.ArgumentParser) -> Any:
    parser.set_defaults(table_flags=[], only_for=[])
    parser.add_argument(
        "--max-size",
        type=lambda text: int(_positive(float)(text) * 1e6),
        metavar="MB",
        help="refuse an input that is larger once unpacked (default: 256 for a table, 2000 for arrays)",
    )
    tables = parser.add_argument_group("for a table that could be read in two ways")
    flag = partial(tables.add_argument, action=_TableFlag)
    flag("--separator", type=_separator, help="one character, 'tab', 'space' or 'none'")
    flag("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    flag("--encoding", help="of the text, such as latin-1")
    flag("--sheet", help="of a workbook")
    flag("--header", "--no-header", nargs=0, help="whether the first row names the columns")
    flag("--row-labels", "--no-row-labels", nargs=0, help="whether the first column names the rows")
    flag("--genes", "--no-genes", nargs=0, help="whether columns such as Length or Start are annotation")
    flag("--lines", type=_lines, metavar="FIRST:LAST", help="the table's lines with its header, counted from 1")
    flag(
        "--columns",
        type=lambda text: text.split(","),
        metavar="A,B,...",
        help="those that are data: names, or places as in B:D or 2:4",
    )
    return tables


def _separator(text: str) -> str:
    if len(separator := {"tab": "\t", "\\t": "\t", "space": " ", "none": "\x1f"}.get(text, text)) != 1:
        raise _BadValue(f"--separator must be one character, 'tab', 'space' or 'none'; got {text!r}")
    return separator


def _lines(text: str) -> tuple[int, int]:
    try:
        return line_range(text)
    except ValueError as error:
        raise _BadValue(str(error)) from None


def _sizes(text: str) -> list[float]:
    return [_positive(int)(part) for part in text.split(",")]


def _fractions(text: str) -> list[float]:
    return [_fraction(part) for part in text.split(",")]


def _fraction(text: str) -> float:
    if not (value := _positive(float)(text)) <= 1:
        raise argparse.ArgumentTypeError(f"must be at most 1, got {text}")
    return value


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < (value := kind(text)) < float("inf"):
            raise argparse.ArgumentTypeError(f"must be above 0, got {text}")
        return value

    return number
