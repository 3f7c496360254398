"""From the command line to the command that does the work, and from its outcome to an exit code."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack

from steinsense.files.pipes import as_file, output_file

from .arguments import make_parser

EXACT = 0
BAD_INPUT = 2
INEXACT = 3
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    try:
        code = _run(argv)
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (ValueError, TypeError, OSError, MemoryError) as error:
        reason = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        print(f"error: {reason or type(error).__name__}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _run(argv: list[str]) -> int:
    """Each command imports only what it needs, so that it starts quickly."""
    if argv[:1] == ["reproduce"] and argv[1:] not in (["-h"], ["--help"]):
        from .reproduce import reproduce

        return reproduce(argv[1:])
    arguments = make_parser().parse_args(argv)
    if arguments.command == "plan":
        from .plan import plan

        print(plan(arguments.N, arguments.B, arguments.sparsity))
        return EXACT
    if arguments.command == "diagram":
        from .diagram import run_diagram

        run_diagram(arguments)
        return EXACT
    return _run_on_files(arguments)


def _run_on_files(arguments: argparse.Namespace) -> int:
    """With pipes, and `-`, made into files."""
    from .commands import run_recover, run_sense

    logging.basicConfig(format="%(levelname)s: %(message)s")
    for level, word in ((logging.INFO, "note"), (logging.WARNING, "warning")):
        logging.addLevelName(level, word)
    logging.getLogger("steinsense").setLevel(logging.WARNING if getattr(arguments, "quiet", False) else logging.INFO)
    with ExitStack() as stack:
        given = {
            name: getattr(arguments, name, None) for name in ("A", "Y", "X", "file", "noise", "groups", "covariates")
        }
        if sum(str(value).partition(":")[0] == "-" for value in given.values()) > 1:
            raise ValueError("only one file can come from standard input")
        for name, value in given.items():
            if value is not None:
                setattr(arguments, name, stack.enter_context(as_file(value, arguments.max_size)))
        if arguments.command == "show":
            from .show import run_show

            run_show(arguments)
            return EXACT
        arguments.destination = "standard output" if str(arguments.output) == "-" else arguments.output
        arguments.output = stack.enter_context(
            output_file(arguments.output, ".npz" if arguments.command == "sense" else ".csv")
        )
        if arguments.command == "sense":
            run_sense(arguments)
            return EXACT
        return EXACT if run_recover(arguments) else INEXACT
