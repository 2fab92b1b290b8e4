"""``pdptw explain``: says why an instance is infeasible."""

import argparse
import json
import sys
from dataclasses import asdict

from ..explaining.diagnosis import explain
from .instance_arguments import add_instance_arguments, instance_from

_VERDICTS = {True: ("feasible", 0), False: ("infeasible", 0), None: ("undecided", 1)}


def main(argv: list[str]) -> int:
    arguments = _parser().parse_args(argv)
    instance = instance_from(arguments)
    if sys.stderr.isatty():
        print(f"Searching for at most {arguments.seconds:g} s.", file=sys.stderr)
    explanation = explain(instance, seconds=arguments.seconds)
    verdict, status = _VERDICTS[explanation.feasible]
    if arguments.json:
        print(json.dumps(asdict(explanation), indent=2))
    else:
        print(f"{instance.name}: {verdict}\n{explanation}")
    return status


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pdptw explain",
        description="Finds requests that conflict and from which none can be dropped, the numbers"
        " that show why, and how many vehicles would do.",
        epilog="Exit status: 0 for a verdict, 1 if there is none in time, 2 for a bad command or"
        " file.",
    )
    add_instance_arguments(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print the findings as JSON")
    add("--seconds", type=float, default=60.0, metavar="S", help="the time limit (default: 60)")
    return parser
