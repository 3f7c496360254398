"""Run one job of the workflow: a function of `steinsense.workflow.jobs`, with its log."""

import argparse
import json
import logging
import sys
from pathlib import Path

if (source := Path(__file__).parents[2] / "src").is_dir():
    sys.path.insert(0, str(source))

from steinsense.workflow import jobs, warm


def run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    parser.add_argument("--settings", type=json.loads, required=True)
    parser.add_argument("--log", required=True)
    parser.add_argument("--output", nargs="*", default=[])
    arguments = parser.parse_args(argv)

    logging.basicConfig(filename=arguments.log, filemode="w", format="%(asctime)s %(message)s", encoding="utf-8")
    logging.getLogger("steinsense").setLevel(logging.INFO)
    try:
        getattr(jobs, arguments.name)(arguments.output, **arguments.settings)
    except (ValueError, OSError, MemoryError) as error:
        logging.exception("failed")
        print(f"Error: {error}", file=sys.stderr)
        return 1
    return 0


if sys.argv[1:2] == ["--serve"]:
    warm.serve(int(sys.argv[2]), run)
else:
    code = warm.delegate(sys.argv[1:])
    sys.exit(run(sys.argv[1:]) if code is None else code)
